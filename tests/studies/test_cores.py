import os
import shutil
import time
from functools import partial
from pathlib import Path

import pytest

import vrelay
from basics.errors import RecordError
from recordings.samples import sample_path
from studies import cores
from studies.cores import memory_for, on_every_core

OWN = Path(__file__).parents[2] / "examples" / "own_algorithms.py"


@pytest.fixture
def helped(monkeypatch):
    """This process begins only when a helper has answered. Gives the helpers' answers."""
    answers, result, note = [], cores._Team.result, cores._Team._note

    def noted(team, at, outcome):
        answers.append(outcome) if cores.threading.current_thread().daemon else None
        note(team, at, outcome)

    def late(team, wanted):
        deadline = time.monotonic() + 100
        while not answers and time.monotonic() < deadline:
            time.sleep(0.01)
        return result(team, wanted)

    monkeypatch.setattr(cores, "PATIENCE", 0)
    monkeypatch.setattr(cores, "spare_cores", lambda _: 1)
    monkeypatch.setattr(cores._Team, "_note", noted)
    monkeypatch.setattr(cores._Team, "result", late)
    return answers


def job(home, item):
    print("no part of the result")
    if item == "refused":
        raise RecordError("it is bad")
    if item == "fatal" and os.getpid() != home:
        os._exit(1)
    return item


JOB = partial(job, os.getpid())


def test_results_keep_their_order(helped):
    assert list(on_every_core(JOB, range(300))) == list(range(300))
    assert helped[0] == [0]


def test_an_error_comes_in_its_turn(helped):
    results = on_every_core(JOB, [1, "refused", 3])
    assert next(results) == 1
    with pytest.raises(RecordError, match="it is bad"):
        next(results)


def test_what_killed_a_helper_is_done_here(helped):
    assert list(on_every_core(JOB, ["fatal", 2, 3])) == ["fatal", 2, 3]
    assert helped == [[]]


def test_a_job_that_cannot_be_sent_is_done_here(monkeypatch):
    monkeypatch.setattr(cores, "PATIENCE", 0)
    assert list(on_every_core(lambda n: time.sleep(0.02) or -n, range(5))) == [0, -1, -2, -3, -4]


def test_large_records_get_fewer_helpers(tmp_path):
    (tmp_path / "a.cfg").write_bytes(b"1")
    (tmp_path / "a.DAT").write_bytes(bytes(1000))
    assert memory_for([tmp_path / "a.cfg", tmp_path / "gone.csv"]) - memory_for([]) == 8000
    assert cores.spare_cores(1e18) <= 0


@pytest.mark.parametrize("name", ["replay", "info"])
def test_a_folder_reads_as_on_one_core(tmp_path, command, request, name):
    for sample in ("bench", "reclose", "varying"):
        for suffix in (".cfg", ".dat"):
            shutil.copy(sample_path(sample).with_suffix(suffix), tmp_path)
    (tmp_path / "broken.csv").write_text("nothing")
    request.getfixturevalue("monkeypatch").setattr(cores, "PATIENCE", 1000)
    alone = command(name, ".", "--json")
    answers = request.getfixturevalue("helped")
    spread = command(name, ".", "--json")
    assert (spread.objects, spread.messages) == (alone.objects, alone.messages)
    assert answers[0] and spread.exit_code == 2 and len(spread.objects) == 4


def test_a_comparison_of_own_code_scores_as_on_one_core(tmp_path, request):
    def scores():
        found = vrelay.compare([shutil.copy(OWN, tmp_path / "other.py")], code=OWN, per_kind=1)
        return [(each.name, each.times, each.wrong) for each in found.scores]

    request.getfixturevalue("monkeypatch").setattr(cores, "PATIENCE", 1000)
    alone, answers = scores(), request.getfixturevalue("helped")
    assert scores() == alone
    assert answers[0]
