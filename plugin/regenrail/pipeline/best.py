"""The best timetable so far, by simulation."""

from dataclasses import dataclass

import numpy as np

from cscpp.v1.result_pb2 import Evaluation
from regenrail.arrays import IntArray
from regenrail.model.delays import evaluate_noise, noisy_days
from regenrail.pipeline.work import Work, require_verified
from regenrail.railway.timetables import timetable_of

_CHOOSING_DAYS = 6


@dataclass(frozen=True)
class Candidate:
    """Shifts from the baseline, with what the headline judge makes of them."""

    shifts: IntArray
    evaluation: Evaluation
    cost: float


class Best:
    """Starts from the linear program's shifts, or from a better baseline that keeps the rules."""

    def __init__(self, work: Work, linear: IntArray, *, baseline_keeps_rules: bool) -> None:
        self._work, self._baseline_s = work, work.day.railway.baseline_s
        self.baseline, self.linear = self._judged(np.zeros_like(linear)), self._judged(linear)
        self._most_kwh = np.inf
        self.so_far = self.linear
        if baseline_keeps_rules:
            self._most_kwh = work.judge.energy_kwh(self.baseline.evaluation)
            if not self._beats(self.linear, self.baseline):
                self.so_far = self.baseline
        self._announce()

    def offer(self, shifts: IntArray) -> Candidate:
        """Judge shifts that keep every rule, and keep them if they are the best."""
        found = self._judged(shifts)
        if self._beats(found, self.so_far):
            self.so_far = found
            self._announce()
        return found

    def _judged(self, shifts: IntArray) -> Candidate:
        work, options, times_s = self._work, self._work.options, self._baseline_s + shifts
        evaluation = work.judge.headline(times_s)
        cost = work.judge.cost(evaluation)
        if options.refine_for_noise and evaluation.effective_kwh:
            # Other days than those reported, so that the choice does not flatter the figure.
            noise_s, seed = options.evaluation.dwell_noise_s, [options.seed, 1]
            days = noisy_days(work.day.safety, times_s, noise_s, seed, _CHOOSING_DAYS)
            noisy = evaluate_noise(work.bank, days, times_s, noise_s, work.control)
            cost *= float(np.mean(noisy.effective_kwh)) / evaluation.effective_kwh
        return Candidate(shifts, evaluation, cost)

    def _beats(self, new: Candidate, old: Candidate) -> bool:
        """Whether it costs less, and uses no more energy than a baseline that keeps the rules."""
        within = self._work.judge.energy_kwh(new.evaluation) <= self._most_kwh
        return within and new.cost < old.cost - 1e-9 * abs(old.cost)

    def _announce(self) -> None:
        work, best = self._work, self.so_far
        if work.control.on_interim is not None:
            timetable = timetable_of(work.day.railway, self._baseline_s + best.shifts)
            require_verified(work.day.verifier.verify(timetable))
            work.control.on_interim(timetable, work.judge.energy_kwh(best.evaluation))
