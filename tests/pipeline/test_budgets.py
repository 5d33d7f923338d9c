"""Work that would outgrow its memory is refused first, and long work heeds a cancel."""

import random
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from regenrail import CancelledError, Control, LimitError
from regenrail.examples.line8 import line8
from regenrail.lp.model import objective, transfers
from regenrail.pipeline.session import Session
from regenrail.railway.rules import propagation
from regenrail_common.memory import MemoryBudget
from support.lines import add_track, add_train, arrival, by_sections, empty_line, two_way, up

MB = 2**20


def budget_of(megabytes):
    control = Control()
    control.memory = MemoryBudget(megabytes * MB)
    return control


def peak_mb(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / MB
    finally:
        tracemalloc.stop()


def one_section():
    problem = line8(200)
    problem.sections.add(id="all", platform_ids=[platform.id for platform in problem.platforms])
    return problem


def long_runs():
    problem = empty_line(6, length_m=300_000)
    add_train(problem, "U1", up(6), run_s=15_000)
    problem.policy.limits.run_longer_s = 60
    return problem


def many_stations():
    problem, names = empty_line(0), [f"P{k}" for k in range(600)]
    for name in names:
        problem.platforms.add(id=name)
    for start, end in pairwise(names):
        add_track(problem, start, end, 100)
    add_train(problem, "U1", names, run_s=25, dwell_s=5)
    return problem


def a_month():
    problem = two_way()
    add_train(problem, "U9", up(), start_s=30 * 86_400)
    return problem


def wide_windows():
    problem, dice = two_way(trips=40, stations=8), random.Random(0)
    for train in problem.trains:
        for _ in train.platform_ids[1:]:
            train.run_windows.add(min_s=dice.randrange(70, 85), max_s=dice.randrange(100, 125))
    return problem


def many_levels():
    problem = two_way(trips=60)
    problem.policy.limits.max_shift_s = problem.policy.limits.run_longer_s = 20_000
    for track in problem.tracks:
        track.allowed_run_times_s.extend(range(1, 5000))
    return problem


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    regenrail.optimize(line8(120), solver="barrier")


@pytest.mark.parametrize(
    ("problem", "radius_s", "what"),
    [
        (lambda: line8(2000), None, "the problem's calls and rules"),
        (lambda: line8(300), 120_000, "or more train pairs"),
        (lambda: line8(300), 15_000, "[0-9] train pairs"),
        (one_section, 1000, "train pairs"),
        (long_runs, None, "power curves"),
        (a_month, None, "substations' meters"),
        (lambda: by_sections(a_month()), None, "sections' meters"),
        (wide_windows, None, "refinement's curves"),
        (lambda: by_sections(wide_windows()), None, "refinement's curves"),
        (many_levels, None, "allowed times"),
    ],
)
def test_what_would_outgrow_the_budget_is_refused_before_it_does(problem, radius_s, what):
    problem, options = problem(), Options(pairing_radius_s=radius_s)

    def refused():
        with pytest.raises(LimitError, match=f"{what}.* over the limit of 40 MB"):
            regenrail.optimize(problem, options=options, control=budget_of(40))

    assert peak_mb(refused) < 40


@pytest.mark.parametrize("radius_s", [None, 2500])
def test_the_estimate_is_near_the_memory_taken_and_changes_no_result(radius_s):
    problem, control, results = line8(300), budget_of(1000), []
    options = Options(pairing_radius_s=radius_s, effort="EFFORT_LP")
    taken_mb = peak_mb(
        lambda: results.append(regenrail.optimize(problem, options=options, control=control))
    )
    assert taken_mb < control.memory.highest_bytes / MB < 3 * taken_mb
    assert results[0].timetable == regenrail.optimize(problem, options=options).timetable


def test_the_impedances_of_a_long_line_are_refused_before_they_are_made():
    supply = Session(many_stations()).prepared.supplies.chosen

    def refused():
        with pytest.raises(LimitError, match="impedances"):
            supply.quadratic_cost([], budget_of(40), 1)

    assert peak_mb(refused) < 1


def test_a_library_that_outgrows_the_budget_is_killed():
    with pytest.raises(LimitError, match="a child process"):
        regenrail.optimize(line8(200), solver="glop", control=budget_of(30))


def test_batches_change_no_bit_of_the_program(monkeypatch):
    whole = Session(line8(200)).program()
    monkeypatch.setattr(transfers, "_LAGS_AT_ONCE", 50)
    monkeypatch.setattr(objective, "_PAIRS_AT_ONCE", 7)
    monkeypatch.setattr(propagation, "_STEPS_BETWEEN_CHECKS", 3)
    for name, values in vars(Session(line8(200)).program()).items():
        assert np.array_equal(values, getattr(whole, name)), name


class CancelledAt(Control):
    def __init__(self, last):
        super().__init__()
        self.checks, self.last = 0, last

    def check(self):
        self.checks += 1
        if self.checks >= self.last:
            self.cancel()
        super().check()


def checks_in(work):
    with (control := CancelledAt(np.inf)).made_current():
        work()
    return control.checks


def test_loading_and_verifying_heed_a_cancel_at_every_rule():
    problem = two_way()
    for _ in range(500):
        problem.time_rules.add(to_event=arrival("U1", "B1"), window={"min_s": 0})
    session = Session(problem)
    assert checks_in(lambda: Session(problem)) > 3 * 500
    assert checks_in(session.verify) > 2 * 500
    with pytest.raises(CancelledError):
        regenrail.evaluate(problem, control=(control := CancelledAt(100)))
    assert control.checks == 100
    assert regenrail.verify(problem).ok  # the cancel ended with its command


def test_a_long_knock_on_is_passed_on_in_steps(monkeypatch):
    problem = two_way(trips=40, headway_s=100)
    problem.policy.limits.max_shift_s = 3600
    for track in problem.tracks:
        track.headway_window.min_s = 130
    whole = Session(problem).prepared.start
    monkeypatch.setattr(propagation, "_STEPS_BETWEEN_CHECKS", 100)
    prepared = Session(problem).prepared
    assert checks_in(lambda: prepared.start) > 100
    assert whole.any()
    assert np.array_equal(prepared.start, whole)
