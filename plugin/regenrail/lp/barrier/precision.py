"""When a factor may be in single precision, which takes about half the time.

Slacks are always worked out in double precision from the move, so an inexact direction breaks no
rule. It only leaves a dual residual, which the exact steps after it remove.
"""

import math

_COSTLY_FACTOR = 12
"""A factor that takes less time than this many solves has too little to gain."""
_WIDEST_WINDOW_S = 1200
"""Wider bounds hold a train so weakly, beside its rules, that single precision loses them."""
_BEARABLE_RESIDUAL = 0.01
"""Steps begin to fail when the dual residual is a few times this share of the gap."""
_SHORT_STEP, _MOST_SHORT_STEPS = 0.1, 2


class Precision:
    """Keeps a costly factor in single precision until rounding holds the method back."""

    def __init__(self, solves_in_a_factor: float, widest_window_s: float) -> None:
        self.single = solves_in_a_factor >= _COSTLY_FACTOR and widest_window_s <= _WIDEST_WINDOW_S
        self._short_steps = 0
        self._residual_kwh = math.inf

    def record_step(self, primal: float, dual: float, gap_kwh: float, residual_kwh: float) -> None:
        """Assess a step in single precision by its lengths, and by the point that it reached."""
        exact_kwh = (1 - dual) * self._residual_kwh
        self._residual_kwh = residual_kwh
        self._short_steps += max(primal, dual) < _SHORT_STEP
        bearable = residual_kwh <= max(2 * exact_kwh, _BEARABLE_RESIDUAL * gap_kwh)
        self.single = bearable and self._short_steps <= _MOST_SHORT_STEPS
