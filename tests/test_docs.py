import re
import runpy
from pathlib import Path

import pytest

import vrelay
from tools.make_reference import PAGE, reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_settings_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_setting_names_are_real(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    keys = vrelay.Settings.declarations()
    sections = "|".join({key.partition(".")[0] for key in keys})
    named = re.findall(rf"(?:`|--set )((?:{sections})\.[a-z_.]+[a-z])(?=[`= ])", text)
    assert [key for key in named if key not in keys] == []


@pytest.mark.long
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples_run_to_a_trip(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert "trip" in capsys.readouterr().out.lower()


def test_the_example_scenario_trips_twice():
    events = vrelay.replay(ROOT / "examples" / "reclose_onto_fault.toml").events
    assert [event.kind for event in events].count("trip") == 2
