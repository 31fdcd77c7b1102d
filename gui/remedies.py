"""A message's remedy for the command line, as the settings that the panel should ask for."""

import re

from basics.language import tr
from setups.settings import Settings

_OPTION = re.compile(
    r"""--set "?([\w.]+)(?:=([^\s"]*[^\s",;]|,))?"?"""
    r"""|--([a-z-]+)(?: "?((?:\d|[A-Z]{2})[^\s"]*?)"?(?=[,;]?(?: |$)))?"""
)
_OF_THE_SOURCE = ("rate", "scale", "channels", "side", "rms", "transpose", "stream", "simulated")
_KEYS = {"device": "board.device", "grpc": "board.grpc", "goose": "goose.interface"}
_KEYS |= {"preset": "preset", "file.stream": "file.part"}
_PLACES = {"code": "File, Load code", "settings": "File, Open settings"}
_COMMAND = re.compile(r'vrelay replay (?:"[^"]*"|\S+) (?=--)')
_TITLES = {
    "rms": "RMS values",
    "part": "Part",
    "min": "Min",
    "ct_ratio": "CT ratio",
    "grpc": "gRPC server",
    "keep_settings": "Start afresh",
}


def title_of(key: str) -> str:
    name = key.rpartition(".")[2]
    return tr(_TITLES.get(name, name.replace("_", " ").capitalize()))


def for_the_panel(message: str, source: str) -> tuple[str, dict[str, str]]:
    """The message without options, and each setting that it names with any value proposed."""
    asked: dict[str, str] = {}

    def worded(found: re.Match[str]) -> str:
        key, value, flag = found[1], found[2] or found[4] or "", found[3]
        key = key or (f"{source}.{flag}" if flag in _OF_THE_SOURCE else flag)
        if (key := _KEYS.get(key, key)) not in Settings.declarations():
            return tr(_PLACES[key]) if key in _PLACES else f"“{title_of(key)}”"
        value = "" if value.isupper() and value.replace(",", "").isalpha() else value
        asked.setdefault(key, value)
        return f"“{title_of(key)}”" + f" = {value}" * bool(value)

    words = tr(_COMMAND.sub("", message)).replace("run: --", "set --")
    return _OPTION.sub(worded, words), asked
