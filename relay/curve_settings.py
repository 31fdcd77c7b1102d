"""The settings of a time curve, and of adaptive time."""

import math
import re
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from basics.declare import Section, setting
from relay.curves import SHAPES, Characteristic, Shape

LEAST_CURRENT, MOST_CURRENT = 1e-6, 1e7

CurveName = Literal[
    "iec-si", "iec-vi", "iec-ei", "iec-lti", "ieee-mi", "ieee-vi", "ieee-ei",
    "us-u1", "us-u2", "us-u3", "us-u4", "us-u5", "definite", "custom",
]  # fmt: skip


def current(help: str, unset: str, example: float) -> float | None:
    declared: float | None = setting(
        None, help, unit="A", low=LEAST_CURRENT, high=MOST_CURRENT, unset=unset, example=example
    )
    return declared


class Curve(Section):
    """The inverse-time element (51): t = dial x (a / (M^p - 1) + b), M = current / pickup."""

    _section: ClassVar[str] = "curve"

    name: CurveName = setting(
        "iec-si", "The curve. With definite, the dial is the time in seconds."
    )
    dial: float = setting(0.1, "Time dial, or time multiplier.", low=0.001, high=1000)
    reset: Literal["instant", "disk"] = setting(
        "instant", "Below pickup the travel drops to 0, or runs back like an induction disk."
    )
    reset_delay: float = setting(
        0.0,
        "How long the travel is kept after a drop-out, for a pecking arc.",
        unit="s",
        low=0,
        high=60,
    )
    a: float | None = setting(
        None, "A, for a custom curve.", unit="s", low=0, high=10_000, example=0.14
    )
    b: float | None = setting(
        None, "B, for a custom curve.", unit="s", low=0, high=1000, unset="0", example=0.0
    )
    p: float | None = setting(None, "p, for a custom curve.", low=0.001, high=8, example=0.02)
    tr: float | None = setting(
        None,
        "Reset time at dial 1 and no current, for a custom curve with disk reset.",
        unit="s",
        low=0.001,
        high=10_000,
        example=13.5,
    )
    flat_above: float | None = setting(
        None,
        "The multiple of pickup above which the time no longer falls.",
        low=1.1,
        high=1000,
        unset="never flat",
        example=20,
    )
    min_time: float = setting(0.0, "The shortest operate time.", unit="s", low=0, high=100)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        section = self._section
        if self.name != "custom":
            for key in ("a", "b", "p", "tr"):
                if getattr(self, key) is not None:
                    raise ValueError(
                        f"{section}.{key} has no effect on the {self.name} curve; "
                        f'remove it or set {section}.name = "custom"'
                    )
            return self
        for key in ("a", "p", "tr") if self.reset == "disk" else ("a", "p"):
            if getattr(self, key) is None:
                raise ValueError(f"a custom curve needs {section}.{key}; set it")
        if not self.a and not self.b:
            raise ValueError(f"{section}.a and {section}.b are both 0, which is no curve; set one")
        return self

    @property
    def characteristic(self) -> Characteristic:
        shape = SHAPES.get(self.name) or Shape(
            "custom curve", self.a or 0.0, self.b or 0.0, self.p or 1.0, self.tr or 1.0
        )
        flat_above = self.flat_above or math.inf
        return Characteristic(
            shape, self.dial, self.reset == "disk", flat_above, self.min_time, self.reset_delay
        )


class Downstream(Curve):
    """The relay downstream, for adaptive time."""

    _section: ClassVar[str] = "adaptive_time.relay"

    pickup: float | None = current(
        "Its pickup, or an adaptive relay's max, in this relay's amperes.",
        unset="there is none",
        example=5.0,
    )


class AdaptiveTime(Section):
    """Adaptive time: the 51 trips a margin after the slowest device downstream, if sooner."""

    margin: float | None = setting(
        None,
        "The margin to keep.",
        unit="s",
        low=0,
        high=10,
        unset="adaptive time is off",
        example=0.3,
    )
    tapped_load: float = setting(
        0.0, "The most load that is fed between the two.", unit="A", low=0, high=MOST_CURRENT
    )
    fuse: tuple[tuple[float, float], ...] = setting(
        (),
        "A fuse downstream: points of its total clearing curve, each [amperes, seconds].",
        example=((8, 100), (16, 1), (80, 0.03)),
    )
    other_relays: tuple[Downstream, ...] = setting(
        (),
        "More relays downstream, each with the keys of [adaptive_time.relay].",
        example=({"dial": 0.2, "pickup": 4},),
    )
    relay: Downstream = Downstream()

    @field_validator("fuse", mode="before")
    @classmethod
    def _paired(cls, given: Any) -> Any:
        """Typed on one line, the points are just numbers in turn."""
        given = re.findall(r"[^\s,;\[\]()]+", given) if isinstance(given, str) else given
        if isinstance(given, list | tuple) and not any(isinstance(x, list | tuple) for x in given):
            return [given[at : at + 2] for at in range(0, len(given), 2)]
        return given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        falling = all(a < c and b >= d for (a, b), (c, d) in pairwise(self.fuse))
        if self.fuse and not (len(self.fuse) > 1 and falling and min(map(min, self.fuse)) > 0):
            raise ValueError(
                "adaptive_time.fuse is no fuse's curve; give two points or more, as [amperes, "
                "seconds], with the current rising and the time falling"
            )
        if any(other.pickup is None for other in self.other_relays):
            raise ValueError("one of adaptive_time.other_relays has no pickup; give it")
        if self.margin is not None and not (self.relays or self.fuse):
            raise ValueError(
                "adaptive_time.margin needs a device to follow; "
                "first set adaptive_time.relay.pickup or adaptive_time.fuse"
            )
        return self

    @property
    def relays(self) -> list[Downstream]:
        return [each for each in (self.relay, *self.other_relays) if each.pickup]
