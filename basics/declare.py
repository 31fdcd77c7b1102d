"""Declaring a setting once: its type, unit, range and help.

Validation, `--set`, the commented settings file and the reference page all derive from this.
"""

import difflib
import functools
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from basics.errors import SettingsError

DEEPEST = 16  # tables within tables


class Left(Enum):
    OUT = "out"  # as a change: the setting goes back to not having been given


def setting(
    default: Any,
    help: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    unset: str = "",
    example: Any = None,
) -> Any:
    """Declare a setting. `unset` says what leaving it out means, `example` shows a value."""
    extra = {"unit": unit, "low": low, "high": high, "unset": unset, "example": example}
    return Field(default, description=help, ge=low, le=high, json_schema_extra=extra)


@dataclass(frozen=True)
class Declared:
    """One setting, as its section declares it."""

    key: str
    kind: type
    choices: tuple[Any, ...]
    default: Any
    help: str
    unit: str
    low: float | None
    high: float | None
    unset: str
    example: Any

    @property
    def allowed(self) -> str:
        """The values it takes, in words."""
        if self.choices:
            return "one of " + ", ".join(str(choice) for choice in self.choices)
        if self.kind is bool:
            return "true or false"
        if self.low is not None and self.high is not None:
            whole = "a whole number, " if self.kind is int else ""
            return f"{whole}{_plain(self.low)} to {_plain(self.high)} {self.unit}".rstrip()
        if self.kind in (int, float):
            return "a whole number" if self.kind is int else "a number"
        if self.kind is tuple:
            return "a list" if self.example else "a number or a list of numbers"
        return "a table" if self.kind is dict else "text"

    def typed(self, value: Any) -> Any:
        """For a setting that no section checks: the value as its kind, from text if need be."""
        try:
            if isinstance(value, bool) and self.kind is not bool:
                raise ValueError
            return _adapter(self.kind).validate_python(value)
        except ValueError:
            said = f"{self.key} = {value!r} is not allowed; it must be {self.allowed}"
            raise SettingsError(said) from None


@functools.cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True))


def _plain(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def _declared(key: str, info: FieldInfo) -> Declared:
    kind: Any = info.annotation
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        kind = typing.get_args(kind)[0]
    choices = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
    kind = type(choices[0]) if choices else typing.get_origin(kind) or kind
    extra = typing.cast(dict[str, Any], info.json_schema_extra)
    return Declared(key, kind, choices, info.default, info.description or "", **extra)


def _subsection(info: FieldInfo) -> "type[Section] | None":
    kind = info.annotation
    return kind if isinstance(kind, type) and issubclass(kind, Section) else None


class Section(BaseModel):
    """A group of settings. It never changes: `changed` returns a checked copy."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        """Letter case does not matter in keys and choices; true is not a number."""
        if not isinstance(given, Mapping):
            return given
        tidy: dict[str, Any] = {}
        for written, value in given.items():
            key = str(written).lower()
            if key in tidy:
                raise ValueError(f"{key} is given twice; remove one")
            if declared := cls.declarations().get(key):
                if isinstance(value, bool) and declared.kind is not bool:
                    value = str(value).lower()
                elif key.endswith(("channels", "voltages")) and isinstance(value, list | tuple):
                    value = ",".join(f'"{n}"' if "," in str(n) else str(n) for n in value)
                elif declared.choices and isinstance(value, str):
                    spelt = {str(choice).lower(): choice for choice in declared.choices}
                    value = spelt.get(value.strip().lower(), value)
            tidy[key] = value
        return tidy

    @classmethod
    @functools.cache
    def declarations(cls, prefix: str = "") -> dict[str, Declared]:
        """Every setting under this section, by its dotted key."""
        found: dict[str, Declared] = {}
        for name, info in cls.model_fields.items():
            if inner := _subsection(info):
                found |= inner.declarations(f"{prefix}{name}.")
            elif not info.exclude:
                found[prefix + name] = _declared(prefix + name, info)
        return found

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Build from nested tables, or raise a SettingsError that names the first fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise SettingsError(cls._explain(error.errors()[0])) from None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with these values, by dotted key or nested table. All apply, or none."""
        return self.checked(self.merged(self.given(), changes))

    def given(self) -> dict[str, Any]:
        """Its values as nested tables, but for any that must follow another setting's change."""
        return self.model_dump()

    @classmethod
    def merged(cls, values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """Nested tables with changes laid over them, not yet checked."""
        nested: dict[str, Any] = {}
        for key, value in (cls.flattened(values) | cls.flattened(changes)).items():
            if value is Left.OUT:
                continue
            *path, last = key.split(".")
            table = nested
            for part in path:
                table = table.setdefault(part, {})
                if not isinstance(table, dict):
                    raise SettingsError(cls._unknown(key))
            table[last] = value
        return nested

    @classmethod
    def flattened(cls, values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """Nested tables as dotted keys. A setting that is itself a table stays whole."""
        declared = cls.declarations()
        flat: dict[str, Any] = {}
        for name, value in values.items():
            key = prefix + str(name).lower()
            if key.count(".") > DEEPEST:
                raise SettingsError(cls._unknown(key[:40] + "..."))
            if key in flat:
                raise SettingsError(f"{key} is given twice; remove one")
            if isinstance(value, Mapping) and not (key in declared and declared[key].kind is dict):
                if not value and not any(known.startswith(f"{key}.") for known in declared):
                    raise SettingsError(cls._unknown(key))
                flat |= cls.flattened(value, f"{key}.")
            else:
                flat[key] = value
        return flat

    def value(self, key: str) -> Any:
        """The value at a dotted key."""
        found: Any = self
        for part in key.split("."):
            found = getattr(found, part)
        return found

    @classmethod
    def _unknown(cls, key: str) -> str:
        keys = list(cls.declarations())
        if inside := [known for known in keys if known.startswith(f"{key}.")]:
            return f"{key} is a section; name a setting in it, such as {inside[0]}"
        sections = {known.rpartition(".")[0] for known in keys}
        close = [known for known in keys if known.endswith(f".{key}")]
        close = close or difflib.get_close_matches(key, [*keys, *sections], n=1, cutoff=0.7)
        hint = f"did you mean {close[0]}?" if close else "`vrelay settings` lists them all"
        return f"there is no setting {key}; {hint}"

    @classmethod
    def _explain(cls, error: ErrorDetails) -> str:
        key = ".".join(str(part) for part in error["loc"])
        given = error["input"]
        if error["type"] == "value_error":
            return str(error["ctx"]["error"])
        for declared in cls.declarations().values():
            if f"{key}.".startswith(f"{declared.key}."):
                shown = f"{given:g}" if isinstance(given, float) else repr(given)[:60]
                comma = isinstance(given, str) and "," in given and declared.kind is float
                hint = ", written with a decimal point" if comma else ""
                return f"{key} = {shown} is not allowed; it must be {declared.allowed}{hint}"
        while isinstance(given, Mapping) and given:
            name, given = next(iter(given.items()))
            key = f"{key}.{name}"
        return cls._unknown(key)
