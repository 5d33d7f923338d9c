"""What the simulation says that each meter reads. All the fit's simulating is done here."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.energy.movements import Movements
from regenrail.energy.tariff import DAY_S, QUARTER_S, quarter_means_kw
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.uncertain_inputs import Value, with_values
from regenrail_adapters.formats.readings.types import HOUR_S, WHOLE_SUPPLY, Series

NO_TRAINS = -1
"""In place of a timetable, for a day without service."""
_QUARTERS = DAY_S // QUARTER_S


class SimulatedDay(NamedTuple):
    """One day in service. Each array has the mean of every quarter-hour from midnight."""

    kw: dict[str, FloatArray]
    """By substation, and for ``WHOLE_SUPPLY``."""
    vehicles: FloatArray
    """How many are in service."""
    train_km: float

    @property
    def kwh(self) -> float:
        """The day's energy at all substations."""
        return float(self.kw[WHOLE_SUPPLY].sum()) * QUARTER_S / HOUR_S


class Simulator:
    """Simulates the baselines of a line's timetables under other values of the inputs.

    Every simulation of a timetable has the same door times, so differences are the inputs' alone.
    """

    def __init__(self, options: EvaluationOptions, control: Control) -> None:
        self._options, self._control = options, control
        self._known: dict[tuple[int, frozenset[tuple[str, Value]]], SimulatedDay] = {}

    @property
    def count(self) -> int:
        """How many days it has simulated."""
        return len(self._known)

    def day(self, problem: Problem, values: Mapping[str, Value]) -> SimulatedDay:
        """The problem's baseline, with these values in place of its own."""
        if (key := (id(problem), frozenset(values.items()))) not in self._known:
            self._control.progress("meter", self.count / (self.count + 8))
            self._known[key] = self._simulated(*with_values(problem, self._options, values))
        return self._known[key]

    def _simulated(self, problem: Problem, options: EvaluationOptions) -> SimulatedDay:
        if problem.HasField("driving"):
            problem.driving.ClearField("new")  # the readings are of today's railway
        prepared = PreparedProblem(problem)
        evaluator = prepared.evaluator(options, self._control, default_noise_s=DEFAULT_OVERRUN_S)
        railway, times_s = prepared.railway, prepared.railway.baseline_s
        movements = evaluator.movements(
            next(evaluator.service.as_run(times_s)) if evaluator.service else times_s
        )
        kw = dict(evaluator.supply.meter(movements, self._control, evaluator.threads).quarters_kw)
        length = max(map(len, kw.values()))
        kw[WHOLE_SUPPLY] = np.sum(
            [np.pad(each, (0, length - len(each))) for each in kw.values()], 0
        )
        train_km = float(np.nansum(railway.tracks.length_m[railway.runs.track])) / 1000
        return SimulatedDay(kw, _vehicles(movements), train_km)


def _vehicles(movements: Movements) -> FloatArray:
    run_end_s = movements.run_start_s + movements.curves.duration_s[movements.run_curve]
    starts_s = np.append(movements.run_start_s, movements.dwell_start_s).clip(min=0)
    ends_s = np.append(run_end_s, movements.dwell_end_s).clip(min=0)
    change = np.bincount(starts_s, minlength=ends_s.max() + 1) - np.bincount(ends_s)
    return quarter_means_kw(0, change.cumsum().astype(np.float64))


class Calendar(NamedTuple):
    """Which of a line's timetables runs on each day from ``first_day``, counted from 1970."""

    first_day: int
    timetable: IntArray

    def timetable_on(self, day: IntArray) -> IntArray:
        """The timetable of each of these days, or ``NO_TRAINS``."""
        return self.timetable[day - self.first_day]

    def energy_kwh(self, profiles_kw: Sequence[FloatArray], series: Series) -> FloatArray:
        """What each reading would be, with each timetable drawing its profile from its midnight."""
        spill = max(map(len, profiles_kw))
        kw = np.zeros(len(self.timetable) * _QUARTERS + spill)
        for number, profile_kw in enumerate(profiles_kw):
            midnights = np.flatnonzero(self.timetable == number) * _QUARTERS
            quarters = np.add.outer(midnights, np.arange(len(profile_kw))).ravel()
            kw += np.bincount(quarters, np.tile(profile_kw, len(midnights)), len(kw))
        edges_s = self.first_day * DAY_S + QUARTER_S * np.arange(len(kw) + 1)
        so_far = np.append(0, kw.cumsum()) * QUARTER_S / HOUR_S
        return np.interp(series.end_s, edges_s, so_far) - np.interp(series.start_s, edges_s, so_far)
