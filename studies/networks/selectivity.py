"""Keeping the margin at every current, against every relay that carries the same current.

A case lists a few currents, and only the next relay up. Curves of different shapes can come closer
between those currents, and a relay further up can overtake. Each such place becomes one more fault
in the case, which is then solved again.
"""

from collections import defaultdict
from dataclasses import replace

from studies.coordination.case import Case, CaseFault
from studies.coordination.checking import TOLERANCE, currents_between
from studies.coordination.study import Coordination, check, optimise

_ROUNDS = 25
_SPARE = 2e-4  # s added at such a place, so that the currents beside it keep the margin too


def _too_close(result: Coordination) -> list[CaseFault]:
    case, settings, found = result.case, result.settings, []
    relays = {relay.name: relay for relay in case.relay}
    currents: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    above: dict[tuple[str, str], str] = {}
    for fault in (fault for fault in case.fault if fault.weight):
        currents[fault.primary, fault.topology].append(fault.current)
        for name, amperes in fault.backups.items():
            if amperes == fault.current and relays[name].device is None:
                above[fault.primary, fault.topology] = name
    for (primary, topology), listed in currents.items():
        tried = currents_between(min(listed), max(listed), relays[primary], settings[primary])
        own, name = settings[primary].times(relays[primary], tried), primary
        while name := above.get((name, topology), ""):
            gaps = settings[name].times(relays[name], tried) - own
            if gaps.min() < case.margin - TOLERANCE:
                current = float(tried[gaps.argmin()])
                found.append(
                    CaseFault.model_construct(
                        primary=primary,
                        current=current,
                        backups={name: current},
                        margin=case.margin + _SPARE,
                        weight=0.0,
                        topology=topology,
                        name="where they are closest",
                    )
                )
    return found


def tightened(result: Coordination) -> Case | None:
    """The case with a fault wherever these settings come too close, if they do."""
    added = _too_close(result) if result.passed else []
    return result.case.model_copy(update={"fault": result.case.fault + added}) if added else None


def optimise_throughout(case: Case, seconds: float, quick: bool = False) -> Coordination:
    result = optimise(case, seconds, quick=True)
    for left in reversed(range(_ROUNDS)):
        if not (tighter := tightened(result)):
            break
        if not left:
            return replace(check(tighter, result.settings), method=result.method, proven=False)
        result = optimise(tighter, seconds, quick=True)
    if quick or result.status != "feasible":
        return result
    best = optimise(result.case, seconds)
    return result if tightened(best) else best
