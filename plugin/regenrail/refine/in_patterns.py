"""Refinement that keeps the baseline's running patterns and regular intervals."""

import numpy as np

from regenrail.pricing.chains import chains_of
from regenrail.railway.rules.patterns import Patterns
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.refine.aims import Goal
from regenrail.refine.best import Best
from regenrail.refine.together import anneal_together

# Each stage's work, in bookings of a day of `_FULL_EVENTS`, and its first and last heat.
_FAST = ((40, 0.003, 0.001), (100, 0.002, 0.0002))
_THOROUGH = ((600, 0.01, 0.001), (600, 0.002, 0.0001))
_FULL_EVENTS = 40_000


def refine_in_patterns(goal: Goal, rules: ShiftRules, groups: Patterns, best: Best) -> int | None:
    """Offer better timetables. Returns the sweeps made, or None if the ledger is too large."""
    control, railway, shifts = goal.control, goal.evaluator.bank.railway, best.so_far.shifts
    random, made = np.random.default_rng(goal.settings.seed), 0
    stages = _FAST + _THOROUGH * (goal.settings.effort == "thorough")
    events, chains = min(8 * len(shifts), _FULL_EVENTS), chains_of(railway, rules)
    for done, (sweeps, *heats) in enumerate(stages):
        if control.should_stop():
            break
        control.progress("refine", done / len(stages))
        refiner = goal.refiner(chains, shifts, goal.around(rules.origin_s + shifts), random)
        if refiner is None:
            return None
        anneal_together(
            refiner, railway, groups, (sweeps * events, heats[0], heats[1]), control.should_stop
        )
        shifts, made = best.offer(refiner.shifts).shifts, made + sweeps * events // len(shifts)
        del refiner
    return made
