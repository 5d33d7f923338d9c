"""When a factor may be in single precision, which takes about half the time.

Slacks are always worked out in double precision from the move, so an inexact direction breaks no
rule. It only leaves the prices out of balance, and the exact steps after it mend them.
"""

import math

_DEAR_FACTOR = 12
"""In solves. A cheaper factor has too little to gain."""
_WIDEST_WINDOW_S = 1200
"""Wider bounds hold a train so weakly, beside its rules, that single precision loses them."""
_BEARABLE_IMBALANCE = 0.01
"""As a share of the gap. At a few times this, steps begin to fail."""
_SHORT_STEP, _MOST_SHORT_STEPS = 0.1, 2


class Precision:
    """Single for a dear factor until rounding holds the method back, and double from then on."""

    def __init__(self, solves_in_a_factor: float, widest_window_s: float) -> None:
        self.single = solves_in_a_factor >= _DEAR_FACTOR and widest_window_s <= _WIDEST_WINDOW_S
        self._short_steps = 0
        self._imbalance_kwh = math.inf

    def note(self, primal: float, dual: float, gap_kwh: float, imbalance_kwh: float) -> None:
        """Judge a step in single precision by its lengths, and by the point that it reached."""
        exact_kwh = (1 - dual) * self._imbalance_kwh
        self._imbalance_kwh = imbalance_kwh
        self._short_steps += max(primal, dual) < _SHORT_STEP
        bearable = imbalance_kwh <= max(2 * exact_kwh, _BEARABLE_IMBALANCE * gap_kwh)
        self.single = bearable and self._short_steps <= _MOST_SHORT_STEPS
