import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from basics.errors import RecordError
from recordings.circuits import find_circuits
from tests.recordings.made import RAW, VALUES, config, data, read, read_pair, values

KINDS = ["ASCII", "BINARY", "BINARY32", "FLOAT32"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("padding", [b"", b"\x1a", b"\x1a" * 70])
def test_every_data_type_as_a_pair_and_as_one_file(tmp_path, kind, padding):
    marked = f"--- file type: CFG ---\n{config(kind)}--- file type: DAT {kind}: 1 ---\r\n"
    for record in (
        read_pair(tmp_path, config(kind.lower()), data(kind) + padding),
        read(tmp_path / "a,b.DAT"),
        read(tmp_path / "one.cff", marked.encode() + data(kind) + padding),
    ):
        assert values(record) == pytest.approx(VALUES)
        assert record.times == pytest.approx(np.arange(64) / 960)
        assert record.status[0].values.tolist() == [False] * 40 + [True] * 24
        assert not record.warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("母联开关_I", "gbk"),
        ("Ток фазы ", "cp1251"),
        ("Ток фазы ", "cp866"),
        ("Línea año ", "latin-1"),
        ("Subestação I", "cp1252"),
        ("Ток ", "utf-16"),
        ("Ток ", "utf-8-sig"),
    ],
)
def test_names_in_any_encoding(tmp_path, name, encoding):
    text = config(names=[name + phase for phase in "abc"]).replace("\n", "\r\n")
    assert read_pair(tmp_path, text.encode(encoding), data()).channels[1].name == name + "b"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",1999", ""),
        (",1999", ",2001"),
        ("Bench,1,1999", ""),
        (",1,1,S", ""),
        ("0.5,0,-", "0.5,,-"),
        ("01/02/2020", "31/31/0101"),
        ("ASCII\n1\n", "ASCII"),
        ("1\n960,64", "3\n0,0\n960,64\n50,64"),
        (",", " , "),
        ("1,IA,", "1,I,A,"),
    ],
)
def test_departures_from_the_standard(tmp_path, old, new):
    record = read_pair(tmp_path, config().replace(old, new), data())
    assert values(record) == pytest.approx(VALUES)
    assert record.duration == pytest.approx(63 / 960)


def test_without_a_rate_the_timestamps_and_their_multiplier_give_the_time(tmp_path):
    text, dat = config(rates="0\n0,64", tail="0.25"), data(stamps=np.arange(64) * 4000)
    assert read_pair(tmp_path, text, dat).duration == pytest.approx(0.063)
    nanoseconds = text.replace(".000000", ".000000000")
    assert read_pair(tmp_path, nanoseconds, dat).duration == pytest.approx(0.000063)


def test_binary_timestamps_may_wrap(tmp_path):
    dat = data("BINARY", stamps=(np.arange(64) * 1000 - 30_500) % 2**32)
    assert read_pair(tmp_path, config("BINARY", "0\n0,64"), dat).duration == pytest.approx(0.063)


@pytest.mark.parametrize("stamp", ["", 0])
def test_rates_win_over_timestamps(tmp_path, stamp):
    dat = data(stamps=[stamp] * 64)
    record = read_pair(tmp_path, config(rates="2\n1000,32\n500,64"), dat)
    assert record.duration == pytest.approx(31 / 1000 + 32 / 500)
    with pytest.raises(RecordError, match="--rate"):
        read_pair(tmp_path, config(rates="0\n0,64"), dat)
    assert read_pair(tmp_path, config(rates="0\n0,64"), dat, rate=630).duration == pytest.approx(
        0.1
    )


@pytest.mark.parametrize(
    ("kind", "marker"), [("ASCII", 99999), ("BINARY", -(2**15)), ("BINARY32", -(2**31))]
)
def test_missing_markers(tmp_path, kind, marker):
    raw = RAW.copy()
    raw[1, 5] = marker
    assert np.argwhere(
        np.isnan(values(read_pair(tmp_path, config(kind), data(kind, raw))))
    ).tolist() == [[1, 5]]


def test_the_bottom_of_a_clipped_wave_is_not_missing(tmp_path):
    raw = np.clip(RAW * 60, -32768, 32767)
    record = read_pair(tmp_path, config("BINARY").replace("-32767", "-32768"), data("BINARY", raw))
    assert values(record) == pytest.approx(0.01 * raw + 0.5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("declared", [50, 80])
def test_more_or_fewer_rows_than_declared_are_read_with_a_warning(tmp_path, kind, declared):
    record = read_pair(tmp_path, config(kind, f"1\n960,{declared}"), data(kind))
    assert values(record) == pytest.approx(VALUES)
    assert f"declares {declared}" in record.warnings[0]


def test_dropped_rows_leave_their_time(tmp_path):
    rows = data().splitlines(keepends=True)
    record = read_pair(tmp_path, config(), b"".join(rows[:20] + rows[23:]))
    assert record.times[20] == pytest.approx(23 / 960)


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_in_a_sample_is_refused_unless_asked_for(tmp_path, kind):
    whole = data(kind, RAW[:, :30])
    with pytest.raises(RecordError, match="middle of sample 30 of 64"):
        read_pair(tmp_path, config(kind), whole[:-7])
    assert values(read_pair(tmp_path, config(kind), whole[:-7], partial=True)) == pytest.approx(
        VALUES[:, :29]
    )


@pytest.mark.parametrize(
    ("cfg", "dat", "words"),
    [
        (config(), b"", "empty"),
        (config().partition("IB,,")[0], data(), "line 4"),
        (config().partition("60\n")[0], data(), "cut short"),
        (config("BINARY"), data("BINARY32"), "do not count up"),
        (config("BINARY"), data(), "do not count up"),
        (config(), data("BINARY"), "not a text file"),
        (config(), data().replace(b"\r\n3,", b"\r\n3,x"), "line 3"),
        (config().replace("4,3A", "9,999999999A"), data(), "line 6"),
        (config().replace("0.01", "nan"), data(), "line 3"),
    ],
)
def test_damage_is_named(tmp_path, cfg, dat, words):
    with pytest.raises(RecordError, match=words) as caught:
        read_pair(tmp_path, cfg, dat)
    assert "a,b.Cfg" in str(caught.value)


def test_a_cfg_without_its_dat(tmp_path):
    with pytest.raises(RecordError, match=r"alone\.dat"):
        read(tmp_path / "alone.cfg", config())


@given(
    st.sampled_from(KINDS), st.booleans(), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4)
)
def test_corruption_ends_in_a_record_or_a_clear_error(
    tmp_path, kind, in_config, where, length, junk
):
    files = [data(kind), config(kind).encode()]
    at = int(where * len(files[in_config]))
    files[in_config] = (
        files[in_config][:at] + junk + (files[in_config][at + length :] if length else b"")
    )
    try:
        record = read_pair(tmp_path, files[1], files[0])
    except RecordError as error:
        assert ";" in str(error) and "\n" not in str(error)
    else:
        assert 2 <= record.samples <= 64 and np.all(np.diff(record.times) >= 0)


@pytest.mark.parametrize("numbers", ["2,5,0,0", "2,5,0,5,0", "2,5,0,5,1,5"])
@pytest.mark.parametrize("tail", ["", ",1,1,S"])
def test_a_decimal_comma_in_a_channel_is_refused(tmp_path, numbers, tail):
    cfg = config().replace("0.01,0.5,0,-32767,32767,1,1,S", f"{numbers},-32767,32767{tail}", 1)
    with pytest.raises(RecordError, match=r"line 3.*decimal points"):
        read_pair(tmp_path, cfg, data())


def test_an_absurd_rate_is_refused(tmp_path):
    with pytest.raises(RecordError, match="sampling rate"):
        read_pair(tmp_path, config(rates="1\n1e308,64"), data())


def test_only_nine_decimals_mean_nanoseconds(tmp_path):
    cfg = config(rates="0\n0,64").replace("00.000000", "00.0000000")
    assert read_pair(tmp_path, cfg, data()).duration == pytest.approx(63 / 960, abs=1e-6)


@pytest.mark.parametrize("unit", ["Amp.", "Apm", "?"])
def test_a_phase_with_an_odd_unit_stays_in_its_circuit(tmp_path, unit):
    record = read_pair(tmp_path, config().replace("IB,,,A,", f"IB,,,{unit},"), data())
    assert [circuit.numbers for circuit in find_circuits(record)] == [(1, 2, 3)]
