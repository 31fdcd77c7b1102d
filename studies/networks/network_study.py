"""A network file as `coordinate` uses it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from basics.errors import about
from network.file import load_network
from setups.study_folder import as_switched
from studies.coordination.study import Coordination
from studies.networks.deriving import derive
from studies.networks.rules import read_rules, without
from studies.networks.sequence import Sequence, opening_sequence, parse_fault


class NetworkStudy:
    def __init__(
        self, path: str | os.PathLike[str], changes: Mapping[str, Any], folder: Path | None
    ) -> None:
        self._path = path
        _, self._network, warnings = load_network(path)
        with about(path):
            if folder:
                self._network, switched = as_switched(self._network, folder)
                warnings += switched
            self._rules, freedoms = read_rules(self._network, changes)
            self.case, more, self.unsafe, self.backwards = derive(
                self._network, self._rules, freedoms
            )
        self.warnings = warnings + more

    def check_fault(self, fault: str) -> None:
        """Before the search, not after it."""
        with about(self._path):
            parse_fault(self._network, fault)

    def sequence(self, result: Coordination, fault: str, topology: str | None) -> Sequence:
        topologies = {name.casefold(): out for name, out in self._rules.topologies.items()}
        faulted = without(self._network, topologies.get((topology or "").casefold(), []))
        return opening_sequence(faulted, result.case, result.settings, fault)
