from pathlib import Path

import pytest


def test_the_example_record_trips_where_a_conventional_relay_does_not(command):
    assert command("examples").exit_code == 0
    (result,) = command("replay", "examples/fault.cfg", "--json").objects
    assert result["tripped"] and result["conventional_trip_time"] is None


@pytest.mark.parametrize("name", ["fault.cfg", "fault.dat"])
def test_a_record_of_the_users_is_neither_replaced_nor_completed(command, name):
    Path(name).write_bytes(b"mine")
    assert f"kept {name}" in command("examples", ".").stderr
    assert [(file.name, file.read_bytes()) for file in Path().glob("fault.*")] == [(name, b"mine")]
