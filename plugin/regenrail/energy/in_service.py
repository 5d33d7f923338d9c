"""Days in service: doors close late, and the delay passes from train to train."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.events import ARRIVALS, DEPARTURES, MIDNIGHT, arrival_of, departure_of
from regenrail.railway.rules.propagation import KEPT, push_later
from regenrail.railway.rules.shifts import UNBOUNDED, shift_rules
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.railway.types import Railway

DEFAULT_OVERRUN_S = 3.0
SPARE_DWELL_S = 5
"""How much of a baseline dwell passengers are taken not to need, when nothing holds them up."""


@dataclass(frozen=True)
class Needs:
    """When each call's doors are ready to close, counted from its arrival.

    That is ``usual_s`` plus an overrun, exponential with the mean ``overrun_s`` and rounded, and
    never less than ``floor_s``. It is the same under any timetable and any policy.
    """

    usual_s: IntArray
    overrun_s: FloatArray
    floor_s: IntArray
    assumptions: dict[str, str]
    warnings: dict[str, str] = field(default_factory=dict, kw_only=True)

    def draw(self, random: np.random.Generator) -> IntArray:
        """The dwell in seconds that each call needs on one random day."""
        overrun_s = np.rint(random.standard_exponential(len(self.usual_s)) * self.overrun_s)
        return np.maximum(self.usual_s + overrun_s.astype(np.int64), self.floor_s)

    def draw_runs(self, random: np.random.Generator) -> FloatArray | None:
        """Each run's least time on one day; None here, where only the rules limit a late run."""
        return None

    def quantiles(self, shares: FloatArray) -> IntArray:
        """(calls, shares) The need that each call stays within on this share of days."""
        overrun_s = np.rint(np.outer(self.overrun_s, -np.log1p(-shares))).astype(np.int64)
        return np.asarray(np.maximum(self.usual_s[:, None] + overrun_s, self.floor_s[:, None]))


def dwell_floors_s(stated_s: FloatArray) -> IntArray:
    """Each call's stated minimum dwell in whole seconds, and 0 where it has none (NaN)."""
    return np.asarray(np.ceil(np.nan_to_num(stated_s).clip(min=0)), np.int64)


def assumed_needs(
    railway: Railway, stated_s: FloatArray, overrun_s: float, spare_s: int = SPARE_DWELL_S
) -> Needs:
    """Each call needs its baseline dwell less ``spare_s``, plus an overrun of this mean.

    ``stated_s`` has the minimum dwells that the problem itself states, or NaN.
    """
    dwell_s = railway.baseline_s[DEPARTURES] - railway.baseline_s[ARRIVALS]
    overruns_s, assumed = np.full(len(dwell_s), overrun_s), dwell_words(spare_s, overrun_s)
    return Needs(dwell_s - spare_s, overruns_s, dwell_floors_s(stated_s), {"dwell_noise": assumed})


def dwell_words(spare_s: int, overrun_s: float) -> str:
    """What assumed needs come to, worded so that it cannot pass for more cautious than it is."""
    late_s = overrun_s - spare_s
    ready = f"{abs(late_s):g} s {'late' if late_s > 0 else 'early'}" if late_s else "on time"
    spare = f"{spare_s} s of every dwell is spare" if spare_s else "no dwell is spare"
    return f"{spare} and overruns average {overrun_s:g} s, so doors are ready {ready} on average"


class LateRunning:
    """Runs timetables under the rules that hold for a late train, but for those on dwells.

    A train leaves when its doors are ready, its time has come and the way is clear. It makes up
    time as fast as the rules allow. It never runs slower than timetabled: one that would be
    blocked waits at its platform.
    """

    def __init__(self, railway: Railway, late: Rules) -> None:
        self._railway = railway
        calls, runs = np.arange(len(railway.call_train)), railway.runs
        rules = Rules.joined(
            [
                late.where(late.start != MIDNIGHT),
                family(UNNAMED, arrival_of(calls), departure_of(calls), 0.0),
                family(UNNAMED, runs.departure, runs.arrival, 0.0),
                family(UNNAMED, MIDNIGHT, np.arange(len(railway.baseline_s)), 0.0),
            ]
        )
        self._rules = shift_rules(rules, np.zeros_like(railway.baseline_s)).neighbours
        self._order = np.argsort(railway.baseline_s, kind="stable")
        self._dwell = self._rules.entries(arrival_of(calls), departure_of(calls))
        self._run = self._rules.entries(runs.departure, runs.arrival)
        self._back = self._rules.entries(runs.arrival, runs.departure)

    @property
    def fastest_s(self) -> IntArray:
        """The least time of each run, for a train that is late."""
        return self._rules.least[self._run]

    def as_run(
        self, times_s: IntArray, needs_s: IntArray, runs_s: FloatArray | None = None
    ) -> IntArray:
        """The times that a timetable really has on a day with these needs.

        ``runs_s`` are the least times of that day's runs, in place of the rules' where not NaN.
        """
        runs, least = self._railway.runs, self._rules.least.copy()
        if runs_s is not None:
            least[self._run] = np.where(np.isnan(runs_s), least[self._run], runs_s)
        least[self._dwell] = np.maximum(least[self._dwell], needs_s)
        slowest_s = np.maximum(runs.time_s(times_s), least[self._run])
        least[self._back] = np.maximum(least[self._back], -slowest_s)
        ceiling = np.full(len(times_s), UNBOUNDED)
        actual_s, stuck, _ = push_later(
            times_s, ceiling, replace(self._rules, least=least), order=self._order
        )
        if stuck != KEPT:
            # Trains wait for each other in a circle. Only waits for an earlier event can be kept.
            least[~self._forward] = -UNBOUNDED
            actual_s = push_later(
                times_s, ceiling, replace(self._rules, least=least), order=self._order
            ).shifts
            held_s = actual_s[runs.arrival] - slowest_s
            actual_s[runs.departure] = np.maximum(actual_s[runs.departure], held_s)
        return actual_s

    def days(
        self, times_s: IntArray, needs: Needs, seed: list[int], count: int
    ) -> Iterator[IntArray]:
        """Days as run. The same seed gives each call the same need in any timetable."""
        random = np.random.default_rng(seed)
        for _ in range(count):
            yield self.as_run(times_s, needs.draw(random), needs.draw_runs(random))

    @cached_property
    def _forward(self) -> BoolArray:
        rank = np.argsort(self._order)
        return rank[self._rules.other] > np.repeat(rank, np.diff(self._rules.first))
