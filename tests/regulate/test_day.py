"""Whole days under regulation, watched by the oracle and metered by the load flow."""

import random

import numpy as np
import pytest

from cscpp.v1 import regulation_pb2 as pb
from regenrail import Control, Regulator
from regenrail.examples.line8 import line8_in_service
from regenrail.pipeline.session import Session
from regenrail.prepared.problem import PreparedProblem
from regenrail.regulate.regulated_day import regulated_day
from regenrail.service.harness.cases import first_trains
from support import lines, oracle
from support.networks import random_network
from support.regulation import as_run, cbtc_of, door_times


@pytest.fixture
def morning():
    """Line 8's first hour."""
    return first_trains(56)


def day_of(problem, needs_s, **options):
    return regulated_day(
        Session(problem), None, pb.RegulationOptions(**options), needs_s, Control()
    )


def dwells_s(times_s):
    return times_s[1::2] - times_s[::2]


def test_line_8_saves_energy_within_the_limits(morning):
    in_service = line8_in_service()
    morning.rolling_stock[0].CopyFrom(in_service.rolling_stock[0])
    morning.power_network.CopyFrom(in_service.power_network)
    needs_s = door_times(morning, 1)
    found = day_of(morning, needs_s, max_early_s=10, max_late_s=20)
    times_s, runs = found.regulated.times_s, found.prepared.railway.runs
    shifts = times_s - found.timetable_s
    assert found.regulated.metering.energy_kwh < 0.94 * found.unregulated.metering.energy_kwh
    assert not oracle.conflicts(morning, cbtc_of(morning, times_s), single_links=set())
    assert (dwells_s(times_s) >= needs_s).all()
    assert (shifts.min(), runs.time_s(shifts).min(), runs.time_s(shifts).max()) == (-10, -3, 8)
    late = shifts[runs.arrival] > 20
    assert (runs.time_s(shifts)[late] == -3).all()
    assert found.overruled == (0, 0)


def test_later_door_times_change_nothing_earlier(morning):
    one, other = door_times(morning, 1), door_times(morning, 2, 8, hold_share=0.02)
    first_s = as_run(morning, one)[0].times_s
    noon_s = int(np.median(first_s))
    # These include the doors that are open at noon, and are not yet ready on either day.
    unknown = first_s[::2] + np.minimum(one, other) > noon_s
    second_s = as_run(morning, np.where(unknown, other, one))[0].times_s
    before = np.minimum(first_s, second_s) <= noon_s
    assert (first_s == second_s)[before].all()
    assert (first_s != second_s)[~before].mean() > 0.5


@pytest.mark.parametrize("seed", [*range(13), 22, 28, 103])
def test_trains_stay_apart_on_any_network_by_the_advice_alone(seed):
    network = random_network(seed)
    problem = lines.by_sections(network.problem)
    needs_s = door_times(problem, seed, 6, hold_share=0.03, hold_s=(60, 240)[seed // 4 % 2])
    found = day_of(problem, needs_s)
    cbtc = cbtc_of(problem, found.regulated.times_s)
    assert not oracle.conflicts(problem, cbtc, network.single_links, network.coupled)
    assert (dwells_s(found.regulated.times_s) >= needs_s).all()
    assert found.overruled[0] == 0
    assert "time_rules_missed" not in [each.code for each in found.warnings]


@pytest.mark.parametrize("seed", range(8))
def test_explicit_windows_turn_backs_and_time_rules_are_survived(seed):
    problem = lines.by_sections(lines.random_problem(seed))
    found = day_of(problem, door_times(problem, seed))
    assert not found.regulated.missed.keys() & {"RULE_KIND_HEADWAY", "RULE_KIND_RUN_LEVEL"}
    assert found.overruled[0] == 0


def test_a_long_hold_is_replanned_and_the_line_recovers(morning):
    needs_s = door_times(morning, 3)
    needs_s[5] += 400
    day, handovers = as_run(morning, needs_s)
    assert handovers >= 1
    assert not oracle.conflicts(morning, cbtc_of(morning, day.times_s), single_links=set())
    assert (day.times_s - PreparedProblem(morning).railway.baseline_s)[-60:].max() < 45


class Unreliable:
    """Loses, repeats and delays reports, and once restarts the regulator."""

    def __init__(self, problem, regulator):
        self.problem, self.regulator, self.dice = problem, regulator, random.Random(0)
        self.vehicle = {train.id: train.vehicle_id for train in problem.trains}
        self.delayed, self.latest, self.restart_s = [], {}, problem.trains[30].arrival_s[0]

    def report(self, command):
        self.latest |= {self.vehicle[each.call.train_id]: each for each in command.reports}
        if self.restart_s <= command.now_s:
            present = pb.ReportCommand(now_s=command.now_s, reports=self.latest.values())
            self.regulator, self.restart_s = Regulator(self.problem, present=present), np.inf
            return self.regulator.started.guidance
        sent = [each for due_s, each in self.delayed if due_s <= command.now_s]
        self.delayed = [each for each in self.delayed if each[0] > command.now_s]
        for each in command.reports:
            fate = self.dice.random()
            sent += [each] * (0 if fate < 0.1 else 2 if fate < 0.2 else 1)
            self.delayed += [(command.now_s + self.dice.randint(1, 60), each)] * (
                0.05 < fate < 0.15
            )
        self.dice.shuffle(sent)
        guidance = self.regulator.report(pb.ReportCommand(now_s=command.now_s, reports=sent))
        assert not guidance.warnings
        return guidance


def test_unreliable_reports_and_a_restart_cost_little(morning):
    needs_s, prepared = door_times(morning, 4), PreparedProblem(morning)
    meter = prepared.evaluator(pb.RegulationOptions().evaluation, Control()).meter
    baseline_s = prepared.railway.baseline_s
    day, handovers = as_run(morning, needs_s, lambda regulator: Unreliable(morning, regulator))
    unregulated_kwh = meter(prepared.late_running.as_run(baseline_s, needs_s)).energy_kwh
    assert meter(day.times_s).energy_kwh < 0.95 * unregulated_kwh
    assert (handovers, day.overruled.sum()) == (0, 0)
    assert (day.times_s - baseline_s).max() < 60


def test_hand_overs_cost_a_line_that_is_over_its_capacity_no_time(morning):
    needs_s, prepared = door_times(morning, 5, 14), PreparedProblem(morning)
    day, handovers = as_run(morning, needs_s)
    unregulated_s = prepared.late_running.as_run(prepared.railway.baseline_s, needs_s)
    assert handovers >= 3
    assert (day.times_s - unregulated_s)[-60:].max() <= 30
