"""The best timetable so far, by simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regenrail.arrays import IntArray


@dataclass(frozen=True)
class Candidate:
    """Shifts from the baseline, and what they come to by the measure that is aimed at."""

    shifts: IntArray
    energy_kwh: float
    cost: float


class Best:
    """Keeps the cheapest shifts that it is offered, and announces each that takes the lead.

    It starts from ``first``, unless the ``baseline`` keeps the rules and is no worse.
    """

    def __init__(
        self,
        measure: Callable[[IntArray], Candidate],
        announce: Callable[[IntArray], None],
        first: IntArray,
        *,
        baseline_keeps_rules: bool,
    ) -> None:
        self._measure, self._announce, self._most_kwh = measure, announce, np.inf
        self.so_far = found = measure(first)
        if baseline_keeps_rules:
            self.so_far = measure(np.zeros_like(first))
            self._most_kwh = self.so_far.energy_kwh
            self.so_far = found if self._beats(found) else self.so_far
        announce(self.so_far.shifts)

    def offer(self, shifts: IntArray) -> Candidate:
        """Simulate shifts that keep every rule, and keep them if they are the best."""
        if self._beats(found := self._measure(shifts)):
            self.so_far = found
            self._announce(shifts)
        return found

    def _beats(self, new: Candidate) -> bool:
        """Whether it costs less, and uses no more energy than a baseline that keeps the rules."""
        cheaper = new.cost < self.so_far.cost - 1e-9 * abs(self.so_far.cost)
        return cheaper and new.energy_kwh <= self._most_kwh
