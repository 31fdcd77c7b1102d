"""`coordinate`, whether its input is a case, a table of pairs or a network."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from network.file import holds_network, load_network
from signals.errors import InputError, about
from studies.coordination import study
from studies.coordination.case_file import load_case
from studies.coordination.relay_files import devices, read_files
from studies.coordination.study import Coordination
from studies.coordination.verifying import verify as play

File = str | os.PathLike[str]


def coordinate(
    path: File,
    changes: Mapping[str, Any],
    *,
    check: bool,
    settings_from: File | None,
    verify: bool,
    topology: str | None,
    sequence: str | None,
    seconds: float,
    progress: Callable[[float], object],
) -> Coordination:
    if not 0 < seconds < 1e6:
        raise InputError(f"a time limit of {seconds:g} s is not allowed; it must be above 0")
    check, network, warnings, unsafe = check or settings_from is not None, None, [], []
    if Path(path).suffix.lower() in (".toml", "") and holds_network(path):
        from studies.networks.deriving import derive
        from studies.networks.rules import read_rules

        _, network, warnings = load_network(path)
        with about(path):
            case, more, unsafe, _ = derive(network, *read_rules(network, changes))
            warnings += more
    elif sequence:
        raise InputError(f"{path}: an opening sequence needs the network; give a network file")
    else:
        case = load_case(path, changes, ranges=not check)
    with about(path):
        devices(case)
        if settings_from is not None:
            case, settings, more = read_files(case, settings_from)
            result, warnings = study.check(case, settings), warnings + more
        elif check:
            result = study.check(case, study.given_settings(case))
        elif topology:
            result = study.optimise_for(case, topology, seconds)
        else:
            result = study.optimise(case, seconds)
        result = replace(result.with_faults(unsafe), warnings=warnings + result.warnings)
        if verify:
            result = replace(
                result, measured=play(result.case, result.settings, result.review.margins, progress)
            )
        if network and sequence:
            from studies.networks.rules import read_rules, without
            from studies.networks.sequence import opening_sequence

            topologies = {
                name.casefold(): out
                for name, out in read_rules(network, changes)[0].topologies.items()
            }
            faulted = without(network, topologies.get((topology or "").casefold(), []))
            result = replace(
                result, sequence=opening_sequence(faulted, result.case, result.settings, sequence)
            )
    return result
