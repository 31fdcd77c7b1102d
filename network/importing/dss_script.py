"""Building the circuit of an OpenDSS script, without running the script.

The engine never sees its text. Each command that defines a circuit is parsed and written anew, with
only the classes and properties that can neither write a file nor load a program. Nothing is solved.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from basics.errors import InputError, SettingsError, about
from basics.text import decode, read_bytes, shortened
from network.importing.draft import Draft

LARGEST_SCRIPT, _DEEPEST = 100_000_000, 20  # bytes in all; files within files
_INSTALL = (
    'reading .dss needs OpenDSSDirect.py; install it with `pip install "virtual-relay[opendss]"`'
)
_BUILT = {"vsource", "line", "linecode", "linegeometry", "linespacing", "wiredata", "cndata"}
_BUILT |= {"tsdata", "transformer", "xfmrcode", "load", "generator", "pvsystem", "capacitor"}
_BUILT |= {"reactor", "tcc_curve"}
_DEVICES = {
    "fuse",
    "recloser",
    "relay",
    "swtcontrol",
}  # kept as data, and never given to the engine
_IDLE = {"loadshape", "monitor", "energymeter", "spectrum", "growthshape", "xycurve", "tshape"}
_IDLE |= {"priceshape", "sensor"}
_DROPPED = re.compile(
    r"t?(yearly|daily|duty)|growth|spectrum|.*curve|(user|shaft)(model|data)|dyna.*|dynout|debugtrace"
)
_OPTIONS = ("voltagebases", "defaultbasefrequency", "loadmult", "genmult", "earthmodel")
# In OpenDSS's order, which settles what an abbreviation stands for.
_COMMANDS = (
    "new", "edit", "more", "m", "~", "select", "save", "show", "solve", "enable", "disable", "plot",
    "reset", "compile", "set", "open", "close", "redirect", "clear", "calcvoltagebases",
    "setkvbase", "buscoords", "latlongcoords", "batchedit", "var", "clearall",
)  # fmt: skip
_HARMLESS = ("solve", "calcvoltagebases", "setkvbase", "buscoords", "latlongcoords", "reset")
_TOKEN = re.compile(
    r"""!.*|//.*|=|"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|~|(?:[^\s,=!/]|/(?!/))+"""
)
# What word processors and web pages put in, and the mark that files leave where they were joined.
_PASTED = str.maketrans("“”„‘’−", '"""\'\'-', "\ufeff\u200b")
Words = list[tuple[str, str]]  # each value, with its name or none


def bare(value: str) -> str:
    return value[1:].rstrip("\"')]}").strip() if value[:1] in "\"'([{" else value


def _words(line: str) -> Words:
    tokens = [t for t in _TOKEN.findall(line) if not t.startswith(("!", "//"))]
    words: Words = []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token != "=" and before == "=" and words:
            words[-1] = words[-1][0], token
        elif token != "=":
            words.append((token.lower(), "") if after == "=" else ("", token))
    return words


def _in_full(word: str, names: Any) -> str:
    """OpenDSS takes the first name that a word begins."""
    return word if word in names else next((n for n in names if word and n.startswith(word)), "")


def _located(folder: Path, name: str) -> Path:
    """Scripts are written on Windows, where letter case does not matter."""
    path = Path(name) if Path(name).is_absolute() else folder
    for part in () if path is not folder else re.split(r"[\\/]", name):
        alike = (
            p for p in path.iterdir() if p.name.lower() in (part.lower(), f"{part.lower()}.dss")
        )
        path = (
            path / part if (path / part).exists() or not path.is_dir() else next(alike, path / part)
        )
    return path


class Script:
    def __init__(self, path: Path) -> None:
        try:
            import opendssdirect
        except ImportError:
            raise InputError(_INSTALL) from None
        self.dss: Any = opendssdirect.dss.NewContext()
        self.failure: type[Exception] = opendssdirect.DSSException
        for forbid in ("AllowEditor", "AllowDOScmd", "AllowChangeDir", "AllowForms"):
            getattr(self.dss.Basic, forbid)(False)
        self.draft, self.options = Draft(path.stem, 60.0), dict[str, str]()
        self.devices: dict[str, dict[str, str]] = {}
        self._active, self._left, self._folder = "", LARGEST_SCRIPT, path.parent
        listing = self.dss.Executive
        self._known = [listing.Command(n + 1).lower() for n in range(listing.NumCommands())]
        self._variables: dict[str, str] = {}
        self._properties: dict[str, list[str]] = {}
        try:
            self._read(path, 0)
        except RecursionError:
            raise SettingsError("one of its files redirects to itself; correct that") from None
        if not self.dss.Basic.NumCircuits():
            raise SettingsError("it makes no circuit; give the master file, with its New Circuit")

    def tell(self, command: str) -> None:
        try:
            self.dss.Text.Command(command)
        except self.failure as error:
            said = " ".join(str(error.args[-1]).split())
            raise SettingsError(f"OpenDSS refuses it: {said[:200]}") from None

    def _lines(self, path: Path) -> Iterator[tuple[int, str]]:
        data = read_bytes(path, self._left)
        self._left, commented = self._left - len(data) - 10_000, False
        for number, line in enumerate(decode(data).translate(_PASTED).split("\n"), 1):
            commented |= line.lstrip().startswith("/*")
            if not commented:
                yield number, line
            commented &= "*/" not in line

    def _read(self, path: Path, depth: int) -> None:
        if depth > _DEEPEST:
            raise RecursionError
        for number, line in self._lines(path):
            if words := [(k, self._variables.get(v.lower(), v)) for k, v in _words(line)]:
                with about(f"line {number}" + f" of {path.name}" * bool(depth)):
                    self._obey(words, depth)

    def _obey(self, words: Words, depth: int) -> None:
        (key, first), *rest = words
        command, target = _in_full(first.lower(), _COMMANDS), bare(rest[0][1]) if rest else ""
        if key:  # as in Line.L1.enabled=no
            owner, _, name = key.rpartition(".")
            self._edit(owner or self._active, [(name, first), *rest])
        elif command in ("redirect", "compile"):
            folder, path = self._folder, _located(self._folder, target)
            self._folder = path.parent
            if not path.is_file():
                raise SettingsError(f"there is no file {target}; keep the model's folder whole")
            self._read(path, depth + 1)
            self._folder = folder if command == "redirect" else self._folder
        elif command == "new":
            self._new(target, rest[1:])
        elif command in ("edit", "select", "more", "m", "~"):
            own = command in ("edit", "select")
            self._edit(target if own else self._active, rest[own:] * (command != "select"))
        elif command in ("enable", "disable"):
            self._edit(target, [("enabled", "yes" if command == "enable" else "no")])
        elif command == "batchedit":
            self._edit_all(target, rest[1:])
        elif command in ("open", "close") and target.lower().partition(".")[0] in _BUILT:
            numbers = " ".join(filter(str.isdigit, (bare(value) for _, value in rest[1:3])))
            self.tell(f'{command} "{self._checked(target)}" {numbers or 1}')
        elif command in ("set", "solve"):
            self._set(rest)
        elif command == "var":
            self._variables |= dict(rest)
        elif command in ("clear", "clearall"):
            self.tell("clear")
            self.devices.clear()
        elif command not in _HARMLESS:
            defines = any(key for key, _ in rest) or target.lower().partition(".")[0] in _BUILT
            if defines and not _in_full(first.lower(), self._known):  # a part would go missing
                raise SettingsError(f"OpenDSS has no command {shortened(first)}; correct it")
            self.draft.note("its command {} is not run", first.lower()[:20])

    def _set(self, words: Words) -> None:
        for key, value in words:
            if option := _in_full(key, _OPTIONS) * (len(key) > 3):
                self.options[option] = bare(value)
                if option in ("defaultbasefrequency", "earthmodel") and re.fullmatch(
                    r"[\w.]+", bare(value)
                ):
                    self.tell(f"set {option}={bare(value)}")

    @staticmethod
    def _checked(name: str) -> str:
        if '"' in name or not name.partition(".")[2]:
            raise SettingsError(f"{name[:40]} names no element; write it as Line.name")
        return name

    def _new(self, name: str, words: Words) -> None:
        kind = self._checked(name).lower().partition(".")[0]
        if kind in _BUILT or kind == "circuit":
            self.tell(f'new "{name}"')
        elif kind in _DEVICES:
            self.devices[name.lower()] = {}
        elif kind == "regcontrol":
            self.draft.note("{} is left out, so its taps stay as they are written", name)
        elif kind not in _IDLE:
            self.draft.note("{} is left out", name)
        self._edit("vsource.source" if kind == "circuit" else name, words)

    def _edit_all(self, pattern: str, words: Words) -> None:
        kind, _, wanted = pattern.lower().partition(".")
        if kind in _BUILT:
            self.dss.Circuit.SetActiveClass(kind)
            try:
                matches = re.compile(wanted[:100] if wanted != "*" else "").search
            except re.error:
                raise SettingsError(f"{pattern[:40]} is no regular expression") from None
            for name in self.dss.ActiveClass.AllNames():
                if matches(name):
                    self._edit(f"{kind}.{name}", words)

    def _edit(self, name: str, words: Words) -> None:
        self._active, kind = name, name.lower().partition(".")[0]
        if name.lower() in self.devices:
            self.devices[name.lower()] |= {k or str(n): bare(v) for n, (k, v) in enumerate(words)}
        if kind not in _BUILT or not words:
            return
        if kind not in self._properties:
            self.tell(f'edit "{self._checked(name)}"')
            self.dss.Circuit.SetActiveClass(kind)
            self.dss.ActiveClass.Name(name.partition(".")[2])
            self._properties[kind] = [own.lower() for own in self.dss.Element.AllPropertyNames()]
        names, at, kept = self._properties[kind], -1, []
        for key, value in words:
            full = _in_full(key, names) if key else "".join(names[at + 1 : at + 2])
            if not full:
                raise SettingsError(f"{name} has no property {(key or value)[:40]}")
            at = names.index(full)
            if re.match(r"\w*file\s*=", bare(value), re.I):
                raise SettingsError(f"{name} takes {full} from a file; write its values there")
            if value and not _DROPPED.fullmatch(full):
                kept.append(f"{full}={value}")
        self.tell(f'edit "{self._checked(name)}" {" ".join(kept)}')
