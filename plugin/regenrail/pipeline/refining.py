"""Chooses what refinement aims at, and how long it searches."""

from collections.abc import Iterator

import numpy as np

from cscpp.v1.options_pb2 import EFFORT_THOROUGH
from regenrail.arrays import IntArray
from regenrail.model.delays import noisy_days
from regenrail.model.shifts import ShiftRules
from regenrail.model.tariff import prices_energy, prices_peaks
from regenrail.pipeline.work import Work
from regenrail.search.refine.aim import Aim, Noise
from regenrail.search.refine.anneal import MOST_CELLS, Refiner

_FAST_SWEEPS, _FAST_HEAT = 100, 0.02
_THOROUGH_SWEEPS, _THOROUGH_HEAT = 8000, 0.05
# Sweeps are fewer on a problem larger than this, so that the time grows slowly.
_FULL_EFFORT_EVENTS = 40_000
_NOISE_DAYS = 4


def refined_shifts(work: Work, rules: ShiftRules, shifts: IntArray) -> Iterator[IntArray]:
    """The outcome of the short search and then, if the effort asks for it, of the long one."""
    control, report = work.control, work.result.refinement
    if control.should_stop():
        work.result.stopped_early = True
        return
    refiner = _refiner(work, rules, shifts)
    if refiner is None:
        return
    plans = [(_FAST_SWEEPS, _FAST_HEAT)]
    if work.options.effort == EFFORT_THOROUGH:
        plans.append((_THOROUGH_SWEEPS, _THOROUGH_HEAT))
    share = min(_FULL_EFFORT_EVENTS / (len(shifts) * refiner.layers.count), 1) ** 0.75
    total, before = sum(sweeps for sweeps, _ in plans), 0
    for sweeps, heat in plans:

        def progress(done: float, before: int = before, sweeps: int = sweeps) -> None:
            control.progress("refine", (before + done * sweeps) / total)

        whole = refiner.anneal(int(sweeps * share), heat, work.options.seed, work.threads, progress)
        work.result.stopped_early |= not whole
        report.sweeps, report.aim, before = refiner.sweeps, _aim_in_words(work), before + sweeps
        yield refiner.shifts


def polished_shifts(work: Work, rules: ShiftRules) -> IntArray:
    """Shifts from the rules' own timetable that lower its energy, by descent alone."""
    shifts = np.zeros_like(rules.origin_s)
    if (refiner := _refiner(work, rules, shifts)) is None:
        return shifts
    refiner.anneal(0, 0, work.options.seed, work.threads, lambda _: None)
    return refiner.shifts


def _refiner(work: Work, rules: ShiftRules, shifts: IntArray) -> Refiner | None:
    refiner = Refiner(work.bank, rules, shifts, _aim(work), work.control)
    if refiner.layers.cells > MOST_CELLS:
        work.warn(
            "not_refined",
            "The problem has too many sections over too long a time to refine. "
            "Optimise its lines or its days one at a time.",
        )
        return None
    return refiner


def _aim(work: Work) -> Aim:
    day, noise_s = work.day, work.options.evaluation.dwell_noise_s
    zonings = [(1.0, day.railway.platform_section)]
    if work.judge.at_substations:
        zonings = day.network.zonings()

    def lateness_s(times_s: IntArray, seed: int) -> list[IntArray]:
        days = noisy_days(day.rules, times_s, noise_s, [seed, 2], _NOISE_DAYS)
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
