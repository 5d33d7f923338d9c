"""Refinement for a network: annealing on its quadratic cost, fitted again as the trains move."""

from typing import NamedTuple

import numpy as np

from regenrail.lp.feasibility import FeasibleShifts
from regenrail.pricing.chains import chains_of
from regenrail.refine.aims import Goal
from regenrail.refine.best import Best


class _Stage(NamedTuple):
    """One fit, and so many sweeps from one heat to another, in units of a run's energy."""

    sweeps: int
    hottest: float
    coldest: float
    offered: bool = False
    habitual_lateness: bool = False


_FAST = (_Stage(0, 0, 0.01), _Stage(8, 0.03, 0.02), _Stage(24, 0.025, 0.004, offered=True))
# Allowing for habitual lateness pays on some calibrated lines and not on others, so both are tried.
_CALIBRATED = (
    _Stage(8, 0.03, 0.02, habitual_lateness=True),
    _Stage(32, 0.025, 0.003, offered=True, habitual_lateness=True),
    _Stage(32, 0.012, 0.001, offered=True),
)
_THOROUGH = (
    _Stage(120, 0.012, 0.001, offered=True),
    _Stage(60, 0.05, 0.01),
    _Stage(120, 0.015, 0.001, offered=True),
)
# A day of more events gets fewer sweeps, and one of fewer gets more.
_USUAL_EVENTS, _MOST_SCALE = 40_000, 4
# A second at the peak costs many times its energy, so its search starts hotter.
_PEAK_SWEEPS, _PEAK_HEATS = 16, (0.1, 0.03)


def refine_on_network(goal: Goal, feasible: FeasibleShifts, best: Best) -> int | None:
    """Offer better timetables. Returns the sweeps made, or None if the ledger is too large.

    What a train's power costs depends on how well the others already meet. So the cost is fitted
    again after each stage, on the timetable as it then stands.
    """
    control, rules, shifts = goal.control, feasible.rules, best.so_far.shifts
    random, sweeps = np.random.default_rng(goal.settings.seed), 0
    chains = chains_of(goal.evaluator.bank.railway, rules)
    stages = _FAST + _CALIBRATED * goal.evaluator.is_calibrated
    stages += _THOROUGH * (goal.settings.effort == "thorough")
    scale = min((_USUAL_EVENTS / len(shifts)) ** 0.5, _MOST_SCALE)
    for done, stage in enumerate(stages):
        if control.should_stop():
            break
        control.progress("refine", done / len(stages))
        aim = goal.around(rules.origin_s + shifts, habitual_lateness=stage.habitual_lateness)
        refiner = goal.refiner(chains, shifts, aim, random)
        if refiner is None:
            return None
        count = round(stage.sweeps * (scale if stage in _FAST else min(scale, scale**2)))
        sweeps += refiner.anneal(count, stage.hottest, stage.coldest)
        shifts = feasible.centred(refiner.shifts)
        del refiner
        if stage.offered or scale == _MOST_SCALE or control.should_stop():
            best.offer(shifts)

    # A peak is no quadratic cost. It is pressed down in each substation's own load.
    for heat in _PEAK_HEATS * goal.evaluator.supply.tariff.prices_peaks:
        if control.should_stop():
            break
        if (refiner := goal.refiner(chains, best.so_far.shifts, goal.by_zones(), random)) is None:
            return None
        sweeps += refiner.anneal(round(_PEAK_SWEEPS * scale), heat)
        best.offer(refiner.shifts)
    return sweeps
