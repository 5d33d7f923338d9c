import itertools

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from regenrail.control import Control
from regenrail.examples.line8 import line8
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.cancel import without_trains
from regenrail.refine import aims, by_zones
from support import lines


@pytest.fixture(autouse=True)
def short_thorough(monkeypatch):
    monkeypatch.setattr(by_zones, "_MOST_THOROUGH_ROUNDS", 4)


def morning(trains, size=1200):
    problem = line8(size)
    return without_trains(problem, {train.id for train in problem.trains[trains:]})


def one_section(problem):
    problem.sections.add(id="all", platform_ids=[each.id for each in problem.platforms])
    return problem if problem.rolling_stock else lines.by_sections(problem)


def kwh(result):
    return result.message.energy.optimized_kwh


def loads_of_every_choice(day, number, reach_s, span_s):
    """One train's load in each second, for every way to time its runs under the default policy."""
    train, runs = day.problem.trains[number], day.railway.runs
    kinds = runs.kind[day.railway.call_train[runs.departure // 2] == number]
    base_s = np.column_stack((train.departure_s[:-1], train.arrival_s[1:])).ravel()
    loads = []
    for shifts in itertools.product(range(-reach_s, reach_s + 1), repeat=len(base_s)):
        changes = np.diff(shifts)
        if changes[::2].min() < -3 or changes[::2].max() > 8 or (abs(changes[1::2]) > 5).any():
            continue
        times_s, load = base_s + shifts - lines.START_S, np.zeros(span_s)
        curves = day.bank.numbers(kinds, np.diff(times_s)[::2], Control())
        for start_s, curve in zip(times_s[::2], curves, strict=True):
            power_kw = day.bank.drives[curve].power_kw
            load[start_s : start_s + len(power_kw)] += np.where(power_kw < 0, 0.9, 1) * power_kw
        loads.append(load)
    return np.array(loads, dtype=np.float32)


def brute_force_kwh(problem, reach_s):
    day = PreparedProblem(problem)
    span_s = max(train.departure_s[-1] for train in problem.trains) - lines.START_S
    *others, last = (
        loads_of_every_choice(day, k, reach_s, span_s) for k in range(len(problem.trains))
    )
    totals = ((last + sum(loads)).clip(min=0).sum(axis=1) for loads in itertools.product(*others))
    return min(total.min() for total in totals) / 3600


@pytest.mark.parametrize("offset_s", [40, 58, 66, 75])
@pytest.mark.parametrize(("stations", "reach_s"), [(2, 12), (3, 2)])
def test_two_trains_reach_the_optimum_of_brute_force(stations, reach_s, offset_s):
    problem = one_section(lines.two_way(1, stations, offset_s=offset_s))
    problem.policy.limits.max_shift_s = reach_s
    problem.free_terminal_ids.extend("ABC"[:stations])
    assert kwh(regenrail.optimize(problem)) == pytest.approx(
        brute_force_kwh(problem, reach_s), rel=1e-3
    )


@pytest.mark.parametrize("starts_s", [(0, 60, 70), (0, 5, 68), (0, 64, 130)])
def test_three_trains_in_one_section_reach_the_optimum_of_brute_force(starts_s):
    problem = lines.empty_line(4)
    for k, platforms in enumerate((["A1", "B1"], ["C1", "D1"], ["B2", "A2"])):
        lines.add_train(problem, f"T{k}", platforms, lines.START_S + starts_s[k])
    problem.policy.limits.max_shift_s = 4
    one_section(problem)
    assert kwh(regenrail.optimize(problem)) == pytest.approx(brute_force_kwh(problem, 4), rel=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_more_effort_is_never_worse_and_keeps_every_rule(seed):
    problem = lines.by_sections(lines.random_problem(seed))
    results = [regenrail.optimize(problem, effort=each) for each in ("lp", "fast", "thorough")]
    assert kwh(results[0]) >= kwh(results[1]) >= kwh(results[2])
    assert all(regenrail.verify(problem, result.timetable).ok for result in results)
    assert kwh(results[1]) <= kwh(regenrail.optimize(problem, options=Options(traction_only=True)))


def test_refinement_beats_the_linear_program_by_more_in_wider_sections():
    def gain(problem):
        linear = regenrail.optimize(problem, effort="lp")
        return regenrail.optimize(problem).saving_percent - linear.saving_percent

    narrow, wide = morning(40), morning(40)
    for k in range(2):
        platforms = [p.id for p in wide.platforms if (p.station_id < "M") == bool(k)]
        wide.sections.add(id=str(k), platform_ids=platforms)
    assert gain(wide) > gain(narrow) > 2


def test_a_seed_gives_one_timetable_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("regenrail.refine.slabs._EVENTS_IN_A_SLAB", 800)
    monkeypatch.setattr("os.cpu_count", lambda: 4)
    problem = morning(120)

    def timetable(seed, threads):
        options = Options(threads=threads, seed=seed)
        return regenrail.optimize(problem, effort="thorough", options=options).timetable

    assert timetable(7, 1) == timetable(7, 4) != timetable(8, 4)


@pytest.mark.parametrize("stop_at", [0.0, 0.1, 0.6])
def test_it_can_be_stopped_at_any_moment_with_a_verified_timetable(stop_at):
    problem = morning(30)
    control = Control()
    control.on_progress = lambda stage, done: (
        control.stop() if stage == "refine" and done >= stop_at else None
    )
    result = regenrail.optimize(problem, effort="thorough", control=control)
    assert result.message.stopped_early
    assert regenrail.verify(problem, result.timetable).ok
    assert kwh(result) <= kwh(regenrail.optimize(problem, effort="lp"))


def test_a_time_limit_of_nothing_still_gives_a_verified_timetable():
    problem = morning(30)
    result = regenrail.optimize(problem, time_limit_s=1e-6)
    assert result.message.stopped_early
    assert regenrail.verify(problem, result.timetable).ok


def test_a_train_with_nothing_to_gain_from_moving_stays_where_it_is():
    problem = lines.one_train(2)
    for effort in ("lp", "fast"):
        train = regenrail.optimize(problem, effort=effort).timetable.trains[0]
        assert train.arrival_s[1] - train.departure_s[0] == 85 + 8
        assert -8 <= train.departure_s[0] - problem.trains[0].departure_s[0] <= 0


def test_it_follows_the_compilers_power_curves():
    """These trains give back power only 30 s into a run, where no simulated train brakes."""
    problem = one_section(lines.two_way(1, 2, offset_s=20))
    for track in problem.tracks:
        energy = problem.run_energy.add(track_id=track.id)
        for time_s in (82, 93):
            power_kw = [1000] * 5 + [0] * 25 + [-2000] * 5 + [0] * (time_s - 35)
            energy.power_curves.add(power_kw=power_kw)
    result = regenrail.optimize(problem)
    first, second = sorted(train.departure_s[0] for train in result.timetable.trains)
    assert second - first == pytest.approx(30, abs=3)
    assert kwh(result) == pytest.approx(5000 / 3600, rel=0.05)


@pytest.mark.parametrize(
    ("first_price", "runs_s"), [(10, [93, 82]), (0.1, [82, 93]), (-0.1, [82, 93])]
)
@pytest.mark.parametrize("supply", ["SUPPLY_KIND_SECTIONS", "SUPPLY_KIND_DC1500"])
def test_a_time_of_day_tariff_gives_the_spare_seconds_to_the_dearer_run(
    first_price, runs_s, supply
):
    problem = lines.by_sections(lines.empty_line())
    problem.supply = supply
    lines.add_train(problem, "U1", lines.up(), dwell_s=[30, 600, 30])
    problem.policy.limits.dwell_shorter_s, problem.policy.limits.travel_longer_s = 0, 5
    problem.tariff.price_per_kwh = 1
    problem.tariff.periods.add(from_s=0, until_s=lines.START_S + 400, price_per_kwh=first_price)
    train = regenrail.optimize(problem).timetable.trains[0]
    assert np.subtract(train.arrival_s[1:], train.departure_s[:-1]).tolist() == runs_s


@pytest.mark.parametrize("peak", ["peak_1s_kw", "peak_15min_kw"])
def test_a_price_on_peaks_lowers_them(peak):
    def peaks_kw(price):
        problem = one_section(morning(60))
        problem.tariff.price_per_kwh = 0.1
        setattr(problem.tariff, f"price_per_{peak}", price)
        return getattr(regenrail.optimize(problem).message.optimized.sections[0], peak)

    assert peaks_kw(5) < 0.99 * peaks_kw(0)


def test_refining_for_noise_uses_less_energy_on_other_noisy_days():
    def noisy_kwh(refine_for_noise):
        judges = EvaluationOptions(dwell_noise_s=3, noise_days=10)
        options = Options(evaluation=judges, refine_for_noise=refine_for_noise)
        result = regenrail.optimize(morning(110), options=options)
        return np.mean(result.message.optimized.noisy.effective_kwh)

    assert noisy_kwh(True) < 0.995 * noisy_kwh(False)


def test_a_problem_too_large_to_refine_says_so(monkeypatch):
    monkeypatch.setattr(aims, "MOST_CELLS", 10)
    result = regenrail.optimize(lines.two_way())
    assert "not_refined" in [notice.code for notice in result.message.warnings]
    assert (
        result.timetable
        == regenrail.optimize(lines.two_way(), options=Options(traction_only=True)).timetable
    )
