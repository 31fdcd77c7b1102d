"""A network as its file describes it. Impedances are [R, X] in ohms, voltages line to line."""

from collections.abc import Collection
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from basics.entries import Entry, Name, unknown

Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
# Where a line's or a load's zero-sequence impedance is left out, it is taken as this times z1.
LINE_Z0_OVER_Z1 = 3.0


def _not_zero(pair: tuple[float, float]) -> tuple[float, float]:
    if max(pair) < 1e-9:
        raise ValueError("it is zero; give [R, X], however small")
    return pair


Impedance = Annotated[tuple[NotNegative, NotNegative], AfterValidator(_not_zero)]


class Bus(Entry):
    name: Name
    kv: Positive | None = None


class Source(Entry):
    name: Name = ""
    bus: Name
    z1: Impedance
    z0: Impedance | None = None
    voltage: float = Field(1.0, ge=0.5, le=1.5)  # per unit
    angle: float = Field(0.0, ge=-180, le=180)  # degrees
    mw: NotNegative | None = None  # a generator's output; left out, it supplies what is needed


class Branch(Entry):
    name: Name = ""
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    z1: Impedance
    z0: Impedance | None = None
    rating: Positive | None = None  # A, at `from`
    open: bool = False
    switch: bool = True  # it can be opened, to shed load in a restoration

    def far_from(self, bus: str) -> str:
        return self.end if bus == self.start else self.start


class Line(Branch):
    length: Positive = 1.0  # multiplies z1, z0 and b
    b: NotNegative = 0.0  # the whole line's charging, in siemens


class Transformer(Branch):
    """Its impedances are per unit of its own rating."""

    mva: Positive
    connection: Literal["YNyn", "Dyn", "YNd", "Dd", "Yy"] = "Dyn"

    @property
    def clock(self) -> int:
        """Its `to` side lags by this many times 30°."""
        return int(self.connection in ("Dyn", "YNd"))


class Load(Entry):
    bus: Name
    kw: NotNegative
    kvar: float = Field(0.0, ge=-1e9, le=1e9)


class Ct(Entry):
    """For saturation: the RMS volts at which it draws 10 A, and all its burden in ohms."""

    volts: Positive
    burden: Positive
    remanence: float = Field(0.0, ge=-0.9, le=0.9)


class Protection(Entry):
    """A relay with its breaker, on a line at one of its buses, looking into that line."""

    name: Name
    line: Name
    bus: Name = ""  # left out: the line's `from`
    ct_ratio: Positive = 1.0
    vt_ratio: Positive = 1.0
    ct: Ct | None = None
    breaker_delay: float = Field(0.05, ge=0.001, le=10)
    reclose: list[Annotated[float, Field(ge=0.05, le=600)]] = []  # dead times, s
    reclose_reset: float = Field(10.0, ge=0.1, le=3600)  # s closed before the count starts afresh
    adaptive_margin: float | None = Field(None, ge=0, le=10)  # s behind the relays beyond it
    settings: dict[str, Any] = {}
    settings_file: str | None = None
    study: dict[str, Any] = {}


class Network(Entry):
    title: str = ""
    notes: str = ""
    frequency: float = Field(60.0, ge=10, le=500)
    kv: Positive | None = None  # of every bus that gives none
    base_mva: Positive | None = None  # if given, the file's sources and lines are per unit on it
    bus: list[Bus] = []
    source: list[Source] = []
    line: list[Line] = []
    transformer: list[Transformer] = []
    load: list[Load] = []
    relay: list[Protection] = []
    settings: dict[str, Any] = {}  # for every relay
    feeder: dict[str, Any] = {}
    watch: Name | None = None
    step: list[dict[str, Any]] = []
    duration: float | None = Field(None, gt=0, le=1e7)
    study: dict[str, Any] = {}

    @cached_property
    def branches(self) -> dict[str, Branch]:
        return {branch.name: branch for branch in (*self.line, *self.transformer)}

    @cached_property
    def kilovolts(self) -> dict[str, float]:
        """Of each bus, in the file's order."""
        return {bus.name: bus.kv or 0.0 for bus in self.bus}

    def but(self, **changes: Any) -> "Network":
        """A copy that shares none of what was worked out from this one."""
        return Network.model_construct(
            **{key: getattr(self, key) for key in Network.model_fields} | changes
        )

    def with_open(self, names: Collection[str]) -> "Network":
        """With exactly these branches open."""
        return self.but(
            **{
                kind: [
                    b if b.open == (b.name in names) else b.model_copy(update={"open": not b.open})
                    for b in getattr(self, kind)
                ]
                for kind in ("line", "transformer")
            }
        )

    def find_branch(self, name: str) -> Branch:
        """By its name in any letter case, or by its two buses in either order."""
        if name in self.branches:
            return self.branches[name]
        for branch in self.branches.values():
            spellings = (
                branch.name,
                f"{branch.start}-{branch.end}",
                f"{branch.end}-{branch.start}",
            )
            if name.strip().casefold() in map(str.casefold, spellings):
                return branch
        raise unknown("line", name, list(self.branches))

    def faulted_line(self, name: str | None) -> Branch:
        """The one named, or else the last that is closed."""
        closed = [line for line in self.line if not line.open] or self.line
        return self.find_branch(name) if name else closed[-1]

    def find_relay(self, name: str) -> int:
        names = [relay.name for relay in self.relay]
        if name.strip().casefold() not in (folded := [each.casefold() for each in names]):
            raise unknown("relay", name, names)
        return folded.index(name.strip().casefold())


def ohms(pair: tuple[float, float] | None) -> complex:
    return complex(*pair) if pair else 0j
