"""Lists the messages of the source that the Spanish catalogue lacks, as entries to fill in."""

import ast
import re
import tomllib
from pathlib import Path

import polib

from basics.language import CATALOGUES, core_of

ROOT = Path(__file__).parents[1]
FOLDERS = [
    "gui",
    "reports",
    "daq",
    "setups",
    "relay",
    "studies",
    "network",
    "recordings",
    "signals",
    "basics",
]
# What only a terminal, a file or another program reads.
LEFT_OUT = (
    "daq/ni/simulator", "daq/station/description", "recordings/workbook/writer", "gui/theme",
    "recordings/comtrade/writer", "reports/check_report", "reports/record_report",
    "reports/summary", "setups/starters", "basics/language", "studies/code_check",
)  # fmt: skip
_WORDS = re.compile(
    r"^\W*[A-Z][a-z]{2,}\b(?![\w.]*\w$)|^[A-Z][a-z]+$|^[A-Z]{4,}$"  # a title
    r"|[A-Za-z]{2}[,:]? (\{\} ?)*[A-Za-z]{2}|[a-z]{3}:? \{|\},? [a-z]{3}|^a [a-z]{3}"  # a phrase
)
_CODE = re.compile(
    r"\\|\(\?|[<|]|^[\w.]+ = |^(--|#|Ctrl\+|Alt\+|body |white-|th, )|; ?}$| import "
    r"|^(?!.*\b(of|or|from|is|it|no|the|a|and|at|on)\b)(?=.*[_\d])[a-z\d_{} ]+$"  # a list of fields
)


_ONE_WORD = re.compile(r"[a-z]{3,}|[A-Z]{4,}")
_WORD = re.compile(r"(?<![\w./=-])[a-z]{3,}(?![\w/=-]|\.\w)")  # and no key, path or value
_NOT_ALONE = ("bold", "the")  # a style, and a word that is translated with its noun
_SHOWING = ("tr", "setText", "label", "button", "set_key")


def _text(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(
            getattr(p, "value", "") if isinstance(p, ast.Constant) else "{}" for p in node.values
        )
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def _is_message(text):
    return bool(_WORDS.search(text.replace("&", "")) and not _CODE.search(text))


def _literals(tree):
    inner = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            inner |= set(node.values)
        elif isinstance(node, ast.Expr) or (
            isinstance(node, ast.Attribute) and node.attr == "split"
        ):  # a docstring
            inner.add(node.value)
        if node not in inner and (text := _text(node)):
            yield text


def _outcomes(node, assigned):
    """The texts that an expression can give or hold. Those of a name are followed one step."""
    match node:
        case ast.IfExp():
            parts = [node.body, node.orelse]
        case ast.BinOp():
            parts = [node.left, node.right]
        case ast.BoolOp():
            parts = node.values
        case ast.Name():
            return [t for value in assigned.get(node.id, ()) for t in _outcomes(value, {})]
        case _:
            return [_text(node)]
    return [text for part in parts for text in _outcomes(part, assigned)]


def _lone_words(tree):
    """One word looks like a key. It is a message by its company: it is shown, fills a place in a
    message, or is the alternative to one."""
    for scope in (own for own in ast.walk(tree) if isinstance(own, ast.FunctionDef)):
        nodes, assigned = list(ast.walk(scope)), {}
        for node in nodes:
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                assigned.setdefault(node.targets[0].id, []).append(node.value)
        for node in nodes:
            shown = []
            if isinstance(node, ast.JoinedStr) and _is_message(_text(node)):
                shown = [part.value for part in node.values if isinstance(part, ast.FormattedValue)]
            elif isinstance(node, ast.IfExp | ast.BinOp | ast.BoolOp):
                shown = [node] * any(" " in t and _is_message(t) for t in _outcomes(node, {}))
            elif isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in _SHOWING:
                shown = node.args[:1] + [a.elts[0] for a in node.args if isinstance(a, ast.Tuple)]
            texts = (core_of(text)[1] for own in shown for text in _outcomes(own, assigned))
            yield from filter(_ONE_WORD.fullmatch, texts)


def messages():
    texts, words = [], []
    for folder in FOLDERS:
        for path in sorted((ROOT / folder).rglob("*.py")):
            if not path.relative_to(ROOT).as_posix().startswith(LEFT_OUT):
                shows = folder in ("gui", "reports") or path.stem == "selftest"
                tree = ast.parse(path.read_text("utf-8"))
                texts += [text for text in _literals(tree) if shows or " " in text]
                words += _lone_words(tree)
    for path in sorted((ROOT / "gui" / "lessons").glob("*.toml")):
        lesson = tomllib.loads(path.read_text("utf-8"))
        texts += [lesson["title"], " ".join(lesson["notes"].split())]
    texts = [re.sub(r"\{[\w.]*(:[^}]*)?\}", "{}", text) for text in texts]
    lines = (core_of(line)[1] for text in texts for line in text.split("\n"))
    words = [word for word in words if word not in _NOT_ALONE]
    return list(dict.fromkeys([*filter(_is_message, lines), *words]))


def untranslated():
    known = {entry.msgid for entry in polib.pofile(str(CATALOGUES / "es.po")) if entry.msgstr}
    return [message for message in messages() if message not in known]


def english_words(texts):
    """Those of these texts that the catalogue has in its English, and nowhere in its Spanish."""

    def words(lines):
        return {word for line in lines for word in _WORD.findall(line.lower())}

    entries = polib.pofile(str(CATALOGUES / "es.po"))
    english = words(entry.msgid for entry in entries) - words(entry.msgstr for entry in entries)
    return sorted(words(texts) & english)


if __name__ == "__main__":
    print(*(polib.POEntry(msgid=message) for message in untranslated()), sep="\n")
