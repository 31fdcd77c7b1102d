"""Operate times and margins for given settings, by the relay's own curve code."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from basics.notation import brief
from signals.arrays import Floats
from studies.coordination.case import Case, CaseFault, CaseRelay
from studies.coordination.choices import Setting

TOLERANCE = 1e-6  # s
_SPREAD = np.linspace(0, 1, 200)  # of the currents tried between those that are listed


class Margin(NamedTuple):
    fault: CaseFault
    backup: str
    current: float  # the backup's
    primary_time: float
    backup_time: float  # infinite if it does not pick up
    required: float

    @property
    def margin(self) -> float:
        return self.backup_time - self.primary_time

    @property
    def kept(self) -> bool:
        return math.isfinite(self.margin) and self.margin >= self.required - TOLERANCE

    @property
    def spare(self) -> float:
        """For sorting: a relay that does not pick up comes first."""
        return self.margin - self.required if math.isfinite(self.margin) else -math.inf


class Review(NamedTuple):
    times: list[float]  # of each fault's primary
    margins: list[Margin]  # violations first, then the tightest
    objective: float
    faults: list[str]  # limits that are broken, and relays that do not pick up
    crossings: list[str]

    @property
    def sound(self) -> bool:
        return not self.faults and all(margin.kept for margin in self.margins)


def operate_time(relay: CaseRelay, setting: Setting, primary_amperes: float) -> float:
    if relay.points:
        return float(setting.times(relay, np.array(primary_amperes)))
    amperes = primary_amperes / relay.ct_ratio
    slow = setting.characteristic(relay).operate_time(amperes / setting.pickup)
    return min(slow, setting.delay) if amperes > (setting.instantaneous or math.inf) else slow


def currents_between(low: float, high: float, relay: CaseRelay, setting: Setting) -> Floats:
    """With the one just under the 50's pickup, where a relay is slow for its current."""
    edge = (setting.instantaneous or 0) * relay.ct_ratio * (1 - 1e-5)
    return np.append(low * (high / low) ** _SPREAD, [edge] if low < edge < high else [])


def _crossings(case: Case, settings: Mapping[str, Setting], margins: list[Margin]) -> list[str]:
    """Between a primary's least and greatest current, with the backup's share interpolated."""
    relays, found = {relay.name: relay for relay in case.relay}, []
    seen: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    pairs: defaultdict[tuple[str, str, str], list[Margin]] = defaultdict(list)
    for fault in case.fault:
        seen[fault.primary, fault.topology].append(fault.current)
    for margin in (each for each in margins if each.backup in each.fault.backups):
        pairs[margin.fault.primary, margin.backup, margin.fault.topology].append(margin)
    for (primary, backup, topology), listed in pairs.items():
        known = sorted((each.fault.current, each.current / each.fault.current) for each in listed)
        currents, shares = np.array(known).T
        # In a mesh the share is known only where it is listed; in series it holds throughout.
        ends = seen[primary, topology] if np.abs(shares - 1).max() < 1e-5 else currents.tolist()
        if min(ends) == max(ends) or not all(each.kept for each in listed):
            continue
        tried = currents_between(min(ends), max(ends), relays[primary], settings[primary])
        behind = settings[backup].times(relays[backup], tried * np.interp(tried, currents, shares))
        with np.errstate(invalid="ignore"):
            gaps = np.nan_to_num(
                behind - settings[primary].times(relays[primary], tried), nan=np.inf
            )
        if gaps.min() < min(each.required for each in listed) - 1e-3:
            words = "cross" if gaps.min() <= 0 else f"come within {gaps.min():.3f} s"
            found.append(
                f"the curves of {primary} and {backup} {words} near "
                f"{brief(tried[gaps.argmin()])} A, between the listed currents"
            )
    return list(dict.fromkeys(found))


def review(case: Case, settings: Mapping[str, Setting], between: bool = True) -> Review:
    """With `between`, it also looks for curves that cross between the listed currents."""
    relays = {relay.name: relay for relay in case.relay}
    times, margins, faults, objective = [], [], [], 0.0
    for fault in case.fault:
        relay = relays[fault.primary]
        times.append(time := operate_time(relay, settings[relay.name], fault.current))
        if math.isinf(time):
            faults.append(f"{relay.name} does not pick up for {fault.current:g} A")
        elif not relay.min_time - TOLERANCE <= time <= (relay.max_time or math.inf) + TOLERANCE:
            limit = (
                f"min_time of {relay.min_time:g}"
                if time < relay.min_time
                else f"max_time of {relay.max_time:g}"
            )
            faults.append(
                f"{relay.name} takes {time:.3f} s at {fault.current:g} A, against its {limit} s"
            )
        own = [
            Margin(
                fault,
                name,
                amperes,
                time,
                operate_time(relays[name], settings[name], amperes),
                case.margin_of(fault),
            )
            for name, amperes in (fault.backups | fault.others).items()
        ]
        margins += [m for m in own if m.backup in fault.backups or math.isfinite(m.backup_time)]
        if fault.weight:
            counted = own[: len(fault.backups) * (case.objective != "primary")]
            backups = sum(each.backup_time for each in counted)
            objective += fault.weight * (time + backups)
    for relay in case.relay:
        given = settings[relay.name]
        least = relay.load_factor * (relay.load or 0) / relay.ct_ratio * (1 - 1e-9)
        faults += [
            f"{relay.name}'s {what} is under {relay.load_factor:g} times its load of "
            f"{brief(relay.load or 0)} A: it is {brief(pickup * relay.ct_ratio)} primary A"
            for what, pickup in (("pickup", given.pickup), ("50", given.instantaneous))
            if pickup is not None and pickup < least
        ]
    margins.sort(key=lambda each: each.spare)
    crossings = _crossings(case, settings, margins) if between else []
    return Review(times, margins, objective, faults, crossings)
