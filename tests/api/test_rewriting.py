"""A large day's source is written back by a child process, with the same outcome."""

import psutil
import pytest

from regenrail import InputError
from regenrail.api import rewriting as module
from regenrail.api.rewriting import rewriting
from support.feeds import STOP_TIMES, members, read, table, write_feed
from support.lines import baseline_of


@pytest.fixture(autouse=True)
def _every_day_is_large(monkeypatch):
    monkeypatch.setattr(module, "_CALLS_FOR_A_CHILD", 0)
    monkeypatch.setattr("os.cpu_count", lambda: 2)


def copy_with_a_later_start(source, problem):
    """The copy's first departure, and how many processes were started to make it."""
    timetable = baseline_of(problem)
    timetable.trains[0].departure_s[0] += 7
    before = len(psutil.Process().children())
    with rewriting(source, None, problem, timetable) as rewritten:
        started = len(psutil.Process().children()) - before
        name, content = rewritten()
    assert (name, len(psutil.Process().children())) == ("gtfs.zip", before)
    rows = table(members(content)["stop_times.txt"])
    return next(row["departure_time"] for row in rows if row["trip_id"] == "out"), started


def test_a_child_writes_the_new_times(tmp_path):
    source = write_feed(tmp_path)
    assert copy_with_a_later_start(source, read(source)) == ("07:00:07", 1)


def test_bad_input_in_the_child_keeps_its_message(tmp_path):
    problem = read(write_feed(tmp_path))
    with pytest.raises(InputError, match=r"feed\.zip: lacks calls of trip out"):
        copy_with_a_later_start(write_feed(tmp_path, stop_times=STOP_TIMES), problem)


@pytest.mark.parametrize(
    ("name", "exists", "started"),
    [("python", True, 1), ("python", False, 0), ("compiler", True, 0)],
    ids=["it crashes", "it is missing", "it is the embedding program"],
)
def test_without_a_working_interpreter_it_is_done_here(
    tmp_path, monkeypatch, name, exists, started
):
    source, program = write_feed(tmp_path), tmp_path / name
    if exists:
        program.write_text("#!/bin/sh\nexit 9\n")
        program.chmod(0o755)
    monkeypatch.setattr("sys.executable", str(program))
    assert copy_with_a_later_start(source, read(source)) == ("07:00:07", started)
