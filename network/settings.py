"""What can be changed on a feeder while it runs."""

from typing import Literal

from pydantic import field_validator

from basics.declare import Section, setting

FaultKind = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC", "ABCG"]


class FeederSettings(Section):
    """The feeder model: its load, its fault and its breakers."""

    load: float = setting(1.0, "Multiplies every load.", low=0, high=10)
    loads: dict[str, float] = setting(
        {}, "Multiplies the load at each of these buses.", example={"C": 0.5}
    )
    faulted: bool = setting(False, "The fault is on.")
    line: str | None = setting(None, "The faulted line.", unset="the last", example="B-C")
    position: float = setting(
        0.5, "The fault's place, from 0 at the line's start to 1.", low=0, high=1
    )
    fault: FaultKind = setting("ABC", "The faulted phases, and G for the ground.")
    resistance: float = setting(
        0.0,
        "Fault resistance: to the ground, between two phases, or in each of three.",
        unit="ohm",
        low=0,
        high=1e6,
    )
    angle: float | None = setting(
        None,
        "The angle of phase A's source voltage at which the fault begins; 0 is its rising zero.",
        unit="deg",
        low=-360,
        high=360,
        unset="it begins at once",
        example=0,
    )
    passing: bool = setting(False, "The fault goes out once its line is dead.")
    open: str = setting("", "The relays whose breakers are open, with commas between.")
    stuck: str = setting("", "The relays whose breakers fail to open, with commas between.")
    settings_from: str | None = setting(
        None,
        "A folder with a settings file for each relay, as a study writes it.",
        unset="the network file's own settings",
        example="settings",
    )
    samples_per_cycle: float = setting(32.0, "The rate at which it is sampled.", low=8, high=2000)

    @field_validator("loads")
    @classmethod
    def _in_range(cls, loads: dict[str, float]) -> dict[str, float]:
        for bus, share in loads.items():
            if not 0 <= share <= 10:
                raise ValueError(
                    f"feeder.loads: {bus} = {share:g} is not allowed; it must be 0 to 10"
                )
        return loads


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
