"""The kernels' moves, against brute force on costs that are worked out in plain Python."""

import itertools
from functools import cache

import numpy as np
import pytest

from regenrail.control import Control
from regenrail.energy.in_service import Needs
from regenrail.energy.tariff import Tariff
from regenrail.prepared.problem import PreparedProblem
from regenrail.pricing.chains import chains_of
from regenrail.railway.loading.timetables import timetable_of
from regenrail.refine.anneal import Refiner
from regenrail.refine.layers import ZonedAim
from regenrail.refine.network_objective import NetworkAim
from regenrail.refine.objective import Groups
from support import lines
from support.plain_costs import DEPARTURES, FIRST_S, SPAN_S, Network, OneZone, exact_shapes, meeting

USUAL_S, OVERRUN_S = 28, 3.0
# A step, how far an event may move, and the sweeps that cover all of that from the baseline.
GRIDS = [(1, 2, 1), (5, 5, 1), (20, 20, 12)]


@pytest.fixture(autouse=True)
def exact(monkeypatch):
    exact_shapes(monkeypatch)


def refiner_of(day, aim, step_s=1):
    chains, random = (
        chains_of(day.railway, day.shift_rules.in_steps(step_s)),
        np.random.default_rng(0),
    )
    refiner = Refiner(day.bank, chains, np.zeros_like(chains.event), aim, Control(), random, 1)
    refiner.objective.fill(refiner.time_s, random)
    return refiner


def sweep(refiner, first, end, heat):
    temperatures = np.float32(heat) * np.float32(refiner.objective.run_energy)
    bounds = refiner.windows.bounds()
    refiner.objective.sweep(refiner.time_s, np.array([[first, end]]), temperatures, 1, bounds)


def widened(offset_s, step_s, reach_s):
    """The meeting, and the durations that its runs may have."""
    longer_s = max(8, step_s)
    day = meeting(offset_s, max_shift_s=reach_s, run_longer_s=longer_s, dwell_longer_s=longer_s)
    least_s, most_s = day.shift_rules.in_steps(step_s).window_s(np.array([1]), np.array([2]))
    return day, range(least_s[0], most_s[0] + 1)


def every_timetable(home_s, step_s, reach_s, durations_s):
    """All times for U1's six events that keep its windows."""
    for shifts in itertools.product(range(-reach_s, reach_s + 1, step_s), repeat=6):
        a0, d0, a1, d1, a2, d2 = times_s = [a + b for a, b in zip(home_s, shifts, strict=True)]
        dwells_fit = all(25 <= each <= 30 + max(8, step_s) for each in (d0 - a0, d1 - a1, d2 - a2))
        if dwells_fit and a1 - d0 in durations_s and a2 - d1 in durations_s:
            yield times_s


@pytest.mark.parametrize("offset_s", [45, 66])
@pytest.mark.parametrize(("step_s", "reach_s", "sweeps"), GRIDS)
def test_a_cold_move_by_zones_is_the_best_of_all(step_s, reach_s, sweeps, offset_s):
    day, durations_s = widened(offset_s, step_s, reach_s)
    zone, home_s = OneZone(day), day.railway.baseline_s.tolist()
    others = zone.load(2, home_s[7], 85) + zone.load(3, home_s[9], 85)
    run_kwh = cache(
        lambda run, leaves_s, comes_s: zone.kwh(run, leaves_s, comes_s - leaves_s, others)
    )

    def kwh(times_s):
        return run_kwh(0, *times_s[1:3]) + run_kwh(1, *times_s[3:5])

    refiner = refiner_of(day, ZonedAim(zone.cost, Tariff({})), step_s)
    sweep(refiner, 0, 6, [0] * sweeps)
    least_kwh = min(map(kwh, every_timetable(home_s[:6], step_s, reach_s, durations_s)))
    assert kwh(refiner.time_s.tolist()) == pytest.approx(least_kwh, rel=3e-4)
    assert least_kwh < 0.98 * kwh(home_s)
    assert refiner.time_s[6:].tolist() == home_s[6:]


class InService:
    """The mean of a network's cost over every number of seconds by which a run may start late."""

    def __init__(self, day, durations_s, overrun_s):
        self.network, self.overrun_s = Network(day, durations_s), overrun_s
        self.shortest_s, calls = durations_s[0], np.ones(6, np.int64)
        needs = Needs(USUAL_S * calls, overrun_s * calls, 0 * calls, {})
        self.aim = NetworkAim(self.network.cost, Tariff({}), needs)

    def starts(self, dwell_s, leaves_s, comes_s):
        """The chance, the departure and the duration of each way that a run may go."""
        stays = np.exp(-1 / self.overrun_s) if self.overrun_s else 0
        late = min(stays ** (dwell_s - USUAL_S + 0.5), 1) if stays else 0
        yield 1 - late, leaves_s, comes_s - leaves_s
        for late_s in range(1, 41):
            chance = late * (1 - stays) * stays ** (late_s - 1)
            yield chance, leaves_s + late_s, max(comes_s - leaves_s - late_s, self.shortest_s)

    def load(self, times_s, runs):
        return sum(
            chance * self.network.load(run, leaves_s, duration_s)
            for run, own in ((run, DEPARTURES[run]) for run in runs)
            for chance, leaves_s, duration_s in self.starts(
                times_s[own] - times_s[own - 1], times_s[own], times_s[own + 1]
            )
        )


@pytest.mark.parametrize(
    ("offset_s", "overrun_s"),
    [*((offset_s, OVERRUN_S) for offset_s in range(3, 100, 8)), (66, 0.0)],
)
@pytest.mark.parametrize(("step_s", "reach_s", "sweeps"), GRIDS)
def test_a_cold_move_on_a_network_is_the_best_of_all(step_s, reach_s, sweeps, offset_s, overrun_s):
    day, durations_s = widened(offset_s, step_s, reach_s)
    service, home_s = InService(day, durations_s, overrun_s), day.railway.baseline_s.tolist()
    network, others = service.network, service.load(home_s, (2, 3))
    driven_kwh = cache(lambda *run: network.kwh(*run, others))
    slopes = [
        (network.own_kwh(run, durations_s[0]) - network.own_kwh(run, durations_s[-1]))
        / (len(durations_s) - 1)
        for run in range(4)
    ]

    @cache
    def call_kwh(run, came_s, leaves_s, comes_s):
        """A second too short a dwell costs 3 of a run's, and one that is not made up 2.5."""
        return 3 * np.mean(slopes) * max(USUAL_S - leaves_s + came_s, 0) + sum(
            chance
            * (driven_kwh(run, start_s, took_s) + 2.5 * slopes[run] * (start_s + took_s - comes_s))
            for chance, start_s, took_s in service.starts(leaves_s - came_s, leaves_s, comes_s)
        )

    def kwh(times_s):
        away_kwh = 1e-4 * sum(abs(a - b) for a, b in zip(times_s[:6], home_s, strict=False))
        return call_kwh(0, *times_s[0:3]) + call_kwh(1, *times_s[2:5]) + away_kwh

    refiner = refiner_of(day, service.aim, step_s)
    sweep(refiner, 0, 6, [0] * sweeps)
    least_kwh = min(map(kwh, every_timetable(home_s[:6], step_s, reach_s, durations_s)))
    assert kwh(refiner.time_s.tolist()) == pytest.approx(least_kwh, abs=2e-5)
    assert least_kwh < kwh(home_s) - 0.1


def each_train(day):
    """Every train as a pattern of its own, and again as a period."""
    start = np.argsort(chains_of(day.railway, day.shift_rules).event)[
        2 * day.railway.first_call[:-1]
    ]
    events, is_moving = 2 * np.diff(day.railway.first_call), np.zeros(len(day.start), np.bool_)
    groups = np.arange(2 * len(start) + 1)
    return Groups(groups, np.tile(start, 2), np.tile(events, 2), len(start), is_moving)


def test_after_many_moves_a_networks_ledger_is_the_mean_load_of_the_timetable():
    day, durations_s = widened(45, 1, 60)
    service = InService(day, durations_s, OVERRUN_S)
    refiner = refiner_of(day, service.aim)
    sweep(refiner, 0, 6, [0.05] * 5)
    refiner.move_together(each_train(day), np.arange(4).repeat(10), 0.1)
    assert refiner.shifts[:6].any()
    assert refiner.shifts[6:].any()
    ledger, expected = refiner.objective._search.ledger, service.load(refiner.time_s, range(4))
    booked = ledger.load.reshape(6, -1)[:, FIRST_S - ledger.first_s :][:, :SPAN_S]
    assert booked == pytest.approx(expected[:, : booked.shape[1]], abs=0.05)


@pytest.mark.parametrize("on_network", [False, True])
def test_cold_shifts_of_a_whole_train_find_its_best_time(on_network):
    day, durations_s = widened(60, 1, 12)
    costs = Network(day, durations_s) if on_network else OneZone(day)
    aim = (
        NetworkAim(costs.cost, Tariff({}), None) if on_network else ZonedAim(costs.cost, Tariff({}))
    )
    home_s = day.railway.baseline_s.tolist()
    others = costs.load(2, home_s[7], 85) + costs.load(3, home_s[9], 85)

    def kwh(by_s):
        return sum(costs.kwh(run, home_s[2 * run + 1] + by_s, 85, others) for run in range(2))

    refiner = refiner_of(day, aim)
    refiner.move_together(each_train(day), np.full(200, 2), 0.0)
    best_s = min(range(-12, 13), key=kwh)
    assert best_s != 0
    assert refiner.shifts.tolist() == [best_s] * 6 + [0] * 6


@pytest.mark.parametrize("seed", range(12))
def test_hot_moves_keep_every_rule_and_leave_no_trace_in_the_zones_ledger(seed):
    day, step_s = PreparedProblem(lines.random_problem(seed)), (1, 1, 4)[seed % 3]
    zones = np.arange(len(day.problem.platforms)) % 3
    refiner = refiner_of(day, ZonedAim(zones, Tariff({})), step_s)
    ends = np.flatnonzero(~refiner.chains.linked) + 1
    groups = each_train(day)
    for _ in range(3):
        for first, end in itertools.pairwise([0, *ends]):
            sweep(refiner, first, end, [1.0, 1.0])
        refiner.move_together(groups, np.arange(len(groups.start)), 1e9)
        timetable = timetable_of(day.railway, day.railway.baseline_s + refiner.shifts)
        assert day.verifier.verify(timetable).violation_count == 0
    assert refiner.shifts.any()
    assert not (refiner.shifts % step_s).any()
    moved = refiner.objective._search.ledger.load
    refiner.objective.fill(refiner.time_s, refiner.random)
    assert np.array_equal(moved, refiner.objective._search.ledger.load)
