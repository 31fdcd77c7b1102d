"""The language of the panel and of web pages, from a gettext catalogue.

Messages are made in English, as JSON and the command line have them, and some in another process.
So they are translated where they are shown: each `{}` of a catalogue's entry matches any text.
"""

import locale
import os
import re
import sys
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

LANGUAGES = {"en": "English", "es": "Español"}
CATALOGUES = Path(__file__).with_name("locale")
_EDGES = re.compile(r"([\s,;:.⚠✓●▲✕─]*)(.*?)([\s,;:.>…]*)", re.S)
_GOING_ON = re.compile(r"\.(\{\})+$")
_JOINT = re.compile(r"[.;:,] +| \(|\)")
# An entry with few letters might match by chance: not in a user's sentence, then, or a file's name.
_WEAK, _FOREIGN = (
    12,
    re.compile(r"\b[a-z]+ [a-z]{3}|\w\.(cfg|cff|cev|csv|txt|toml|xlsx|mat|dss|json)$"),
)
_MOST_JOINTS = 10  # at which a message is tried in two parts
_chosen: list[str] = []


class _Template(NamedTuple):
    longest: str  # of its parts between the places
    pattern: str
    words: str
    size: int


def system_language() -> str:
    """The first that we have of LANGUAGE's list, and then of the locale."""
    named = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if sys.platform == "win32" and not named:
        import ctypes

        named = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    wanted = (each[:2].lower() for each in (*os.environ.get("LANGUAGE", "").split(":"), named))
    return next((each for each in wanted if each in LANGUAGES), "en")


def use(language: str | None) -> None:
    """With None, or one that we lack, it is the system's."""
    _chosen[:] = [language if language in LANGUAGES and language else system_language()]


def language() -> str:
    return _chosen[0] if _chosen else system_language()


def core_of(text: str) -> tuple[str, str, str]:
    """The punctuation before it, what a catalogue has of it, and the punctuation after."""
    found = _EDGES.fullmatch(text)
    assert found
    return found[1], found[2], found[3]


@cache
def _catalogue(name: str) -> tuple[dict[str, str], list[_Template]]:
    import polib

    entries = {e.msgid: e.msgstr for e in polib.pofile(str(CATALOGUES / f"{name}.po")) if e.msgstr}
    templates = []
    for message, words in entries.items():
        # A message that may go on after its full stop is also known without the stop and the rest.
        forms = {(message, words), (_GOING_ON.sub("", message), _GOING_ON.sub("", words))}
        for english, own in sorted(forms):
            if len(parts := english.split("{}")) > 1:
                pattern = "(.*?)".join(map(re.escape, parts))
                templates.append(_Template(max(parts, key=len), pattern, own, sum(map(len, parts))))
    return entries, templates


@lru_cache(50_000)
def _best(text: str, name: str, inside: bool) -> tuple[int, str]:
    """The translation that accounts for the most of it, and how much that is."""
    (before, core, after), (entries, templates) = core_of(text), _catalogue(name)
    # Inside a message, one word with a capital is taken for a name of the user's.
    if not re.search(r"[A-Za-z]{2}", core) or (inside and re.fullmatch(r"[A-Z]\S*", core)):
        return 0, text
    if text in entries:
        return len(core), entries[text]
    if core in entries:
        return len(core), before + entries[core] + after
    tries = [(0, core)]
    for own in templates:
        if own.longest in core and (found := re.fullmatch(own.pattern, core)):
            parts = [_best(part, name, True) for part in found.groups()]
            known = zip(found.groups(), parts, strict=True)
            foreign = (_FOREIGN.search(part) for part, (size, _) in known if size < len(part) / 2)
            if own.size >= _WEAK or not any(foreign):
                words = own.words.format(*(part for _, part in parts))
                tries.append((own.size + sum(size for size, _ in parts), words))
    listed = re.fullmatch(r"([\w-]+, )+[\w-]+", core)  # of names, or of a setting's values
    joints = [] if listed else list(_JOINT.finditer(core))
    joints = [joint for joint in joints if joint[0] != ", " or " " in core[joint.end() :]]
    for joint in joints if len(joints) <= _MOST_JOINTS else [_main(joints)]:
        head, rest = (
            _best(core[: joint.start()], name, inside),
            _best(core[joint.end() :], name, True),
        )
        # Of two that account for as much, whole entries agree in gender where a template may not.
        tries.insert(1, (head[0] + rest[0], head[1] + joint[0] + rest[1]))
    size, words = max(tries, key=lambda each: each[0])
    return size, before + words + after


def _main(joints: list[re.Match[str]]) -> re.Match[str]:
    strong = [joint for joint in joints if joint[0][0] in ".;"] or joints
    return strong[len(strong) // 2]


def whole(text: str) -> str:
    """For a text that may be the user's own: all of it is translated, or none."""
    name = language()
    return tr(text) if name != "en" and core_of(text)[1] in _catalogue(name)[0] else text


def tr(text: str, names: bool = False) -> str:
    """With `names`, one capitalised word may be a name of the user's, and is left alone."""
    if (name := language()) == "en":
        return text
    return "\n".join(_best(line, name, names)[1] for line in text.split("\n"))
