"""Runs the search: sweeps of all vehicles at a falling temperature."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.pricing.chains import Chains
from regenrail.refine.layers import ZonedAim
from regenrail.refine.network_objective import NetworkAim, NetworkObjective
from regenrail.refine.objective import GroupMoves, Groups, Objective
from regenrail.refine.rigid import rigid_groups
from regenrail.refine.slabs import (
    cut_into_slabs,
    slabs_for_threads,
    slabs_for_trials,
)
from regenrail.refine.windows import Bounds, Windows
from regenrail.refine.zone_objective import ZoneObjective

MOST_CELLS = 600_000_000
"""The most values in a ledger; four bytes each."""

_EVENTS_A_ROUND = 400_000
_EVENTS_BETWEEN_CHECKS = 100_000
_LEAST_ROUNDS = 6
_COLD_SWEEPS = 3
# In units of a run's mean traction energy.
_COLDEST = 0.0035
_TRIAL_HEATS = (0.012, 0.1)
_AWAY = 1e-5  # for each second that a group takes an event from home: enough to break ties


class Refiner:
    """Searches from feasible shifts. Its timetable keeps every rule after every step.

    Attributes:
        time_s: That timetable, by position.
    """

    def __init__(
        self,
        bank: CurveBank,
        chains: Chains,
        shifts: IntArray,
        aim: ZonedAim | NetworkAim,
        control: Control,
        random: np.random.Generator,
        threads: int,
    ) -> None:
        self._control, self.random, self._threads = control, random, threads
        self._railway, self.chains = bank.railway, chains
        self.time_s = chains.home_s + shifts[chains.event]
        self.windows = Windows(chains, self.time_s)
        parts = bank, self.chains, self.windows, control
        self.objective: Objective = (
            NetworkObjective(aim, *parts)
            if isinstance(aim, NetworkAim)
            else ZoneObjective(aim, *parts)
        )

    @property
    def shifts(self) -> IntArray:
        """The shifts of the timetable as it is now."""
        return self.chains.by_event(self.time_s - self.chains.home_s)

    def anneal(self, sweeps: int, hottest: float, coldest: float = _COLDEST) -> int:
        """Cool between two heats, in units of a run's energy, and return the sweeps made.

        It ends with a few sweeps at zero. When stopped it makes one of them, to settle.
        """
        objective, movable = self.objective, self.windows.movable
        objective.fill(self.time_s, self.random)
        ladder = np.geomspace(max(hottest, coldest), coldest, sweeps) * objective.run_energy
        work = max(int(movable.sum()) * objective.effort, 1)
        in_a_round = int(np.clip(_EVENTS_A_ROUND // work, 1, max(sweeps // _LEAST_ROUNDS, 1)))
        done, stop, count = 0, self._control.should_stop, slabs_for_threads(movable)
        rigid = rigid_groups(self._railway, self.chains, movable)
        while done < sweeps and not stop():
            self._shift_whole(rigid, ladder[done])
            done += self._round(count, ladder[done : done + in_a_round], objective.sweep)
            if objective.follows_load:
                objective.fill(self.time_s, self.random)
        for _ in range(_COLD_SWEEPS):
            self._shift_whole(rigid, 0.0)
            done += self._round(count, np.zeros(1), objective.sweep)
            if stop():
                break
        return done

    def try_reheating(self, sweeps: int) -> int:
        """Anneal each part of the day by itself, keep those that gain, and return the sweeps."""
        objective, before_s = self.objective, self.time_s.copy()
        assert isinstance(objective, ZoneObjective), "only its cost is exact enough to decide"
        objective.fill(self.time_s, self.random)
        hottest = np.exp(self.random.uniform(*np.log(_TRIAL_HEATS)))
        ladder = np.append(np.geomspace(hottest, _COLDEST, sweeps), np.zeros(_COLD_SWEEPS))

        def trial(
            time_s: IntArray, spans: IntArray, heat: Float32Array, seed: int, bounds: Bounds
        ) -> None:
            work = max(int(np.diff(spans).sum()) * objective.effort, 1)
            at_once = max(_EVENTS_BETWEEN_CHECKS // work, 1)
            for k in range(0, len(heat), at_once):
                if self._control.should_stop():
                    break
                objective.sweep(time_s, spans, heat[k : k + at_once], seed + k, bounds)
            objective.keep_the_better(time_s, before_s, spans)

        return self._round(slabs_for_trials(before_s), ladder * objective.run_energy, trial)

    def _shift_whole(self, groups: Groups | None, temperature: float) -> None:
        """Try to shift each of these groups as one."""
        if groups is not None:
            self.move_together(groups, self.random.permutation(len(groups.first) - 1), temperature)

    def move_together(self, groups: Groups, chosen: IntArray, temperature: float) -> int:
        """Try one move of each chosen group. Returns the work done, counted in events booked."""
        objective, seed = self.objective, int(self.random.integers(1 << 62))
        moves = GroupMoves(chosen, temperature, _AWAY * objective.run_energy, seed)
        return objective.move_together(self.time_s, self.windows.bounds(), groups, moves)

    def _round(self, count: int, temperatures: FloatArray, search: Callable[..., None]) -> int:
        """Cut the day into so many slabs, and search each at these temperatures."""
        self._control.check()
        time_s, objective, random = self.time_s, self.objective, self.random
        bounds, heat = self.windows.bounds(time_s), temperatures.astype(np.float32)
        slabs = cut_into_slabs(
            self.chains, time_s, objective.footprint, self.windows.movable, count, random
        )
        seeds = [int(random.integers(1 << 62)) for _ in slabs]

        def search_slab(spans: IntArray, seed: int) -> None:
            self._control.check()
            search(time_s, spans, heat, seed, bounds)

        if len(slabs) == 1:
            search_slab(slabs[0], seeds[0])
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(search_slab, slabs, seeds))
        return len(temperatures)
