"""The paper's step: solve the linear program, and bring its solution to whole seconds."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import IntArray
from regenrail.control import Control, alongside
from regenrail.energy.curves import CurveBank
from regenrail.lp.feasibility import FeasibleShifts
from regenrail.lp.levels import Levels, nearest_levels, with_fixed_runs
from regenrail.lp.model.objective import EnergyModel
from regenrail.lp.model.pairs import pair_trains
from regenrail.lp.model.transfers import fit_transfers
from regenrail.lp.solve import Solution, chosen_solver, rough_shifts, solve
from regenrail.stages import SearchSettings, has_room

_SHARE_OF_PAIRS = (0.4, 1.2)


@dataclass(frozen=True)
class LinearStep:
    """The linear program of one problem. Its methods take and give shifts that keep every rule."""

    model: EnergyModel
    feasible: FeasibleShifts
    levels: Levels
    settings: SearchSettings
    control: Control

    def optimum(
        self, start: IntArray, if_idle: Callable[[], object] | None = None
    ) -> tuple[list[Solution], IntArray]:
        """The program's solution, and shifts near it in whole seconds and on the ATO's levels.

        With levels it is solved a second time, with each run fixed at the nearest one.
        ``if_idle`` is work that is done meanwhile if the solver leaves a core idle, and else not.
        """
        solution, shifts = self._solved(start, if_idle)
        if not len(self.levels.run):
            return [solution], shifts
        snapped = nearest_levels(self.feasible, self.levels, shifts)
        start = start if snapped is None else snapped
        fixed = replace(self, feasible=with_fixed_runs(self.feasible.rules, self.levels, start))
        again, shifts = fixed._solved(start)
        return [solution, again], shifts

    def without_pairs(self) -> "LinearStep":
        """This step with no train pairs, so that it minimises traction energy alone."""
        return replace(self, settings=replace(self.settings, traction_only=True))

    def _solved(
        self, start: IntArray, if_idle: Callable[[], object] | None = None
    ) -> tuple[Solution, IntArray]:
        """The program's solution, and that in whole seconds, which may miss the ATO's levels."""
        settings, control, feasible = self.settings, self.control, self.feasible
        program = self.model.program(feasible.rules, start, traction_only=settings.traction_only)
        solver = chosen_solver(program, settings.solver)
        is_idle = solver == "flow" and has_room(settings, control)  # The flow takes one thread.
        with alongside(if_idle) if if_idle and is_idle else nullcontext():
            solution = solve(
                program,
                solver,
                should_stop=control.should_stop,
                threads=settings.threads,
                memory=control.memory,
            )
        control.check()
        found = solution.shifts
        return solution, start if found is None else feasible.rounded(found, program)

    def paired_again(
        self, bank: CurveBank, shifts: IntArray, random: np.random.Generator | None
    ) -> IntArray:
        """A rough optimum of the program for the trains that are near each other at these shifts.

        It moves many trains at once, which annealing cannot. For variety, ``random`` leaves out
        some of the pairs that do not overlap yet: singly, or all those at some platforms.
        """
        model, control, feasible = self.model, self.control, self.feasible
        if len(self.levels.run):
            feasible = with_fixed_runs(feasible.rules, self.levels, shifts)
        rules, times_s = feasible.rules, model.railway.baseline_s + shifts
        moved = replace(model.railway, baseline_s=times_s)
        reach = replace(rules, lower=rules.lower - shifts, upper=rules.upper - shifts)
        pairs = pair_trains(moved, model.fits, reach, None, control)
        if random is not None:
            by_platform = random.random(len(pairs.platform_pairs))[pairs.platform_pair]
            draw = by_platform if random.random() < 0.5 else random.random(len(by_platform))
            overlapping = pairs.overlap_s(moved, model.fits, times_s) > 0
            pairs = pairs.where(overlapping | (draw < random.uniform(*_SHARE_OF_PAIRS)))
        transfers = fit_transfers(bank, pairs, moved.runs.driving_s(times_s), control)
        program = replace(model, pairs=pairs, transfers=transfers).program(rules, shifts)
        threads = self.settings.threads
        found = rough_shifts(
            program, should_stop=control.should_stop, threads=threads, memory=control.memory
        )
        return shifts if found is None else feasible.rounded(found, program)
