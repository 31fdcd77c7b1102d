"""The user's own settings: what each source gets of them, and which changes outlast it."""

from collections.abc import Mapping
from typing import Any

from basics.errors import InputError
from daq.sources.request import Request
from gui.feeder_choices import FeederChoices
from recordings.settings import FileSettings
from relay.algorithms.settings import CODE
from setups.assumed import BENCH_LIMITS
from setups.playback import relay_keys
from setups.preparation import Setup
from setups.scenario import Scenario
from setups.settings import Settings

# These describe the moment, and are not carried from one run to the next.
AT_REST = {"generator.faulted": False, "generator.closed": True, "generator.switched": False}
_OF_THE_BENCH = ("board", "serial", "sv", "goose", "trip", "recorder")
_OF_A_RECORD = (
    "pickup.min",
    "pickup.max",
    "pickup.open_below",
    "system.frequency",
    "system.phases",
)


class Choices:
    def __init__(self, settings: Settings) -> None:
        self.own = settings
        self.derive_limits = settings.pickup.max is None
        self.feeder = FeederChoices()
        self.for_record: dict[str, Any] = {}  # what was set for the one that plays
        self.unopened: str | None = None  # a file that needs other options before it will open
        self._answers: dict[str, Any] = {}  # what the user has since given for that file

    def use(self, settings: Settings) -> None:
        self.own, self.for_record = settings.changed({CODE: self.own.algorithms.code}), {}
        self.derive_limits = settings.pickup.max is None

    def for_bench(self) -> Settings:
        pickup = self.own.pickup
        high = pickup.max or max(BENCH_LIMITS["pickup.max"], pickup.min or 0)
        low = pickup.min or min(max(BENCH_LIMITS["pickup.min"], 2 * (pickup.open_below or 0)), high)
        return self.own.changed({"pickup.min": low, "pickup.max": high} | AT_REST)

    def for_lesson(self, lesson: Scenario) -> Settings:
        plain = lesson.settings.algorithms == Settings().algorithms
        sections = _OF_THE_BENCH + ("algorithms",) * plain
        return lesson.settings.model_copy(update={own: getattr(self.own, own) for own in sections})

    def for_a_record(self, playing: str | None) -> Settings:
        """For any but the one that is playing, whose options for reading are its own."""
        own = self.own.changed(self._unset)
        return own.model_copy(update={"file": FileSettings()}) if playing else own

    @property
    def _unset(self) -> dict[str, Any]:
        return dict.fromkeys(_OF_A_RECORD if self.derive_limits else ())

    def for_file(self, path: str, playing: str | None) -> tuple[Settings, dict[str, Any]]:
        """And what was set for it: the same record again keeps that, and another starts afresh."""
        self._answers = self._answers if path == self.unopened else {}
        given = (self.for_record if path == playing else {}) | self._answers
        if playing and path not in (playing, self.unopened):
            self.own = self.own.model_copy(update={"file": FileSettings()})
        try:
            return self.own.changed(self._unset | given), given
        except InputError:  # they go with a recording's own settings, and not with the user's
            return self.own.changed(self._unset), given

    def underived(self, settings: Settings, setup: Setup) -> Settings:
        """Without what was derived from the record, as another channel has another load."""
        derived = [key for key in setup.origins if key in _OF_A_RECORD]
        return settings.changed({key: None for key in derived if key not in self.for_record})

    def answered(self, changes: Mapping[str, Any]) -> str | None:
        """The file that would not open, if these changes are what it lacked."""
        if self.unopened and all(key in _OF_A_RECORD for key in changes):
            self._answers |= changes
        elif self.unopened and all(key.startswith("file.") for key in changes):
            self.own = self.own.changed(changes)
        else:
            return None
        return self.unopened

    def remember(
        self, changes: Mapping[str, Any], request: Request, setup: Setup, in_force: Settings
    ) -> None:
        kept = {k: v for k, v in changes.items() if k not in AT_REST}
        if request.kind == "feeder":
            kept = self.feeder.keep(kept, setup.watched or "")
        elif request.scenario:
            sections = (*_OF_THE_BENCH, "file", "algorithms")
            kept = {k: v for k, v in kept.items() if k.partition(".")[0] in sections}
        elif setup.playback:  # its settings are not the user's
            self.for_record |= {k: kept.pop(k) for k in relay_keys(kept) if k != CODE}
        elif request.kind == "file" and self.derive_limits:
            self.for_record |= {k: kept.pop(k) for k in _OF_A_RECORD if k in kept}
        try:
            self.own = self.own.changed(kept)
        except InputError:  # valid only together with what a record or a lesson had set
            self.own = in_force.changed({**changes, **AT_REST})
