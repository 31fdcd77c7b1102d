"""Making sure that `relay`, `signals` and the rest are ours, whatever lies beside a script.

A user's file of such a name still serves: a name that our package lacks is looked up in it.
"""

import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

NAMES = "basics signals relay recordings network setups daq studies reports gui"
_ROOT = Path(__file__).absolute().parents[1]


def _inside(name: str) -> set[str]:
    return {path.stem for path in (_ROOT / name).iterdir() if not path.name.startswith("_")}


def _obstacle(name: str, theirs: ModuleType) -> str | None:
    """Why a module that is already imported cannot share its name."""
    if hasattr(theirs, "__path__"):
        return "it is a package"
    if getattr(theirs.__spec__, "_initializing", False):
        return "it is still being imported"
    clashes = sorted(_inside(name) & vars(theirs).keys())
    return f"both have a {name}.{clashes[0]}" if clashes else None


def _passing_on(name: str, theirs: ModuleType | None, spec: Any) -> Any:
    def look_up(attribute: str) -> Any:
        nonlocal theirs
        if attribute in _inside(name) or (attribute.startswith("__") and attribute != "__all__"):
            raise AttributeError(f"module {name!r} has no attribute {attribute!r}")
        if theirs is None:
            spec.loader.exec_module(loaded := importlib.util.module_from_spec(spec))
            theirs = loaded
        if attribute == "__all__":
            return getattr(theirs, attribute, [key for key in vars(theirs) if key[0] != "_"])
        return getattr(theirs, attribute)

    return look_up


def _is_ours(file: str | None, name: str) -> bool:
    return bool(file and Path(file).exists() and Path(file).samefile(_ROOT / name / "__init__.py"))


def claim() -> None:
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    for name in NAMES.split():
        theirs = sys.modules.get(name)
        file = getattr(theirs, "__file__", None)
        if _is_ours(file, name):
            continue
        if theirs and (why := _obstacle(name, theirs)):
            where = file or next(iter(getattr(theirs, "__path__", [])), name)
            raise ImportError(
                f"{where} is imported as {name!r}, a name that vrelay needs, and cannot share it: "
                f"{why}. Rename it, say to my_{name}.",
                name=name,
                path=file,
            )
        hiding, spec = PathFinder.find_spec(name), PathFinder.find_spec(name, [str(_ROOT)])
        assert spec and spec.loader
        ours = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(ours)
        other = hiding.origin if hiding and not _is_ours(hiding.origin, name) else None
        if theirs or (other and not (script and Path(script).absolute() == Path(other).absolute())):
            vars(ours)["__getattr__"] = _passing_on(name, theirs, hiding)
