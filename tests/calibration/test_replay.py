"""Recorded days are metered as they ran, and two sets of them are compared."""

import numpy as np
import pytest
from scipy import stats

from cscpp.v1.options_pb2 import EvaluationOptions
from regenrail.calibration.matching import match
from regenrail.calibration.replay import MeteredDay, replay, saving_between
from regenrail.control import Control
from regenrail.examples.line8 import line8_in_service
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.read import read_records
from support.lines import by_sections, one_train
from support.records import MONDAY, TIDES, overruns, run_day, tides_rows


def replayed(tmp_path, prepared, lines):
    (path := tmp_path / "log.csv").write_text("\n".join(lines))
    return replay(match(read_records([path], Config()), prepared.railway, Control()), Control(), 1)


def metered_kwh(prepared, calls):
    evaluator = prepared.evaluator(EvaluationOptions(punctual=True), Control())
    return evaluator.meter(
        np.array([(call.came_s, call.left_s) for call in calls]).ravel()
    ).energy_kwh


@pytest.fixture(scope="module")
def line8():
    problem = line8_in_service(200)
    del problem.trains[24:]
    running = {train.id for train in problem.trains}
    turns = [t for t in problem.turn_backs if {t.from_train_id, t.to_train_id} <= running]
    del problem.turn_backs[:]
    problem.turn_backs.extend(turns)
    return PreparedProblem(problem)


def test_a_day_with_its_crossing_overs_meters_as_its_times_do(tmp_path, line8):
    calls = run_day(line8.problem, overruns(lambda call: 6), 0)
    expected_kwh = metered_kwh(line8, calls)
    for call in calls:
        call.train, call.vehicle = call.train[::-1], ""
    (day,) = replayed(tmp_path, line8, [TIDES, *tides_rows(calls, MONDAY)]).days
    assert (day.date, day.trains) == (MONDAY, 24)
    assert day.energy_kwh == pytest.approx(expected_kwh, rel=1e-6)


def test_missing_stops_and_missing_arrivals_change_little(tmp_path, line8):
    calls = run_day(line8.problem, overruns(lambda call: 3), 0)
    rows = list(tides_rows(calls, MONDAY))
    with_gaps = replayed(tmp_path, line8, [TIDES, *(row for row in rows if ",CSR1," not in row)])
    departures = replayed(tmp_path, line8, [TIDES.replace("actual_arrival", "unused"), *rows])
    assert with_gaps.filled_in == 12
    for found in (with_gaps, departures):
        assert found.days[0].energy_kwh == pytest.approx(metered_kwh(line8, calls), rel=0.01)


def test_a_train_that_is_held_up_saves_nothing_by_it(tmp_path):
    prepared = PreparedProblem(by_sections(one_train()))
    calls = run_day(prepared.problem, overruns(lambda call: 0), 0)
    punctual_kwh = metered_kwh(prepared, calls)
    calls[-1].came_s += 200
    calls[-1].left_s += 200
    assert metered_kwh(prepared, calls) < punctual_kwh
    (day,) = replayed(tmp_path, prepared, [TIDES, *tides_rows(calls, MONDAY)]).days
    assert day.energy_kwh >= punctual_kwh


def test_the_interval_is_welchs_and_allows_for_the_amount_of_service():
    before, after = [10.0, 10.2, 9.9, 10.1], [9.5, 9.9, 9.6]
    days = [
        [MeteredDay(MONDAY, 1, km, km * each) for each in rates]
        for km, rates in ((1000, before), (700, after))
    ]
    saving = saving_between(*days)
    expected = stats.ttest_ind(np.log(after), np.log(before), equal_var=False).confidence_interval()
    assert saving.interval == pytest.approx(100 * (1 - np.exp(expected[::-1])))
    assert saving.percent == pytest.approx(100 * (1 - stats.gmean(after) / stats.gmean(before)))
    assert saving_between(days[0], days[1][:1]).interval is None
