"""Several relays over the same trials: the project's own set, or the user's records."""

import os
import statistics
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from basics.errors import CodeError, InputError, about
from recordings.opening import open_record, records_in
from relay.algorithms.settings import CODE, ROLES, bare
from relay.core import Relay
from relay.events import Event, first_trip
from relay.presets import PRESETS
from setups.code import FileCode, laid_over, load_code, textbook
from setups.settings import Settings
from setups.settings_file import layered, named_in
from signals.estimators import TEXTBOOK
from studies.cores import on_every_core
from studies.replay import replay_record
from studies.responses import Response, live_share, on_bench, overreach, step_response
from studies.trials import FAULTS, PER_KIND, SWITCHING, Trial, trial

CONVENTIONAL = "conventional"
MOST_PER_KIND, SHOWN_X_OVER_R = 1000, 10.0
EARLIER = 0.005  # s: a fault begins about this long before the relay notices it
_NO_VOLTAGES = {f"distance.zone{number}.reach": None for number in (1, 2, 3)} | dict.fromkeys(
    ("switch_onto_fault.pickup", "opposite.pickup", "opposite.instantaneous")
)
Layers = list[Any]
Contenders = dict[str, Layers]


class Case(NamedTuple):
    kind: str
    is_fault: bool
    begins: float  # s
    trips: list[Event | None]  # each contender's first


@dataclass
class Score:
    name: str
    overreach: float
    cost: float  # the share of the time that it keeps one core busy, live
    responses: tuple[Response, Response]  # to a fault with no offset, and to one fully offset
    trials: int = 0
    false_trips: int = 0
    missed: int = 0
    times: list[float] = field(default_factory=list)  # s, of the faults that it cleared
    wrong: dict[str, int] = field(default_factory=dict)  # false trips or misses, by kind

    @property
    def median_time(self) -> float | None:
        return statistics.median(self.times) if self.times else None

    @property
    def worst_time(self) -> float | None:
        return max(self.times, default=None)

    def count(self, case: Case, trip: Event | None) -> None:
        """A trip before the fault is a false one, and does not clear it."""
        cleared = bool(trip and case.is_fault and trip.time >= case.begins)
        self.trials += 1
        self.false_trips += bool(trip) and not cleared
        self.missed += case.is_fault and not cleared
        self.times += [trip.time - case.begins] if trip and cleared else []
        wrong = not cleared if case.is_fault else bool(trip)
        self.wrong[case.kind] = self.wrong.get(case.kind, 0) + wrong


@dataclass(frozen=True)
class Comparison:
    source: str
    scores: list[Score]
    kinds: dict[str, bool]  # whether each is a fault
    healthy: int
    faults: int
    warnings: list[str]


def _with_classes(name: str, given: Any, common: Layers) -> dict[str, Layers]:
    """Its classes replace any of their kind beneath. Of several of one kind each enters once,
    unless the settings choose among them.
    """
    code, chosen = load_code(given), named_in(common)
    assert code
    names = [bare(kind.__name__) for kind in code.classes]
    entries = {name: [*common, {CODE: laid_over(code, chosen.get(CODE))}]}
    for role, contract in ROLES.items():
        key, rivals = (
            f"algorithms.{role}",
            [k.__name__ for k in code.classes if issubclass(k, contract)],
        )
        if rivals and bare(str(chosen.get(key))) not in names:
            entries = {
                old + f": {rival}" * bool(rivals[1:]): [*layers, {key: rival}]
                for old, layers in entries.items()
                for rival in rivals
            }
    return entries


def _entries(given: Any, common: Layers) -> dict[str, Layers]:
    if isinstance(given, type):
        return _with_classes(given.__name__, given, common)
    name = os.fspath(given)
    if name.lower() in PRESETS:
        return {name: [*common, {"preset": name}]}
    if kind := textbook(name):
        return {name: [*common, {"algorithms.estimator": kind.__name__}]}
    if name.lower().endswith(".py"):
        return _with_classes(name, name, common)
    if name.lower().endswith(".toml"):
        return {name: [*common, name]}
    estimators = ", ".join(kind.__name__ for kind in TEXTBOOK)
    raise InputError(
        f"{name} is no contender; give a .py file, a .toml file, a preset ({', '.join(PRESETS)}) "
        f"or an estimator ({estimators})"
    )


def _contenders(given: Sequence[Any], common: Layers) -> dict[str, Layers]:
    """The conventional relay first. A class's own settings go to those that have the class."""
    named = named_in(common)
    of_code = {key: value for key, value in named.items() if key.startswith("algorithms.")}
    rest = {key: value for key, value in named.items() if key not in of_code}
    fixed = {"pickup.mode": "fixed", "unbalance.enabled": False}
    found: dict[str, Layers] = {CONVENTIONAL: [rest, fixed]}
    unused = set(of_code) - {CODE}
    for each in given:
        for name, layers in ({} if each == CONVENTIONAL else _entries(each, [named])).items():
            own = named_in(layers)
            known = [
                bare(kind.__name__) for kind in (*getattr(own.get(CODE), "classes", ()), *TEXTBOOK)
            ]
            foreign = {
                key for key in of_code if key != CODE and not _fits(key, of_code[key], known)
            }
            unused &= foreign
            found[name] = [{k: v for k, v in named.items() if k not in foreign}, *layers[1:]]
    if unused:
        raise InputError(
            f"{min(unused)} is for a class that no contender has; remove it, or add its file"
        )
    return found


def _fits(key: str, value: Any, known: list[str]) -> bool:
    _, middle, *rest = key.split(".")
    names = [middle] if rest else str(value).lower().replace(",", " ").split()
    return middle == "origin" or all(bare(name) in (*known, "default", "none") for name in names)


def _play(case: Trial, layers: Layers) -> list[Event]:
    settings = layered(Settings(), [case.settings, *layers, {"system.frequency": case.frequency}])
    return Relay(settings, case.rate).process(case.samples).events


def _replay(path: Path, layers: Layers) -> list[Event]:
    settings = layered(Settings(), [*layers, {"file.as_recorded": False}])
    record = open_record(path, settings.file, settings.system.frequency, in_pieces=True)
    return replay_record(record, settings).events


def _records(folder: Any) -> list[Path]:
    if not Path(folder).exists():
        raise InputError(f"{folder}: there is no such folder; check the name")
    if not (found := records_in(Path(folder)) if Path(folder).is_dir() else [Path(folder)]):
        raise InputError(f"{folder}: there is no record in this folder; name another")
    return found


def _tried(
    contenders: Contenders, kind: str, run: Callable[[Layers], list[Event]]
) -> list[Event | None]:
    trips = []
    for name, layers in contenders.items():
        try:
            trips.append(first_trip(run(layers)))
        except InputError as error:
            where = f"on {kind}" if isinstance(error, CodeError) else "in the trials"
            raise type(error)(f"{name}, {where}: {error}") from error
    return trips


def _own_case(contenders: Contenders, which: tuple[str, int]) -> Case | str:
    kind, case = which[0], trial(*which)
    return Case(kind, case.is_fault, case.begins, _tried(contenders, kind, partial(_play, case)))


def _their_case(contenders: Contenders, which: tuple[Path, bool]) -> Case | str:
    """Or why it is left out. A fault is timed from the last disturbance before the built-in relay
    starts, if it does.
    """
    path, is_fault = which
    try:
        events = _replay(path, [*contenders[CONVENTIONAL], {"pickup.mode": "adaptive"}])
    except InputError as error:
        return f"left out: {error}"
    started = next((e.time for e in events if e.kind == "start"), None)
    changes = [
        e.time
        for e in events
        if e.kind in ("disturbance", "close") and (started is None or e.time <= started)
    ]
    begins = (changes[0] if started is None else changes[-1]) if changes else 0.0
    trips = _tried(contenders, str(path), partial(_replay, path))
    return Case(str(path), is_fault, max(begins - EARLIER, 0.0), trips)


def _score(name: str, layers: Layers) -> Score:
    with about(name):
        settings = on_bench(layered(Settings(), layers))
        settings = settings.changed(
            {**_NO_VOLTAGES, "directional.direction": "none", "system.phases": None}
        )
        settings.algorithms.choices()
    responses = step_response(settings, None), step_response(settings, SHOWN_X_OVER_R)
    return Score(name, overreach(settings), live_share(settings), responses)


def compare(
    given: Sequence[Any],
    common: Layers,
    folders: tuple[Any, Any],
    per_kind: int | None,
    progress: Callable[[float], object],
) -> Comparison:
    """`folders` hold healthy records and faults; with neither, the project's set is run."""
    contenders, warnings = _contenders(given, common), list[str]()
    paths = [
        (path, bool(n)) for n, folder in enumerate(folders) if folder for path in _records(folder)
    ]
    if per_kind is not None and (paths or not 1 <= per_kind <= MOST_PER_KIND):
        raise InputError(f"--per-kind is for the project's own trials, and is 1 to {MOST_PER_KIND}")
    per_kind = per_kind or PER_KIND
    own = [(kind, number) for kind in SWITCHING | FAULTS for number in range(per_kind)]
    items: list[Any] = paths or own
    job: Callable[[Any], Case | str] = partial(_their_case if paths else _own_case, contenders)
    scores = [_score(name, layers) for name, layers in contenders.items()]
    kinds, counts = {}, [0, 0]
    # A class given as such may have been changed since its module was imported.
    codes = (named_in(layers).get(CODE) for layers in contenders.values())
    spread = all(isinstance(code, FileCode | None) for code in codes)
    cases = (
        on_every_core(job, items, [path for path, _ in paths])
        if spread
        else (job(x) for x in items)
    )
    with closing(cases):
        for done, case in enumerate(cases, 1):
            if isinstance(case, str):
                warnings.append(case)
            else:
                for score, trip in zip(scores, case.trips, strict=True):
                    score.count(case, trip)
                kinds[case.kind] = case.is_fault
                counts[case.is_fault] += 1
            progress(done / len(items))
    if not kinds:
        raise InputError(f"none of the records can be replayed; the first was {warnings[0]}")
    source = " and ".join(map(str, filter(None, folders))) or "the project's trial set"
    return Comparison(source, scores, kinds, counts[0], counts[1], warnings)
