import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from basics.errors import InputError
from network.feeder import Feeder
from network.file import load_network
from network.model import Ct
from network.settings import FeederSettings
from signals.generator_settings import Step

EXAMPLE = load_network("example")
NETWORK, OMEGA = EXAMPLE.network, 2 * np.pi * 60
TEXT = EXAMPLE.path.read_text("utf-8")


def feeder(*steps, network=NETWORK, **settings):
    return Feeder(network, FeederSettings(**settings), steps)


def spice_branch(name, start, end, z1, z0):
    """Three coupled phases. The mutual resistance is a source driven by the other phases."""
    own, mutual = (z0 + 2 * z1) / 3, (z0 - z1) / 3
    for p in "abc":
        others = "+".join(f"i(V{name}{q})" for q in "abc" if q != p)
        yield f"V{name}{p} {start}{p} {name}{p}1 0"
        yield f"R{name}{p} {name}{p}1 {name}{p}2 {own.real}"
        yield f"B{name}{p} {name}{p}2 {name}{p}3 V={mutual.real}*({others})"
        yield f"L{name}{p} {name}{p}3 {end}{p} {own.imag / OMEGA}"
    for p, q in ("ab", "bc", "ca"):
        yield f"K{name}{p}{q} L{name}{p} L{name}{q} {mutual.imag / own.imag}"


def spice_currents(folder, switches, begins, position, times):
    z1, z0 = 5 * (0.3 + 0.4j), 5 * (0.5 + 1.3j)
    lines = ["feeder"]
    for n, p in enumerate("abc"):
        lines.append(f"Ve{p} e{p} 0 SIN(0 {13800 * np.sqrt(2 / 3)} 60 0 0 {-120 * n})")
        for bus, kva in (("x", 900 - 300j), ("y", 600 - 200j), ("z", 1500 - 500j)):
            z = 13.8**2 * 1e3 / kva
            lines += [
                f"Rl{bus}{p} {bus}{p} l{bus}{p} {z.real}",
                f"Ll{bus}{p} l{bus}{p} 0 {z.imag / OMEGA}",
            ]
    lines += spice_branch("g", "e", "s", 0.2 + 1.9j, 0.2 + 1.5j)
    lines += spice_branch("one", "s", "x", z1, z0)
    lines += spice_branch("two", "x", "f", position * z1, position * z0)
    lines += spice_branch("rest", "f", "y", (1 - position) * z1, (1 - position) * z0)
    lines += spice_branch("three", "y", "z", z1, z0)
    lines.append(f"Vc c 0 PWL(0 0 {begins - 1e-7} 0 {begins + 1e-7} 1)")
    for n, (start, end, ohms) in enumerate(switches):
        lines += [
            f"S{n} {start} {end} c 0 m{n}",
            f".model m{n} sw vt=0.5 ron={ohms or 1e-4} roff=1e8",
        ]
    probes = " ".join(f"i(V{name}{p})" for name in ("one", "two", "three") for p in "abc")
    lines += [".options method=gear", ".control", "tran 10u 0.2 0 10u uic", "set wr_singlescale"]
    (folder / "f.cir").write_text(
        "\n".join([*lines, f"wrdata out {probes}", "quit", ".endc", ".end\n"]), "ascii"
    )
    subprocess.run(["ngspice", "-b", "f.cir"], cwd=folder, capture_output=True, check=True)
    at, *currents = np.loadtxt(folder / "out").T
    return np.array([np.interp(times, at, row) for row in currents])


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize(
    ("kind", "ohms", "angle", "position", "switches"),
    [
        ("AG", 0, 0, 0.3, [("fa", "0", 0)]),
        ("CG", 25, 70, 0.9, [("fc", "0", 25)]),
        ("BC", 4, 100, 0.5, [("fb", "fc", 4)]),
        ("ABG", 6, 45, 0.1, [("fa", "n", 0), ("fb", "n", 0), ("n", "0", 6)]),
        ("ABC", 1, 200, 0.7, [("fa", "n", 1), ("fb", "n", 1), ("fc", "n", 1)]),
    ],
)
def test_the_currents_agree_with_a_circuit_simulator(
    tmp_path, kind, ohms, angle, position, switches
):
    options = {
        "line": "A-B",
        "fault": kind,
        "resistance": ohms,
        "angle": angle,
        "position": position,
    }
    ours = feeder(Step(0.1, {"faulted": True}), **options).read(380)[:, 150:]
    times, begins = np.arange(150, 380) / 1920, 0.1 + angle / 360 / 60
    theirs = spice_currents(tmp_path, switches, begins, position, times)
    for relay in np.split(np.arange(9), 3):
        assert np.abs(ours - theirs)[relay].max() < 0.01 * np.abs(theirs[relay]).max()


def test_a_bolted_fault_has_the_offset_of_its_x_over_r():
    model = feeder(Step(0, {"faulted": True}), load=0, line="S-A", position=1, fault="ABC")
    z, time = 1.7 + 3.9j, np.arange(200) / 1920
    lag, peak = np.angle(z), 13800 * np.sqrt(2 / 3) / abs(z)
    expected = peak * (
        np.sin(OMEGA * time - lag) + np.sin(lag) * np.exp(-time * OMEGA * z.real / z.imag)
    )
    assert model.read(200)[0] == pytest.approx(expected, abs=1e-4 * peak)


def test_each_pole_opens_at_a_current_zero_after_the_delay():
    model = feeder(faulted=True, samples_per_cycle=1000)
    model.trip(2, 0.01)
    amperes = model.read(6000)[6:]
    last = [np.flatnonzero(abs(row) > 1e-3)[-1] for row in amperes]
    assert all(3600 <= n < 3600 + 1000 for n in last) and len(set(last)) > 1
    assert np.abs(np.diff(amperes[:, 3000:])).max() < 0.008 * np.abs(amperes).max()
    assert model.settings.open == "R3"


@given(st.lists(st.integers(1, 300), min_size=1, max_size=6), st.sampled_from(["AG", "BC", "ABCG"]))
def test_the_currents_do_not_depend_on_the_blocks(sizes, kind):
    def made():
        steps = (
            Step(0.01, {"load": 0.4}, 0.1),
            Step(0.05, {"faulted": True}),
            Step(0.2, {"faulted": False}),
        )
        model = feeder(*steps, fault=kind, angle=30)
        model.trip(2, 0.07)
        return model

    model = made()
    pieces = np.hstack([model.read(size) for size in sizes])
    np.testing.assert_allclose(pieces, made().read(sum(sizes)), atol=1e-4)


@pytest.mark.long
@pytest.mark.parametrize(("volts", "saturates"), [(400, False), (20, True)])
def test_a_ct_saturates_only_above_its_voltage(volts, saturates):
    relay = NETWORK.relay[0].model_copy(update={"ct_ratio": 80})
    with_ct = relay.model_copy(update={"ct": Ct(volts=volts, burden=2)})
    ideal, real = (
        feeder(network=NETWORK.but(relay=[each]), faulted=True, line="S-A").read(900)[0, -32:]
        for each in (relay, with_ct)
    )
    # The core can hold the burden's voltage for no more than its own volt-seconds.
    limit = min(np.abs(ideal).mean(), volts * 2 * np.sqrt(2) / np.pi / 2)
    assert np.abs(real).mean() == pytest.approx(limit, rel=0.15 if saturates else 0.001)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('to = "B", z1 = [0.3, 0.4], ', 'to = "B", ', "line A-B: z1 is missing"),
        ('from = "B"', 'from = "X"', "bus X, C is connected to no source"),
        (
            'line = "B-C"',
            'line = "B-D"',
            r"relay R3 \(at line \d+ of the file\): there is no line B-D",
        ),
        ('name = "R3"', 'name = "r2"', "its name is used twice"),
        ("kw = 600", "kw = -600", "load number 2: kw = -600 is not allowed"),
        ("kw = 600", "kwh = 600", "did you mean kw"),
        ("z1 = [0.2, 1.9]", "z1 = 1.9", r"two numbers, as \[R, X\]"),
        ("kv = 13.8", "", "bus S has no voltage"),
        ('bus = "A"', 'bus = "Q"', "no bus Q"),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, old, new, words):
    (path := tmp_path / "f.toml").write_text(TEXT.replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match=words):
        load_network(path)


def test_the_stored_network_file_still_opens():
    network = load_network(Path(__file__).parents[1] / "formats" / "network-1.toml").network
    assert (len(network.relay), network.line[0].z1) == (3, (1.5, 2.0))
