import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest
import typer

import vrelay
from recordings.samples import sample_path
from tests.captures import frames, saved
from tools.make_reference import PAGE, reference
from vrelay.cli import app, with_default_feeder

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_settings_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_index_lists_every_page_once():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_setting_names_are_real(page):
    text = page.read_text(encoding="utf-8")
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", text):
        assert (target := page.parent / (link or page.name)).exists(), link
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"
    keys = vrelay.Settings.declarations()
    sections = "|".join({key.partition(".")[0] for key in keys})
    named = re.findall(rf"(?:`|--set )((?:{sections})\.[a-z_.]+[a-z])(?=[`= ])", text)
    assert [key for key in named if key not in keys and f"{key}.name" not in keys] == []


def blocks(page):
    return re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.long
@pytest.mark.parametrize(
    "page", [p for p in PAGES if any("vrelay" in b for _, b in blocks(p))], ids=lambda p: p.name
)
def test_the_manuals_commands_and_code_run(page, command, served):
    """A board is the simulated one, and a run is cut to 0.3 s. What needs more only parses."""
    assert command("examples").exit_code == 0
    for suffix in (".cfg", ".dat"):
        shutil.copy(sample_path("bench").with_suffix(suffix), f"fault{suffix}")
    saved(Path("station.pcapng"), frames(0.7))
    for name, channels in (("R1", "ai0:2"), ("R3", "ai6:8")):
        Path(f"{name}.toml").write_text(
            f'board.channels = "{channels}"\npickup = {{ min = 2, max = 9 }}', "utf-8"
        )
    for kind, text in blocks(page):
        if kind == "toml":
            Path(re.match(r"# (\S+\.toml)", text)[1]).write_text(text, "utf-8")
        elif named := re.match(r" *# (\w+\.py)\n", text):
            Path(named[1]).write_text(textwrap.dedent(text), "utf-8")
        elif kind == "python":
            exec(text, {})
        for line in re.findall(r"^ *vrelay (.*)", text, re.M):
            name, *words = with_default_feeder(shlex.split(line, comments=True))
            if (
                name in ("panel", "simulate-board", "selftest", "sweep")
                or {*words} & {"--serial", "--sv"}
                or (name == "typetest" and "--device" in words)
            ):
                typer.main.get_command(app).commands[name].make_context(name, list(words))
                assert all(Path(word).exists() for word in words if word.endswith(".toml"))
                continue
            if name == "convert" and words[0].endswith(".journal"):  # as a kill leaves things
                shutil.copy(ROOT / "tests" / "formats" / "recording-1.journal", words[0])
                Path(words[1]).unlink()
            if "--grpc" in words:
                words[words.index("--grpc") + 1] = served().address
            elif "--device" in words:
                words += ["--grpc", served().address]
            result = command(name, *words, *["--duration", 0.3] * (name == "run"))
            assert result.exit_code == 0, f"{line}: {result.stderr}"


def test_every_lesson_and_public_name_is_in_the_manual():
    lessons, python = (
        (ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("lessons", "python")
    )
    for file in (ROOT / "gui" / "lessons").glob("*.toml"):
        assert re.search(r'title = "(.*)"', file.read_text("utf-8"))[1] in lessons
    assert [name for name in vrelay.__all__ if f"`{name}`" not in python] == []


@pytest.mark.long
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples_run_to_a_trip(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert "trip" in capsys.readouterr().out.lower()


def test_the_example_scenario_trips_twice():
    events = vrelay.replay(ROOT / "examples" / "reclose_onto_fault.toml").events
    assert [event.kind for event in events].count("trip") == 2
