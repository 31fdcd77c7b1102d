"""What the panel works out without a window."""

import numpy as np
import pytest

import vrelay
from gui.history import Tape, envelope, thinned
from gui.lessons import lessons
from signals.spectrum import harmonics
from studies.replay import replay_scenario
from tests.waves import wave

# Trips of the adaptive relay and of the fixed one, as each lesson's notes tell them.
TRIPS = [(0, 0), (1, 0), (1, 1), (0, 0), (2, 0), (0, 0), (1, 0), (1, 0)]


ON_THE_FEEDER = [
    (["R3"], 0),
    (["R3", "R2", "R3", "R2", "R3", "R2", "lockout"], 0),
    (["R3", "R2"], 1),
    (["R2"], 0),
    (["R2", "R2", "R2", "lockout"], 0),
]


def trips(events):
    return sum(event.kind == "trip" for event in events)


@pytest.mark.long
@pytest.mark.parametrize(("number", "expected"), list(enumerate(TRIPS)))
def test_each_lesson_does_what_it_says(number, expected):
    lesson = lessons()[number]
    result = replay_scenario(lesson, lesson.settings)
    assert (trips(result.events), trips(result.conventional_events)) == expected


@pytest.mark.long
@pytest.mark.parametrize(("number", "expected"), list(enumerate(ON_THE_FEEDER, len(TRIPS))))
def test_each_feeder_lesson_does_what_it_says(number, expected):
    result = vrelay.replay(lessons()[number].name)
    told = [
        e.relay if e.kind == "trip" else e.kind
        for e in result.events
        if e.kind in ("trip", "lockout")
    ]
    assert (told, trips(result.conventional_events)) == expected


@pytest.mark.long
@pytest.mark.parametrize(
    ("number", "tripped", "changes", "then"),
    [
        (13, [], {"preset": "paper"}, [("51", 3)]),
        (14, [("51", 7)], {"preset": "bench"}, [("51", 2)]),
        (15, [("50", 2)], {"instantaneous.saturation": False}, [("51", 2)]),
    ],
)
def test_the_lessons_on_real_currents_do_what_they_say(number, tripped, changes, then):
    lesson = lessons()[number]
    for settings, expected in (
        (lesson.settings, tripped),
        (lesson.settings.changed(changes), then),
    ):
        events = replay_scenario(lesson, settings).events
        assert [(e.element, int(e.time)) for e in events if e.kind == "trip"][:1] == expected


@pytest.mark.long
def test_the_disk_lesson_does_not_trip_with_instant_reset():
    lesson = lessons()[6]
    assert not replay_scenario(lesson, lesson.settings.changed({"curve.reset": "instant"})).tripped


def test_the_spectrum_finds_each_harmonic():
    time = np.arange(100) / 2000
    samples = wave(time, 4, 59.5, harmonics={3: 0.2, 5: 0.1})[0] - 1.5
    assert harmonics(time, samples, 59.5, 6) == pytest.approx([1.5, 4, 0, 0.8, 0, 0.4, 0], abs=1e-6)


def test_the_tape_keeps_the_newest():
    tape = Tape(1, 100)
    for start in range(0, 1001, 7):
        tape.append(np.arange(start, start + 7.0)[None])
    assert tape.all[0, -100:].tolist() == list(range(901, 1001)) and tape.all.shape[1] <= 125


def test_thinning_keeps_a_spike_and_a_gap():
    time = np.delete(np.arange(10_000) / 1000, slice(6000, 7000))
    values = np.where(time == 3, 9.0, np.sin(100 * np.pi * time))
    for _, drawn in (thinned(time, values, 0.04, 0.01), envelope(0.04, time, values)):
        assert (np.nanmax(drawn), np.nanmin(drawn)) == (9, pytest.approx(-1))
        assert len(drawn) < 600 and np.isnan(drawn).any()
