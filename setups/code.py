"""Loading the user's algorithms. Nothing but the user's own word leads here."""

import functools
import hashlib
import linecache
import os
import sys
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from basics.algorithm import Algorithm, explained
from basics.declare import Left
from basics.errors import CodeError, about
from basics.text import decode, read_bytes
from relay.algorithms.contracts import Element
from relay.algorithms.settings import CODE, ROLES, Algorithms, Code, bare
from signals.estimators import TEXTBOOK

LARGEST_FILE = 1_000_000  # bytes
CONTRACTS = (*ROLES.values(), Element)


@dataclass(frozen=True)
class FileCode(Code):
    """It goes to the engine's process as its text, so both run the same whatever is saved since."""

    files: tuple[tuple[str, str], ...] = ()  # each a path and its text

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_texts, (self.files,)


def _check(kind: Any) -> None:
    contract = next((c for c in CONTRACTS if isinstance(kind, type) and issubclass(kind, c)), None)
    if contract is None:
        names = ", ".join(f"vrelay.{each.__name__}" for each in CONTRACTS)
        raise CodeError(f"{kind!r} is no algorithm; give a file, or a class derived from {names}")
    if getattr(kind, kind.method) is getattr(contract, kind.method):
        raise CodeError(
            f"{kind.__name__} has no method {kind.method}; a {contract.__name__} needs it"
        )
    if isinstance(getattr(kind, "shown", ()), str):
        kind.shown = (kind.shown,)


def _classes_in(path: str, text: str) -> list[type[Algorithm]]:
    """Those that it defines. One whose name begins with _ is only a base for others."""
    module = types.ModuleType(f"vrelay_code_{_digest(path + text)}")
    module.__file__, folder = path, str(Path(path).absolute().parent)
    sys.modules[module.__name__] = module
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
    sys.path.append(folder)  # for the modules beside it; last, so that they hide nothing
    try:
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise explained(error, path, 0, "loading it") from error
    finally:
        sys.path.remove(folder)
    classes = [kind for kind in vars(module).values() if isinstance(kind, type)]
    own: list[Any] = [
        k for k in classes if issubclass(k, CONTRACTS) and k.__module__ == module.__name__
    ]
    own = [kind for kind in dict.fromkeys(own) if not kind.__name__.startswith("_")]
    with about(path):
        if not own:
            raise CodeError("it defines no algorithm; `vrelay new` writes one to start from")
        for kind in own:
            _check(kind)
    return own


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.lru_cache(32)
def _from_texts(files: tuple[tuple[str, str], ...]) -> FileCode:
    classes = [kind for path, text in files for kind in _classes_in(path, text)]
    origin = ", ".join(f"{Path(path).name} (sha256 {_digest(text)})" for path, text in files)
    return FileCode(tuple(classes), origin, files)


def textbook(name: Any) -> type[Algorithm] | None:
    return next(
        (k for k in TEXTBOOK if isinstance(name, str) and bare(name) == bare(k.__name__)), None
    )


def with_code_replaced(old: Algorithms, code: Code | None) -> dict[str, Any]:
    """The changes that load this code, and keep each choice and setting that it can use.

    Of several classes of one kind, the first is chosen.
    """
    classes = code.classes if code else ()
    known = {bare(kind.__name__): kind for kind in (*TEXTBOOK, *classes)}
    changes: dict[str, Any] = {CODE: code, "algorithms.elements": None, "algorithms.origin": None}
    for role, contract in ROLES.items():
        own = [kind.__name__ for kind in classes if issubclass(kind, contract)]
        was = getattr(old, role)
        kept = was if bare(was or "") in map(bare, own or [k.__name__ for k in TEXTBOOK]) else None
        changes[f"algorithms.{role}"] = kept or (own[0] if own[1:] else None)
    for name, table in (old.model_extra or {}).items():
        has = [key.lower() for key in known[bare(name)].defaults()] if bare(name) in known else []
        changes |= {f"algorithms.{name}.{key}": Left.OUT for key in table if key.lower() not in has}
    return changes


def load_code(given: Any) -> Code | None:
    """From files, classes, or several of either."""
    listed = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    if not listed:
        return None
    files: list[tuple[str, str]] = []
    classes: list[Any] = []
    for each in dict.fromkeys(listed):
        if isinstance(each, str | os.PathLike):
            with about(each):
                files.append((os.fspath(each), decode(read_bytes(Path(each), LARGEST_FILE))))
        else:
            _check(each)
            classes.append(each)
    code: Code = _from_texts(tuple(files))
    if classes:
        origins = filter(None, [code.origin, *(kind.__name__ for kind in classes)])
        code = Code((*code.classes, *classes), ", ".join(origins))
    names = [bare(kind.__name__) for kind in code.classes]
    if twice := next((k for k in code.classes if names.count(bare(k.__name__)) > 1), None):
        raise CodeError(f"two classes are called {twice.__name__}; rename one")
    return code
