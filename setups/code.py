"""Loading the user's algorithms. Nothing but the user's own word leads here."""

import builtins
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
_LOADING: set[str] = set()
CONTRACTS = (*ROLES.values(), Element)


@dataclass(frozen=True)
class FileCode(Code):
    """It goes to the engine's process as its text, so both run the same whatever is saved since."""

    files: tuple[tuple[str, str], ...] = ()  # each a path and its text

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_texts, (self.files,)


@dataclass(frozen=True)
class _Layered(FileCode):
    layers: tuple[Code, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return laid_over, self.layers


def laid_over(code: Code, under: Code | None) -> Code:
    """Its classes, and those beneath that have other names."""
    if under is None:
        return code
    names = [bare(kind.__name__) for kind in code.classes]
    classes = (*code.classes, *(kind for kind in under.classes if bare(kind.__name__) not in names))
    if isinstance(code, FileCode) and isinstance(under, FileCode):
        return _Layered(classes, code.origin, layers=(code, under))
    return Code(classes, code.origin)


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


class _Namespace:
    """Runs one file. It imports the files beside it as a script would, but each load has its own
    copies, so they hide none of ours and no other folder's. What it prints is no result.
    """

    def __init__(self, path: str) -> None:
        self._folder = Path(path).absolute().parent
        self._modules: dict[str, types.ModuleType] = {}
        own = {"__import__": self._import, "print": self._print}
        self._builtins = vars(builtins) | own

    def run(self, name: str, path: str, text: str) -> types.ModuleType:
        module = self._modules[name] = types.ModuleType(f"vrelay_code_{_digest(path + text)}")
        vars(module).update(__file__=path, __builtins__=self._builtins)
        sys.modules[module.__name__] = module
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        return module

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        file = self._folder / f"{name}.py"
        if not level and name != "vrelay" and file.is_file():
            return self._modules.get(name) or self.run(name, str(file), _text_of(file))
        sys.path.append(str(self._folder))  # for a package there; last, so that it hides nothing
        try:
            return __import__(name, globals, locals, fromlist, level)
        finally:
            sys.path.remove(str(self._folder))

    @staticmethod
    def _print(*values: object, **options: Any) -> None:
        options.setdefault("file", sys.stderr)
        print(*values, **options)


def _text_of(path: str | os.PathLike[str]) -> str:
    with about(path):
        return decode(read_bytes(Path(path), LARGEST_FILE))


def _classes_in(path: str, text: str) -> list[type[Algorithm]]:
    """Those that it defines. One whose name begins with _ is only a base for others."""
    if text in _LOADING:
        raise CodeError('it loads itself; put that line under if __name__ == "__main__":')
    _LOADING.add(text)
    try:
        module = _Namespace(path).run(Path(path).stem, path, text)
    except (Exception, SystemExit) as error:
        raise explained(error, path, 0, "loading it") from error
    finally:
        _LOADING.discard(text)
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
            files.append((os.fspath(each), _text_of(each)))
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
