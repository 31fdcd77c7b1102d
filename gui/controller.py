"""What the panel knows of the relay, and everything that it can ask of it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any

from PySide6.QtCore import QObject, Signal

from basics.errors import InputError
from daq.engine.client import Engine
from daq.engine.messages import Began, Update, Vitals
from daq.sources import HARDWARE
from daq.sources.request import Request
from gui.bridge import Bridge, Done, Refused
from gui.choices import AT_REST, Choices
from gui.feeder_choices import FeederChoices
from gui.history import History
from gui.story import Story
from setups.assumed import BENCH_LIMITS
from setups.playback import relay_keys
from setups.scenario import Scenario
from setups.settings import Settings

SLOW = 0.05
_OF_THE_FEEDER = ("fault", "trip", "cleared", "reclose", "lockout")


class Controller(QObject):
    began = Signal()
    settings_changed = Signal()
    accepted = Signal()  # a change or the arming, which outdates the last message
    commanded = Signal(str)  # a reset or a test trip has been done
    informed = Signal(str)  # good news
    happened = Signal(list)  # events and alarms
    said = Signal(str)  # something that the user should read

    def __init__(self, engine: Engine, settings: Settings) -> None:
        super().__init__()
        self.bridge = Bridge(engine)
        self.bridge.updated.connect(self._take)
        self.history, self.story = History(), Story()
        self.choices = Choices(settings)
        self.settings = settings  # those in force
        self.request: Request | None = None
        self.run: Began | None = None
        self.vitals: Vitals | None = None
        self.speed, self.slow = 1.0, False  # of a record; and the other sources' slow motion
        self.scratch = TemporaryDirectory(ignore_cleanup_errors=True)
        self.opening = ""  # the kind of source that was last asked for
        self.may_discard: Callable[[], bool] = lambda: True
        self.may_disarm: Callable[[], bool] = lambda: True

    @property
    def kind(self) -> str:
        return self.request.kind if self.request else ""

    @property
    def lesson(self) -> Scenario | None:
        return self.request.scenario if self.request else None

    @property
    def armed(self) -> bool:
        return bool(self.vitals and self.vitals.armed and self.bridge.engine.alive)

    @property
    def playing(self) -> str | None:
        return self.request.path if self.request and self.kind == "file" else None

    # Sources

    def open_generator(self) -> None:
        self._open(Request("generator", self.choices.for_bench()))

    def open_board(self, kind: str = "board") -> None:
        self._open(Request(kind, self.choices.for_bench()))

    def open_feeder(self) -> None:
        """The last one that was no lesson."""
        self._start_feeder(FeederChoices() if self.choices.feeder.lesson else self.choices.feeder)

    def open_network(self, path: str, steps: Scenario | None = None, studied: str = "") -> None:
        """The user's own, whose relays may take their settings from a study."""
        folder = studied or self.choices.own.feeder.settings_from
        given = {"feeder.settings_from": folder} if folder else {}
        self._start_feeder(FeederChoices(path, steps, given=given))

    def watch(self, relay: str) -> None:
        self._start_feeder(replace(self.choices.feeder, watch=relay))

    def _start_feeder(self, feeder: FeederChoices) -> None:
        choices = self.choices
        replaces = choices.feeder.unsaved and feeder.given is not choices.feeder.given
        if not replaces or self.may_discard():
            request = feeder.request(choices.own)
            self._open(request, done=lambda _: setattr(choices, "feeder", feeder))

    def open_lesson(self, lesson: Scenario) -> None:
        if lesson.on_feeder:
            self._start_feeder(FeederChoices(lesson.name, lesson))
            return
        self._open(Request("generator", self.choices.for_lesson(lesson), scenario=lesson))

    def open_file(self, path: str) -> None:
        settings, given = self.choices.for_file(path, self.playing)

        def opened(_: object) -> None:
            self.choices.for_record = given

        def failed(reason: str) -> None:
            self.choices.unopened = path
            self.said.emit(reason)

        self._open(Request("file", settings, path, speed=self.speed, given=given), failed, opened)

    def reopen(self) -> None:
        """The present source from its beginning."""
        if self.kind == "feeder":
            self._start_feeder(self.choices.feeder)
        elif self.lesson:  # with the relay as it has been set since
            start = self.settings.model_copy(update={"generator": self.lesson.settings.generator})
            self.open_lesson(replace(self.lesson, settings=start))
        elif self.request and self.kind == "file":
            self.open_file(self.request.path)
        elif self.kind in HARDWARE:
            self.open_board(self.kind)
        else:
            self.open_generator()

    def _open(
        self, request: Request, refused: Refused | None = None, done: Done | None = None
    ) -> None:
        before, was_armed = self.request, self.armed
        if was_armed and not self.may_disarm():
            (refused or self.said.emit)("the relay stays armed, on the same source")
            return

        self.opening = request.kind
        if request.kind in ("generator", "feeder"):
            request = replace(request, speed=SLOW if self.slow else 1.0)

        def began(run: Began) -> None:
            self.request, self.run, self.vitals = request, run, None
            self.choices.unopened = None
            self.settings, self.story = run.setup.settings, Story()
            self.history.clear(run.setup.letters)
            if done:
                done(run)
            self.began.emit()
            self.settings_changed.emit()
            notes = [
                *(["the source has changed, so the relay is disarmed"] * was_armed),
                *run.setup.warnings,
            ]
            if notes:
                self.said.emit("\n".join(notes))

        def failed(reason: str) -> None:
            def tell(_: object = None) -> None:
                (refused or self.said.emit)(reason)

            if before is None and request != (
                plain := Request("generator", Settings().changed(BENCH_LIMITS))
            ):
                self._open(plain, done=tell)
            elif (
                before
                and before.kind == request.kind in HARDWARE
                and getattr(request.settings, before.kind) != getattr(before.settings, before.kind)
            ):
                # The board was released for the attempt; take it back as it was.
                self._open(replace(before, settings=self.settings), tell, tell)
            else:
                tell()

        self.bridge.expect(self.bridge.engine.open(request), failed, began)

    def set_speed(self, speed: float) -> None:
        def done(_: object) -> None:
            self.speed = speed

        if self.kind == "file" and self.vitals and self.vitals.status == "running":
            self.bridge.expect(self.bridge.engine.set_speed(speed), self.said.emit, done)
        else:
            self.speed = speed

    def switch_slow_motion(self) -> None:
        if self.kind == "file":
            return self.set_speed(1.0 if self.speed == SLOW else SLOW)
        answer = self.bridge.engine.set_speed(1.0 if self.slow else SLOW)
        return self.bridge.expect(
            answer, self.said.emit, lambda _: setattr(self, "slow", not self.slow)
        )

    def switch_pause(self) -> None:
        seconds = math.inf if self.vitals and self.vitals.paused else 0.0
        self.bridge.expect(self.bridge.engine.pause_after(seconds), self.said.emit)

    def step_a_cycle(self) -> None:
        cycle = 1 / (self.settings.system.frequency or 60)
        self.bridge.expect(self.bridge.engine.pause_after(cycle), self.said.emit)

    def settings_for(self, path: str) -> Settings:
        """With which a record would be played."""
        return self.settings if path == self.playing else self.choices.for_a_record(self.playing)

    # Settings

    def change(
        self, changes: Mapping[str, Any], refused: Refused | None = None, told: str = ""
    ) -> None:
        """If the relay refuses, it keeps its last good settings and `refused` gets the reason."""
        refused = refused or self.said.emit
        try:
            settings = self.settings.changed(changes)
        except InputError as error:
            refused(str(error))
            return

        if unopened := self.choices.answered(changes):
            self.open_file(unopened)
            return

        def done(_: object) -> None:
            self._remember(changes)
            if not restarts and not all(key.startswith("generator.") for key in changes):
                self.accepted.emit()
            if told:
                self.informed.emit(told)
            if self.kind == "file" and not (restarts or self.armed) and relay_keys(changes):
                self.reopen()  # the verdict that shows was the old settings'

        live = ("generator", "feeder")  # the sources that take changes as they run
        # A source gives voltages only if it is started with an element that needs them.
        rewired = (
            settings.needs_voltages and not self.settings.needs_voltages and self.kind != "board"
        )
        if rewired and self.kind == "feeder":
            self._remember(changes)
            self.reopen()
            return
        restarts = rewired or any(
            (key.partition(".")[0] == self.kind and self.kind not in live)
            or key == f"{self.kind}.phases"
            for key in changes
        )
        if restarts and self.request:
            if self.kind == "file" and self.run:
                settings = self.choices.underived(settings, self.run.setup)
            self._open(
                replace(
                    self.request,
                    settings=settings.changed(AT_REST),
                    speed=self.speed if self.kind == "file" else 1.0,
                    given=self.choices.for_record | relay_keys(changes),
                ),
                refused,
                done,
            )
        else:
            self.bridge.expect(self.bridge.engine.change(changes), refused, done)

    def _remember(self, changes: Mapping[str, Any]) -> None:
        if self.request and self.run:
            self.choices.remember(changes, self.request, self.run.setup, self.settings)

    def use_settings(self, settings: Settings) -> None:
        """Start again with these, on the present source."""
        self.choices.use(settings)
        if self.lesson or self.kind == "feeder":
            self.open_generator()
        else:
            self.reopen()

    # The trip

    def reset(self) -> None:
        def done(cleared: bool) -> None:
            if cleared:
                self.commanded.emit("Reset")
            else:
                self.said.emit(
                    "not reset: the current still exceeds the pickup, or the input is lost"
                )

        self.bridge.expect(self.bridge.engine.reset(), self.said.emit, done)

    def arm(self) -> None:
        self.bridge.expect(self.bridge.engine.arm(), self.said.emit, lambda _: self.accepted.emit())

    def disarm(self) -> None:
        self.bridge.expect(self.bridge.engine.disarm(), self.said.emit)

    def test_trip(self) -> None:
        self.bridge.expect(
            self.bridge.engine.test_trip(),
            self.said.emit,
            lambda _: self.commanded.emit("Test trip"),
        )

    def record(self, path: str, overwrite: bool) -> None:
        self.bridge.expect(self.bridge.engine.record(path, overwrite), self.said.emit)

    def stop_recording(self) -> None:
        self.bridge.expect(self.bridge.engine.stop_recording(), self.said.emit)

    def close(self) -> None:
        self.bridge.close()
        self.scratch.cleanup()

    def restart_engine(self) -> None:
        self.bridge.restart()
        self.run = self.vitals = None
        self.reopen()

    def _take(self, update: Update) -> None:
        if self.run is None or update.run != self.run.run:
            return
        dropped = update.vitals.dropped_events - (self.vitals.dropped_events if self.vitals else 0)
        self.vitals = update.vitals
        if update.frame:
            self.history.add(update.frame)
        if update.vitals.settings != self.settings:
            self.settings = update.vitals.settings
            self.settings_changed.emit()
        own = [event for event in update.events if event.relay == self.run.setup.watched]
        self.story.add(own, update.conventional_events, self.history, self.settings)
        # Of the other relays, only what they do to the feeder.
        others = [
            e
            for e in update.events
            if e.relay != self.run.setup.watched and e.kind in _OF_THE_FEEDER
        ]
        if own or others or update.alarms:
            self.happened.emit(sorted([*own, *others, *update.alarms], key=lambda item: item.time))
        for saved, words in update.vitals.recording.news:
            (self.informed if saved else self.said).emit(words)
        if dropped:
            self.said.emit(f"{dropped} events came too fast to be listed")
