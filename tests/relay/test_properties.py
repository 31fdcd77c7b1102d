"""What holds for any input."""

import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from relay.pickup import State
from relay.trace import joined
from tests.waves import CURVES, INPUTS, Bench, offset_fault, steps

benches = st.builds(
    lambda source, phases: Bench(*source, phases),
    st.sampled_from([source for source in INPUTS if source[1] <= 3200]),
    st.sampled_from([1, 2, 3, 3]),
)
histories = st.lists(
    st.tuples(st.floats(0.01, 0.5), st.sampled_from([0, 0, 1, 2, 3, 4, 8, 15, 60])),
    min_size=2,
    max_size=8,
)
options = st.fixed_dictionaries(
    {
        "pickup_mode": st.sampled_from(["adaptive", "demand"]),
        "preset": st.sampled_from(["bench", "feeder", "feeder", "paper"]),
        "pickup_hold": st.sampled_from([0, 0.01, 0.2]),
        "curve_name": st.sampled_from(list(CURVES)),
        "curve_dial": st.sampled_from([0.005, 0.05]),
        "curve_reset": st.sampled_from(["instant", "disk"]),
        "measurement_method": st.sampled_from(["phasor", "rms"]),
    }
)


def signal(bench, history, seed):
    durations, levels = zip(*history, strict=True)
    starts = np.cumsum((0, *durations))
    time = bench.time(starts[-1])
    samples = bench.wave(time, steps(time, *zip(starts[:-1], levels, strict=True)))
    random = np.random.default_rng(seed)
    samples[0] *= 1.3
    for start in starts[1:-1]:  # from then on: nothing more, an inrush, or more on one phase
        phase, size = random.integers(bench.phases), random.uniform(2, 30) * (time >= start)
        added = bench.wave(time, size)[phase]
        lopsided = np.maximum(added, 0) * np.exp(-np.abs(time - start) / 0.3)
        samples[phase] += [0, lopsided, added * (time < start + 0.2)][random.integers(3)]
    return samples + random.normal(0, 0.01, samples.shape)


@given(benches, histories, options, st.integers(0, 999))
def test_any_split_into_blocks_gives_the_same_result(bench, history, changes, seed):
    rng = np.random.default_rng(seed)
    samples = np.clip(signal(bench, history, seed), -70, 70)
    for start in rng.integers(0, samples.shape[1], 2):
        samples[rng.integers(bench.phases), start : start + rng.choice([1, 40])] = np.nan
    changes |= {"instantaneous_pickup": 40, "residual_pickup": 3 if bench.phases == 3 else None}
    changes |= {"instantaneous_restrained": bool(seed % 2), "breaker_failure.delay": 0.05}
    if bench.phases > 1 and changes["preset"] == "feeder":
        changes |= {"unbalance_delay": 0.1, "unbalance.broken_delay": 0.1}
    whole = bench.run(samples, **changes)

    relay = bench.relay(**changes)
    cuts = np.sort(rng.integers(0, samples.shape[1], rng.choice([1, 20, samples.shape[1]])))
    parts = [relay.process(block) for block in np.split(samples, cuts, axis=1)]
    assert [event for part in parts for event in part.events] == whole.events
    assert [e for part in parts for e in part.conventional_events] == whole.conventional_events
    for split, unsplit in zip(joined([part.trace for part in parts]), whole.trace, strict=True):
        np.testing.assert_array_equal(split, unsplit)


@given(benches, histories, options, st.integers(0, 999))
def test_never_slower_than_the_fixed_relay_and_always_within_limits(bench, history, changes, seed):
    samples = signal(bench, history, seed)
    run = bench.run(samples, **changes)
    fixed = bench.run(samples, **changes | {"pickup_mode": "fixed"})
    assert np.all(run.trace.travel >= fixed.trace.travel)
    first, other = (min(each.times("trip", "51"), default=np.inf) for each in (run, fixed))
    assert first <= other
    assert [event for event in fixed.events if event.element == "51"] == run.conventional_events
    turns = [
        e
        for e in run.events
        if e.time < first and e.kind in ("restraint", "released", "steady", "open")
    ]
    if first < np.inf and [e.kind for e in turns if e.element != "46"][-1:] == ["restraint"]:
        assert first == other
    assert np.all((run.trace.pickup >= 2) & (run.trace.pickup <= 12.5))
    assert np.all((run.trace.travel >= 0) & (run.trace.travel <= 1))
    assert np.all(run.trace.pickup[run.trace.state == State.OPEN] == 12.5)
    assert np.all(run.trace.state[run.trace.current > run.trace.pickup * 1.05][40:] == State.FROZEN)


@given(benches, histories, options, st.integers(0, 999))
def test_a_captured_state_carries_on_as_the_relay_would(bench, history, changes, seed):
    samples = signal(bench, history, seed)
    cut = np.random.default_rng(seed).integers(samples.shape[1])
    changes |= {"instantaneous_pickup": 20, "instantaneous_restrained": True}
    first, second = (bench.relay(**changes, **{"breaker_failure.delay": 0.05}) for _ in range(2))
    first.process(samples[:, :cut])
    second.restore(json.loads(json.dumps(first.capture())))
    ours, theirs = (relay.process(samples[:, cut:]) for relay in (second, first))
    assert [(e.kind, e.element, e.reason) for e in ours.events] == [
        (e.kind, e.element, e.reason) for e in theirs.events
    ]
    np.testing.assert_allclose(ours.trace.pickup, theirs.trace.pickup)


@given(benches, st.floats(1.5, 8), st.floats(1.7, 20), st.floats(0, 6.3), st.floats(2.6, 9))
def test_a_fault_freezes_the_pickup_from_before_it(bench, load, ratio, angle, cycles):
    inception = cycles * bench.cycle
    time = bench.time(inception + 0.4)
    at_start = angle - 2 * np.pi * cycles
    samples = bench.wave(time, load, angle=at_start)
    added = offset_fault(time, inception, load * (ratio - 1), bench.frequency, 10, angle)
    samples[0] += np.where(time < inception + 0.2, added, 0)
    run = bench.run(samples)
    (start,) = [event for event in run.events if event.kind == "start"]
    assert inception < min(event.time for event in run.events)
    assert start.time < inception + 1.25 * bench.cycle
    assert abs(start.pickup / (1.5 * load) - 1) < 0.01


@given(benches, st.floats(1.5, 8), st.floats(0, 6.3), st.floats(0.9, 1.1))
def test_start_up_is_no_disturbance(bench, load, angle, share):
    time = bench.time(0.6)
    off_nominal = Bench(bench.frequency * share, bench.rate, bench.phases)
    run = bench.run(off_nominal.wave(time, load, angle=angle, harmonics={3: 0.05}))
    assert not run.events
    assert set(run.during("state", 2.5 * bench.cycle)) == {State.FLOATING}


@given(benches, st.floats(0.1, 0.5), st.integers(0, 5000), st.booleans())
def test_a_gap_never_disturbs_a_load(bench, when, lost, as_nan):
    samples = bench.steps(0.8 + lost / bench.rate, (0, 4))
    cut = round(when * bench.rate)
    relay = bench.relay(pickup_factor=1.05, pickup_hold=0)
    outputs = [relay.process(samples[:, :cut])]
    if as_nan:
        outputs.append(relay.process(np.full((bench.phases, lost), np.nan)))
    else:
        relay.skip(lost)
    outputs.append(relay.process(samples[:, cut + lost :]))
    assert {event.kind for out in outputs for event in out.events} <= {"gap", "missing"}
    assert abs(outputs[-1].trace.pickup / 4.2 - 1).max() < 0.01
