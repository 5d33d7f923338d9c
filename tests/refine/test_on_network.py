import itertools

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from regenrail.control import Control
from regenrail.examples.line8 import line8_in_service
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.cancel import without_trains
from regenrail.refine import on_network
from support import lines

PUNCTUAL = Options(evaluation={"punctual": True})


@pytest.fixture(autouse=True)
def short_thorough(monkeypatch):
    stages = tuple(stage._replace(sweeps=10) for stage in on_network._THOROUGH)
    monkeypatch.setattr(on_network, "_THOROUGH", stages)


def morning(trains):
    problem = line8_in_service(1166)
    return without_trains(problem, {train.id for train in problem.trains[trains:]})


def kwh(problem, **arguments):
    return regenrail.optimize(problem, **arguments).message.energy.in_service.optimized_kwh


def served_kwh(problem, timetable):
    options = {"noise_seed": 99, "noise_days": 10}
    found = regenrail.evaluate(problem, timetable, options=Options(evaluation=options).evaluation)
    return np.mean(found.noisy.effective_kwh)


@pytest.mark.parametrize("offset_s", [58, 66, 75])
@pytest.mark.parametrize("supply", ["SUPPLY_KIND_DC750", "SUPPLY_KIND_AC"])
def test_two_trains_come_near_brute_force_and_no_timetable_passes_the_bound(supply, offset_s):
    problem = lines.by_sections(lines.two_way(1, 2, offset_s=offset_s))
    problem.supply, problem.policy.limits.max_shift_s = supply, 2
    problem.free_terminal_ids.extend("AB")
    prepared = PreparedProblem(problem)
    evaluator, least_kwh = prepared.evaluator(PUNCTUAL.evaluation, Control()), np.inf
    for moves in itertools.product(range(-2, 3), repeat=4):
        if min(moves[1] - moves[0], moves[3] - moves[2]) >= -3:
            times_s = prepared.railway.baseline_s + np.repeat(moves, 2)
            least_kwh = min(least_kwh, evaluator.meter(times_s).energy_kwh)
    service = regenrail.optimize(problem, options=PUNCTUAL).message.energy.in_service
    # The cost is quadratic, which only a supply that takes all braking energy back truly is.
    gap = 1e-3 if supply == "SUPPLY_KIND_AC" else 0.02
    assert service.optimized_kwh == pytest.approx(least_kwh, rel=gap)
    bound_kwh = service.baseline_kwh * (1 - service.bound_percent / 100)
    assert bound_kwh <= least_kwh
    if supply == "SUPPLY_KIND_AC":
        assert bound_kwh == pytest.approx(least_kwh, rel=0.01)


@pytest.mark.parametrize("seed", range(16))
def test_more_effort_is_never_worse_nor_is_any_worse_than_least_traction(seed):
    problem = lines.random_problem(seed)
    problem.supply = 1 + seed % 3
    results = [regenrail.optimize(problem, effort=each) for each in ("fast", "thorough")]
    fast, thorough = (result.message.energy.in_service for result in results)
    assert kwh(problem, options=Options(traction_only=True)) >= fast.optimized_kwh
    assert fast.saving_percent <= thorough.saving_percent <= thorough.bound_percent
    assert all(regenrail.verify(problem, result.timetable).ok for result in results)


@pytest.mark.parametrize("reversible", [False, True])
def test_on_other_days_it_beats_every_other_aim(reversible):
    problem, plain = morning(100), morning(100)
    problem.power_network.reversible = reversible
    plain.ClearField("power_network")
    others = (
        regenrail.optimize(plain),
        regenrail.optimize(problem, options=PUNCTUAL),
        regenrail.optimize(problem, options=Options(traction_only=True)),
    )
    own_kwh = served_kwh(problem, regenrail.optimize(problem).timetable)
    assert all(own_kwh < 0.998 * served_kwh(problem, other.timetable) for other in others)


def test_a_seed_gives_one_timetable_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("regenrail.refine.slabs._EVENTS_IN_A_SLAB", 800)
    monkeypatch.setattr("os.cpu_count", lambda: 4)

    def timetable(seed, threads):
        options = Options(threads=threads, seed=seed, evaluation={"noise_days": 2})
        return regenrail.optimize(morning(120), options=options).timetable

    assert timetable(7, 1) == timetable(7, 4) != timetable(8, 4)


def test_it_can_be_stopped_with_a_verified_timetable():
    problem, control = morning(30), Control()
    control.on_progress = lambda stage, done: control.stop() if stage == "refine" and done else None
    result = regenrail.optimize(problem, effort="thorough", control=control)
    assert result.message.stopped_early
    assert regenrail.verify(problem, result.timetable).ok


def test_a_price_on_peaks_lowers_the_bill_for_them():
    problem = morning(40)
    problem.tariff.price_per_kwh = 0.1
    unpriced = regenrail.optimize(problem, options=PUNCTUAL).timetable
    problem.tariff.price_per_peak_1s_kw = 5
    priced = regenrail.optimize(problem, options=PUNCTUAL).message.optimized.load_flow.bill
    assert priced.peak_cost < 0.99 * regenrail.evaluate(problem, unpriced).load_flow.bill.peak_cost


def test_runs_stay_on_their_levels():
    problem = lines.two_way(4, 4)
    for track in problem.tracks:
        track.allowed_run_times_s.extend([85, 88, 92])
    result = regenrail.optimize(problem)
    runs_s = {t for v in result.message.cbtc.vehicles for t in v.trains[0].run_time_s}
    assert {85} < runs_s | {85} <= {85, 88, 92}
