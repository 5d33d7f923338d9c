"""The paper's OPT_MODEL, in the form that keeps its structure."""

from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import FloatArray, IntArray

_MANY_PAIRS = 5000


@dataclass(frozen=True)
class TimetableProgram:
    """A linear program in the shifts ``x`` of all events from the baseline, in seconds.

    minimise    offset_kwh + cost @ x - sum(pair_weight * overlap)
    subject to  lower <= x <= upper
                rule_lower <= x[rule_to] - x[rule_from] <= rule_upper
                overlap[p] <= pair_constant[p, k] + pair_slope[p, k] @ x[pair_events[p]], k = 0..3

    Event ``2 * c`` is the arrival of call ``c`` and ``2 * c + 1`` its departure; a train's calls
    are consecutive. Bounds are whole numbers. Those on ``x`` are finite; a rule's may be
    infinite. Either kind may have lower = upper, and no two rules join the same two events.
    """

    baseline_s: IntArray
    """(events,) The time that each shift counts from."""
    start: FloatArray
    """(events,) Shifts that keep every bound and rule, perhaps with no room to spare."""
    cost: FloatArray
    offset_kwh: float
    lower: FloatArray
    upper: FloatArray
    rule_from: IntArray
    rule_to: IntArray
    rule_lower: FloatArray
    rule_upper: FloatArray
    pair_weight: FloatArray
    """(pairs,) kWh transferred for each second of overlap; positive."""
    pair_events: IntArray
    """(pairs, 4) Departure and arrival of the accelerating run, then those of the braking run."""
    pair_slope: FloatArray
    """(pairs, 4, 4) Row k is one of the four differences: either end minus either start."""
    pair_constant: FloatArray
    """(pairs, 4)"""

    def objective_kwh(self, shifts: FloatArray) -> float:
        """The objective, with every overlap as large as these shifts allow."""
        rows = self.pair_constant + (self.pair_slope * shifts[self.pair_events][:, None]).sum(2)
        overlap_s = rows.min(axis=1)
        return float(
            self.offset_kwh + (self.cost * shifts).sum() - (self.pair_weight * overlap_s).sum()
        )

    def with_far_pairs_as_costs(self) -> "TimetableProgram":
        """The same program without the pairs that can never meet, if they are a large share.

        One row of such a pair is the least at any shifts, so its overlap is linear and joins the
        cost. As rows, those of a wide pairing radius would make the solver's factor nearly dense.
        """
        count, events = len(self.pair_weight), self.pair_events
        many = max(_MANY_PAIRS, count / 4)
        if np.count_nonzero(self.pair_constant.min(axis=1, initial=0) < 0) < many:
            return self
        middle, reach = (self.upper + self.lower)[events] / 2, (self.upper - self.lower)[events] / 2
        middle_s = self.pair_constant + np.einsum("pke,pe->pk", self.pair_slope, middle)
        reach_s = np.column_stack(
            [np.einsum("pe,pe->p", np.abs(self.pair_slope[:, k]), reach) for k in range(4)]
        )
        least = np.arange(count), middle_s.argmin(axis=1)
        others_s = middle_s - reach_s
        others_s[least] = 0
        is_far = middle_s[least] + reach_s[least] < others_s.min(axis=1)
        if is_far.sum() < many:
            return self
        weight = self.pair_weight * is_far
        pull = weight[:, None] * self.pair_slope[least]
        return replace(
            self,
            cost=self.cost - np.bincount(events.ravel(), pull.ravel(), len(self.cost)),
            offset_kwh=self.offset_kwh - float((weight * self.pair_constant[least]).sum()),
            pair_weight=self.pair_weight[~is_far],
            pair_events=events[~is_far],
            pair_slope=self.pair_slope[~is_far],
            pair_constant=self.pair_constant[~is_far],
        )
