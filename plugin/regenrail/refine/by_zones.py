"""Refinement for electrical sections: annealing, and the paper's program with new pairs."""

from dataclasses import replace

import numpy as np

from regenrail.arrays import IntArray
from regenrail.lp.linear import LinearStep
from regenrail.pricing.chains import chains_of
from regenrail.refine.aims import Goal
from regenrail.refine.anneal import Refiner
from regenrail.refine.best import Best
from regenrail.refine.layers import ZonedAim

# Heat is in units of a run's mean traction energy.
_FIRST_HEAT, _ROUND_HEAT = 0.02, 0.012
_SWEEPS, _TRIAL_SWEEPS = 28, 36
# A problem's size is its events times the layers of its aim. A larger one gets fewer rounds.
_TINY_SIZE, _TINY_ROUNDS = 2000, 4
_FAST_SIZE, _MOST_FAST_ROUNDS = 100_000, 2
_THOROUGH_SIZE, _MOST_THOROUGH_ROUNDS = 3_000_000, 150
_ROUNDS_A_TRIAL = 8
# The search goes on from a timetable that costs up to this share more than the best.
_SETBACK = 5e-4


def refine_by_zones(goal: Goal, linear: LinearStep, best: Best) -> int | None:
    """Offer better and better timetables, for as long as the effort asks.

    Returns the sweeps made, or None if the search's ledger does not fit in memory.
    """
    aim, random, sweeps = goal.by_zones(), np.random.default_rng(goal.settings.seed), None
    if aim.noise:
        # The search for a punctual day is several times as quick, and gives a good start.
        fast = replace(goal, settings=replace(goal.settings, effort="fast"))
        sweeps = _search(fast, linear, replace(aim, noise=None), best, random)
    more = _search(goal, linear, aim, best, random)
    return None if more is None else more + (sweeps or 0)


def _search(
    goal: Goal, linear: LinearStep, aim: ZonedAim, best: Best, random: np.random.Generator
) -> int | None:
    """Anneal; then in each round pair the trains again, solve, and anneal that solution.

    A round that sets the search back is dropped for a trial, which cannot lose. The long search
    begins with the whole of the short one, so it is never worse.
    """
    control, settings, rules = goal.control, goal.settings, linear.feasible.rules
    if control.should_stop():
        return 0

    bank = goal.evaluator.bank
    chains = chains_of(bank.railway, rules)

    def at(shifts: IntArray) -> Refiner:
        return Refiner(bank, chains, shifts, aim, control, random, settings.threads)

    refiner = goal.refiner(chains, best.so_far.shifts, aim, random)
    if refiner is None:
        return None
    size = len(rules.origin_s) * refiner.objective.effort
    tiny = size <= _TINY_SIZE
    rounds = _TINY_ROUNDS if tiny else min(_FAST_SIZE // size, _MOST_FAST_ROUNDS)
    if settings.effort == "thorough":
        rounds += min(max(_THOROUGH_SIZE // size, 1), _MOST_THOROUGH_ROUNDS)

    sweeps = refiner.anneal(_first_sweeps(size), _FIRST_HEAT)
    current = best.offer(refiner.shifts)
    for done in range(rounds):
        if control.should_stop():
            break
        control.progress("refine", (done + 1) / (rounds + 1))
        refiner = at(linear.paired_again(bank, current.shifts, random if done else None))
        sweeps += refiner.anneal(_SWEEPS, _ROUND_HEAT)
        found = best.offer(refiner.shifts)
        kept = found.cost <= best.so_far.cost + _SETBACK * abs(best.so_far.cost)
        current = found if kept else best.so_far
        if not kept or tiny or (done + 1) % _ROUNDS_A_TRIAL == 0:
            refiner = at(current.shifts)
            sweeps += refiner.try_reheating(_TRIAL_SWEEPS)
            current = best.offer(refiner.shifts)
    return sweeps


def _first_sweeps(size: int) -> int:
    """With no round to follow, the first annealing has the time of three."""
    return _SWEEPS if size <= _FAST_SIZE else int(3 * _SWEEPS * (_FAST_SIZE / size) ** 0.75)
