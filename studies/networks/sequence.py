"""The order in which breakers open for one fault, as each opening moves the currents."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple, cast, get_args

from basics.errors import SettingsError
from network.faults import FaultModel, Kind, Place
from network.model import Line, Network
from studies.coordination.case import Case
from studies.coordination.checking import operate_time
from studies.coordination.choices import Setting
from studies.networks.sightings import fault_name

_FORM = "write it as BUS or LINE@SHARE, and then perhaps the type and the ohms, as in 7-8@0.5,AG,10"


class Opening(NamedTuple):
    time: float  # of the trip, from inception
    relay: str
    current: float
    fault_current: float  # what still flows once its breaker has opened


class Sequence(NamedTuple):
    fault: str
    openings: list[Opening]
    cleared: bool


def parse_fault(network: Network, text: str) -> tuple[Place, Kind, float]:
    where, *rest = (part.strip() for part in text.split(","))
    name, at, share = where.partition("@")
    numbers = [part for part in rest if re.fullmatch(r"\d+\.?\d*", part)]
    kinds = [part.upper() for part in rest if part not in numbers]
    try:
        position = float(share.rstrip("%")) / (100 if "%" in share else 1) if at else 0.5
    except ValueError:
        position = math.nan
    if not 0 <= position <= 1 or numbers[1:] or kinds[1:] or not set(kinds) <= set(get_args(Kind)):
        raise SettingsError(
            f"{text!r} is no fault; {_FORM}. The types are {', '.join(get_args(Kind))}"
        )
    place = Place(name)
    if at or name not in network.kilovolts:
        branch = network.find_branch(name)
        backwards = name.casefold() == f"{branch.end}-{branch.start}".casefold()
        position = 1 - position if backwards else position
        place = Place(branch.name, position if isinstance(branch, Line) else float(round(position)))
    return place, cast(Kind, next(iter(kinds), "ABC")), float(next(iter(numbers), 0))


def opening_sequence(
    network: Network, case: Case, settings: Mapping[str, Setting], text: str
) -> Sequence:
    place, kind, resistance = parse_fault(network, text)
    index = {relay.name: n for n, relay in enumerate(network.relay)}
    travel = dict.fromkeys(settings, 0.0)
    opens_at: dict[
        str, tuple[float, float, float]
    ] = {}  # when it opens, when it tripped, and for what
    opened: list[str] = []
    openings, now = [], 0.0
    model = FaultModel(network, [place])
    feeding = first = float(model.phasors([place], kind, resistance)[1][0])
    while feeding > 1e-4 * first:
        signed, times = model.currents([place], kind, resistance)[0], {}
        for entry in case.relay:
            device = entry.device or entry.name
            amperes = float(signed[index[device]])
            amperes = (
                abs(amperes)
                if entry.direction == "none"
                else amperes * (1 if entry.direction == "forward" else -1)
            )
            times[entry.name] = (
                operate_time(entry, settings[entry.name], amperes),
                device,
                amperes,
            )
        waits = {
            name: (1 - travel[name]) * whole
            for name, (whole, device, _) in times.items()
            if device not in opens_at and math.isfinite(whole)
        }
        due = {device: when[0] - now for device, when in opens_at.items() if device not in opened}
        if not (waits or due):
            break
        now += (step := min([*waits.values(), *due.values()]))
        for name, (whole, device, amperes) in times.items():
            travel[name] = (
                0.0 if math.isinf(whole) else travel[name] + step / whole if whole else 1.0
            )
            if waits.get(name) == step:
                opens_at.setdefault(
                    device, (now + network.relay[index[device]].breaker_delay, now, amperes)
                )
        for device in [device for device, wait in due.items() if wait == step]:
            opened.append(device)
            model = FaultModel(network, [place], opened)
            feeding = float(model.phasors([place], kind, resistance)[1][0])
            openings.append(Opening(opens_at[device][1], device, opens_at[device][2], feeding))
    # A relay that has tripped opens its breaker, even after the fault has gone.
    openings += [
        Opening(at, device, amperes, 0.0)
        for device, (_, at, amperes) in opens_at.items()
        if device not in opened
    ]
    words = fault_name(kind, place, resistance)
    return Sequence(words, openings, feeding <= 1e-4 * first)
