"""One vehicle's plan, against a search of every choice after every dwell that may be needed."""

from functools import cache

import numpy as np
import pytest

from regenrail.control import Control
from regenrail.energy.tariff import Tariff
from regenrail.native.kernel import KernelError
from regenrail.pricing.chains import chains_of
from regenrail.regulate.planning.forecast import Forecast, timetabled_outcomes
from regenrail.regulate.planning.leeway import Leeway
from regenrail.regulate.planning.loads import loads_of
from regenrail.regulate.planning.plan import Planner
from support.plain_costs import Network, OneZone, exact_shapes, meeting

RUNS_S, LONGEST_DWELL_S, LATEST_S = range(82, 94), 35, 10
NEEDS_S = (25, 28, 31, 38)
UNKNOWN = -1


class Day:
    """U1 stands at its first platform, and D1 is expected to keep to the timetable."""

    def __init__(self, offset_s, on_network, levels_s=RUNS_S):
        day = meeting(offset_s, max_shift_s=60)
        chains, self.levels_s = chains_of(day.railway, day.shift_rules), levels_s
        self.costs = Network(day, RUNS_S) if on_network else OneZone(day)
        self.home_s = home_s = chains.home_s
        leeway = Leeway(
            first=np.array([0, 6, 12]),
            home_s=home_s,
            earliest_s=home_s - 30,
            latest_s=home_s + LATEST_S,
            shortest_s=chains.shortest_s,
            longest_s=chains.longest_s,
            is_run=chains.run >= 0,
            first_level=np.where(chains.run >= 0, 0, -1),
            off_level=~np.isin(RUNS_S, levels_s),
            needs_s=np.tile(np.repeat(NEEDS_S, 4), (6, 1)),
            stated_dwell_s=np.zeros(6, np.int64),
            rules=chains.side_rules,
        )
        self.planner = Planner(
            loads_of(day.bank, chains, leeway, self.costs.cost, Tariff({}), Control())
        )
        status, spread_s = np.zeros(12, np.int8), np.zeros(12, np.float32)
        self.forecast = Forecast(status, home_s.copy(), home_s.copy(), spread_s, home_s.copy())
        self.outcomes = timetabled_outcomes(leeway)
        self.planner.move_to(int(home_s[0]), self.outcomes)
        self.others = self.costs.load(2, home_s[7], 85) + self.costs.load(3, home_s[9], 85)
        fast, slow = (self.costs.drive(0, each).power_kw.clip(min=0).sum() for each in (82, 93))
        self.second_kwh = (fast - slow) / 11 / 3600
        self.leaving, self.arriving = cache(self._leaving), cache(self._arriving)

    def plan(self, ready_s, held_s=(0,) * 6):
        known_s, held_s = (ready_s, ready_s, UNKNOWN), np.array(held_s)
        return self.planner.plan(0, 6, known_s, False, held_s, self.forecast, self.outcomes)

    def outcomes_of(self, call):
        """Each as (chance, departure, duration)."""
        parts = self.outcomes.chance, self.outcomes.leaves_s, self.outcomes.option
        rows = zip(*(part[call].tolist() for part in parts), strict=True)
        return [(chance, leaves_s, 82 + option) for chance, leaves_s, option in rows if chance]

    def last_s(self, event):
        """The latest time from which the quickest way keeps every later event on time."""
        least_s = np.cumsum([0, *(25, 82, 25, 82, 25)[event:]])
        return int((self.home_s[event:6] + LATEST_S - least_s).min())

    def own(self, event, time_s):
        late_s = time_s - self.home_s[event]
        return 2 * max(late_s - LATEST_S, 0) + 0.003 * abs(late_s)

    def driving(self, event, leaves_s, duration_s):
        """The least expected cost from a departure on, if this is its run."""
        kwh = self.costs.kwh(event // 2, leaves_s, duration_s, self.others)
        ahead = self.arriving(event + 1, leaves_s + duration_s)
        return self.own(event, leaves_s) + kwh / self.second_kwh + ahead

    def _leaving(self, event, time_s):
        if event == 5:
            return self.own(event, time_s)
        on_time_s = [each for each in self.levels_s if time_s + each <= self.last_s(event + 1)]
        return min(self.driving(event, time_s, each) for each in on_time_s or self.levels_s[:1])

    def when_ready(self, event, came_s, ready_s):
        """The least expected cost from a departure on, once the doors are ready."""
        until_s = max(min(came_s + LONGEST_DWELL_S, self.last_s(event)), ready_s)
        return min(self.leaving(event, each) for each in range(ready_s, until_s + 1))

    def _arriving(self, event, time_s):
        ahead = [self.when_ready(event + 1, time_s, time_s + need_s) for need_s in NEEDS_S]
        return self.own(event, time_s) + np.mean(ahead)


@pytest.fixture(autouse=True)
def exact(monkeypatch):
    exact_shapes(monkeypatch)


@pytest.mark.parametrize("levels_s", [RUNS_S, (82, 87, 93)])
@pytest.mark.parametrize(("offset_s", "dwell_s"), [(45, 25), (66, 27), (72, 33), (66, 44)])
@pytest.mark.parametrize("on_network", [False, True])
def test_the_advice_and_its_outcomes_are_the_best_of_all(on_network, offset_s, dwell_s, levels_s):
    day = Day(offset_s, on_network, levels_s)
    came_s, tolerance = int(day.home_s[0]), 1e-3 if on_network else 0.03
    assert day.plan(came_s + dwell_s) == day.last_s(1)

    [(chance, leaves_s, duration_s)] = day.outcomes_of(0)
    assert (chance, duration_s in levels_s, leaves_s >= came_s + dwell_s) == (1, True, True)
    least = day.when_ready(1, came_s, came_s + dwell_s)
    assert day.driving(1, leaves_s, duration_s) == pytest.approx(least, abs=tolerance)

    comes_s, second = leaves_s + duration_s, day.outcomes_of(1)
    expected = sum(chance * day.driving(3, *run) for chance, *run in second)
    assert day.own(2, comes_s) + expected == pytest.approx(day.arriving(2, comes_s), abs=tolerance)

    chances, times_s, _ = np.array(second).T
    mean_s, forecast = chances @ times_s, day.forecast
    assert forecast.time_s[1:4].tolist() == [leaves_s, comes_s, int(mean_s + 0.5)]
    assert forecast.soonest_s[3] == times_s.min()
    assert forecast.spread_s[3] == pytest.approx(
        (chances @ (times_s - mean_s) ** 2) ** 0.5, abs=1e-3
    )


def test_a_train_waits_at_its_platform_rather_than_arrive_before_it_may():
    day = Day(45, on_network=False)
    free_s = int(day.home_s[2]) + 25
    day.plan(int(day.home_s[0]) + 25, held_s=[0, 0, free_s, 0, 0, 0])
    [(_, leaves_s, duration_s)] = day.outcomes_of(0)
    assert leaves_s + duration_s == day.forecast.soonest_s[2] == free_s


def test_planning_again_and_again_leaves_only_the_last_outcomes_in_the_ledger():
    day = Day(45, on_network=True)
    for dwell_s in (25, 40, 31):
        day.plan(int(day.home_s[0]) + dwell_s)
    load_kw = day.planner._loads.ledger.load
    assert abs(load_kw).max() > 500
    day.planner.book(0, 6, -1.0, day.outcomes)
    assert abs(load_kw).max() < 0.01


def test_what_would_reach_beyond_the_arrays_is_refused():
    day = Day(45, on_network=False)
    with pytest.raises(KernelError, match="whole horizon"):
        day.plan(int(day.home_s[1]), held_s=[0, 0])
    with pytest.raises(KernelError, match="no such call"):
        day.planner.book(5, 2, 1.0, day.outcomes)
    day.outcomes.option[0, 0] = 12
    with pytest.raises(KernelError, match="window"):
        day.planner.book(0, 1, 1.0, day.outcomes)
