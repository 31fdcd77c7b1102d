"""What the four contracts share: a class whose annotated defaults are its settings."""

import inspect
import traceback
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from basics.errors import CodeError

KINDS = (bool, int, float, str)


class Algorithm:
    """Its settings and `per_cycle` are set before any `__init__` of its own runs."""

    method: ClassVar[str]  # the one that a class of this contract must have
    per_cycle: int  # the relay's samples in a cycle

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Its settings, by name. One annotated as a float is one, whatever its default."""
        found: dict[str, Any] = {}
        for each in reversed(cls.__mro__):
            for name, hint in vars(each).get("__annotations__", {}).items():
                value = getattr(cls, name, None)
                fixed = name.startswith("_") or name == "name" or "ClassVar" in str(hint)
                if isinstance(value, KINDS) and not fixed:
                    found[name] = float(value) if hint in (float, "float") else value
        return found

    @classmethod
    def made(cls, per_cycle: int, settings: Mapping[str, Any]) -> Self:
        made = cls.__new__(cls)
        vars(made).update(settings, per_cycle=per_cycle)
        takes = inspect.signature(cls.__init__).parameters  # as a dataclass's does
        cls.__init__(made, **{name: value for name, value in settings.items() if name in takes})
        return made


def place_of(owner: type[Algorithm]) -> tuple[str, int]:
    """The file and the line at which its method begins."""
    code = getattr(getattr(owner, owner.method), "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (owner.__module__, 0)


def explained(error: BaseException, file: str, line: int, doing: str) -> CodeError:
    """With the last line of the user's file that the error passed through."""
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == file]
    said = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError) and error.filename == file:
        lines, said = [error.lineno], f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, CodeError):
        said = str(error)
    line = (lines[-1] if lines else line) or 0
    return CodeError(f"{file}{f', line {line}' * bool(line)}, {doing}: {said}")
