"""Settings for a network that pass their proof, and what to say of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from basics.notation import brief
from network.faults import Place
from network.likelihood import some
from network.model import Network
from network.zones import Zones
from studies.coordination.case import Case, Range
from studies.coordination.checking import review
from studies.coordination.solver import PROVEN
from studies.coordination.study import Coordination, has_no_answer, optimise
from studies.networks.deriving import Derivation, within_ratings
from studies.networks.proof import Proof

_ROUNDS = 25
_DEARER = 0.1  # of the total time, that a quick answer may add rather than search again


def _with_dials_raised(result: Coordination, proof: Proof, seconds: float) -> Coordination | None:
    """The same curves and pickups, if they can pass for little more time."""
    entries = [
        entry.model_copy(update={"curves": [own.curve], "pickup": Range(values=[own.pickup])})
        if not entry.points and (own := result.settings[entry.name])
        else entry
        for entry in result.case.relay
    ]
    found = _until_proven(result.case.model_copy(update={"relay": entries}), proof, seconds, True)
    if not found or found.objective > (1 + _DEARER) * result.objective:
        return None
    gap = 1 - (1 - (result.gap or 0)) * result.objective / found.objective
    return replace(
        found,
        case=found.case.model_copy(update={"relay": result.case.relay}),
        status="optimal" if gap <= PROVEN else "feasible",
        method=result.method,
        gap=gap,
    )


def _until_proven(
    case: Case, proof: Proof, seconds: float, trial: bool, quick: bool = False
) -> Coordination | None:
    """A `trial` gives nothing in place of settings that fail."""
    for _ in range(_ROUNDS):
        if trial and has_no_answer(case, seconds):
            return None
        result = optimise(case, seconds, quick=True, between=False)
        if not (result.passed and (failures := proof.failures(result))):
            return result if result.passed or not trial else None
        case = case.model_copy(update={"fault": case.fault + failures})
        if quick and (found := _with_dials_raised(replace(result, case=case), proof, seconds)):
            return found
    return None if trial else replace(result, proven=False)


def solved(derived: Derivation, case: Case, seconds: float, quick: bool = False) -> Coordination:
    """Pickups stay within the lines' ratings, unless no settings then keep the margins."""
    proof = Proof(derived, case)
    free = proof.with_weakest(case)
    rated = within_ratings(free, derived.network)
    result = _until_proven(rated, proof, seconds / 5, True, quick) if rated != free else None
    result = result or _until_proven(free, proof, seconds, False, quick)
    assert result
    if not quick and result.status == "feasible":
        best = optimise(result.case, seconds, between=False)
        result = best if best.passed and not proof.failures(best) else result
    return _concluded(result, derived, proof)


def checked(derived: Derivation, result: Coordination) -> Coordination:
    proof = Proof(derived, result.case)
    return _concluded(replace(result, case=proof.with_weakest(result.case)), derived, proof)


def _concluded(result: Coordination, derived: Derivation, proof: Proof) -> Coordination:
    case = result.case.model_copy(update={"fault": result.case.fault + proof.tightest(result)})
    found = review(case, result.settings, between=False)
    graded = any(fault.backups for fault in case.fault)
    result = replace(
        result,
        case=case,
        review=found,
        status=(result.status if graded else "feasible") if found.sound else "infeasible",
        proven=result.proven and (found.sound or not result.passed),
        network=derived.network,
        unset=derived.unset(),
        coverage=proof.coverage(),
    )
    notes = [*proof.warnings(), *_over_ratings(result, derived.network), *_fuses_saved(result)]
    notes += _unguarded(result, derived.network)
    notes += [] if derived.loop else _out_of_order(result)
    result = replace(result, warnings=[*derived.warnings, *result.warnings, *notes])
    return result.with_faults(derived.unsafe or proof.unsafe[:3])


def _over_ratings(result: Coordination, network: Network) -> Iterator[str]:
    zones, kv, found = Zones(network), network.kilovolts, []
    weakest = {
        zones.of(Place(branch.name, 0.5)): branch
        for branch in sorted(
            (b for b in network.branches.values() if b.rating and not b.open),
            key=lambda b: -(b.rating or 0) * kv[b.start],
        )
    }
    for relay in network.relay:
        own, branch = result.settings.get(relay.name), weakest.get(zones.of(Place(relay.line, 0.5)))
        if own and branch and branch.rating:
            amperes = own.pickup * result.entries[relay.name].ct_ratio
            if amperes * kv[relay.bus] > branch.rating * kv[branch.start] * (1 + 1e-9):
                found.append(
                    f"{relay.name} at {brief(amperes)} A, on {branch.name} "
                    f"rated {branch.rating:g} A"
                )
    if found:
        yield f"a pickup is above a rating, so an overload may not trip: {some(found, 5, '; ')}"


def _unguarded(result: Coordination, network: Network) -> Iterator[str]:
    kept = {name for fault in result.case.fault for name in fault.others}
    if idle := [n for n, own in result.entries.items() if own.kind == "damage" and n not in kept]:
        yield f"{some(idle)} limits nothing: no fault reaches that curve, or no relay guards it"
    if any(own.inrush for own in network.transformer) and not any(
        own.kind == "inrush" for own in result.entries.values()
    ):
        yield "inrush limits nothing, as no relay or fuse carries it"


def _out_of_order(result: Coordination) -> Iterator[str]:
    """Of a radial network. Their curves then cross, under the currents that were studied."""
    entries = result.entries
    kva = {
        n: own.pickup * entries[n].ct_ratio * (entries[n].kv or 1)
        for n, own in result.settings.items()
    }
    found = {
        f"{backup} under {fault.primary}": None
        for fault in result.case.fault
        for backup in fault.backups
        if entries[backup].kind == entries[fault.primary].kind
        and kva[backup] < 0.999 * kva[fault.primary]
    }
    if found:
        yield (
            "a backup picks up for less than its primary, and may trip first for a weaker fault "
            f"than was studied: {some(list(found))}"
        )


def _fuses_saved(result: Coordination) -> Iterator[str]:
    """A recloser's fast curve saves a fuse where it opens before the fuse begins to melt."""
    curves = {(entry.device, entry.kind): entry for entry in result.case.relay}
    currents: dict[tuple[str, str], list[float]] = {}
    for fault in result.case.fault:
        for backup in fault.backups:
            if (fault.primary, "melting") in curves and (backup, "fast") in curves:
                currents.setdefault((fault.primary, backup), []).append(fault.current)
    for (fuse, recloser), listed in currents.items():
        tried = np.geomspace(min(listed), max(listed), 200)
        melts, opens = (
            result.settings[entry.name].times(entry, tried)
            for entry in (curves[fuse, "melting"], curves[recloser, "fast"])
        )
        if len(lost := tried[melts <= opens]):
            yield (
                f"the fast curve of {recloser} does not save fuse {fuse} for faults from "
                f"{brief(lost[0])} to {brief(lost[-1])} A"
            )
