"""What calls and runs need on a day in service, where records have shown it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regenrail.arrays import FloatArray, IntArray, distinct_rows, starts_of
from regenrail.energy.in_service import DEFAULT_OVERRUN_S, SPARE_DWELL_S, Needs, dwell_floors_s
from regenrail.events import ARRIVALS, call_of
from regenrail.railway.types import Calibrated, Distributions, Railway

# The search's exponential is fitted here, where a timetable's dwells lie.
_TAIL = np.linspace(0.5, 0.97, 24)
# Habitual lateness is fitted at these shares of days, and counts up to this many seconds.
_LATENESS_SHARES, _MOST_LATENESS_S = np.linspace(0.4, 0.9, 12), 20
LEARNT_WORDS = "drawn from the calibration"
"""How a result's note on dwells begins where they were learnt, and so are not assumed."""
_LEAST_OVERRUN_S = 0.1


@dataclass(frozen=True)
class LearntNeeds(Needs):
    """Needs of any distribution, which persist along a trip, and runs that vary too.

    ``usual_s`` and ``overrun_s`` are the shifted exponential nearest to each call's upper half.
    """

    learnt: Calibrated
    first_call: IntArray
    fastest_s: IntArray
    """Each run's least time, whatever the records say."""

    def draw(self, random: np.random.Generator) -> IntArray:
        """Each call's need on one day."""
        from scipy.special import log_ndtr  # slow to import, and only calibrated days need it

        return self._needs_s(-log_ndtr(-self._normal_scores(random)))

    def quantiles(self, shares: FloatArray) -> IntArray:
        """(calls, shares) Each call's need at these shares of its own distribution."""
        return np.column_stack([self._needs_s(depth) for depth in _depth(shares)])

    def draw_runs(self, random: np.random.Generator) -> FloatArray | None:
        """The time that each run takes on one day if it has none to spare; NaN where unknown."""
        runs = self.learnt.runs
        if np.isnan(runs.table).all():
            return None
        drawn_s = _values_s(runs, self.learnt.shares, random.standard_exponential(len(runs.row)))
        return np.asarray(np.maximum(np.rint(drawn_s), self.fastest_s))

    def _needs_s(self, depth: FloatArray) -> IntArray:
        needs_s = np.rint(_values_s(self.learnt.dwells, self.learnt.shares, depth))
        return np.asarray(np.maximum(needs_s.astype(np.int64), self.floor_s))

    def _normal_scores(self, random: np.random.Generator) -> FloatArray:
        """A standard normal score for each call, correlated along each trip.

        It has one part that the train keeps for the whole trip, and one that fades call by call.
        """
        lasting = self.learnt.trip_correlation
        fading = np.clip((self.learnt.next_call_correlation - lasting) / (1 - lasting), -1, 1)
        scores, counts = random.standard_normal(len(self.floor_s)), np.diff(self.first_call)
        for calls in self._calls_by_position[1:]:
            scores[calls] = fading * scores[calls - 1] + np.sqrt(1 - fading**2) * scores[calls]
        of_train = random.standard_normal(len(counts)).repeat(counts)
        return np.asarray(np.sqrt(lasting) * of_train + np.sqrt(1 - lasting) * scores)

    @cached_property
    def _calls_by_position(self) -> list[IntArray]:
        position = np.arange(len(self.floor_s))
        position -= self.first_call[:-1].repeat(np.diff(self.first_call))
        return np.split(np.argsort(position), starts_of(np.bincount(position))[1:-1])


def learnt_needs(
    railway: Railway, learnt: Calibrated, stated_s: FloatArray, fastest_s: FloatArray
) -> LearntNeeds:
    """The needs that a calibration describes.

    No dwell falls below ``stated_s``, the problem's own minimum for each call (or NaN), and no run
    below ``fastest_s``, the least time that its train can make.
    """
    shares, dwells, runs = learnt.shares, learnt.dwells, railway.runs
    table = dwells.table.copy()
    if np.isnan(table[-1]).any():
        table[-1] = DEFAULT_OVERRUN_S * _depth(shares) - SPARE_DWELL_S

    # Where a timetable has no dwell, the simulation stands for one within the run before.
    there, within_s = call_of(runs.arrival), np.zeros(len(dwells.row))
    within_s[there] = np.clip(
        (table[dwells.row, 0] + dwells.offset_s)[there], 0, runs.hidden_dwell_s
    )
    dwells = Distributions(table, dwells.row, dwells.offset_s - within_s)
    learnt = replace(
        learnt,
        dwells=dwells,
        runs=learnt.runs._replace(offset_s=learnt.runs.offset_s + within_s[there]),
    )

    every_row = Distributions(table, np.arange(len(table)), np.zeros(len(table)))
    tail_s = np.array([_values_s(every_row, shares, depth) for depth in _depth(_TAIL)])
    overrun_s, usual_s = np.polyfit(_depth(_TAIL), tail_s, 1)[:, dwells.row]
    uncovered = int(np.count_nonzero(dwells.row < 0))
    words = f"{LEARNT_WORDS} ({learnt.source or 'its source is not named'})"
    words += f", which has no entry for {uncovered:,} of {len(dwells.row):,} calls" * (
        uncovered > 0
    )
    return LearntNeeds(
        usual_s=np.rint(usual_s + dwells.offset_s).astype(np.int64),
        overrun_s=overrun_s.clip(min=_LEAST_OVERRUN_S),
        floor_s=dwell_floors_s(stated_s),
        assumptions={"dwell_noise": words},
        learnt=learnt,
        first_call=railway.first_call,
        fastest_s=np.ceil(fastest_s).astype(np.int64),
    )


def with_lateness(needs: Needs, railway: Railway, lateness_s: list[IntArray]) -> Needs:
    """The needs as the search should see them: counted from the timetabled arrival.

    The search has every train arrive on time. Where platforms differ, trains are habitually late
    after the slow ones, and this tells it so.

    Args:
        needs: Counted from the actual arrival.
        railway: Whose calls they are.
        lateness_s: How late each event is, on some days in service.
    """
    late_s = np.array(lateness_s)[:, ARRIVALS].clip(max=_MOST_LATENESS_S)
    random = np.random.default_rng(0)
    beyond_s = late_s + random.standard_exponential((4, *late_s.shape)) * needs.overrun_s
    kind = np.rint(10 * needs.overrun_s).astype(np.int64)
    group = distinct_rows(railway.call_platform, kind)[1]
    alike = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
    tails_s = np.array([np.quantile(beyond_s[..., calls], _LATENESS_SHARES) for calls in alike])
    overrun_s, later_s = np.polyfit(_depth(_LATENESS_SHARES), tails_s.T, 1)[:, group]
    usual_s = needs.usual_s + np.rint(later_s).astype(np.int64)
    return Needs(usual_s, overrun_s.clip(min=_LEAST_OVERRUN_S), needs.floor_s, needs.assumptions)


def _depth(shares: FloatArray) -> FloatArray:
    """How far into its tail a share lies: the quantile of the exponential with a mean of 1."""
    return np.asarray(-np.log1p(-shares))


def _values_s(known: Distributions, shares: FloatArray, depth: FloatArray) -> FloatArray:
    """Each distribution's value at its depth, which is linear in it between two shares."""
    position = np.interp(depth, _depth(shares), np.arange(len(shares)))
    below = np.minimum(position.astype(np.int64), len(shares) - 2)
    low_s, high_s = known.table[known.row, below], known.table[known.row, below + 1]
    return np.asarray(low_s + (position - below) * (high_s - low_s) + known.offset_s)
