import pytest

from daq.reach import out_of_reach
from setups.settings import Settings

BENCH = Settings().changed({"pickup.min": 2, "pickup.max": 12.5})
CLIPS_AT_35 = [50.0] * 3


@pytest.mark.parametrize(
    ("key", "needs"),
    [
        ("pickup.max", {}),
        ("instantaneous.pickup", {}),
        ("instantaneous.unrestrained", {"instantaneous": {"pickup": 20, "restrained": True}}),
        ("residual.pickup", {}),
        ("opposite.pickup", {"directional.direction": "forward"}),
        ("opposite.instantaneous", {"directional.direction": "forward"}),
        ("switch_onto_fault.pickup", {"switch_onto_fault.voltage": 30}),
    ],
)
def test_every_pickup_must_be_one_that_the_input_can_carry(key, needs):
    assert out_of_reach(BENCH.changed(needs | {key: 35}), CLIPS_AT_35) is None
    said = out_of_reach(BENCH.changed(needs | {key: 36}), CLIPS_AT_35)
    assert "clips at 35.4 A, below a pickup of 36 A" in said


def test_large_currents_are_written_out():
    assert "clips at 23300 A" in out_of_reach(BENCH.changed({"pickup.max": 3e4}), [32900.0] * 3)
