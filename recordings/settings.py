"""How a record is read, where the file itself does not say."""

from typing import Literal

from pydantic import field_validator

from signals.declare import Section, setting


class FileSettings(Section):
    """Reading a record."""

    channels: str | None = setting(
        None,
        "One to three phase currents, by name or number, with commas between.",
        unset="the circuit whose current rises most",
        example="IA,IB,IC",
    )
    rate: float | None = setting(
        None,
        "The sampling rate. It replaces the file's own times.",
        unit="Hz",
        low=0.001,
        high=1e10,
        unset="the file's own",
        example=960,
    )
    scale: float = setting(1.0, "Amperes for each unit in the file.", low=1e-9, high=1e9)
    first_sample: int = setting(1, "The sample to start from, counted from 1.", low=1, high=1e9)
    transpose: bool = setting(False, "A table holds a channel in each row, not in each column.")
    time_unit: Literal["s", "ms", "us", "ns"] | None = setting(
        None, "The unit of a table's time column.", unset="as its header says, else s", example="ms"
    )
    decimal: Literal[".", ","] | None = setting(
        None, "A table's decimal mark.", unset="found from the table", example=","
    )
    encoding: str | None = setting(
        None, "The file's text encoding.", unset="found from the file", example="cp1252"
    )
    partial: bool = setting(False, "Read a file that ends in the middle of a sample, up to there.")

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                b"text".decode(name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(
                f"file.encoding = {name!r} is not a text encoding; try cp1252, cp1251 or gbk"
            ) from None
        return name
