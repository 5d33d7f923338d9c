"""Chooses what refinement aims at, and how long it searches."""

from dataclasses import replace
from functools import partial

import numpy as np

from cscpp.v1.options_pb2 import EFFORT_THOROUGH
from regenrail.arrays import IntArray
from regenrail.model.delays import noisy_days
from regenrail.model.energy import EnergyModel
from regenrail.model.shifts import ShiftRules
from regenrail.model.tariff import prices_energy, prices_peaks
from regenrail.pipeline.best import Best
from regenrail.pipeline.linear import shifts_paired_again
from regenrail.pipeline.work import Work
from regenrail.search.levels import Levels
from regenrail.search.refine.aim import Aim, Noise
from regenrail.search.refine.anneal import MOST_CELLS, Refiner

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
_NOISE_DAYS = 4


def refine(work: Work, model: EnergyModel, levels: Levels, best: Best) -> None:
    """Offer better and better timetables, for as long as the effort asks."""
    aim, random = _aim(work), np.random.default_rng(work.options.seed)
    if aim.noise:
        # The search for a punctual day is several times as quick, and gives a good start.
        _search(work, model, levels, best, replace(aim, noise=None), random, thorough=False)
    _search(work, model, levels, best, aim, random, thorough=work.options.effort == EFFORT_THOROUGH)


def _search(
    work: Work,
    model: EnergyModel,
    levels: Levels,
    best: Best,
    aim: Aim,
    random: np.random.Generator,
    *,
    thorough: bool,
) -> None:
    """Anneal; then in each round pair the trains again, solve, and anneal that solution.

    A round that sets the search back is dropped for a trial, which cannot lose. The long search
    begins with the whole of the short one, so it is never worse.
    """
    control, rules, current = work.control, work.day.shift_rules, best.so_far
    if control.should_stop():
        work.result.stopped_early = True
        return
    at = partial(_refiner, work, rules, aim, random)
    if not _fits(work, first := at(current.shifts)):
        return
    size = len(current.shifts) * first.layers.count
    tiny = size <= _TINY_SIZE
    rounds = _TINY_ROUNDS if tiny else min(_FAST_SIZE // size, _MOST_FAST_ROUNDS)
    if thorough:
        rounds += min(max(_THOROUGH_SIZE // size, 1), _MOST_THOROUGH_ROUNDS)

    def annealed(refiner: Refiner, sweeps: int, heat: float) -> IntArray:
        work.result.refinement.sweeps += refiner.anneal(sweeps, heat)
        return refiner.shifts

    work.result.refinement.aim = _aim_in_words(work)
    current = best.offer(annealed(first, _first_sweeps(size), _FIRST_HEAT))
    del first
    for done in range(rounds):
        if control.should_stop():
            break
        control.progress("refine", (done + 1) / (rounds + 1))
        shifts = shifts_paired_again(work, model, levels, current.shifts, random if done else None)
        found = best.offer(annealed(at(shifts), _SWEEPS, _ROUND_HEAT))
        kept = found.cost <= best.so_far.cost + _SETBACK * abs(best.so_far.cost)
        current = found if kept else best.so_far
        if not kept or tiny or (done + 1) % _ROUNDS_A_TRIAL == 0:
            refiner = at(current.shifts)
            work.result.refinement.sweeps += refiner.try_reheating(_TRIAL_SWEEPS)
            current = best.offer(refiner.shifts)
    work.result.stopped_early |= control.should_stop()


def polished_shifts(work: Work, rules: ShiftRules) -> IntArray:
    """Shifts from the rules' own timetable that lower its energy, by descent alone."""
    shifts, random = np.zeros_like(rules.origin_s), np.random.default_rng(work.options.seed)
    if not _fits(work, refiner := _refiner(work, rules, _aim(work), random, shifts)):
        return shifts
    refiner.anneal(0, 0)
    return refiner.shifts


def _first_sweeps(size: int) -> int:
    """With no round to follow, the first annealing has the time of three."""
    return _SWEEPS if size <= _FAST_SIZE else int(3 * _SWEEPS * (_FAST_SIZE / size) ** 0.75)


def _refiner(
    work: Work, rules: ShiftRules, aim: Aim, random: np.random.Generator, shifts: IntArray
) -> Refiner:
    return Refiner(work.bank, rules, shifts, aim, work.control, random, work.threads)


def _fits(work: Work, refiner: Refiner) -> bool:
    """Whether its ledger fits in memory. If not, the result says so."""
    if refiner.layers.cells > MOST_CELLS:
        work.warn(
            "not_refined",
            "The problem has too many sections over too long a time to refine for its aim. "
            "Optimise its lines or its days one at a time.",
        )
        return False
    return True


def _aim(work: Work) -> Aim:
    day, noise_s = work.day, work.options.evaluation.dwell_noise_s
    zonings = [(1.0, day.railway.platform_section)]
    if work.judge.at_substations:
        zonings = day.network.zonings()

    def lateness_s(times_s: IntArray, seed: int) -> list[IntArray]:
        days = noisy_days(day.safety, times_s, noise_s, [seed, 2], _NOISE_DAYS)
        return [actual_s - times_s for actual_s in days]

    noisy = work.options.refine_for_noise and noise_s > 0
    return Aim(
        zonings, day.problem.tariff, Noise(noise_s, lateness_s, _NOISE_DAYS) if noisy else None
    )


def _aim_in_words(work: Work) -> str:
    tariff = work.day.problem.tariff
    what = "the bill for energy" if prices_energy(tariff) else "energy"
    what += " and peak demand" if prices_peaks(tariff) else ""
    where = "on the DC network" if work.judge.at_substations else "by electrical sections"
    return f"{what} {where}" + (", under dwell noise" if work.options.refine_for_noise else "")
