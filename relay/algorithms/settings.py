"""Which algorithms run, and their settings. These name classes; only the user loads any."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from basics.algorithm import Algorithm
from basics.declare import Declared, Section, setting
from basics.errors import SettingsError
from relay.algorithms.contracts import Element, PickupLaw
from signals.contracts import Detector, Estimator
from signals.estimators import TEXTBOOK

CODE, ORIGIN = "algorithms.code", "algorithms.origin"
BUILT_IN = "default"
ROLES: dict[str, type[Algorithm]] = {
    "estimator": Estimator,
    "detector": Detector,
    "pickup_law": PickupLaw,
}


@dataclass(frozen=True)
class Code:
    """The classes that the user has loaded."""

    classes: tuple[type[Algorithm], ...]
    origin: str  # the files' names, each with its hash


class Choice(NamedTuple):
    role: str
    kind: type[Algorithm]
    settings: dict[str, Any]


def bare(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).lower()


def _named(help: str, example: str) -> Any:
    unset = f"the code's only one, else the built-in, which is called {BUILT_IN}"
    return setting(None, help, unset=unset, example=example)


class Algorithms(Section):
    """Your own algorithms, loaded with --code. A class's settings go under [algorithms.ItsName]."""

    model_config = ConfigDict(extra="allow")

    estimator: str | None = _named(
        f"Your class, or one of {', '.join(kind.__name__ for kind in TEXTBOOK)}.", "Cosine"
    )
    detector: str | None = _named("The class that sees a disturbance.", "Jump")
    pickup_law: str | None = _named("The class that makes a pickup of the load.", "Margin")
    elements: str | None = setting(
        None,
        "The classes that may trip, with commas between, or none.",
        unset="all",
        example="Earth",
    )
    origin: str | None = setting(
        None,
        "The file that holds them. It is a note, as a recording makes it, and loads nothing.",
        unset="it is not known",
        example="mine.py",
    )
    code: Any = Field(None, exclude=True, repr=False)

    @field_validator("code")
    @classmethod
    def _loaded(cls, code: Any) -> Any:
        if not isinstance(code, Code | None):
            raise ValueError(f"settings never load code; remove {CODE}, and give --code {code}")
        return code

    @field_validator("elements", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return (",".join(map(str, given)) or "none") if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _tables(self) -> Self:
        for key, table in (self.model_extra or {}).items():
            if not isinstance(table, Mapping):
                close = difflib.get_close_matches(key, self.declarations(), 1)
                hint = (
                    f"did you mean algorithms.{close[0]}?"
                    if close
                    else f"write algorithms.ItsClass.{key}"
                )
                raise ValueError(f"there is no setting algorithms.{key}; {hint}")
        return self

    def _find(self, name: str, contract: type[Algorithm], key: str) -> type[Algorithm]:
        known = [kind for kind in (*self._classes, *TEXTBOOK) if issubclass(kind, contract)]
        if found := next((kind for kind in known if bare(kind.__name__) == bare(name)), None):
            return found
        file = re.sub(r" \(sha256 \w+\)", "", self.origin or "FILE.py").replace(", ", " --code ")
        others = f", or choose among {', '.join(kind.__name__ for kind in known)}"
        others *= bool(known) and contract is not Algorithm
        raise SettingsError(
            f"{key} names {name}, and no such class is loaded; give --code {file}{others}"
        )

    @property
    def _classes(self) -> tuple[type[Algorithm], ...]:
        return self.code.classes if self.code else ()

    def _chosen(self) -> list[tuple[str, type[Algorithm]]]:
        chosen = []
        for role, contract in ROLES.items():
            own = [kind for kind in self._classes if issubclass(kind, contract)]
            if name := getattr(self, role):
                own = (
                    []
                    if bare(name) == BUILT_IN
                    else [self._find(name, contract, f"algorithms.{role}")]
                )
            elif own[1:]:
                raise SettingsError(
                    f"the code has {' and '.join(kind.__name__ for kind in own)}; choose one, as "
                    f"with --set algorithms.{role}={own[0].__name__}"
                )
            chosen += [(role, kind) for kind in own]
        elements: list[type[Algorithm]] = [k for k in self._classes if issubclass(k, Element)]
        if self.elements is not None:
            names = dict.fromkeys(re.findall(r"[^\s,]+", self.elements))
            elements = [
                self._find(n, Element, "algorithms.elements") for n in names if bare(n) != "none"
            ]
        return chosen + [("elements", kind) for kind in elements]

    def choices(self) -> list[Choice]:
        """Each class that runs, with its settings. It raises where one is missing or wrong."""
        given, chosen = {}, self._chosen()
        for name, table in (self.model_extra or {}).items():
            kind = self._find(name, Algorithm, f"[algorithms.{name}]")
            given[kind] = dict(_typed(kind, str(key), value) for key, value in table.items())
        return [Choice(role, kind, kind.defaults() | given.get(kind, {})) for role, kind in chosen]

    def running(self, role: str) -> list[str]:
        """The names of the classes that run in this role."""
        return [choice.kind.__name__ for choice in self.choices() if choice.role == role]

    def controls(self) -> list[tuple[Declared, Any]]:
        """The settings of the classes that run, each as if declared, with its value."""
        return [
            (_declared(kind, name), value)
            for _, kind, own in self.choices()
            for name, value in own.items()
        ]

    def in_force(self) -> dict[str, Any]:
        """By key: for each role the class that runs, and each of their settings."""
        values: dict[str, Any] = {declared.key: value for declared, value in self.controls()}
        for role in (*ROLES, "elements"):
            names = ",".join(self.running(role))
            values[f"algorithms.{role}"] = names or (BUILT_IN if role in ROLES else "none")
        return values

    def spelt_out(self) -> dict[str, Any]:
        """By key, all that a recording or a file needs to ask for the same code again."""
        return self.in_force() | {ORIGIN: self.code.origin} if self.code else {}


def _declared(kind: type[Algorithm], name: str) -> Declared:
    key, default = f"algorithms.{kind.__name__}.{name}".lower(), kind.defaults()[name]
    return Declared(key, type(default), (), default, kind.__name__, "", None, None, "", None)


def _typed(kind: type[Algorithm], key: str, value: Any) -> tuple[str, Any]:
    names = {name.lower(): name for name in kind.defaults()}
    if not (name := names.get(key.lower())):
        has = f"it has {', '.join(names.values())}" if names else "annotate a default to make one"
        raise SettingsError(f"{kind.__name__} has no setting {key}; {has}")
    return name, _declared(kind, name).typed(value)
