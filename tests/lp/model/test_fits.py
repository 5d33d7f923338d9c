import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from regenrail.prepared.problem import PreparedProblem
from support.lines import START_S, add_train, by_sections, down, one_train
from support.paper import give_coefficients


def model_of(problem):
    return PreparedProblem(problem).model(Options(), regenrail.Control())


def lines_of(problem):
    fits = model_of(problem).fits
    return np.column_stack((fits.slope[0], fits.intercept[0]))


def sources_of(problem):
    return [report.source for report in model_of(problem).fits.reports]


def codes_of(problem):
    return [notice.code for notice in regenrail.optimize(problem, effort="lp").message.warnings]


def add_samples(energy, with_phases=True):
    for run_s, kwh in ((80, 12), (85, 10.5), (90, 10)):
        sample = energy.samples.add(run_time_s=run_s, consumed_kwh=kwh)
        if with_phases:
            sample.phases.accelerating_start_s, sample.phases.accelerating_end_s = 2, 60 - run_s / 2
            sample.phases.braking_start_s, sample.phases.braking_end_s = 15, 3


def add_curves(energy):
    """3600 kW for 100 - T seconds, which is as many kWh, and 10 s of braking."""
    for run_s in range(82, 94):
        drawing_s = 100 - run_s
        coasting_s = run_s - drawing_s - 10
        energy.power_curves.add(power_kw=[3600] * drawing_s + [0] * coasting_s + [-1800] * 10)


CURVE_LINES = np.array([(-1, 100), (0, 0), (-1, 100), (0, 10), (0, 0)])
SAMPLE_LINES = np.array([(-0.2, 32.5 / 3 + 17), (0, 2), (-0.5, 60), (0, 15), (0, 3)])


def test_coefficients_come_before_samples_and_samples_before_curves():
    problem = one_train(2)
    assert sources_of(problem) == ["simulator", "simulator"]
    energy = problem.run_energy.add(track_id="A1-B1")
    add_curves(energy)
    assert sources_of(problem) == ["curves", "curves"]
    assert lines_of(problem) == pytest.approx(CURVE_LINES)
    add_samples(energy)
    assert sources_of(problem) == ["samples", "samples"]
    assert lines_of(problem) == pytest.approx(SAMPLE_LINES)
    energy.consumption_kwh.slope, energy.consumption_kwh.intercept = -0.3, 40
    assert sources_of(problem) == ["coefficients", "samples"]
    assert lines_of(problem) == pytest.approx(np.vstack(([-0.3, 40], SAMPLE_LINES[1:])))


def test_a_fit_reports_its_error():
    problem = one_train(2)
    add_samples(problem.run_energy.add(track_id="A1-B1"))
    report = model_of(problem).fits.reports[0]
    residuals_kwh = np.array([1, -2, 1]) / 6
    assert (report.subject, report.quantity, report.unit) == ("A1-B1", "consumption", "kWh")
    assert report.rms_error == pytest.approx(np.sqrt(np.mean(residuals_kwh**2)))
    assert report.relative_error == pytest.approx(report.rms_error / (32.5 / 3))


def test_the_simulators_fit_is_the_line_through_the_energies_that_evaluate_gives():
    def drawn_kwh(run_s):
        problem = by_sections(one_train(2))
        problem.trains[0].arrival_s[1] += run_s - 85
        return regenrail.evaluate(problem).drawn_kwh

    runs_s = range(82, 94)
    line = np.polyfit(runs_s, [drawn_kwh(run_s) for run_s in runs_s], 1)
    assert lines_of(by_sections(one_train(2)))[0] == pytest.approx(line)


def test_the_prediction_leaves_auxiliaries_out():
    problem = one_train(2)
    problem.rolling_stock.add(id="warm", auxiliary_power_kw=200)
    assert lines_of(problem) == pytest.approx(lines_of(one_train(2)), rel=1e-3)


def test_data_for_one_rolling_stock_comes_before_data_for_any():
    problem = one_train(2)
    add_train(problem, "U2", ["A1", "B1"], START_S + 200)
    for train, stock, slope in zip(problem.trains, ("", "heavy"), (-0.1, -0.2), strict=True):
        train.rolling_stock_id = problem.rolling_stock.add(id=stock or "light").id
        give_coefficients(problem, problem.tracks[0], slope).rolling_stock_id = stock
    assert model_of(problem).fits.slope[:, 0].tolist() == [-0.1, -0.2]


def test_an_assumed_dwell_is_no_part_of_the_drive():
    hidden, plain = one_train(), one_train()
    hidden.trains[0].arrival_s[1] = hidden.trains[0].departure_s[1] = START_S + 30 + 85 + 20
    spans_s = []
    for problem in (hidden, plain):
        model = model_of(problem)
        accelerating_s, braking_s = model.fits.phases_s(model.railway, model.railway.baseline_s)
        consumed_kwh = model.fits.consumed_kwh(model.railway.runs.time_s(model.railway.baseline_s))
        spans_s.append([*accelerating_s[0], *braking_s[0], consumed_kwh[0]])
    assert spans_s[0] == pytest.approx(spans_s[1])


def test_windows_that_are_not_of_seconds_get_a_warning():
    problem = one_train()
    assert codes_of(problem) == []
    problem.policy.limits.run_longer_s = 28
    assert codes_of(problem) == ["wide_run_windows"]
    problem.policy.limits.run_shorter_s = problem.policy.limits.run_longer_s = 60
    assert codes_of(problem)[:2] == ["wide_run_windows", "poor_fit"]


def test_runs_with_no_phases_are_said_to_be_unsynchronised():
    problem = one_train(2)
    give_coefficients(problem, problem.tracks[0]).ClearField("phases")
    assert codes_of(problem) == ["no_phases", "not_simulated"]


@pytest.fixture
def meeting():
    """U1 leaves B1 as D1 comes into B2. Each draws 3600 kW for 15 s and gives 1800 kW for 10 s."""
    problem = one_train()
    add_train(problem, "D1", down(), START_S + 40)
    for track in problem.tracks:
        add_curves(problem.run_energy.add(track_id=track.id))
    problem.platform_pairs.add(first_platform_id="B1", second_platform_id="B2")
    return problem


def transfer_of(problem):
    transfers = model_of(problem).transfers
    return transfers.slope[0], transfers.intercept[0], transfers.reports[0].source


def test_transfer_comes_from_coefficients_else_samples_else_curves(meeting):
    assert transfer_of(meeting) == pytest.approx((0.9 * 1800 / 3600, 0, "simulator"))
    pair = meeting.platform_pairs[0]
    for overlap_s, kwh in ((0, 1), (10, 3)):
        pair.samples.add(overlap_s=overlap_s, transferred_kwh=kwh)
    assert transfer_of(meeting) == pytest.approx((0.2, 1, "samples"))
    pair.samples[1].transferred_kwh = 0
    assert transfer_of(meeting) == pytest.approx((0, 0.5, "samples"))
    pair.transfer_kwh.slope = 0.3
    assert transfer_of(meeting) == (0.3, 0, "coefficients")


def test_pairs_that_cannot_be_fitted_or_simulated_get_a_warning(meeting):
    meeting.platforms[1].station_id = "elsewhere"
    assert codes_of(meeting) == ["pair_across_sections"]
    del meeting.run_energy[:]
    for track in meeting.tracks:
        give_coefficients(meeting, track)
    assert codes_of(meeting) == ["no_transfer_data", "not_simulated"]
