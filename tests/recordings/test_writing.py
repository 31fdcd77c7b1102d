import csv
import zipfile
from dataclasses import replace

import comtrade
import numpy as np
import openpyxl
import pytest

import vrelay
from basics.errors import InputError
from recordings.stream import Stream
from recordings.workbook import reader
from recordings.writing import write_record
from tests.conftest import public_records
from tests.recordings.formats import FORMATS, TIMES, written
from tests.recordings.made import RAW, VALUES, config, data, read, read_pair, values

SUFFIXES = [".xlsx", ".cfg", ".cff", ".csv"]
HALF_A_STEP = 10.5 / 32767  # of 16 bits


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("form", FORMATS)
def test_any_format_converts_to_any_other(tmp_path, form, suffix):
    vrelay.convert(written(tmp_path, FORMATS[form]), tmp_path / f"out{suffix}")
    record = read(tmp_path / f"out{suffix}")
    assert values(record) == pytest.approx(VALUES, abs=HALF_A_STEP if suffix == ".cfg" else 1e-5)
    assert record.times == pytest.approx(TIMES, abs=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("suffix", [".cfg", ".cff", ".csv"])
@pytest.mark.parametrize("entry", public_records(lambda e: 0 < e.get("samples", 0) < 9000))
def test_public_records_survive_conversion(tmp_path, entry, suffix):
    vrelay.convert(entry["path"], tmp_path / f"out{suffix}")
    before, after = read(entry["path"]), read(tmp_path / f"out{suffix}")
    assert np.abs(after.times - before.times).max() < 1e-6 * max(before.duration, 1)
    assert len(after.status) == len(before.status)
    for old, new in zip(before.channels, after.channels, strict=True):
        reach = np.nan_to_num(np.abs(old.values)).max()
        np.testing.assert_allclose(new.values, old.values, atol=1.6e-5 * reach + 1e-38)


@pytest.mark.parametrize("suffix", [".cfg", ".cff"])
def test_an_independent_reader_gets_back_what_was_written(tmp_path, suffix):
    write_record(Stream.of(read_pair(tmp_path, config(), data())), tmp_path / f"out{suffix}")
    other = comtrade.load(str(tmp_path / f"out{suffix}"))
    assert np.array(other.analog) == pytest.approx(VALUES, abs=HALF_A_STEP)
    assert np.array(other.time) == pytest.approx(np.arange(64) / 960)
    assert (list(other.status[0]), other.frequency) == ([0] * 40 + [1] * 24, 60)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_names_stay_text_and_missing_samples_stay_missing(tmp_path, suffix):
    raw = RAW.copy()
    raw[2, 5] = 99999
    record = read_pair(tmp_path, config(names=("=1+1", "@x", "Línea 母")), data(raw=raw))
    write_record(Stream.of(record), path := tmp_path / f"out{suffix}")
    again = read(path)
    assert [c.name for c in again.channels] == ["=1+1", "@x", "Línea 母"]
    assert np.argwhere(np.isnan(values(again))).tolist() == [[2, 5]]
    assert again.status[0].values.tolist() == record.status[0].values.tolist()
    if suffix == ".xlsx":
        assert openpyxl.load_workbook(path)["Samples"]["B1"].data_type == "s"
    if suffix == ".csv":
        assert next(csv.reader(path.read_text("utf-8-sig").split("\n")))[1] == "'=1+1 (A)"


def test_sheets_roll_over_at_the_row_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MOST_ROWS", 30)
    vrelay.convert(written(tmp_path, FORMATS["tdms"]), path := tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path)
    assert [sheet.max_row for sheet in book.worksheets[:3]] == [30, 30, 7]
    assert values(read(path)) == pytest.approx(VALUES) and not read(path).warnings
    with zipfile.ZipFile(path) as archive:
        assert "xl/charts/chart1.xml" in archive.namelist()


@pytest.mark.parametrize("there", ["out.cfg", "out.DAT", "out.hdr"])
def test_no_file_is_replaced_unasked(tmp_path, there):
    source = written(tmp_path, FORMATS["lvm"])
    (tmp_path / there).write_text("mine", "utf-8")
    with pytest.raises(InputError, match="--overwrite"):
        vrelay.convert(source, tmp_path / "out.cfg")
    assert (tmp_path / there).read_text("utf-8") == "mine"
    vrelay.convert(source, tmp_path / "out.cfg", overwrite=True)
    with pytest.raises(InputError, match="overwrite the input"):
        vrelay.convert(tmp_path / "out.cfg", tmp_path / "out.cfg", overwrite=True)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    record = replace(read(written(tmp_path, FORMATS["lvm"])), times=None)
    (tmp_path / "out.cff").write_text("mine", "utf-8")
    with pytest.raises(InputError, match="--rate"):
        write_record(Stream.of(record), tmp_path / "out.cff", overwrite=True)
    assert sorted(p.name for p in tmp_path.iterdir()) == ["a.lvm", "out.cff"]
    assert (tmp_path / "out.cff").read_text("utf-8") == "mine"


def test_an_unknown_side_of_the_ct_stays_unknown(tmp_path):
    vrelay.convert(written(tmp_path, FORMATS["pl4 old"]), tmp_path / "out.cfg")
    assert {channel.side for channel in read(tmp_path / "out.cfg").channels} == {""}
