import datetime
import re
from pathlib import Path

import pytest

import regenrail
from cscpp.v1.options_pb2 import EFFORT_THOROUGH, SOLVER_PIQP, Options
from support.command_line import saved
from support.feeds import write_feed
from support.lines import one_train, two_way


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/reference/python.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    write_feed(tmp_path).rename("feed.zip")
    names = {}
    blocks = re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", page, re.DOTALL)
    assert len(blocks) >= 4
    for code, printed in blocks:
        exec(code, names)
        assert printed in capsys.readouterr().out


def test_arguments_replace_the_fields_of_the_options_and_leave_them_alone():
    options = Options(solver=SOLVER_PIQP, effort=EFFORT_THOROUGH)
    message = regenrail.optimize(two_way(), effort="lp", options=options).message
    assert message.lp.solver == "piqp"
    assert not message.HasField("refinement")
    assert options.effort == EFFORT_THOROUGH


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"solver": "gurobi"}, "solver: 'gurobi' is unknown. Choose one of auto, glop, piqp"),
        ({"effort": ""}, "effort: '' is unknown"),
        ({"seed": -1}, "seed: is -1"),
        ({"time_limit_s": float("nan")}, "time_limit_s: nan is not a usable number"),
        ({"options": Options(pairing_radius_s=-1)}, "pairing_radius_s: is -1"),
    ],
)
def test_bad_options_are_named(arguments, said):
    with pytest.raises(regenrail.InputError, match=said):
        regenrail.optimize(one_train(), **arguments)


def test_a_path_in_place_of_a_problem_points_to_read():
    with pytest.raises(TypeError, match=r"regenrail\.read"):
        regenrail.optimize("problem.json")


def test_a_result_outlives_edits_of_its_problem(tmp_path):
    problem = two_way()
    result = regenrail.optimize(problem, effort="lp")
    assert problem == two_way()
    del problem.trains[1:]
    result.write(tmp_path)
    assert len((tmp_path / "timetable.csv").read_text().splitlines()) == 1 + 18


def test_read_takes_a_policy_in_place_of_the_inputs(tmp_path):
    problem = one_train()
    problem.policy.preset, problem.policy.limits.max_shift_s = 2, 9
    path = saved(problem, tmp_path / "day.json")
    assert regenrail.read(path) == problem
    policy = regenrail.read(str(path), policy="standard").policy
    assert (policy.preset, policy.limits.max_shift_s) == (1, 9)


def test_read_takes_a_date_in_any_of_its_forms(tmp_path):
    feed = write_feed(tmp_path)
    text = regenrail.read(feed).service_date
    for date in (text, datetime.date.fromisoformat(text), datetime.datetime.fromisoformat(text)):
        assert regenrail.read(feed, date=date).service_date == text
    with pytest.raises(regenrail.InputError, match="Write YYYY-MM-DD"):
        regenrail.read(feed, date="4/2/2026")


def test_a_control_hears_of_verified_timetables_and_can_cancel():
    problem, heard = two_way(), []
    control = regenrail.Control(on_interim=lambda timetable, kwh: heard.append((timetable, kwh)))
    result = regenrail.optimize(problem, control=control)
    assert heard[-1] == (result.timetable, result.message.energy.optimized_kwh)
    control.cancel()
    with pytest.raises(regenrail.CancelledError):
        regenrail.optimize(problem, control=control)
