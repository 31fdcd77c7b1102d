"""A long file is read in pieces. With tiny pieces, short ones must read as they do whole."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrelay
from basics.errors import RecordError
from recordings.table import numbers
from signals.long_arrays import LongArray, long_array
from tests.recordings import made
from tests.recordings.formats import FORMATS, encoded, written
from tests.recordings.test_table import CLEAN, FORMS

ORDINARY = Path(__file__).parent / "ordinary"
TINY = {
    "basics.stored.READ_AT_ONCE": 500,
    "recordings.comtrade.binary.READ_AT_ONCE": 500,
    "recordings.table.lines.SHORT": 600,
    "recordings.table.lines.PIECE": 300,
    "signals.long_arrays.PIECE": 50,
    "recordings.opening.KEPT_WHOLE": 0,
    "studies.replay.LONGEST_KEPT": 10,
    "studies.replay.BLOCK": 70,
}


@contextmanager
def in_pieces(**others):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (TINY | others).items():
            patch.setattr(name, value)
        yield


def outcome(path, **options):
    try:
        record = made.read(path, **options)
    except RecordError as error:
        return str(error)
    channels = [(each.name, each.unit, each.values.tolist()) for each in record.channels]
    times = None if record.times is None else record.times.tolist()
    return repr((channels, times, [s.values.tolist() for s in record.status], record.warnings))


def assert_alike(path, piece=300, **options):
    whole = outcome(path, **options)
    with in_pieces(**{"recordings.table.lines.PIECE": piece}):
        assert outcome(path, **options) == whole


@pytest.mark.parametrize("form", FORMS)
def test_a_table_however_it_was_saved(tmp_path, form):
    assert_alike(written(tmp_path, {"a.csv": FORMS[form]}))


def test_every_format(tmp_path):
    for number, files in enumerate(FORMATS.values()):
        (folder := tmp_path / str(number)).mkdir()
        assert_alike(written(folder, files), 2000)
    for path in [*ORDINARY.glob("*.csv"), *ORDINARY.glob("*.txt")]:
        assert_alike(path, 2000)


FLAWS = [
    "", " ", "\n", "\r\n", "\r", ",", ";", "\t", '"', "#", "\n# note\n", "\n,,,\n", "x", "é", "e5",
    "nan", "NA", "inf", "-", "+", ".", "0x1", "1_0", "nan(ind)", "#N/A", "9.9e37", "D0", "\\",
]  # fmt: skip


@pytest.mark.parametrize("form", ["clean", "crlf", "spaces", "semicolons and decimal commas"])
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(FLAWS)), max_size=2))
def test_a_flawed_table(tmp_path, form, flaws):
    text = FORMS[form]
    for share, width, flaw in flaws:
        at = int(share * len(text))
        text = text[:at] + flaw + text[at + width :]
    assert_alike(written(tmp_path, {"a.csv": encoded(text)}))


def test_plain_pieces_go_to_the_quick_parser(tmp_path, monkeypatch):
    counts, quick = [], numbers._by_arrow
    monkeypatch.setattr(numbers, "_by_arrow", lambda *a: counts.append(quick(*a).shape[1]))
    with in_pieces():
        made.read(tmp_path / "a.csv", CLEAN)
    assert sum(counts) > 45


def faulted(folder, kind):
    angles = np.arange(960) * np.pi / 8 - np.arange(3)[:, None] * 2.0944
    raw = np.round(np.where(np.arange(960) < 400, 300, 6000) * np.cos(angles))
    raw[1, 100] = -32768 if kind == "BINARY" else raw[1, 100]
    made.read_pair(folder, made.config(kind, "1\n960,960"), made.data(kind, raw))
    return folder / "a,b.Cfg"


@pytest.mark.parametrize("kind", ["BINARY", "BINARY32", "FLOAT32"])
@pytest.mark.parametrize("settings", [{}, {"file.first_sample": 33, "file.scale": 2}])
def test_a_replay_from_the_file(tmp_path, kind, settings):
    path = faulted(tmp_path, kind)
    whole = vrelay.replay(path, settings)
    with in_pieces():
        result = vrelay.replay(path, settings)
        assert not result.kept
        assert any(isinstance(samples, LongArray) for _, samples in result.waveform.spans)
        assert whole.tripped and result.events == whole.events
        assert vrelay.report(result) == vrelay.report(whole)
        np.testing.assert_array_equal(result.trace.pickup, whole.trace.pickup)


def test_the_picture_and_the_trace_of_a_replay_from_the_file(tmp_path, command):
    path = faulted(tmp_path, "BINARY")
    command("replay", path, "--trace", "whole.csv")
    with in_pieces():
        assert command("replay", path, "--trace", "a.csv", "--plot", "a.svg").exit_code == 0
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_bytes(b"\0" * 100)])
def test_a_file_that_changes_under_its_replay_says_so(tmp_path, spoil):
    path = faulted(tmp_path, "BINARY")
    with in_pieces():
        result = vrelay.replay(path)
        spoil(tmp_path / "a,b.DAT")
        with pytest.raises(RecordError, match="has changed or gone since it was opened"):
            _ = result.trace


ENDS = st.none() | st.integers(-220, 220)
ALONG = st.integers(-200, 199) | st.builds(slice, ENDS, ENDS, st.sampled_from([None, 3, -1]))


@given(st.sampled_from([1, slice(None), slice(1, 3), Ellipsis]), ALONG)
def test_a_long_array_is_sliced_and_reckoned_with_as_an_array_is(rows, along):
    plain = np.arange(600.0).reshape(3, 200)
    with in_pieces():
        long = long_array(200, lambda first, end: plain[:, first:end])
        np.testing.assert_array_equal((2 * long - long)[rows, along], plain[rows, along])
