from pathlib import Path

import numpy as np
import pytest

from basics.errors import RecordError
from recordings.circuits import find_circuits, most_disturbed, named_circuit
from recordings.record import Channel, Record
from recordings.units import amperes_per

WAVE = np.cos(np.arange(200) * np.pi / 10)


def record(names, unit="A", faulted=()):
    channels = [
        Channel(
            name,
            "kV" if name[0] == "V" and unit else unit,
            WAVE * np.repeat([1, 1 + 9 * (name in faulted)], 100),
        )
        for name in names.split("|")
    ]
    return Record(Path("r"), "", np.arange(200) / 1000, tuple(channels))


@pytest.mark.parametrize(
    ("names", "unit", "expected"),
    [
        ("VA|IA|VB|IB|VC|IC|IN", "A", [(2, 4, 6)]),
        ("IA|IC|IB", "kA", [(1, 3, 2)]),
        ("F1-IA|F2-IB|F3-IC|F4-IG", "A", [(1, 2, 3)]),
        ("IAW|IAX|IBW|IBX|ICW|ICX", "A", [(1, 3, 5), (2, 4, 6)]),
        (
            "IA BAY A|IB BAY A|IC BAY A|IA BAY B|IB BAY B|IC BAY B|IA BAY C|IB BAY C|IC BAY C",
            "A",
            [(1, 2, 3), (4, 5, 6), (7, 8, 9)],
        ),
        ("Ia|Ib|Ic|Ia|Ib|Ic", "A", [(1, 2, 3), (4, 5, 6)]),
        ("IL1|IL2|IL3|Io", "ampere", [(1, 2, 3)]),
        ("IR|IS|IT", "А", [(1, 2, 3)]),
        ("Va|Vb|Vc|Ia|Ib|Ic", "", [(4, 5, 6)]),
        ("voltage|current", "", [(2,)]),
        ("x|y|z", "", [(1, 2, 3)]),
        ("column 2|column 3|column 4|column 5|column 6|column 7", "", []),
        ("VA|VB|VC", "A", []),
    ],
)
def test_phase_currents_are_found(names, unit, expected):
    assert [circuit.numbers for circuit in find_circuits(record(names, unit))] == expected


def test_the_faulted_circuit_is_taken_but_not_the_far_end():
    several = record("IAW|IBW|ICW|IAR|IBR|ICR|IAX|IBX|ICX", faulted=("IBR", "ICX"))
    assert most_disturbed(several, find_circuits(several)).numbers == (7, 8, 9)


def test_channels_by_name_or_number():
    some = record("VA|Ia|Ib|Ic|Ic")
    assert named_circuit(some, "IA, 3,5").numbers == (2, 3, 5)
    for names, words in (("Ix", "2 Ia"), ("Ic", "4, 5"), ("2,2", "different"), ("9", "no channel")):
        with pytest.raises(RecordError, match=words):
            named_circuit(some, names)


@pytest.mark.parametrize(
    ("unit", "amperes"),
    [
        ("A", 1),
        ("kA", 1e3),
        ("KA", 1e3),
        ("mA", 1e-3),
        ("кА", 1e3),
        ("Amps", 1),
        ("kVA", None),
        ("V", None),
    ],
)
def test_units(unit, amperes):
    assert amperes_per(unit) == amperes
