"""A coordination case: relays with what they may be set to, and faults with who sees them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from basics.entries import Entry, Name
from network.values import NotNegative, Points, Positive, Ratio
from relay.curves import SHAPES

MOST_STEPS = 100_000  # of a pickup
_EPSILON = 1e-9


class Range(Entry):
    """A list of values, or from min to max, in steps or freely. One number is one value."""

    values: list[NotNegative] | None = None
    min: NotNegative | None = None
    max: NotNegative | None = None
    step: float | None = Field(None, ge=1e-6, le=1e9)

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.values is not None:
            if (self.min, self.max, self.step) != (None, None, None):
                raise ValueError("give values, or min and max, not both")
            if not self.values:
                raise ValueError("the range is empty; give it a value")
        elif self.min is None or self.max is None:
            raise ValueError("give values, or both min and max")
        elif self.min > self.max:
            raise ValueError(
                f"the range is empty: min, {self.min:g}, is above max, {self.max:g}; swap them"
            )
        return self

    @property
    def low(self) -> float:
        return min(self.values) if self.values else self.min or 0.0

    @property
    def high(self) -> float:
        return max(self.values) if self.values else self.max or 0.0

    def least_from(self, wanted: float) -> float | None:
        """The least that it allows which is not below this."""
        if self.values:
            return min((v for v in self.values if v >= wanted - _EPSILON), default=None)
        value = max(wanted, self.low)
        if self.step:
            value = round(
                self.low + math.ceil((value - self.low) / self.step - _EPSILON) * self.step, 9
            )
        return value if value <= self.high + _EPSILON else None


def _as_range(given: Any) -> Any:
    if isinstance(given, int | float | str | list) and not isinstance(given, bool):
        return {"values": given if isinstance(given, list) else [given]}
    return given


Allowed = Annotated[Range, BeforeValidator(_as_range)]
DIALS = Range(min=0.05, max=1.0, step=0.01)


class Fast(Entry):
    """A 50. Its pickup is in secondary amperes, or a share of the relay's largest current."""

    pickup: Allowed | None = None
    share: Allowed | None = None
    delay: Allowed = Range(values=[0.0])

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.pickup is None) == (self.share is None):
            raise ValueError("give its pickup or its share, one of the two")
        return self


class Freedom(Entry):
    """What a relay may be set to."""

    ct_ratio: Ratio = 1.0
    curves: list[str] = Field(["iec-si"], min_length=1)
    pickup: Allowed | None = None  # secondary A
    dial: Allowed = DIALS
    min_time: NotNegative = 0.0
    max_time: Positive | None = None
    time_floor: float = Field(0.0, ge=0, le=100)
    flat_above: float | None = Field(None, ge=1.1, le=1000)
    load: NotNegative | None = None  # primary A
    load_factor: Positive = 1.2
    fault_factor: float = Field(0.8, gt=0, le=1)
    instantaneous: Fast | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_curve(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return {"curves" if str(key).lower() == "curve" else key: v for key, v in given.items()}
        return given

    @field_validator("curves", mode="before")
    @classmethod
    def _known(cls, given: Any) -> Any:
        listed = given.split(",") if isinstance(given, str) else given
        if not isinstance(listed, list):
            return given
        names = [str(name).strip().lower() for name in listed]
        if strange := [name for name in names if name not in SHAPES]:
            raise ValueError(f"there is no curve {strange[0]}; choose from {', '.join(SHAPES)}")
        return list(dict.fromkeys(names))

    @field_validator("dial", "pickup")
    @classmethod
    def _above_zero(cls, allowed: Range | None) -> Range | None:
        if allowed and allowed.high <= 0:
            raise ValueError("it must be above 0")
        return allowed


class CaseRelay(Freedom):
    name: Name
    # The two directions of one relay are two entries, which name it here.
    device: Name | None = None
    direction: Literal["none", "forward", "reverse"] = "none"
    # All but a relay and its 51N are `points` in primary amperes, and have nothing to set.
    kind: Literal["relay", "51N", "fuse", "melting", "recloser", "fast", "damage", "inrush"] = (
        "relay"
    )
    points: Points | None = None
    kv: Positive | None = None  # lets a plot refer all currents to one voltage

    @model_validator(mode="after")
    def _set_or_drawn(self) -> Self:
        if bool(self.points) == (self.kind in ("relay", "51N")):
            raise ValueError('points go with a kind such as "fuse", and that with points')
        if self.points and (keys := self.model_fields_set & Freedom.model_fields.keys()):
            raise ValueError(f"a {self.kind} is given by its points, and has no {min(keys)}")
        return self

    @property
    def is_limit(self) -> bool:
        return self.kind in ("damage", "inrush")

    @property
    def is_given(self) -> bool:
        """It is a relay, and may have only one setting."""
        fast = self.instantaneous
        ranges = self.pickup, self.dial, *((fast.pickup or fast.share, fast.delay) if fast else ())
        return len(self.curves) == 1 and all(own and own.low == own.high for own in ranges)


class CaseFault(Entry):
    primary: Name
    current: Positive
    backups: dict[Name, Positive] = Field(default_factory=dict)
    # These need not pick up, but must keep the margin if they do.
    others: dict[Name, Positive] = Field(default_factory=dict)
    margin: NotNegative | None = None
    weight: NotNegative = 1.0
    topology: Name = ""
    name: Name = ""


class Rules(Entry):
    margin: float = Field(0.3, ge=0, le=100)
    objective: Literal["primary", "primary+backup"] = "primary"
    defaults: Freedom = Freedom()


class Case(Rules):
    title: str = ""
    notes: str = ""
    frequency: float | None = Field(None, ge=10, le=500)
    relay: list[CaseRelay] = Field(default_factory=list)
    fault: list[CaseFault] = Field(default_factory=list)

    def margin_of(self, fault: CaseFault) -> float:
        return self.margin if fault.margin is None else fault.margin


def laid_over(defaults: Freedom, own: Freedom) -> dict[str, Any]:
    """The defaults that `own` does not give for itself."""
    return {key: getattr(defaults, key) for key in defaults.model_fields_set - own.model_fields_set}
