"""Fits a problem's assumed values, and a steady load, to meter readings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import BoolArray, FloatArray
from regenrail.calibration.meter import days as day_choice
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.estimation import Estimate, LinearModel, estimate, made_robust
from regenrail.calibration.meter.load_model import Linearised, LoadModel, fleet_of
from regenrail.calibration.meter.meters import by_substation
from regenrail.calibration.meter.simulation import SimulatedDay, Simulator
from regenrail.calibration.meter.unknowns import (
    AUXILIARIES,
    MASS,
    STABLED_LOAD,
    Unknowns,
    free_auxiliaries,
    unknowns_of,
)
from regenrail.calibration.replay import CONFIDENCE
from regenrail.control import Control
from regenrail.energy.tariff import DAY_S
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.uncertain_inputs import Value
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.readings.types import WHOLE_SUPPLY, Readings, Series
from regenrail_adapters.formats.records.days import Days
from regenrail_common.errors import InputError

HELD_OUT_SHARE = 0.25
_LEVEL_ERROR = 0.015
"""The standard deviation of the meter's and the simulator's own error, as a share."""
_MOST_ROUNDS, _SETTLED_SHARE = 4, 0.002
_CLEARLY_WORSE = 9.0
"""A rise in chi-squared of three standard deviations, by which the readings refute a choice."""
_MOST_STABLED_SHARE = 0.5
_WRONG_UNIT_FACTOR = 8


class Alternative(NamedTuple):
    """Another value of an input that is not fitted, and the fit that goes with it."""

    key: str
    value: Value
    found: Estimate


@dataclass(frozen=True)
class MeterFit:
    """The fitted values with their evidence. Arrays of kWh follow ``model.all``."""

    problem: Problem
    unknowns: Unknowns
    found: Estimate
    """The values of ``unknowns.fitted``, and then the steady load in kW."""
    choices: dict[str, Value]
    """The assumed choices that the readings refuted, each with what fits."""
    alternatives: list[Alternative]
    """Those that fit the readings as well."""
    model: LoadModel
    assumed_kwh: FloatArray
    trains_kwh: FloatArray
    """The trains alone, as simulated with the fitted values."""
    fitted_kwh: FloatArray
    is_held_out: BoolArray
    forecast_kwh: FloatArray
    """From a fit that did not see the readings held out."""
    assumed_day: SimulatedDay
    fitted_day: SimulatedDay
    stabled_kw: float
    """The mean over all hours of what the config says that stabled vehicles draw."""
    timetables: int
    simulations: int


def fit_to_meter(
    timetables: day_choice.Timetables,
    readings: Readings,
    config: Config,
    options: EvaluationOptions,
    days: Days,
    control: Control,
) -> MeterFit:
    """Raises ``InputError`` if the readings cannot be this line's. Warnings go to ``readings``."""
    problem, simulator = timetables.problem, Simulator(options, control)
    prepared = PreparedProblem(problem)
    if not prepared.railway.can_simulate:
        raise InputError("tracks", "the meter is fitted by simulation. Give every track's length.")
    unknowns, assumed = unknowns_of(prepared, options, readings), simulator.day(problem, {})
    substations = _substations(prepared, assumed, readings)
    meters = _on_local_time(by_substation(readings, substations), assumed, readings)

    day_starts_s = config.records.day_starts_s
    every = totals.daily_totals(meters.values(), day_starts_s)
    periods = day_choice.chosen_periods(every, days, readings)
    day_choice.warn_of_gaps(readings, every)
    first_day, last_day = int(periods.start_s[0] // DAY_S) - 2, int(periods.end_s[-1] // DAY_S) + 1
    problems, calendar, is_known = day_choice.calendar_of(timetables, first_day, last_day)
    periods = day_choice.ordinary_periods(
        periods, calendar if is_known else None, problem, readings
    )
    kept = np.concatenate(totals.days_of(periods))
    meters = {
        name: series.where(_lies_in(series, kept, day_starts_s)) for name, series in meters.items()
    }
    model = LoadModel(meters, calendar, readings, day_starts_s)
    assumed_kwh = model.trains_kwh([simulator.day(each, {}) for each in problems])
    ratio = model.all.kwh.sum() / max(assumed_kwh.sum(), 1e-9)
    if not 1 / _WRONG_UNIT_FACTOR < ratio < _WRONG_UNIT_FACTOR:
        cause = f"has {ratio:.3g} times the simulated energy, which no train explains."
        way_out = "Check the unit, any meter constant, and that the input is the metered line."
        raise InputError(readings.name, f"{cause} {way_out}")
    starts = totals.first_day(periods)
    held_out = round(HELD_OUT_SHARE * len(starts))
    is_held_out = model.day >= (starts[-held_out] if held_out else np.inf)

    def fit_of(own: Unknowns) -> MeterFit:
        return _Fitter(problems, simulator, model, own, config.meter.stabled_kw).fit(is_held_out)

    is_fitted = any(each.key == AUXILIARIES for each in unknowns.fitted)
    if not is_fitted and (given := free_auxiliaries(prepared)):
        freed = fit_of(unknowns._replace(fitted=[given, *unknowns.fitted]))
        if _contradicts(freed.found, float(given.value), readings):
            # No choice may change merely to make up for them.
            refuted = [each for each in unknowns.choices if each.key in freed.choices]
            unknowns = unknowns._replace(choices=refuted)
    return fit_of(unknowns)


def _substations(prepared: PreparedProblem, day: SimulatedDay, readings: Readings) -> list[str]:
    """The ids that a meter may have. Sections are no substations, unless each has a meter."""
    problem, names = prepared.problem, [name for name in day.kw if name != WHOLE_SUPPLY]
    if prepared.supplies.chosen.is_network:
        networks = [problem.power_network, *(e.power_network for e in problem.route_supplies)]
        return names if any(each.substations for each in networks) else []
    readings.warn(
        "fit_by_sections",
        "The supply is `sections`, which counts energy at the pantographs and reuses less braking "
        "energy than a network does. Such a fit is not your line's: set kind under [supply].",
    )
    return names if len(readings.meters) >= len(names) else []


def _contradicts(freed: Estimate, given_kw: float, readings: Readings) -> bool:
    """Whether a fit, whose first value is the auxiliaries, refutes those given. It warns if so."""
    kw, reach_kw = freed.values[0], ndtri((1 + CONFIDENCE) / 2) * freed.covariance[0, 0] ** 0.5
    if is_refuted := bool(abs(kw - given_kw) > reach_kw):
        readings.warn(
            "given_refuted",
            f"The readings point to auxiliaries of about {kw:.0f} kW, but {given_kw:g} were given "
            f'and are kept. Correct that, or write fit = ["{AUXILIARIES}"] under [meter].',
        )
    return is_refuted


def _on_local_time(
    meters: dict[str, Series], assumed: SimulatedDay, readings: Readings
) -> dict[str, Series]:
    """The readings, moved to the timetable's clock if they plainly are on another."""
    whole = totals.summed(list(meters.values()))
    if not len(whole.kwh):
        return meters
    if shift_s := day_choice.clock_error_s(whole, assumed.kw[WHOLE_SUPPLY]):
        readings.warn(
            "readings_shifted",
            f"The readings fit the timetable {abs(shift_s) / 60:g} minutes "
            f"{'later' if shift_s > 0 else 'earlier'}, and were moved. Check whether their times "
            "start or end an interval, and whether they are local.",
        )
    return {
        name: each._replace(start_s=each.start_s + shift_s, end_s=each.end_s + shift_s)
        for name, each in meters.items()
    }


def _lies_in(series: Series, days: np.typing.NDArray[np.int64], day_starts_s: int) -> BoolArray:
    first = totals.first_day(series, day_starts_s)
    return np.isin(first, days) & np.isin(first + totals.day_count(series) - 1, days)


class _Fitter:
    """Gauss-Newton, with the slopes simulated once and only the level simulated again."""

    def __init__(
        self,
        problems: list[Problem],
        simulator: Simulator,
        model: LoadModel,
        unknowns: Unknowns,
        stabled_kw: float | None,
    ) -> None:
        self._problems, self._simulator, self._model = problems, simulator, model
        self._unknowns, self._stabled_kw = unknowns, stabled_kw
        self._priors = unknowns.priors(model.mean_kw)
        self._every = np.ones(len(model.day), np.bool_)
        self._assumed = [simulator.day(problem, {}) for problem in problems]
        self._stabled_kwh = model.stabled_kwh(self._assumed)

    def fit(self, is_held_out: BoolArray) -> MeterFit:
        """Fit under the assumed choices, and change those that the readings refute."""
        model, choices = self._model, dict[str, Value]()
        while True:
            linear = self._converged(choices)
            weighted = made_robust(model.cells(linear, self._every), self._priors)
            found = self._judged(weighted, linear)
            others = [
                Alternative(key, value, self._judged(weighted, other))
                for key, value, other in self._other_choices(linear, choices, found)
            ]
            untried = (each for each in others if each.key not in (*choices, MASS))
            best = min(untried, key=lambda each: each.found.misfit, default=None)
            if best is None or best.found.misfit > found.misfit - _CLEARLY_WORSE:
                break
            choices[best.key] = best.value
        as_good = [each for each in others if each.found.misfit < found.misfit + _CLEARLY_WORSE]
        return MeterFit(
            problem=self._problems[0],
            unknowns=self._unknowns,
            found=found,
            choices=choices,
            alternatives=as_good,
            model=model,
            assumed_kwh=model.trains_kwh(self._assumed),
            trains_kwh=linear.trains_kwh,
            fitted_kwh=model.predicted_kwh(linear, found),
            is_held_out=is_held_out,
            forecast_kwh=model.predicted_kwh(linear, self._estimate(linear, ~is_held_out)),
            assumed_day=self._assumed[0],
            fitted_day=linear.main,
            stabled_kw=float(linear.stabled_kwh.sum() / model.steady_kwh().sum()),
            timetables=len(self._problems),
            simulations=self._simulator.count,
        )

    def _days(self, at: FloatArray, choices: Mapping[str, Value]) -> list[SimulatedDay]:
        values = {key: value for key, value in choices.items() if key != STABLED_LOAD}
        if MASS in choices or (at[:-1] != self._priors.mean[:-1]).any():
            values |= {each.key: float(at[k]) for k, each in enumerate(self._unknowns.fitted)}
        return [self._simulator.day(problem, values) for problem in self._problems]

    def _converged(self, choices: Mapping[str, Value]) -> Linearised:
        """The model around the values that fit best under these choices."""
        model, at = self._model, np.append(self._priors.mean[:-1], 0)
        days = self._days(at, choices)
        kwh, slopes = model.trains_kwh(days), []
        for k, step in enumerate(self._priors.deviation[:-1]):
            moved = at + step * (np.arange(len(at)) == k)
            slopes.append((model.trains_kwh(self._days(moved, choices)) - kwh) / step)
        stabled_kwh = float(choices.get(STABLED_LOAD, self._stabled_kw or 0)) * self._stabled_kwh
        columns = np.column_stack([*slopes, model.steady_kwh()])
        linear = Linearised(at, kwh, columns, stabled_kwh, days[0])
        for _ in range(_MOST_ROUNDS):
            at = np.append(self._estimate(linear, self._every).values[:-1], 0)
            expected_kwh = linear.trains_kwh + linear.slopes @ (at - linear.at)
            days = self._days(at, choices)
            linear = linear._replace(at=at, trains_kwh=model.trains_kwh(days), main=days[0])
            if abs(linear.trains_kwh.sum() / expected_kwh.sum() - 1) < _SETTLED_SHARE:
                break
        return linear

    def _estimate(self, linear: Linearised, chosen: BoolArray) -> Estimate:
        return estimate(made_robust(self._model.cells(linear, chosen), self._priors), self._priors)

    def _judged(self, weighted: LinearModel, linear: Linearised) -> Estimate:
        """The fit of ``linear`` with the weights of ``weighted``, so that misfits compare.

        The values allow for no error in the level, so that a config with them reproduces the meter.
        Their covariance and the misfit do allow for it.
        """
        cells = self._model.cells(linear, self._every, self._level_error)
        exact = estimate(weighted._replace(residual=cells.residual), self._priors)
        loose = estimate(cells._replace(deviation=weighted.deviation), self._priors)
        shift = loose.values - exact.values
        covariance = loose.covariance + np.outer(shift, shift)
        return exact._replace(covariance=covariance, misfit=loose.misfit)

    def _other_choices(
        self, linear: Linearised, choices: Mapping[str, Value], found: Estimate
    ) -> Iterator[tuple[str, Value, Linearised]]:
        """Other values of each choice, a given mass and the stabled load, each with its model."""
        for each in self._unknowns.choices:
            for value in (each.value, each.high, each.low):
                if value != choices.get(each.key, each.value):
                    days = self._days(linear.at, {**choices, each.key: value})
                    yield each.key, value, linear._replace(trains_kwh=self._model.trains_kwh(days))
        keys = [each.key for each in self._unknowns.fitted]
        for each in self._unknowns.given:
            # A mass that was given is kept, but its passengers are a guess that the rest bears.
            for kg in (each.high, each.low) if each.key == MASS and keys else ():
                days = self._days(linear.at, {**choices, MASS: kg})
                yield MASS, kg, linear._replace(trains_kwh=self._model.trains_kwh(days))
        shows_nights = totals.is_within_a_day(self._model.all).any()
        if self._stabled_kw is None and AUXILIARIES in keys and shows_nights:
            now_kw = float(choices.get(STABLED_LOAD, 0))
            most_kw = min(
                now_kw + found.values[-1] / fleet_of(self._assumed),
                _MOST_STABLED_SHARE * (found.values[keys.index(AUXILIARIES)] - now_kw) + now_kw,
            )
            for kw in sorted(set(np.rint(np.linspace(0, most_kw, 9)).tolist()) - {now_kw}):
                yield STABLED_LOAD, kw, linear._replace(stabled_kwh=kw * self._stabled_kwh)

    @cached_property
    def _level_error(self) -> float:
        """The deviation of the trains' energy that is left open by all that is not fitted."""
        shares = [_LEVEL_ERROR]
        for each in self._unknowns.held:
            far = max(each.low, each.high, key=lambda end: abs(float(end) - float(each.value)))
            kwh = self._simulator.day(self._problems[0], {each.key: far}).kwh
            shares.append((kwh / self._assumed[0].kwh - 1) / 2)
        return float(np.linalg.norm(shares))
