"""A problem's calibration sets its needs and narrows its windows."""

import numpy as np
import pytest
from scipy import stats

import regenrail
from cscpp.v1.calibration_pb2 import CALL_ROLE_FIRST, Calibration
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.rules_pb2 import RULE_KIND_DWELL, RULE_KIND_RUN
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import timetable_of
from support.lines import START_S, add_train, by_sections, empty_line, one_train, two_way, up

PERCENTILES = [0, 50, 90, 99.99]


def exponential(usual_s, mean_s):
    return stats.expon(usual_s, mean_s).ppf(np.array(PERCENTILES) / 100)


def calibrated(problem, **fields):
    problem.calibration.CopyFrom(Calibration(percentiles=PERCENTILES, **fields))
    return problem


def draws(problem, days):
    needs, random = PreparedProblem(problem).needs(0, 3), np.random.default_rng(1)
    return needs, np.array([needs.draw(random) for _ in range(days)])


def test_each_call_draws_from_the_last_entry_that_covers_it():
    dwells = [
        {"platform_id": "B", "needed_s": exponential(20, 6)},
        {"platform_id": "B1", "from_s": START_S + 200, "needed_s": [41] * 4},
        {"platform_id": "A1", "role": CALL_ROLE_FIRST, "planned_s": 100, "needed_s": [93] * 4},
    ]
    needs, days = draws(calibrated(two_way(2), dwells=dwells, line_overrun_s=[-2] * 4), 4000)
    first, second = days[:, :3], days[:, 6:9]
    assert first[:, 1].mean() == pytest.approx(26, abs=0.3)
    assert (first[:, 1] > 30).mean() == pytest.approx(np.exp(-10.5 / 6), abs=0.02)
    assert (needs.usual_s[1], needs.overrun_s[1]) == (20, pytest.approx(6))
    assert needs.quantiles(np.array([0.75]))[1] == round(20 + 6 * np.log(4))
    assert np.unique(second, axis=0).tolist() == [[23, 41, 28]]


def test_overruns_persist_along_a_trip_and_not_into_the_next():
    problem = empty_line(10)
    for k in range(2):
        add_train(problem, f"U{k}", up(10), START_S + 300 * k)
    fields = {"next_call_correlation": 0.6, "trip_correlation": 0.2}
    days = draws(calibrated(problem, line_overrun_s=exponential(0, 200), **fields), 3000)[1]
    found = np.corrcoef(stats.norm.ppf(stats.rankdata(days, axis=0) / 3001).T)
    assert found[1, 2] == pytest.approx(0.6, abs=0.05)
    assert found[1, 4] == pytest.approx(0.2 + 0.8 * 0.5**3, abs=0.05)
    assert found[9, 10] == pytest.approx(0, abs=0.05)


def test_a_late_train_takes_the_time_that_the_records_show():
    runs = [{"from_platform_id": "A", "to_platform_id": "B1", "needed_s": [91] * 4}]
    prepared = PreparedProblem(calibrated(two_way(1), runs=runs, line_overrun_s=[0] * 4))
    baseline_s = prepared.railway.baseline_s
    (day_s,) = prepared.late_running.days(baseline_s, prepared.needs(0, 3), [0], 1)
    assert (day_s - baseline_s).tolist() == [0, 0, 6, 6, 3, 3] + [0] * 6


@pytest.mark.parametrize(
    ("window", "least_dwell_s", "least_run_s"),
    [
        ({"min_s": 24, "min_uncertainty_s": 3}, 27, 82),
        ({"min_s": 10}, 25, 82),
        ({"min_s": 84}, 30, 84),
        ({"min_s": 200}, 30, 85),
        (None, 30, 82),
    ],
)
def test_a_window_narrows_the_policy_but_holds_the_baseline(window, least_dwell_s, least_run_s):
    dwells = [{"platform_id": "B1", "needed_s": [20] * 4, "window": window}]
    runs = [{"from_platform_id": "A1", "to_platform_id": "B", "window": window}]
    prepared = PreparedProblem(calibrated(two_way(1), dwells=dwells, runs=runs))
    shortest_s = prepared.shift_rules.window_s(np.array([1, 2, 4]), np.array([2, 3, 5]))[0]
    assert shortest_s.tolist() == [least_run_s, least_dwell_s, 30]
    for kind, event, by_s in (
        (RULE_KIND_RUN, 2, 85 - least_run_s),
        (RULE_KIND_DWELL, 3, 30 - least_dwell_s),
    ):
        for too_much in (0, 1):
            times_s = prepared.railway.baseline_s.copy()
            times_s[event:6] -= by_s + too_much
            finding = prepared.verifier.verify(timetable_of(prepared.railway, times_s))
            assert [each.kind for each in finding.violations] == [kind] * too_much


def test_needs_and_windows_may_move_with_the_baseline():
    dwell = {"platform_id": "B1", "needed_s": [20] * 4, "window": {"min_s": 21}}
    dwell |= {"planned_s": 22, "moves_with_baseline": True}
    run = {"from_platform_id": "A", "to_platform_id": "B", "window": {"min_s": 98}}
    run |= {"planned_s": 100, "needed_s": [98] * 4}
    prepared = PreparedProblem(calibrated(one_train(), dwells=[dwell], runs=[run]))
    needs, random = prepared.needs(0, 3), np.random.default_rng(0)
    assert (needs.draw(random)[1], needs.draw_runs(random)[0]) == (28, 83)
    for ahead_s, broken in (([0, 0, 2, 3, 3, 3], 0), ([0, 0, 3, 5, 5, 5], 2)):
        timetable = timetable_of(prepared.railway, prepared.railway.baseline_s - ahead_s)
        assert prepared.verifier.verify(timetable).violation_count == broken


@pytest.mark.parametrize(("keep", "least_s"), [(False, 26), (True, 29)])
def test_a_safe_dwell_window_binds_only_if_it_is_kept(keep, least_s):
    dwell = {"platform_id": "B1", "needed_s": [20] * 4, "window": {"min_s": 29}, "shortest_s": 26}
    prepared = PreparedProblem(calibrated(one_train(), dwells=[dwell], keep_dwell_windows=keep))
    assert prepared.shift_rules.window_s(np.array([2]), np.array([3]))[0] == least_s
    times_s = prepared.railway.baseline_s - np.repeat([0, 2], 3)
    assert prepared.verifier.verify(timetable_of(prepared.railway, times_s)).ok != keep


def test_a_dwell_noise_replaces_the_learnt_needs_and_says_so():
    problem = calibrated(by_sections(one_train()), line_overrun_s=[20] * 4, source="a test")
    learnt = regenrail.evaluate(problem)
    assumed = regenrail.evaluate(problem, options=EvaluationOptions(dwell_noise_s=1))
    assert learnt.noisy.calibrated
    assert learnt.noisy.mean_lateness_s == pytest.approx((0 + 17 + 34) / 3)
    assert not assumed.noisy.calibrated
    assert assumed.noisy.mean_lateness_s < 0.1
    assert "calibration_unused" in [each.code for each in assumed.warnings]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"dwells": [{"platform_id": "B1", "needed_s": [1, 2]}]}, "it has 2 values"),
        ({"line_overrun_s": [3, 2, 4, 5]}, "its values fall"),
        ({"runs": [{"window": {"max_s": 90}}]}, "takes no maximum"),
        ({"runs": [{"from_s": 9, "until_s": 3}]}, "ends no later than it starts"),
        ({"trip_correlation": 1}, "between 0 and 0.99"),
    ],
)
def test_what_is_no_calibration_is_refused(fields, words):
    with pytest.raises(regenrail.InputError, match=words):
        regenrail.verify(calibrated(two_way(), **fields))


def test_an_entry_for_another_place_is_named():
    problem = calibrated(two_way(), dwells=[{"platform_id": "Z", "needed_s": [20] * 4}])
    (warning,) = regenrail.verify(problem).warnings
    assert (warning.code, "'Z'" in warning.message) == ("value_unused", True)
