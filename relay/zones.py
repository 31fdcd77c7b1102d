"""The distance zones' settings and shapes. Ohms are volts over amperes as the inputs have them."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from basics.declare import Section, setting
from signals.arrays import Complexes, Flags
from signals.compiled import Fields, fields_per_channel, kernel

BELOW = math.radians(30)  # a quadrilateral reaches this far under the R axis
LEFT = 0.25  # and this share of its resistive reach to the left of the line
CLOSE_IN = 0.02  # of a mho's reach, around the origin, where only the direction decides
INSTANT = 0.05  # s: a shorter delay does not outlast a transient
PHASE_SHARE = 0.5  # of the ground loops' resistive reach, for the phase loops


def _ohms(help: str, unset: str, example: float) -> Any:
    return setting(None, help, unit="ohm", low=0, high=1e6, unset=unset, example=example)


class Zone(Section):
    """A distance zone, looking forward."""

    reach: float | None = _ohms("Its reach along the line, as reactance.", "the zone is off", 6.4)
    shape: Literal["quadrilateral", "mho"] = setting("quadrilateral", "Its shape.")
    resistive: float | None = _ohms(
        "A quadrilateral's resistive reach, for ground loops.", "twice its reach", 15
    )
    phase_resistive: float | None = _ohms(
        "The same for phase loops.", "half the ground loops'", 7.5
    )
    tilt: float = setting(
        0.0,
        "The slope of its top, right of the line. Negative is down.",
        unit="deg",
        low=-45,
        high=45,
    )
    delay: float = setting(0.0, "Its delay.", unit="s", low=0, high=100)


class Distance(Section):
    """The distance element (21). It needs three voltages."""

    r1: float | None = _ohms("The line's positive-sequence resistance.", "", 2)
    x1: float | None = _ohms("The line's positive-sequence reactance.", "", 8)
    r0: float | None = _ohms("The line's zero-sequence resistance.", "", 6)
    x0: float | None = _ohms("The line's zero-sequence reactance.", "", 26)
    length: float | None = setting(
        None,
        "The line's length, for the fault's location.",
        low=1e-6,
        high=1e6,
        unset="it is given as a share",
        example=20,
    )
    least_current: float | None = setting(
        None,
        "A loop with less current does not operate.",
        unit="A",
        low=1e-6,
        high=1e7,
        unset="4 x pickup.open_below",
        example=0.5,
    )
    load_impedance: float | None = _ohms(
        "The load blinder: a balanced impedance above this is load.", "there is no blinder", 50
    )
    load_angle: float = setting(
        35.0, "The blinder's half-angle about the R axis.", unit="deg", low=0, high=60
    )
    zone1: Zone = Zone()
    zone2: Zone = Zone(delay=0.3)
    zone3: Zone = Zone(delay=0.8)

    @property
    def zones(self) -> dict[int, Zone]:
        """Those that are on, by number."""
        return {
            n: zone for n, zone in enumerate((self.zone1, self.zone2, self.zone3), 1) if zone.reach
        }

    @property
    def z1(self) -> complex:
        return complex(self.r1 or 0, self.x1 or 0)

    @property
    def k0(self) -> complex:
        return (complex(self.r0 or 0, self.x0 or 0) - self.z1) / (3 * self.z1)

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if not self.zones:
            return self
        if missing := [key for key in ("r1", "x1", "r0", "x0") if getattr(self, key) is None]:
            raise ValueError(
                f"a distance zone needs the line's impedances; first set distance.{missing[0]}"
            )
        check_line(self.z1, complex(self.r0 or 0, self.x0 or 0))
        for number, zone in self.zones.items():
            if not 0.01 <= (share := (zone.reach or 0) / self.z1.imag) <= 50:
                raise ValueError(
                    f"distance.zone{number}.reach is {share:.3g} times the line's reactance; "
                    "give both in the same ohms, primary or secondary"
                )
        return self


def check_line(z1: complex, z0: complex) -> None:
    if z1.imag <= 0.2 * z1.real or z0.imag <= 0:
        raise ValueError(
            f"a line of {z1.real:g} + j{z1.imag:g} ohm has too little reactance to measure "
            "distance by; check that resistance and reactance are not swapped"
        )
    if not 0.3 <= abs(z0 / z1) <= 10:
        raise ValueError(
            f"the line's Z0 is {abs(z0 / z1):.3g} times its Z1, where 1 to 5 is usual; give both "
            "in the same ohms"
        )


def shapes(zones: list[Zone], line: complex) -> Fields:
    made = fields_per_channel(
        len(zones), mho=False, instant=False, top=0j, ground=0.0, phase=0.0, slope=0.0
    )
    for own, zone in zip(made, zones, strict=True):
        reach, own.instant = zone.reach or 0.0, zone.delay < INSTANT
        ground = 2 * reach if zone.resistive is None else zone.resistive
        own.mho, own.top, own.slope = (
            zone.shape == "mho",
            line * reach / line.imag,
            math.tan(math.radians(zone.tilt)),
        )
        own.ground, own.phase = (
            ground,
            PHASE_SHARE * ground if zone.phase_resistive is None else zone.phase_resistive,
        )
    return made


@kernel
def inside(zone: Fields, z: complex, to_ground: bool) -> bool:
    """The direction is judged apart."""
    if zone.mho:
        return bool(
            abs(z - zone.top / 2) <= abs(zone.top) / 2 or abs(z) <= CLOSE_IN * abs(zone.top)
        )
    resistive = zone.ground if to_ground else zone.phase
    beside = z.real - z.imag * zone.top.real / zone.top.imag  # how far right of the line
    below_top = z.imag <= zone.top.imag + zone.slope * max(z.real - zone.top.real, 0.0)
    above_bottom = z.imag >= -math.tan(BELOW) * max(z.real, 0.0) - CLOSE_IN * abs(zone.top)
    left = max(LEFT * resistive, 0.1 * zone.top.imag)
    return bool(below_top and above_bottom and -left <= beside <= resistive)


@kernel
def _mark_inside(zones: Fields, z: Complexes, to_ground: bool, found: Flags) -> None:
    for n in range(len(z)):
        found[n] = inside(zones[0], z[n], to_ground)


def all_inside(zones: Fields, z: Complexes, to_ground: bool) -> Flags:
    """The same for many impedances, and the first of these zones."""
    _mark_inside(zones, z, to_ground, found := np.empty(len(z), np.bool_))
    return found


def view(things: list[Complexes]) -> tuple[tuple[float, float], tuple[float, float]]:
    """The spans of R and X that show them, with some room."""
    points = np.concatenate(things)
    left, right, low, high = (
        points.real.min(),
        points.real.max(),
        points.imag.min(),
        points.imag.max(),
    )
    return (left - 0.08 * (right - left), right + 0.25 * (right - left)), (
        max(low, -0.25 * high) - 0.08 * high,  # little of interest lies under the R axis
        1.3 * high,
    )


def outline(zone: Zone, line: complex, to_ground: bool = True) -> Complexes:
    """Its edge, found from `inside` itself, so that a drawing cannot differ from the relay."""
    (shape,) = shapes([zone], line)
    centre = complex(shape.top / 2)
    reach = 3 * (abs(shape.top) + shape.ground + shape.phase)
    wide = 1.0 if shape.mho else max(shape.ground / shape.top.imag, 1.0)  # keeps corners sharp
    edge = []
    for turn in np.linspace(0, 2 * math.pi, 541):
        way, near, far = complex(math.cos(turn), math.sin(turn) / wide), 0.0, wide * reach
        for _ in range(18):
            middle = (near + far) / 2
            near, far = (
                (middle, far) if inside(shape, centre + way * middle, to_ground) else (near, middle)
            )
        edge.append(centre + way * near)
    return np.array(edge)
