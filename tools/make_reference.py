"""Rebuild docs/settings.md from the declarations: python tools/make_reference.py"""

from pathlib import Path

from relay.presets import PRESETS
from setups.settings import Settings
from setups.settings_file import toml_value

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
HEAD = """\
# Settings

`vrelay settings > my.toml` writes a commented file. Use it with `--settings my.toml`, and change
single values with `--set section.key=value`; `--set section.key=` leaves a value out again. The
order of precedence, lowest first, is: defaults, the preset, a scenario, the file, `--set`,
other options.

Currents are RMS amperes on the same side of the CT as the input. Keys and choices may be in any
letter case. Numbers take a decimal point. The file may be UTF-8, UTF-16 or a Windows code page,
up to 1 MB. `python tools/make_reference.py` rebuilds this page.
"""


def reference() -> str:
    lines, section, defaults = [HEAD.rstrip()], None, Settings()
    for key, declared in Settings.declarations().items():
        inside, _, name = key.rpartition(".")
        if inside != section:
            section = inside
            about = defaults.value(section).__doc__ if section else "Above the first section."
            lines += ["", f"## [{section}]" if section else "## The preset", "", str(about), ""]
            lines += ["| Key | Meaning | Values | Left out |", "|---|---|---|---|"]
        absent = declared.default in (None, {}, ())
        default = (declared.unset or "none") if absent else f"`{toml_value(declared.default)}`"
        for title, preset in PRESETS.items():
            if key in preset.defaults:
                default += f"; `{toml_value(preset.defaults[key])}` in {title}"
        lines.append(f"| `{name}` | {declared.help} | {declared.allowed} | {default} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
