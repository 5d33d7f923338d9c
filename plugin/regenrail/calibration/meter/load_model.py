"""The readings as trains plus other load, in the linear form that ``estimation`` takes.

The last unknown is always the steady load. The errors that it allows the simulation are
regenrail's own judgement, and docs/guides/meter.md lists them.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.days import distances_km
from regenrail.calibration.meter.estimation import Estimate, LinearModel
from regenrail.calibration.meter.simulation import Calendar, SimulatedDay
from regenrail.energy.tariff import DAY_S
from regenrail_adapters.formats.readings.types import HOUR_S, WHOLE_SUPPLY, Readings, Series

# Standard deviations, as shares of the energy.
_OF_AN_HOUR, _OF_A_DAY, _LEAST_OF_MEAN = 0.03, 0.01, 0.005
_OF_A_TIMETABLE, _OF_A_PERIOD, _OF_A_SUBSTATION = 0.02, 0.03, 0.25
_HOURS_A_PERIOD = 3


class Linearised(NamedTuple):
    """Each reading's simulated kWh at some values of the unknowns, and its slope in each."""

    at: FloatArray
    trains_kwh: FloatArray
    slopes: FloatArray
    """(readings, unknowns)"""
    stabled_kwh: FloatArray
    """What vehicles out of service draw, which is taken as known."""
    main: SimulatedDay
    """The chosen timetable's day."""


class LoadModel:
    """All meters' readings end to end. Those of one meter, timetable and hour form a cell.

    Attributes:
        day: The service day of each reading, or its first.
        meter: The position of each reading's meter in ``meters``.
    """

    def __init__(
        self,
        meters: Mapping[str, Series],
        calendar: Calendar,
        readings: Readings,
        day_starts_s: int,
    ) -> None:
        self.meters, self._calendar = meters, calendar
        self.all = Series._make(map(np.concatenate, zip(*meters.values(), strict=True)))
        self.meter = np.repeat(np.arange(len(meters)), [len(each.kwh) for each in meters.values()])
        self.day = totals.first_day(self.all, day_starts_s)
        is_short = totals.is_within_a_day(self.all)
        middle_s = (self.all.start_s + self.all.end_s) / 2
        self._hour = np.where(is_short, middle_s % DAY_S // HOUR_S, 24).astype(np.int64)
        is_long = totals.day_count(self.all) > 1
        self._timetable = np.where(is_long, 0, calendar.timetable_on(self.day))
        self._km = np.full(len(self.day), np.nan)
        if readings.train_km:
            long = self.all.where(~is_short)
            self._km[~is_short] = distances_km(long, readings) * totals.day_count(long)

    def trains_kwh(self, days: Sequence[SimulatedDay]) -> FloatArray:
        """Each reading as simulated, scaled to the distance really run where that is given."""
        kwh = [
            self._calendar.energy_kwh([day.kw.get(name, np.zeros(1)) for day in days], series)
            for name, series in self.meters.items()
        ]
        return np.concatenate(kwh) * self._service_share(days)

    def steady_kwh(self) -> FloatArray:
        """Each reading's part of one kW of steady load, if all meters share it equally."""
        return self.all.hours / len(self.meters)

    def stabled_kwh(self, days: Sequence[SimulatedDay]) -> FloatArray:
        """Each reading's part of one kW drawn by every vehicle that is out of service."""
        in_service = self._calendar.energy_kwh([day.vehicles for day in days], self.all)
        clock_hours = (self.all.end_s - self.all.start_s) / HOUR_S
        idle = fleet_of(days) * self.all.hours - in_service * self.all.hours / clock_hours
        quiet_kw = np.maximum(self._quiet_kw(), 1e-9)
        return np.asarray(idle.clip(min=0) * (quiet_kw / quiet_kw.sum())[self.meter])

    def cells(self, linear: Linearised, chosen: BoolArray, level_error: float = 0.0) -> LinearModel:
        """The chosen readings, added up by cell.

        ``level_error`` is the standard deviation of an error in all the trains' energy, as a share.
        """
        key = (self.meter * 25 + self._hour) * (self._timetable.max() + 2) + self._timetable + 1
        _, first, cell = np.unique(key[chosen], return_index=True, return_inverse=True)
        rows = np.flatnonzero(chosen)
        add = csr_array((np.ones(len(rows)), (cell, rows)), (len(first), len(chosen)))
        residual = self.all.kwh - linear.trains_kwh - linear.stabled_kwh
        measured, hours, trains = add @ self.all.kwh, add @ self.all.hours, add @ linear.trains_kwh
        scatter = residual[rows] - ((add @ residual) / hours)[cell] * self.all.hours[rows]
        meter, hour, timetable = (c[rows[first]] for c in (self.meter, self._hour, self._timetable))
        variance = (
            np.bincount(cell, scatter**2)
            + (np.where(hour < 24, _OF_AN_HOUR, _OF_A_DAY) * measured) ** 2
            + (_LEAST_OF_MEAN * self.mean_kw / len(self.meters) * hours) ** 2
        )
        period = (timetable + 1) * 25 + hour // _HOURS_A_PERIOD
        effects = np.column_stack(
            (
                self._meter_effects(meter, trains, hours, linear.main),
                level_error * trains,
                _OF_A_TIMETABLE * _contrasts(timetable, trains),
                _OF_A_PERIOD * _contrasts(np.where(hour < 24, period, 0), trains),
            )
        )
        return LinearModel(
            add @ residual, add @ linear.slopes, linear.at, effects, np.sqrt(variance)
        )

    def predicted_kwh(self, linear: Linearised, found: Estimate) -> FloatArray:
        """Each reading at the estimate. Only the sharing among meters is corrected, and no sum."""
        kwh = linear.trains_kwh + linear.stabled_kwh + linear.slopes @ (found.values - linear.at)
        each, none = np.arange(len(self.meters)), np.zeros(len(self.meters))
        for amounts, unit in (
            (linear.trains_kwh, (none + 1, none)),
            (self.all.hours, (none, none + 1)),
        ):
            effects = self._meter_effects(each, *unit, linear.main)
            kwh += amounts * (effects @ found.effects[: effects.shape[1]])[self.meter]
        return kwh

    @property
    def mean_kw(self) -> float:
        """The mean power of all meters together."""
        kwh, hours = (np.bincount(self.meter, each) for each in (self.all.kwh, self.all.hours))
        return float((kwh / hours).sum())

    def _quiet_kw(self) -> FloatArray:
        """Each meter's power at its quietest, which is at night where the readings show that."""
        return np.array([np.percentile(e.kwh / e.hours, 5) for e in self.meters.values()])

    def _meter_effects(
        self, meter: IntArray, trains_kwh: FloatArray, hours: FloatArray, main: SimulatedDay
    ) -> FloatArray:
        """A meter's part of the trains' load, and of the steady one, at the others' expense."""
        is_own = meter[:, None] == np.arange(len(self.meters))
        shares = np.array([np.sum(main.kw.get(name, 0)) for name in self.meters])
        of_trains = (is_own - shares / main.kw[WHOLE_SUPPLY].sum()) * trains_kwh[:, None]
        of_steady = (is_own - 1 / len(self.meters)) * hours[:, None] * self.mean_kw
        return _OF_A_SUBSTATION * np.column_stack((of_trains, of_steady))

    def _service_share(self, days: Sequence[SimulatedDay]) -> FloatArray:
        if np.isnan(self._km).all():
            return np.ones(len(self._km))
        by_day = [np.full(96, day.train_km / 24) for day in days]
        planned_km = self._calendar.energy_kwh(by_day, self.all)
        return np.where((self._km > 0) & (planned_km > 0), self._km / planned_km.clip(min=1e-9), 1)


def fleet_of(days: Sequence[SimulatedDay]) -> float:
    """The most vehicles that are in service at once."""
    return max(float(day.vehicles.max()) for day in days)


def _contrasts(group: IntArray, trains_kwh: FloatArray) -> FloatArray:
    """For each group, a rise in its trains' energy that leaves the sum over all groups alone."""
    own = (group[:, None] == np.unique(group)) * trains_kwh[:, None]
    return np.asarray(own - np.outer(trains_kwh, own.sum(axis=0) / max(trains_kwh.sum(), 1e-9)))
