import datetime as dt

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cscpp.v1.problem_pb2 import Problem, Train
from regenrail_adapters.formats.tables import read_table
from regenrail_adapters.formats.tables.timetable_csv import read_timetable, timetable_csv
from regenrail_adapters.formats.tabular.delimited import csv_text
from regenrail_common.errors import InputError
from support.tables import AWKWARD_NAMES, CALLS, cells, journeys, saved, shifted, workbook


def problem_of(*names):
    return Problem(
        trains=[
            Train(
                id=name,
                platform_ids=[name, "End"],
                arrival_s=[86_300, 86_420],
                departure_s=[86_330, 86_450],
                sequence=[10, 20],
            )
            for name in names
        ]
    )


PROBLEM = problem_of("007")
NEW = shifted(PROBLEM, {"007": [1, 2, 3, 4]})
TEXT = """\
train,sequence,platform,arrival,departure,baseline_arrival,baseline_departure
007,10,007,23:58:21,23:58:52,23:58:20,23:58:50
007,20,End,24:00:23,24:00:54,24:00:20,24:00:50
"""


def test_the_documented_layout():
    assert timetable_csv(PROBLEM, NEW) == TEXT


def test_no_cell_starts_a_formula():
    text = csv_text(["name", "value"], [["=1+1", -2.5], [" @A", None], ["a;=B1", 0], ["-x", 1]])
    assert text == "name,value\n'=1+1,-2.5\n' @A,\n\"a;=B1\",0\n'-x,1\n"


def test_awkward_ids_survive_both_readers(tmp_path):
    problem = problem_of(*AWKWARD_NAMES)
    path = saved(tmp_path, timetable_csv(problem, shifted(problem)))
    assert read_timetable(path, problem) == shifted(problem)
    again = read_table(path)
    assert [(t.id, t.platform_ids[0]) for t in again.trains] == [(n, n) for n in AWKWARD_NAMES]


@given(st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1).filter(str.strip))
@example("```")
def test_any_id_survives(tmp_path_factory, name):
    problem = problem_of(name)
    path = saved(tmp_path_factory.getbasetemp(), timetable_csv(problem, shifted(problem)))
    assert read_timetable(path, problem) == shifted(problem)


def test_it_is_an_input_with_the_same_platforms_and_stations(tmp_path):
    problem = read_table(saved(tmp_path, CALLS))
    again = read_table(saved(tmp_path, timetable_csv(problem, shifted(problem))))
    assert (journeys(again), again.platforms) == (journeys(problem), problem.platforms)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("007", "7").replace(",", ";").replace(";24:", ";00:"),
        "\n".join(",".join(row[::-1]) for row in [cells(TEXT)[n] for n in (0, 2, 1)]),
        workbook(
            Sheet=[
                ["train", "sequence", "arrival", "departure"],
                [7, 10, dt.time(23, 58, 21), dt.time(23, 58, 52)],
                [7, 20, dt.timedelta(seconds=86_423), dt.datetime(1900, 1, 1, 0, 0, 54)],
            ]
        ),
    ],
    ids=["as a spreadsheet saves it", "reordered", "xlsx"],
)
def test_it_reads_back_after_a_spreadsheet(tmp_path, content):
    assert read_timetable(saved(tmp_path, content), PROBLEM) == NEW


def test_times_that_break_rules_are_left_to_the_verifier(tmp_path):
    timetable = read_timetable(saved(tmp_path, TEXT.replace("24:00:23", "22:00:00")), PROBLEM)
    assert timetable.trains[0].arrival_s == [86_301, 79_200]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.rsplit("007,20", 1)[0], "after line 2: call 20 of train 007, at End, is missing"),
        (TEXT + TEXT.splitlines()[1], "line 4: this call of train 007 is on line 2 too"),
        (TEXT.replace("007,20", "008,20"), "line 3: the input has no train '008'"),
        (TEXT.replace("007,20", "007,30"), "line 3: train 007 has no call 30"),
        (TEXT.replace("End", "Elsewhere"), "line 3: call 20 of train 007 is at 'End'"),
        (TEXT.replace("24:00:23", ""), "line 3: `arrival` is empty"),
    ],
)
def test_every_call_must_be_there_once(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_timetable(saved(tmp_path, content), PROBLEM)
