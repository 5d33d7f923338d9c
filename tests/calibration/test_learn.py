"""Calibration finds what the generator of the records was given."""

import math
import random

import numpy as np
import pytest

from regenrail.calibration.censored import need_counts
from regenrail.calibration.learn import learn
from regenrail.calibration.levels import levels_s
from regenrail.calibration.matching import match
from regenrail.control import Control
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.read import read_records
from support.lines import START_S, two_way
from support.records import MONDAY, TIDES, overruns, run_day, stamp, tides_rows, weekdays

MEANS_S = {"A": 9, "B": 2, "C": 7, "D": 1, "E": 4, "F": 3}
BY_STATION = overruns(lambda call: MEANS_S[call.platform[0]])


def line(trips=300, headway_s=180):
    problem = two_way(trips, len(MEANS_S), headway_s)
    problem.free_terminal_ids.extend("AF")
    return problem


def learnt_from(tmp_path, problem, lines, **settings):
    (path := tmp_path / "log.csv").write_text("\n".join(lines))
    prepared, control = PreparedProblem(problem), Control()
    matched = match(read_records([path], Config()), prepared.railway, control)
    return learn(matched, prepared, RecordSettings(**settings), control), matched


def tides(problem, needs_s, days):
    days = enumerate(weekdays(days))
    return [TIDES, *(r for k, date in days for r in tides_rows(run_day(problem, needs_s, k), date))]


def overruns_s(learnt):
    pairs = zip(learnt.calibration.dwells, learnt.dwell_periods, strict=True)
    return [(dwell, period.tally.mean_s - 25) for dwell, period in pairs]


def test_the_estimate_is_that_of_the_needs_and_not_of_the_waiting():
    random = np.random.default_rng(0)
    need_s = np.rint(random.choice([20, 34], 40_000) + random.gamma(2, 2, 40_000)).astype(int)
    held_s = random.integers(10, 45, len(need_s))
    (tally,) = need_counts(np.maximum(need_s, held_s), held_s * 1.0, 0 * need_s, 1)
    assert tally.waited > 0.4 * tally.size
    for time_s in range(18, 60):
        assert tally.share_within(time_s) == pytest.approx((need_s <= time_s).mean(), abs=0.012)


def test_no_dwell_is_spare_if_every_train_waited():
    took_s = np.array([30] * 200 + [20] * 3)
    (tally,) = need_counts(took_s, np.where(took_s == 30, 30.0, -np.inf), 0 * took_s, 1)
    assert (tally.enough_s(0.01), tally.enough_s(1), tally.unresolved) == (30, 30, 1)


@pytest.mark.parametrize("headway_s", [180, 96])
def test_overruns_that_differ_by_platform_are_recovered(tmp_path, headway_s):
    """At the short headway, many a train also waits for the one ahead."""
    problem = line(headway_s=headway_s)
    learnt = learnt_from(tmp_path, problem, tides(problem, BY_STATION, 4), percentile=90)[0]
    assert len(learnt.calibration.dwells) == 12
    for dwell, overrun_s in overruns_s(learnt):
        mean_s = MEANS_S[dwell.platform_id[0]]
        safe_s = dwell.window.min_s + dwell.window.min_uncertainty_s
        assert safe_s == pytest.approx(25 + mean_s * math.log(10), abs=0.6 + 0.2 * mean_s)
        assert overrun_s == pytest.approx(mean_s, abs=0.3 + 0.1 * mean_s)
    assert learnt.calibration.next_call_correlation == 0
    assert {
        run.window.min_s + run.window.min_uncertainty_s
        for run in learnt.calibration.runs
        if run.needed_s
    } == {82}


def test_a_peak_and_persistence_are_found(tmp_path):
    def mean_s(call):
        return 12 if call.platform == "C1" and 8 <= call.time_s / 3600 < 10.5 else 5

    problem = line()
    learnt = learnt_from(tmp_path, problem, tides(problem, overruns(mean_s, 0.5), 5))[0]
    before, peak, after = (pair for pair in overruns_s(learnt) if pair[0].platform_id == "C1")
    assert (peak[0].from_s, peak[0].until_s) == (8 * 3600, 10.5 * 3600)
    assert (before[1], peak[1], after[1]) == pytest.approx((5, 12, 5), abs=1.5)
    assert learnt.calibration.next_call_correlation == pytest.approx(0.5, abs=0.1)
    assert learnt.calibration.trip_correlation < 0.15


@pytest.mark.parametrize("moves", [True, False])
def test_a_need_is_found_to_follow_the_timetabled_dwell_or_not(tmp_path, moves):
    problem = line()
    for train in problem.trains[::6]:
        train.departure_s[2:] = [time_s + 12 for time_s in train.departure_s[2:]]
        train.arrival_s[3:] = [time_s + 12 for time_s in train.arrival_s[3:]]

    def needs_s(calls, chance):
        for call, need_s in zip(calls, BY_STATION(calls, chance), strict=True):
            yield need_s if moves else need_s - call.baseline_dwell_s + 30

    learnt = learnt_from(tmp_path, problem, tides(problem, needs_s, 3))[0]
    ((dwell, overrun_s),) = (pair for pair in overruns_s(learnt) if pair[0].platform_id == "C1")
    assert (dwell.moves_with_baseline, overrun_s) == (moves, pytest.approx(7, abs=1))


def test_thin_data_falls_back(tmp_path):
    problem = line(100)
    rows = [row for row in tides(problem, BY_STATION, 1) if ",C1," not in row or ",U1" in row]
    learnt = learnt_from(tmp_path, problem, rows, periods_s=(START_S + 900,))[0]
    assert learnt.thin == ["C1"]
    assert "C1" not in [each.platform_id for each in learnt.calibration.dwells]
    assert learnt.calibration.line_overrun_s[-1] > 20
    early, late = learnt.dwell_periods[:2]
    assert (early.is_thin, early.tally.size, late.is_thin, late.tally.size) == (
        True,
        100,
        False,
        95,
    )


def reworded(header, words):
    def rows(calls):
        return [header, *(f"{MONDAY},{words(call)}" for call in calls)]

    return rows


def utc(time_s):
    return stamp(MONDAY, time_s - 19_800, "Z")


@pytest.mark.parametrize(
    ("rows", "way"),
    [
        (
            reworded(
                "date,trip,station,arrival,departure",
                lambda c: f"{c.train.lower()},{c.platform[0]} Station,{c.came_s},{c.left_s}",
            ),
            "id",
        ),
        (
            reworded(
                "service_date,trip_id_performed,stop_id,door_open,door_close",
                lambda c: f"x{c.train[::-1]},{c.platform},{utc(c.came_s)},{utc(c.left_s)}",
            ),
            "time",
        ),
        (
            reworded(
                "service_date,trip_id_performed,scheduled_stop_sequence,actual_arrival_time,dwell",
                lambda c: f"{c.train},{c.number},{utc(c.came_s)},{c.left_s - c.came_s}",
            ),
            "id",
        ),
    ],
)
def test_other_names_and_clocks_give_the_same_calibration(tmp_path, rows, way):
    problem = line(80)
    calls = run_day(problem, BY_STATION, 0)
    plain = learnt_from(tmp_path, problem, [TIDES, *tides_rows(calls, MONDAY)])[0]
    learnt, matched = learnt_from(tmp_path, problem, rows(calls))
    assert matched.trips == {way: 160}
    assert learnt.calibration == plain.calibration


def test_departures_alone_give_the_same_needs_where_trains_run_to_time(tmp_path):
    problem = line(80)
    calls = run_day(problem, BY_STATION, 0)
    plain = learnt_from(tmp_path, problem, [TIDES, *tides_rows(calls, MONDAY)])[0]
    rows = reworded("date,trip,stop_id,departure", lambda c: f"{c.train},{c.platform},{c.left_s}")
    learnt = learnt_from(tmp_path, problem, rows(calls))[0]
    through = [each for each in plain.calibration.dwells if each.platform_id not in ("F1", "A2")]
    assert learnt.calibration.dwells[:] == through
    assert not learnt.calibration.runs


def test_a_clock_that_is_a_little_off_is_no_overrun(tmp_path):
    problem, chance = line(), random.Random(0)
    calls = run_day(problem, overruns(lambda call: 0), 0)
    for call in calls:
        call.came_s += 3 + chance.randint(-1, 1)
        call.left_s += 3 + chance.randint(-1, 1)
    learnt = learnt_from(tmp_path, problem, [TIDES, *tides_rows(calls, MONDAY)])[0]
    assert learnt.waiting is not None
    assert {dwell.needed_s[5] for dwell in learnt.calibration.dwells} == {30}


def test_stops_that_the_timetable_lacks_are_named(tmp_path):
    problem = line(40)
    rows = [row.replace(",C1,", ",Depot,") for row in tides(problem, BY_STATION, 1)]
    account = learnt_from(tmp_path, problem, rows)[1].records.account
    assert account.reasons() == [
        "40 at 1 stop that the timetable lacks: Depot (first: log.csv, line 4)"
    ]


def test_levels_are_sharp_peaks_that_the_timetable_does_not_explain():
    random = np.random.default_rng(0)
    driven_s = random.choice([80, 85, 93], 600, p=[0.2, 0.7, 0.1])
    jitter_s = random.choice([-1, 0, 1], 600, p=[0.1, 0.8, 0.1])
    assert levels_s(driven_s + jitter_s, np.array([85])) == [80, 85, 93]
    assert levels_s(driven_s, np.array([80, 85, 93])) == []
    assert levels_s(np.rint(random.normal(85, 4, 600)).astype(int), np.array([85])) == []
    assert levels_s(85 - np.minimum(random.geometric(0.3, 600) - 1, 3), np.array([85])) == []


def unreal(change):
    """Two days, the second of which is changed call by call."""
    problem, rows = line(60), []
    for number, date in enumerate(weekdays(2)):
        calls = run_day(problem, overruns(lambda call: 9), number)
        for call in calls * number:
            change(call)
        rows += tides_rows(calls, date)
    return problem, [TIDES.replace("schedule_", "unused_"), *rows]


def round_to_minutes(call):
    call.came_s, call.left_s = call.came_s // 60 * 60, call.left_s // 60 * 60


def copy_the_departure(call):
    call.came_s = call.left_s if call.platform == "C1" else call.came_s


@pytest.mark.parametrize(
    ("change", "reason", "count"),
    [
        (round_to_minutes, "whole minutes", 720),
        (copy_the_departure, "both arrival and departure", 60),
    ],
)
def test_rows_whose_times_are_not_as_trains_ran_are_counted_out(tmp_path, change, reason, count):
    account = learnt_from(tmp_path, *unreal(change))[1].records.account
    assert [n for why, (n, _) in account.left_out.items() if reason in why] == [count]


def test_a_plan_that_fills_the_end_of_trips_is_found_by_the_timetable(tmp_path):
    problem, chance = two_way(100, 12), random.Random(0)
    calls = run_day(problem, overruns(lambda call: 4), 0)
    for call in calls:
        if int(call.train[1:]) % 4 == 0 and call.number > 6:
            call.came_s, call.left_s = call.due_s, call.time_s
        else:
            call.came_s += chance.randint(1, 4) * (chance.random() < 0.95)
    rows = [TIDES.replace("schedule_", "unused_"), *tides_rows(calls, MONDAY)]
    assert 300 <= learnt_from(tmp_path, problem, rows)[1].records.visits.is_posed.sum() < 310


def test_a_route_with_another_name_is_known_by_its_trains(tmp_path):
    problem = line(40)
    header, *own = tides(problem, BY_STATION, 1)
    others = [row.replace(",U", ",X", 1) for row in own if ",B1," in row or ",C1," in row]
    rows = [f"{header},route", *(f"{r},Blue" for r in own), *(f"{r},Tram" for r in others)]
    account = learnt_from(tmp_path, problem, rows)[1].records.account
    assert (account.used, account.other_routes) == (len(own), {"Tram"})
