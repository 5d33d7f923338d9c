"""The same true days, in any mix of a log's shapes, give one calibration or one cause."""

import copy
import datetime as dt
import random
from functools import cache

import pytest

from regenrail.calibration.intake import matched_records
from regenrail.calibration.learn import learn
from regenrail.control import Control
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.timetable_hints import TimetableHints
from regenrail_common.errors import InputError
from support.lines import START_S, two_way
from support.log_shapes import PLAIN, ROUTE, ZONE, random_shape, write_log
from support.records import overruns, run_day

DATES = [dt.date(2025, 3, day) for day in (12, 13)]


@cache
def true_days(start_s):
    """Sixteen trips each way, which four vehicles work in turn."""
    problem = two_way(16, 5, 293)
    for train in problem.trains:
        later_s = start_s - START_S + 11
        train.arrival_s[:] = [time_s + later_s for time_s in train.arrival_s]
        train.departure_s[:] = [time_s + later_s for time_s in train.departure_s]
        train.route_id = ROUTE
    needs_s = overruns(lambda call: 7)
    days = [(date, run_day(problem, needs_s, seed)) for seed, date in enumerate(DATES)]
    for _, calls in days:
        for call in calls:
            call.vehicle = f"V{call.train[0]}{int(call.train[1:]) % 4}"
    return PreparedProblem(problem), days


def calibration_of(folder, prepared, days, shape, seed=0, **settings):
    path, railway = write_log(folder, days, shape, random.Random(seed)), prepared.railway
    hints = TimetableHints({ROUTE}, ZONE, (railway.baseline_s.min(), railway.baseline_s.max()))
    matched = matched_records([path], Days(), Config(), hints, railway, Control())
    calibration = learn(matched, prepared, RecordSettings(**settings), Control()).calibration
    calibration.source = calibration.source.partition(": ")[2]
    return calibration


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return cache(lambda start_s: calibration_of(folder, *true_days(start_s), PLAIN))


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_shapes_gives_the_same_calibration(tmp_path, plain, seed):
    chance = random.Random(seed)
    start_s, shape = chance.choice([7 * 3600, 23 * 3600 + 1200]), random_shape(chance)
    assert len(plain(start_s).dwells) == 10
    assert calibration_of(tmp_path, *true_days(start_s), shape, seed) == plain(start_s), shape


def in_minutes(call):
    call.came_s, call.left_s = call.came_s // 60 * 60, call.left_s // 60 * 60


def as_planned(call):
    call.came_s, call.left_s = call.due_s, call.time_s


def with_no_need(call):
    call.came_s = call.left_s - 1


def with_no_departure(call):
    call.left_s = None


def at_other_stops(call):
    call.platform = call.platform if call.platform[0] == "A" else f"Z{call.platform}"


def of_another_timetable(call):
    call.train = f"{call.train[0]}9{call.train[1:]}"
    call.came_s, call.left_s = call.came_s + 140, call.left_s + 140


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (in_minutes, "in whole minutes"),
        (as_planned, "equal the timetable"),
        (with_no_need, "no train needs so little"),
        (with_no_departure, "arrivals but no departures"),
        (at_other_stops, "names only 2 of the timetable's 10 platforms"),
        (of_another_timetable, "match no train"),
    ],
)
def test_a_log_that_can_show_no_need_gets_its_true_cause(tmp_path, spoil, cause, seed):
    prepared, days = changed(spoil)
    shape = random_shape(random.Random(f"{cause}{seed}"))
    shape |= {"rows": "calls", "plan": "none", "stops": "platforms", "extras": "none"}
    with pytest.raises(InputError, match=cause) as refusal:
        calibration_of(tmp_path, prepared, days, shape)
    assert "more days" not in str(refusal.value)


def test_more_days_are_asked_for_only_of_a_sound_log_that_is_short(tmp_path):
    prepared, days = true_days(7 * 3600)
    with pytest.raises(InputError, match=r"shows 20 dwells.*Give more days"):
        calibration_of(tmp_path, prepared, [(DATES[0], days[0][1][:20])], PLAIN)


def changed(change):
    """The true days, with ``change`` made to a copy of each call."""
    prepared, days = true_days(7 * 3600)
    days = [(date, [copy.copy(call) for call in calls]) for date, calls in days]
    for _, calls in days:
        for call in calls:
            change(call)
    return prepared, days


def longest_need_s(calibration):
    return max(dwell.needed_s[-1] for dwell in calibration.dwells)


@pytest.mark.parametrize("lost", [{3}, {3, 4, 5}], ids=["missing stop", "short turn"])
def test_a_long_time_where_a_trip_breaks_off_is_no_dwell(tmp_path, plain, lost):
    def lengthen(call):
        call.left_s += 100 * (call.train.endswith("3") and call.number == 2)

    prepared, days = changed(lengthen)
    for _, calls in days:
        calls[:] = [c for c in calls if not (c.train.endswith("3") and c.number in lost)]
    found = calibration_of(tmp_path, prepared, days, PLAIN)
    assert longest_need_s(found) < longest_need_s(plain(7 * 3600)) + 10


def test_nothing_is_learnt_from_trips_whose_ids_say_that_they_ran_empty(tmp_path):
    def run_empty(call):
        if call.train.endswith("3"):
            call.train, call.came_s = f"NONREV-{call.train}", call.left_s - 2

    found = calibration_of(tmp_path, *changed(run_empty), PLAIN)
    assert found.line_overrun_s[0] > -10  # No train with passengers has more than 5 s to spare.


def with_a_made_up_arrival(call):
    call.came_s = call.left_s - 20


def on_a_slow_clock(call):
    call.came_s, call.left_s = call.came_s - 40, call.left_s - 40


@pytest.mark.parametrize(
    ("change", "codes"),
    [(id, []), (with_a_made_up_arrival, ["constant_dwells"]), (on_a_slow_clock, ["clock_off"])],
)
def test_times_that_read_well_but_cannot_be_trusted_get_a_warning(tmp_path, change, codes):
    prepared, days = changed(change)
    path, hints = write_log(tmp_path, days, PLAIN, random.Random(0)), TimetableHints({ROUTE}, ZONE)
    matched = matched_records([path], Days(), Config(), hints, prepared.railway, Control())
    assert [warning.code for warning in matched.records.warnings] == codes
