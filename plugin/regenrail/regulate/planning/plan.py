"""Plans one vehicle's next calls against the expected load of all the others.

The method, a stochastic dynamic program, is in ``native/regulate/plan.cpp``.
"""

from regenrail.arrays import IntArray
from regenrail.native.kernel import Kernel
from regenrail.regulate.planning.forecast import Forecast, Outcomes
from regenrail.regulate.planning.loads import Loads

MOST_CALLS = 10
"""The most calls in one plan, which ends with the arrival after them."""

_book_runs = Kernel[None]("regulate/plan.cpp", "book_runs")
_plan = Kernel[int]("regulate/plan.cpp", "plan")


class Planner:
    """Keeps the ledger equal to the sum of the runs' outcomes, while it plans them again."""

    def __init__(self, loads: Loads) -> None:
        self._loads = loads

    def move_to(self, now_s: int, outcomes: Outcomes) -> None:
        """Make sure that the ledger spans the runs that can be planned now."""
        if not self._loads.spans(now_s):
            self._loads = self._loads.emptied(now_s)
            self.book(0, len(outcomes.chance), 1.0, outcomes)

    def book(self, call: int, count: int, sign: float, outcomes: Outcomes) -> None:
        """Add the runs that leave these calls to the load, or with a negative sign remove them."""
        _book_runs(self._loads, outcomes, call, count, sign)

    def plan(
        self,
        start: int,
        end: int,
        known_s: tuple[int, int, int],
        is_overdue: bool,
        held_s: IntArray,
        forecast: Forecast,
        outcomes: Outcomes,
    ) -> int:
        """Writes a vehicle's next events into the forecast, and books its runs' new outcomes.

        Args:
            start: The position of an arrival whose time is settled.
            end: The end of the vehicle's positions.
            known_s: The time now, and when the call's doors were ready and it left, or ``NONE``.
            is_overdue: Whether to leave the times at which its events were due as they are.
            held_s: For each event from ``start``, the first second that other trains allow.

        Returns:
            The last second at which it can leave this call without being late.
        """
        return _plan(self._loads, forecast, outcomes, start, end, *known_s, held_s, is_overdue)
