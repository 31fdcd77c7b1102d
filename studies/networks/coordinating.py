"""`coordinate`, whether its input is a case, a table of pairs or a network."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from basics.errors import InputError, about
from network.file import holds_network
from relay.algorithms.settings import CODE, Code
from studies.coordination import study
from studies.coordination.case_file import load_case
from studies.coordination.relay_files import devices, read_files
from studies.coordination.study import Coordination
from studies.coordination.verifying import as_loaded
from studies.coordination.verifying import verify as play
from studies.networks.selectivity import optimise_throughout, tightened

File = str | os.PathLike[str]


def coordinate(
    path: File,
    changes: Mapping[str, Any],
    *,
    check: bool,
    settings_from: File | None,
    verify: bool,
    code: Code | None,
    topology: str | None,
    sequence: str | None,
    seconds: float,
    progress: Callable[[float], object],
) -> Coordination:
    if not 0 < seconds < 1e6:
        raise InputError(f"a time limit of {seconds:g} s is not allowed; it must be above 0")
    if code and not verify:
        raise InputError("--code runs in the relay, which only --verify plays; give that too")
    check = check or settings_from is not None
    if check and topology:
        raise InputError("--topology chooses what to set for, and a check sets nothing; give one")
    if of_network := Path(path).suffix.lower() in (".toml", "") and holds_network(path):
        from studies.networks.network_study import NetworkStudy

        network = NetworkStudy(path, changes, Path(settings_from) if settings_from else None)
        case, warnings, unsafe = network.case, network.warnings, network.unsafe
        solver = partial(optimise_throughout, seconds=seconds)
        if sequence:
            network.check_fault(sequence)
    elif sequence:
        raise InputError(f"{path}: an opening sequence needs the network; give a network file")
    else:
        case, warnings, unsafe = load_case(path, changes, ranges=not check), [], []
        solver = partial(study.optimise, seconds=seconds)
    with about(path):
        devices(case)
        files = None
        if settings_from is not None:
            given = read_files(case, settings_from, network.backwards if of_network else ())
            result, files = study.check(given.case, given.settings), given.files
            warnings, unsafe = warnings + given.warnings, unsafe + given.faults
        elif check:
            result = study.check(case, study.given_settings(case))
        else:
            result = study.optimise_for(case, topology, solver) if topology else solver(case)
        if check and of_network and (tighter := tightened(result)):
            result = study.check(tighter, result.settings)
        result = replace(result.with_faults(unsafe), warnings=warnings + result.warnings)
        if verify:
            files = files or as_loaded(result.case, result.settings)
            files = {name: own.changed({CODE: code}) for name, own in files.items()}
            measured = play(result.case, files, result.review.margins, progress)
            result = replace(result, measured=measured)
        if sequence:
            result = replace(result, sequence=network.sequence(result, sequence, topology))
    return result
