import random
import threading
from statistics import fmean

import pytest

import regenrail
from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.options_pb2 import Options
from regenrail.control import Control, checkpoint
from regenrail.lp import linear
from regenrail.lp.linear import LinearStep
from regenrail.prepared import problem as preparing
from regenrail.prepared.missing_energy_data import energy_needs
from support.lines import (
    START_S,
    add_train,
    baseline_of,
    by_sections,
    one_train,
    random_problem,
    two_way,
    up,
)
from support.paper import give_coefficients, paper_problem


def codes(result):
    return [notice.code for notice in result.message.warnings]


@pytest.mark.parametrize("seed", range(24))
def test_any_feasible_problem_gives_a_verified_timetable_that_is_no_worse(seed):
    problem = random_problem(seed)
    solver, effort = ("glop", "piqp", "barrier")[seed % 3], "lp" if seed % 4 else "fast"
    result = regenrail.optimize(problem, solver=solver, effort=effort)
    assert regenrail.verify(problem, result.timetable).ok
    assert not {"baseline_repaired", "solver_fallback"} & set(codes(result))
    energy, service = result.message.energy, result.message.energy.in_service
    was, now = regenrail.evaluate(problem), regenrail.evaluate(problem, result.timetable)
    assert (service.baseline_kwh, service.optimized_kwh) == pytest.approx(
        (fmean(was.noisy.effective_kwh), fmean(now.noisy.effective_kwh))
    )
    if problem.sections:
        assert energy.optimized_kwh == now.effective_kwh <= was.effective_kwh
        assert energy.reuse_saving_kwh == pytest.approx(now.reused_kwh - was.reused_kwh, abs=1e-9)
    else:
        assert energy.optimized_kwh == now.load_flow.substation_kwh
        assert service.optimized_kwh <= service.baseline_kwh
    assert service.saving_percent <= service.bound_percent


@pytest.mark.parametrize("seed", range(6))
def test_a_baseline_outside_windows_that_can_hold_is_repaired(seed):
    problem, dice = paper_problem(seed), random.Random(seed)
    for train in problem.trains:
        train.departure_s[1] += dice.randint(-20, 20)
    assert not regenrail.verify(problem).ok
    result = regenrail.optimize(problem)
    assert result.status == "optimized"
    assert "baseline_repaired" in codes(result)
    assert regenrail.verify(problem, result.timetable).ok


def test_a_repair_stands_even_where_it_costs_energy():
    problem = one_train(2)
    problem.tracks[0].run_window.max_s = 78
    result = regenrail.optimize(problem)
    assert result.saving_percent < 0
    assert "breaks 1 rule, " in result.warnings[0]
    assert "The run of train U1 from A1 to B1 is 85 s" in result.warnings[0]
    assert "kWh more traction" in result.summary()


def test_the_baseline_is_kept_when_the_programs_timetable_simulates_worse():
    problem = one_train()
    problem.policy.limits.run_shorter_s = problem.policy.limits.run_longer_s = 60
    result = regenrail.optimize(problem, effort="lp")
    assert result.message.lp.simulated_kwh > result.message.energy.baseline_kwh
    assert (result.status, result.saving_percent) == ("baseline_kept", 0)
    assert result.timetable == baseline_of(problem)
    assert "baseline_kept" in codes(result)


@pytest.mark.parametrize("simulated", [True, False])
def test_no_train_is_moved_when_nothing_can_be_gained(simulated):
    problem = by_sections(one_train())
    problem.policy.limits.run_shorter_s = problem.policy.limits.run_longer_s = 0
    for track in () if simulated else problem.tracks:
        give_coefficients(problem, track)
    result = regenrail.optimize(problem)
    assert (result.status, result.timetable) == ("baseline_kept", baseline_of(problem))


@pytest.mark.parametrize("solver", ["glop", "piqp", "barrier"])
def test_the_same_input_gives_the_same_timetable_on_any_number_of_threads(solver):
    first, second = (
        regenrail.optimize(random_problem(5), solver=solver, options=Options(threads=threads))
        for threads in (1, 2)
    )
    assert first.status == "optimized"
    assert first.message.cbtc == second.message.cbtc


def test_a_timetable_that_fails_the_verifier_is_never_returned(monkeypatch):
    honest = LinearStep.optimum

    def faulty(*arguments):
        solution, shifts = honest(*arguments)
        shifts[0] -= 200
        return solution, shifts

    monkeypatch.setattr(LinearStep, "optimum", faulty)
    with pytest.raises(regenrail.RegenrailError, match="withheld"):
        regenrail.optimize(by_sections(one_train()), effort="lp")


def optimized_by_flow(monkeypatch, on_verifier, threads, control=None):
    honest = preparing.Verifier
    with monkeypatch.context() as patch:
        patch.setattr(linear, "chosen_solver", lambda *_: "flow")
        patch.setattr(preparing, "Verifier", lambda problem: on_verifier() or honest(problem))
        return regenrail.optimize(two_way(), options=Options(threads=threads), control=control)


def test_work_done_beside_the_flow_solver_changes_no_figure(monkeypatch):
    builders = []
    one, two = (
        optimized_by_flow(monkeypatch, lambda: builders.append(threading.get_ident()), n).message
        for n in (1, 2)
    )
    assert [each == threading.get_ident() for each in builders] == [True, False]
    assert (one.lp.solver, one.timetable, one.energy) == ("flow", two.timetable, two.energy)
    assert (one.baseline, one.verification) == (two.baseline, two.verification)


def test_work_done_beside_the_flow_solver_hears_a_cancellation(monkeypatch):
    control, went_on = Control(), []

    def cancel():
        control.cancel()
        checkpoint()
        went_on.append(True)

    with pytest.raises(regenrail.CancelledError):
        optimized_by_flow(monkeypatch, cancel, 2, control)
    assert not went_on


def test_with_no_time_the_result_is_the_baseline_and_says_so():
    result = regenrail.optimize(two_way(), time_limit_s=0)
    assert codes(result) == ["terminal_order_kept", "baseline_kept", "stopped_early"]


def test_runs_faster_than_the_train_and_runs_of_no_time_are_kept_with_a_warning():
    problem = two_way(1)
    add_train(problem, "rounded", up(), START_S + 600, run_s=[60, 0], dwell_s=0)
    result = regenrail.optimize(problem)
    assert codes(result) == ["runs_too_fast", "terminal_order_kept"]
    times = result.timetable.trains[-1]
    assert times.arrival_s[1] - times.departure_s[0] >= 60


def test_passengers_figures_are_those_of_the_timetable():
    problem = one_train(2)
    add_train(problem, "U2", up(2), START_S + 200)
    add_train(problem, "U3", up(2), START_S + 400).max_shift_s = 0
    problem.trains[0].max_shift_s = 0
    moved_s = START_S + 200 + 20
    for kind, platform, time_s in ((1, "A1", 0), (2, "A1", 30), (1, "B1", 121), (2, "B1", 148)):
        event = pb.EventRef(call={"train_id": "U2", "platform_id": platform}, kind=kind)
        window = pb.Window(min_s=moved_s + time_s, max_s=moved_s + time_s)
        problem.time_rules.add(to_event=event, window=window)
    impact = regenrail.optimize(problem, effort="lp").message.passengers
    assert (impact.trains_changed, impact.max_shift_s, impact.max_travel_change_s) == (1, 26, 6)
    assert (impact.mean_travel_change_s, impact.mean_dwell_change_s) == (2, -0.5)
    assert impact.mean_wait_change_s == pytest.approx((220**2 + 180**2) / 800 - 100)


@pytest.mark.parametrize("seed", range(4))
def test_a_rules_cost_lies_between_what_easing_saves_and_what_tightening_costs(seed):
    """The optimum is convex in the bounds, so a dual lies between its two finite differences."""

    def solved(platform=None, ease_s=0):
        problem = paper_problem(seed)
        for train in problem.trains:
            for name, window in zip(train.platform_ids, train.dwell_windows, strict=True):
                window.min_s, window.max_s = 24 - ease_s * (name == platform), 40
        return regenrail.optimize(problem).message

    result = solved()
    costs = [cost for cost in result.rule_costs if cost.description.startswith("Shortest dwell")]
    assert costs
    for cost in costs[:2]:
        eased, tightened = (solved(cost.description[-2:], by_s).lp for by_s in (1, -1))
        saved_kwh = result.lp.objective_kwh - eased.objective_kwh
        lost_kwh = tightened.objective_kwh - result.lp.objective_kwh
        assert saved_kwh - 1e-3 <= cost.kwh_per_s <= lost_kwh + 1e-3


@pytest.mark.parametrize("solver", ["glop", "piqp", "barrier"])
def test_rule_costs_of_one_train_by_hand(solver):
    """A second more of journey, or less of dwell, goes to the second run. The first is full."""
    problem = one_train()
    problem.policy.limits.travel_longer_s = 5
    for track, slope in zip(problem.tracks, (-0.3, -0.1), strict=False):
        give_coefficients(problem, track, slope)
    costs = regenrail.optimize(problem, solver=solver).message.rule_costs
    assert {cost.description: cost.kwh_per_s for cost in costs} == pytest.approx(
        {
            "Longest run from A1 to B1": 0.2,
            "Longest journey from A1 to C1": 0.1,
            "Shortest dwell at B1": 0.1,
        },
        abs=1e-4,
    )


def test_a_compiler_is_asked_for_the_run_times_that_the_windows_allow():
    problem = one_train()
    problem.tracks[0].ClearField("length_m")
    give_coefficients(problem, problem.tracks[1])
    (need,) = energy_needs(problem)
    assert (need.track_id, need.run_times_s) == ("A1-B1", list(range(82, 94)))
