"""The files that `vrelay new` writes: one beside this for each contract, and the textbook's."""

import inspect
import re
from pathlib import Path

from basics.errors import InputError
from recordings.saving import replacing
from relay.algorithms.settings import bare
from setups.code import textbook
from signals.estimators import TEXTBOOK

_KINDS = ("estimator", "detector", "pickup-law", "element")


def _text(kind: str) -> str:
    if original := textbook(kind):
        text = Path(inspect.getfile(original)).read_text("utf-8")
        text = re.sub(r"(from signals.*\n)+", "import vrelay\n", text)
        text = re.sub(r": Floats| -> \w+", "", text)
        return re.sub(r"class (\w+)\(Estimator\)", r"class My\1(vrelay.Estimator)", text)
    for name in _KINDS:
        if bare(kind) in (bare(name), *name.split("-")):
            return (Path(__file__).parent / f"{name}.txt").read_text("utf-8")
    names = ", ".join([*_KINDS, *(each.__name__ for each in TEXTBOOK)])
    raise InputError(f"there is no kind {kind}; give one of {names}")


def write_starter(kind: str, path: Path, overwrite: bool) -> None:
    text = _text(kind)
    if path.suffix != ".py":
        raise InputError(f"{path}: an algorithm is a Python file; end its name in .py")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already; choose another name, or give --overwrite")
    with replacing(path) as draft:
        draft.write_text(text, "utf-8")
