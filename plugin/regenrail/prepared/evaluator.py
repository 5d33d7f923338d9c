"""Simulates timetables, all in the same way: on a punctual day, and on days in service."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.bound import least_possible_kwh
from regenrail.energy.choice import Supplies
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import SPARE_DWELL_S, LateRunning, Needs
from regenrail.energy.learnt_needs import LearntNeeds
from regenrail.energy.movements import Movements, movements_of
from regenrail.energy.supply import Metering, Sampling, Supply
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import Railway

# The days of one timetable together are solved for about this many seconds of a vehicle.
_SAMPLED_S, _SAMPLED_FOR_A_RANGE_S = 2_500_000, 500_000
_DAYS_FOR_A_RANGE, _ROUGH_DAYS = 2, 4
_TIMETABLES_KEPT = 4


class ServiceDays(NamedTuple):
    """The days in service that timetables are judged on."""

    running: LateRunning
    needs: Needs
    seed: list[int]
    days: int
    spare_s: int = SPARE_DWELL_S
    """The part of each baseline dwell that assumed needs take to be spare."""

    def as_run(self, times_s: IntArray) -> Iterator[IntArray]:
        """The times at which a timetable's events really happen, on each of these days."""
        return self.running.days(times_s, self.needs, self.seed, self.days)


@dataclass(frozen=True)
class InService:
    """One timetable on each day in service, and how late its arrivals are."""

    days: list[Metering]
    mean_lateness_s: float = 0.0
    p95_lateness_s: float = 0.0

    @property
    def energy_kwh(self) -> float:
        """The mean energy of a day."""
        return float(np.mean([day.energy_kwh for day in self.days]))

    @property
    def cost(self) -> float:
        """The mean bill of a day, or its energy where the tariff has no price."""
        return float(np.mean([day.cost for day in self.days]))


@dataclass(frozen=True)
class Simulation:
    """One timetable: its punctual day at every meter that is reported, and its days in service."""

    railway: Railway
    headline: Metering
    by_meter: dict[str, Metering]
    in_service: InService
    dwell_noise_s: float
    calibrated: bool = False
    spare_dwell_s: int | None = None
    """None unless the needs of its days in service are assumed."""


class Evaluator:
    """Meters the timetables of one railway.

    Attributes:
        supply: The one that gives the headline.
        service: None where there are no overruns, so that a day in service is the punctual one.
        unused: Warnings of options that have no effect, by their codes.
    """

    def __init__(
        self,
        bank: CurveBank,
        supplies: Supplies,
        service: ServiceDays | None,
        control: Control,
        *,
        load_flow: bool = False,
    ) -> None:
        self.bank, self.supplies, self.service, self._control = bank, supplies, service, control
        self.supply, *self._others = supplies.reported(load_flow=load_flow)
        self.unused: dict[str, str] = {}
        self.threads = os.cpu_count() or 1
        self._punctual: dict[bytes, Metering] = {}
        self._in_service: dict[bytes, InService] = {}

    @property
    def is_calibrated(self) -> bool:
        """Whether the days in service are drawn from a calibration."""
        return self.service is not None and isinstance(self.service.needs, LearntNeeds)

    def movements(self, times_s: IntArray) -> Movements:
        """Which power curve each train follows, and when, if events happen at these times."""
        return movements_of(self.bank, times_s, self._control)

    def meter(self, times_s: IntArray, supply: Supply | None = None) -> Metering:
        """Meters a punctual day, by default on the supply that gives the headline."""
        if supply not in (None, self.supply):
            return supply.meter(self.movements(times_s), self._control, self.threads)
        if (key := times_s.tobytes()) not in self._punctual:
            day = self.supply.meter(self.movements(times_s), self._control, self.threads)
            self._punctual = dict(list(self._punctual.items())[-_TIMETABLES_KEPT:]) | {key: day}
        return self._punctual[key]

    def in_service(self, times_s: IntArray) -> InService:
        """Meters a timetable on the days in service that a result reports. The answer is kept."""
        if self.service is None:
            return InService([self.meter(times_s)])
        if (key := times_s.tobytes()) not in self._in_service:
            self._in_service[key] = self.on_days(times_s, self.service)
        return self._in_service[key]

    def on_days(self, times_s: IntArray, service: ServiceDays) -> InService:
        """Meters a timetable on any days in service, on the supply that gives the headline."""
        sampling, days, lateness_s = self._sampling(service.days, _SAMPLED_S), [], []
        for actual_s in service.as_run(times_s):
            movements = self.movements(actual_s)
            days.append(self.supply.estimate(movements, sampling, self._control, self.threads))
            late_s = (actual_s - times_s)[ARRIVALS]
            lateness_s.append((late_s.mean(), np.percentile(late_s, 95)))
        return InService(days, *np.mean(lateness_s, axis=0))

    def rough_kwh(self, times_s: IntArray) -> float:
        """The energy of a day in service, from fewer days and seconds than a result reports."""
        service = self.service and self.service._replace(days=min(self.service.days, _ROUGH_DAYS))
        days_s = list(service.as_run(times_s)) if service else [times_s]
        return self._mean_kwh(self.supply, list(map(self.movements, days_s)))

    def no_spare_kwh(self, times_s: IntArray) -> float | None:
        """The energy of a day on which every call needs exactly its baseline dwell.

        None unless needs are assumed. A timetable that shortens no dwell has its punctual day.
        """
        if self.service is None or self.is_calibrated:
            return None
        baseline_s = self.bank.railway.baseline_s
        needs_s = np.maximum(
            baseline_s[DEPARTURES] - baseline_s[ARRIVALS], self.service.needs.floor_s
        )
        if np.array_equal(actual_s := self.service.running.as_run(times_s, needs_s), times_s):
            return self.meter(times_s).energy_kwh
        return self._mean_kwh(self.supply, [self.movements(actual_s)])

    def by_supply_kwh(self, times_s: IntArray) -> dict[str, float]:
        """Where the supply is assumed: the energy in service on each kind, from fewer days."""
        if not (alternatives := self.supplies.alternatives):
            return {}
        service = self.service and self.service._replace(days=_DAYS_FOR_A_RANGE)
        days = [
            self.movements(each) for each in (service.as_run(times_s) if service else [times_s])
        ]

        def mean_kwh(supply: Supply) -> float:
            if supply is self.supply:
                return self.in_service(times_s).energy_kwh
            return self._mean_kwh(supply, days)

        return {name: mean_kwh(supply) for name, supply in alternatives.items()}

    def least_possible_kwh(self, rules: ShiftRules) -> float | None:
        """A bound below the energy in service of every timetable that keeps these rules.

        There is none where a run may need longer than it is given, and so draw less.
        """
        late = None
        if service := self.service:
            random = np.random.default_rng(service.seed)
            runs, fastest_s, needs_s = (
                self.bank.railway.runs,
                service.running.fastest_s,
                np.zeros(1),
            )
            for _ in range(service.days):
                needs_s = needs_s + service.needs.draw(random)
                if (runs_s := service.needs.draw_runs(random)) is not None:
                    if (runs_s > rules.window_s(runs.departure, runs.arrival)[0]).any():
                        return None
                    fastest_s = np.fmin(fastest_s, runs_s).astype(np.int64)
            late = fastest_s, needs_s / service.days
        return least_possible_kwh(self.bank, rules, self.supply.braking_worth, late, self._control)

    def simulate(self, times_s: IntArray, headline: Metering | None = None) -> Simulation:
        """Every figure that a result gives of one timetable.

        ``headline`` is its punctual day, for a caller that has metered that already.
        """
        by_meter = {other.meter_name: self.meter(times_s, other) for other in self._others}
        by_meter[self.supply.meter_name] = headline = headline or self.meter(times_s)
        if self.service is None:
            return Simulation(self.bank.railway, headline, by_meter, InService([headline]), 0.0)
        noise_s = float(self.service.needs.overrun_s.mean().round(1 if self.is_calibrated else 6))
        days, spare_s = (
            self.in_service(times_s),
            None if self.is_calibrated else self.service.spare_s,
        )
        return Simulation(
            self.bank.railway, headline, by_meter, days, noise_s, self.is_calibrated, spare_s
        )

    def warnings(self) -> dict[str, str]:
        """Warnings about the supply and about the dwells that calls need, by their codes."""
        of_needs = self.service.needs.warnings if self.service else {}
        return self.supply.warnings | of_needs | self.unused

    def assumptions(self) -> dict[str, str]:
        """What these simulations assume, beyond the problem's own defaults."""
        assumed = {k: v for s in (self.supply, *self._others) for k, v in s.assumptions.items()}
        return assumed | (self.service.needs.assumptions if self.service else {})

    def _mean_kwh(self, supply: Supply, days: list[Movements]) -> float:
        sampling = self._sampling(len(days), _SAMPLED_FOR_A_RANGE_S)
        found = [supply.estimate(day, sampling, self._control, self.threads) for day in days]
        return InService(found).energy_kwh

    def _sampling(self, days: int, budget_s: int) -> Sampling:
        """The same seconds for every timetable, so that their errors largely cancel."""
        railway = self.bank.railway
        first, last = railway.first_departure, railway.last_arrival
        running_s = int((railway.baseline_s[last] - railway.baseline_s[first]).sum())
        return Sampling(1 + days * running_s // budget_s, np.random.default_rng(0))
