"""Cases as TOML and as tables, and the settings files that come of them."""

import csv
from pathlib import Path

import openpyxl
import pytest

import vrelay
from tests.studies.cases import EXAMPLES, judge, read, write

PAIRS = EXAMPLES / "coordination" / "pairs.csv"
STORED = Path(__file__).parents[1] / "formats" / "case-1.toml"
CASE = """margin = 0.3
[[relay]]
name = "A"
pickup = { min = 100, max = 200 }
[[relay]]
name = "B"
pickup = 300
[[fault]]
primary = "A"
current = 1000
backups = { B = 900 }
"""


def rows():
    return list(csv.reader(PAIRS.read_text(encoding="utf-8").splitlines()))


def test_a_table_gives_its_relays_and_currents():
    case = vrelay.coordinate(PAIRS).case
    relays = [(relay.name, relay.ct_ratio, relay.load) for relay in case.relay]
    assert relays == [("Lateral", 20, 60), ("Feeder", 80, 240), ("Incomer", 240, 700)]
    assert [fault.current for fault in case.fault] == [900, 2600, 2100, 7800, 8100]
    assert case.fault[3].backups == {"Incomer": 7800}


@pytest.mark.parametrize("way", ["semicolons", "utf-16", "workbook"])
def test_a_table_gives_the_same_however_it_was_saved(way, tmp_path):
    path = tmp_path / ("pairs.xlsx" if way == "workbook" else "pairs.csv")
    if way == "workbook":
        book = openpyxl.Workbook()
        for row in [["Short-circuit study"], [], *rows()]:
            book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in row])
        book.save(path)
    elif way == "semicolons":
        path.write_text("\r\n".join(";".join(r).replace(".", ",") for r in rows()), "utf-8-sig")
    else:
        path.write_text("\n".join("\t".join(row) for row in rows()), "utf-16")
    assert vrelay.coordinate(path).settings == vrelay.coordinate(PAIRS).settings


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" (kA)", " in kA rms"),
        (" (kA)", "（kA）"),
        (" (kA)", " (K A)"),
        (" (kA)", " in kilo-amps"),
        (" relay", " Device"),
        ("current (kA)", "Ikss [kA]"),
        ("Start of lateral,Lateral", "Start of lateral,Ｌａｔｅｒａｌ"),
        ("End of lateral", '"End of\nlateral"'),
        ("Primary current (kA)", '"Primary current\n(kA)"'),
    ],
)
def test_a_table_gives_the_same_however_it_was_typed(old, new, tmp_path):
    (path := tmp_path / "t.csv").write_text(PAIRS.read_text("utf-8").replace(old, new), "utf-8")
    assert vrelay.coordinate(path).case.fault == vrelay.coordinate(PAIRS).case.fault


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("B = 900", "Z = 900", "line 8.*no relay Z"),
        ('name = "B"', 'name = "A"', "line 5.*name is used twice"),
        ("B = 900", "B = 250", "line 8.*B cannot pick up for 250 A"),
        ("max = 200", "max = 50", "line 2.*range is empty"),
        ("pickup = 300", "load = 800", "line 5.*range of pickup is empty"),
        ("pickup = 300", "", "line 5.*give its pickup, or its load"),
        ("pickup = 300", 'pickup = 300\ncurves = "iec-x"', "no curve iec-x"),
        ("B = 900", "A = 900", "its own backup"),
        ("margin", "margins", "margins"),
        ("pickup = 300", "pickup = { x = true, values = [.5] }", "digit on each side"),
        ("current = 1000", "current = nan", "line 8.*current"),
    ],
)
def test_a_faulty_case_is_named_with_its_place(old, new, words, tmp_path):
    (path := tmp_path / "case.toml").write_text(CASE.replace(old, new), "utf-8")
    with pytest.raises(vrelay.SettingsError, match=f"case.toml.*{words}"):
        vrelay.coordinate(path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("60,2.6", "60,much", "line 3, column 5.*not a number"),
        ("240,0.9", "240,0.2", "Feeder.*line 2.*empty"),
        ("100/5,60,2.6", "200/5,60,2.6", "line 3: Lateral has another ct_ratio"),
        ("240,0.9", "240,", "line 2: the backup needs both"),
        ("current (kA),B", "current [p.u.],B", "line 1.*is in pu; give amperes"),
        ("Start of lateral,Lateral", "Start,Lateral.", "line 3.*used twice"),
        ("Backup relay", "Backup thing", "line 1: the column 'Backup thing' is not understood"),
        ("Primary CT", "Inst pickup", "another element than the 51"),
        ("Primary CT", "Pickup (primary A)", "give secondary ones"),
        ("Primary load (A)", "Primary load (MW)", "is in mw"),
        ("Lateral,100/5,60,2.6", ",,,", "line 3: the backup has no primary"),
        ("Primary relay", "Thing", "no table of relay pairs"),
    ],
)
def test_a_faulty_table_is_named_with_its_place(old, new, words, tmp_path):
    (path := tmp_path / "t.csv").write_text(PAIRS.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(vrelay.SettingsError, match=words):
        vrelay.coordinate(path)


def test_a_case_adds_to_its_table_or_is_refused(tmp_path):
    def relays(text):
        (path := tmp_path / "case.toml").write_text(f"pairs = '{PAIRS}'\n{text}", "utf-8")
        return vrelay.coordinate(path).case.relay

    assert [own.load for own in relays('[[relay]]\nName = "Feeder "\nLoad = 250')] == [60, 250, 700]
    for text, words in (
        ('[relay]\nname = "Feeder"\nload = 250', "in double brackets"),
        ('relay = [{ name = "Feeder", load = 250 }, { name = "Feeder" }]', "used twice"),
        ('[[fault]]\nprimary = "Feeder"\ncurrent = 900', "faults beside its table"),
    ):
        with pytest.raises(vrelay.SettingsError, match=words):
            relays(text)


def test_a_stored_case_opens_whole_and_is_saved_whole(tmp_path):
    result = vrelay.coordinate(STORED)
    assert result.passed and judge(read(STORED), result.settings)[1:] == (0, True)
    vrelay.save_case(result, tmp_path / "again.toml")
    again = vrelay.coordinate(tmp_path / "again.toml")
    assert (again.case.relay, again.case.fault) == (result.case.relay, result.case.fault)


def test_settings_files_hold_the_study_and_check_back(tmp_path):
    result = vrelay.coordinate(STORED)
    vrelay.save_settings(result, tmp_path)
    own, found = vrelay.load_settings(tmp_path / "Lateral.toml"), result.settings["Lateral"]
    assert (own.pickup.mode, own.pickup.max, own.curve.dial) == ("fixed", found.pickup, found.dial)
    assert (own.system.ct_ratio, own.curve.min_time, own.curve.flat_above) == (20, 0.03, 20)
    checked = vrelay.coordinate(STORED, settings_from=tmp_path)
    assert checked.passed and checked.settings == result.settings


def test_names_stay_in_the_folder_and_a_users_file_is_never_replaced(tmp_path):
    relays = [{"name": name, "pickup": 1} for name in ("../a", "CON", "x/y", "x_y")]
    case = {"relay": relays, "fault": [{"primary": r["name"], "current": 10} for r in relays]}
    result = vrelay.coordinate(write(tmp_path / "case.toml", case))
    files = vrelay.save_settings(result, tmp_path / "out")
    assert sorted(files) == sorted((tmp_path / "out").iterdir()) and len(set(files)) == 4
    files[0].write_text("curve.dial = 1", "utf-8")
    with pytest.raises(vrelay.InputError, match="is no study's"):
        vrelay.save_settings(result, tmp_path / "out")
    assert files[0].read_text("utf-8") == "curve.dial = 1"
