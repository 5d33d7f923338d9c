"""The paper's OPT_MODEL, in the form that keeps its structure."""

from dataclasses import dataclass

from regenrail.arrays import FloatArray, IntArray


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
