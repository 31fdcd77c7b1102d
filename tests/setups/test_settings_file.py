import re
from pathlib import Path

import pytest

from basics.errors import SettingsError
from setups.scenario import load_scenario
from setups.settings import Settings
from setups.settings_file import load_settings, parse_overrides, settings_text, toml_value

SAMPLES = Path(__file__).parents[1] / "formats"
TEXT = '# año\n[pickup]\nmax = 9.5\n[curve]\nname = "ieee-vi"\n'


def write(folder, content):
    path = folder / "my.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_the_printed_file_reads_back_as_the_same_settings(tmp_path):
    changes = {
        "pickup.max": 1e-5,
        "file.channels": '开关 "a"\\',
        "generator.load.harmonics": {3: 0.2},
    }
    for settings in (Settings(), Settings().changed(changes)):
        text = settings_text(settings)
        assert text.isascii()
        assert load_settings(write(tmp_path, text)) == settings


@pytest.mark.parametrize("key", [k for k, d in Settings.declarations().items() if d.example])
def test_every_example_in_the_printed_file_is_allowed(key):
    custom = {"name": "custom", "a": 1, "p": 1}
    base = {"curve": custom, "residual": custom, "opposite": custom, "file": {"side": "primary"}}
    base["distance"] = {"r1": 2, "x1": 8, "r0": 6, "x0": 26}
    base["adaptive_time"] = {"relay": custom | {"pickup": 1}}
    base |= {"instantaneous": {"restrained": True}, "switch_onto_fault": {"voltage": 40}}
    text = toml_value(Settings.declarations()[key].example)
    changed = Settings().changed(base).changed(parse_overrides([f"{key}={text}"]))
    assert toml_value(changed.value(key)).replace(".0", "") == text.replace(".0", "")


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.upper(),
        TEXT.replace('"ieee-vi"', "“ieee-vi”"),
        TEXT.replace("9.5", '"9.5"'),
    ],
)
def test_however_it_was_saved(tmp_path, content):
    expected = Settings().changed({"pickup.max": 9.5, "curve.name": "ieee-vi"})
    assert load_settings(write(tmp_path, content)) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("[pickup]\nfacter = 2", "did you mean pickup.factor"),
        ("[pikup]\nfactor = 2", "did you mean pickup.factor"),
        ("[pikup]", "did you mean pickup"),
        ("dial = 2", "did you mean curve.dial"),
        ("pickup = 2", "is a section"),
        ("[pickup]\nfactor = 0.9", "1.05 to 10"),
        ("[pickup]\nmax = nan", "pickup.max = nan"),
        ("[pickup]\nhold = inf", "pickup.hold = inf"),
        ("[pickup]\nhold = true", "pickup.hold"),
        ("[pickup]\nmin = 5\nmax = 4", "is above pickup.max"),
        ("[pickup]\nmax = 5\nMAX = 4", "twice"),
        ("[pickup]\nmax = 12,5", "line 2.*decimal point"),
        ("[pickup]\nmax = 12 A", "line 2.*without its unit"),
        ("[curve]\nname = iec-si", "line 2.*quotes"),
        ('[curve]\nname = "iec"', "one of iec-si"),
        ("[curve]\na = 3", 'curve.name = "custom"'),
        ('[residual]\nname = "custom"', "needs residual.a"),
        ("[filter]\norder = 2.5", "whole number"),
        ('[file]\nencoding = "rot13"', "not a text encoding"),
        ("[generator.load]\nharmonics = {3 = 20}", "0.2 for 20%"),
        ("x = " + "[" * 5000, "not a TOML file"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(tmp_path, content, words):
    with pytest.raises(SettingsError, match=rf"my\.toml: .*{words}"):
        load_settings(write(tmp_path, content))


def test_overrides_are_checked_together_with_the_file(tmp_path):
    path = write(tmp_path, "[pickup]\nmin = 20\nmax = 10")
    assert load_settings(path, parse_overrides(["pickup.max=30"])).pickup.max == 30
    assert load_settings(path, parse_overrides(["pickup.max="])).pickup.max is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[pickup]\nmax = 3", "no scenario"),
        ("[step]\nat = 1", "double brackets"),
        ("[[step]]\nfaulted = true", "step 1: it has no time"),
        ("[[step]]\nat = -1\nfaulted = true", "step 1: at = -1"),
        ("[[step]]\nat = 1", "changes nothing"),
        ("[[step]]\nat = 1\nfalted = true", "did you mean faulted"),
        ("[[step]]\nat = 1\nload.amplitude = -2", "step 1 (at 1 s): load.amplitude"),
        ("[[step]]\nat = 1\nphases = 1", "cannot change"),
    ],
)
def test_scenario_faults_are_named(tmp_path, content, words):
    with pytest.raises(SettingsError, match=re.escape(words)):
        load_scenario(write(tmp_path, content))


def test_stored_samples_of_each_format_open_whole():
    settings = load_settings(SAMPLES / "settings-1.toml")
    assert (settings.pickup.max, settings.curve.reset, settings.instantaneous.pickup) == (
        9,
        "disk",
        50,
    )
    scenario = load_scenario(SAMPLES / "scenario-1.toml")
    assert [(step.at, step.ramp) for step in scenario.steps] == [(0.2, 0.3), (0.8, 0), (1.6, 0)]
    assert (scenario.duration, scenario.settings.generator.load.harmonics) == (2, {3: 0.05})
