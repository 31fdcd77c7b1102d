"""The fault recorder's settings."""

from typing import Literal

from basics.declare import Section, setting


class RecorderSettings(Section):
    """The fault recorder, which saves a COMTRADE record of each fault in a live run."""

    folder: str | None = setting(
        None, "Where the records go.", unset="the fault recorder is off", example="faults"
    )
    trigger: Literal["start", "trip"] = setting("start", "The event that makes a record.")
    before: float = setting(0.2, "Time kept before the trigger.", unit="s", low=0, high=5)
    after: float = setting(
        0.5, "Time kept after the relay has dropped out.", unit="s", low=0.01, high=30
    )
