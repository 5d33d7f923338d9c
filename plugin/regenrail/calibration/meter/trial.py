"""Measures a trial's saving on the meter, and says how long a trial must be.

This is IPMVP's Option C: the whole supply's energy is set against a baseline that is adjusted to
the conditions of the reporting period. Nothing is simulated.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.correlated import Regression
from regenrail.calibration.meter.days import distances_km, warn_of_unusual
from regenrail.calibration.replay import CONFIDENCE
from regenrail_adapters.formats.readings.types import Readings, Series
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

POWER = 0.8
"""The chance with which a planned trial is to show the saving."""
LONGEST_TRIAL_DAYS = 366

_MOST_PERIODS = 1100
_LEAST_FREEDOM, _FEWEST_OF_A_TYPE = 4, 3
_FEWEST_IN_TURN, FEWEST_AFTER = 10, 5
_FEWEST_LONG_IN_TURN, _FEWEST_LONG_AFTER = 6, 2
"""The same, for readings of weeks or months."""
_FEWEST_TO_SHOW_CORRELATION = 28
"""Alternating cancels what neighbouring days share, but a shorter trial cannot show that it did."""
_DAYS_FOR_EACH_WEEKDAY, _PERIODS_FOR_A_BEND, _PERIODS_FOR_TWO_BENDS = 42, 16, 90
_LEAST_KNOWN_SHARE = 0.8
_OTHER_DAYS = "other days"


class MeasuredSaving(NamedTuple):
    """In percent of the adjusted baseline, with its confidence interval."""

    percent: float
    low: float
    high: float


@dataclass(frozen=True)
class Trial:
    """Metered days or months, and the regression that explains them."""

    periods: Series
    is_new: BoolArray
    """All false for past readings alone."""
    day_type: np.typing.NDArray[np.str_]
    baseline_kwh: FloatArray
    """What the old timetable would have used in each period, by the conditions alone."""
    adjusted_for: list[str]
    regression: Regression
    saving: MeasuredSaving | None
    by_day_type: dict[str, MeasuredSaving]
    """Where types of day have enough days for a saving of their own."""


class TrialLength(NamedTuple):
    """How many readings a trial needs in each design; None if a year's would not do."""

    alternating: int | None
    """Old and new together."""
    after: int | None
    """With the new timetable, following the past readings."""


def measure(periods: Series, is_new: BoolArray, readings: Readings) -> Trial:
    """Regress the logarithm of the daily energy on the conditions and on the timetable.

    Raises ``InputError`` if there are too few days, or the timetable changes with a condition.
    """
    periods, is_new = _nearest_to_the_change(periods, is_new, readings)
    periods, is_new, conditions = _with_conditions(periods, is_new, readings)
    log_kwh = np.log(periods.kwh / totals.day_count(periods))
    is_odd = _unusual(periods, is_new, log_kwh, conditions, readings)
    warn_of_unusual(readings, totals.first_day(periods)[is_odd])
    periods, is_new, log_kwh = periods.where(~is_odd), is_new[~is_odd], log_kwh[~is_odd]
    day_type = _day_types(periods, readings)
    named = _independent(
        _columns(periods, day_type, {k: v[~is_odd] for k, v in conditions.items()})
    )
    savings = _savings_columns(day_type, is_new)
    if _keeps_to_days_of_the_week(periods, is_new):
        named = [each for each in named if each[0] != "day of the week"]
        message = "No day of the week ran both timetables, so any difference between those days"
        readings.warn("days_confounded", f"{message} counts as saving. Swap them each week.")
    columns = np.column_stack([*(column for _, column in named), *savings.values()])
    if len(log_kwh) < (fewest := columns.shape[1] + _LEAST_FREEDOM):
        found = counted(len(log_kwh), "usable day" if _are_days(periods) else "usable reading")
        raise InputError(readings.name, f"has {found}, and {fewest} are needed at least.")
    if np.linalg.matrix_rank(columns) < columns.shape[1]:
        cause = "the new timetable ran only on another kind of day, or with another train_km, than"
        raise InputError(readings.name, f"{cause} the old. Give days of both that are alike.")

    regression = Regression(_middle_day(periods), _period_days(periods), columns, log_kwh)
    units = np.eye(columns.shape[1])[len(named) :]
    weights = np.array([periods.kwh @ column for column in savings.values()])
    baseline = columns[:, : len(named)] @ regression.coefficients[: len(named)]
    if savings:
        # The cycle and the drift are among the errors, so the level is the reporting period's.
        baseline += (log_kwh - columns @ regression.coefficients)[is_new].mean() * is_new
    baseline += (log_kwh - baseline)[~is_new].mean() * ~is_new
    return Trial(
        periods=periods,
        is_new=is_new,
        day_type=day_type,
        baseline_kwh=np.exp(baseline) * totals.day_count(periods),
        adjusted_for=list(dict.fromkeys(name for name, _ in named if name)),
        regression=regression,
        saving=_saving(regression, weights / weights.sum() @ units) if savings else None,
        by_day_type={
            name: _saving(regression, unit)
            for name, unit in zip(savings, units, strict=True)
            if len(savings) > 1
        },
    )


def trial_length(past: Trial, is_usual: BoolArray, saving_share: float) -> TrialLength:
    """The shortest trials that show this saving with the chance ``POWER``.

    ``is_usual`` marks the past periods that are of the timetable's kind of day.
    """
    period_days, past_day = _period_days(past.periods), _middle_day(past.periods)[is_usual]
    ahead = past_day[-1] + period_days * np.arange(1, round(LONGEST_TRIAL_DAYS / period_days) + 1)
    if _are_days(past.periods):
        weekdays = totals.weekday_of(past_day.astype(np.int64))
        ahead = ahead[np.isin(totals.weekday_of(ahead.astype(np.int64)), weekdays)]
    past_day = past_day[-len(ahead) * 2 :]

    def fewest(error_of: Callable[[int], float], first: int, known: int) -> int | None:
        def is_enough(count: int) -> bool:
            freedom = min(known + count - 2, past.regression.freedom + count)
            reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) + stdtrit(freedom, POWER)
            return bool(reach * error_of(count) <= -np.log1p(-saving_share))

        counts = range(first, len(ahead) + 1)
        at = bisect_left(counts, True, key=is_enough)
        return counts[at] if at < len(counts) else None

    def alternating(count: int) -> float:
        error = past.regression.standard_error(ahead[:count], np.arange(count).astype(float) % 2)
        as_independent = 2 * past.regression.scatter(ahead[:count]) / count**0.5
        return max(error, as_independent) if count < _FEWEST_TO_SHOW_CORRELATION else error

    def after(count: int) -> float:
        is_new = np.append(np.zeros(len(past_day)), np.ones(count))
        return past.regression.standard_error(np.append(past_day, ahead[:count]), is_new)

    in_turn, straight = _FEWEST_LONG_IN_TURN, _FEWEST_LONG_AFTER
    if _are_days(past.periods):
        in_turn, straight = _FEWEST_IN_TURN, FEWEST_AFTER
    return TrialLength(fewest(alternating, in_turn, 0), fewest(after, straight, len(past_day)))


def _saving(regression: Regression, contrast: FloatArray) -> MeasuredSaving:
    shares = 0.5, (1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2
    return MeasuredSaving(
        *(-100 * float(np.expm1(regression.quantile(contrast, s))) for s in shares)
    )


def _keeps_to_days_of_the_week(periods: Series, is_new: BoolArray) -> bool:
    weekday = totals.weekday_of(totals.first_day(periods))
    return (
        bool(_are_days(periods) and is_new.any())
        and not np.isin(weekday[is_new], weekday[~is_new]).any()
    )


def _are_days(periods: Series) -> bool:
    return _period_days(periods) == 1


def _period_days(periods: Series) -> float:
    return float(np.median(totals.day_count(periods)))


def _middle_day(periods: Series) -> FloatArray:
    return totals.first_day(periods) + totals.day_count(periods) / 2


def _nearest_to_the_change(
    periods: Series, is_new: BoolArray, readings: Readings
) -> tuple[Series, BoolArray]:
    if len(is_new) <= _MOST_PERIODS:
        return periods, is_new
    change = int(is_new.argmax()) if is_new.any() else len(is_new)
    kept = np.sort(np.argsort(np.abs(np.arange(len(is_new)) - change))[:_MOST_PERIODS])
    readings.warn("days_unused", f"Only the {_MOST_PERIODS:,} days nearest the change are used.")
    return periods.where(kept), is_new[kept]


def _with_conditions(
    periods: Series, is_new: BoolArray, readings: Readings
) -> tuple[Series, BoolArray, dict[str, FloatArray]]:
    """Each condition that most periods have, and the periods that have them all."""
    degrees = [
        [readings.temperature_c.get(d, np.nan) for d in own] for own in totals.days_of(periods)
    ]
    km = distances_km(periods, readings)
    given = {
        "distance run": np.log(np.where(km > 0, km, np.nan)),
        "temperature": np.array([np.mean(own) for own in degrees]),
    }
    warn_of_unusual(readings, totals.first_day(periods)[periods.kwh <= 0])
    conditions, is_whole = {}, periods.kwh > 0
    for name, values in given.items():
        lacking = totals.first_day(periods)[np.isnan(values)]
        is_known = [~np.isnan(values[side]) for side in (is_new, ~is_new) if side.any()]
        if all(each.mean() >= _LEAST_KNOWN_SHARE for each in is_known):
            conditions[name], is_whole = values, is_whole & ~np.isnan(values)
            if len(lacking):
                message = f"Left out the days with no {name}: {totals.dates_text(lacking)}."
                readings.warn("conditions_missing", message)
        elif len(lacking) < len(values):
            readings.warn("conditions_missing", f"Too few days have a {name}, so it is not used.")
    if not is_whole.any():
        raise InputError(readings.name, "has no day with a positive energy. Check its signs.")
    return (
        periods.where(is_whole),
        is_new[is_whole],
        {k: v[is_whole] for k, v in conditions.items()},
    )


def _day_types(periods: Series, readings: Readings) -> np.typing.NDArray[np.str_]:
    day = totals.first_day(periods)
    if not _are_days(periods):
        return np.full(len(day), "all")
    by_weekday = zip(day.tolist(), totals.day_type_of(day), strict=True)
    return np.array([readings.day_type.get(d) or totals.DAY_TYPES[t] for d, t in by_weekday])


def _columns(
    periods: Series, day_type: np.typing.NDArray[np.str_], conditions: dict[str, FloatArray]
) -> Iterator[tuple[str, FloatArray]]:
    """The routine adjustments, each with its name. Longer records afford more of them."""
    count = len(day_type)
    yield "", np.ones(count)
    for each in np.unique(day_type):
        yield "kind of day", 1.0 * (day_type == each)
    if _are_days(periods) and count >= _DAYS_FOR_EACH_WEEKDAY:
        weekday = totals.weekday_of(totals.first_day(periods))
        for number in range(len(totals.WEEKDAYS)):
            yield "day of the week", 1.0 * (weekday == number)
    for name, values in conditions.items():
        yield name, values - values.mean()
    if (degrees := conditions.get("temperature")) is not None and count >= _PERIODS_FOR_A_BEND:
        # Heating and cooling both cost energy, so the line bends.
        shares = (25, 50, 75) if count >= _PERIODS_FOR_TWO_BENDS else (50,)
        for bend in np.percentile(degrees, shares):
            yield "temperature", (degrees - bend).clip(min=0)


def _independent(named: Iterator[tuple[str, FloatArray]]) -> list[tuple[str, FloatArray]]:
    """Those columns that add something to the ones before them."""
    kept: list[tuple[str, FloatArray]] = []
    for name, column in named:
        matrix = np.column_stack([*(each for _, each in kept), column])
        if np.linalg.matrix_rank(matrix, 1e-8) > len(kept):
            kept.append((name, column))
    return kept


def _savings_columns(
    day_type: np.typing.NDArray[np.str_], is_new: BoolArray
) -> dict[str, FloatArray]:
    """A saving for each type of day with enough days on both sides.

    The rest share one if together they have enough, and else join the commonest.
    """
    if not is_new.any():
        return {}
    types, counts = np.unique(day_type[is_new], return_counts=True)
    own = [
        str(each)
        for each in types[np.argsort(-counts, kind="stable")]
        if min((day_type[side] == each).sum() for side in (is_new, ~is_new)) >= _FEWEST_OF_A_TYPE
    ] or ["all"]
    is_rest = ~np.isin(day_type, own)
    is_paired = is_rest & np.isin(day_type, np.intersect1d(day_type[is_new], day_type[~is_new]))
    are_enough = min(is_paired[is_new].sum(), is_paired[~is_new].sum()) >= _FEWEST_OF_A_TYPE
    if are_enough and own != ["all"]:
        own.append(_OTHER_DAYS)
    group = np.where(is_rest, _OTHER_DAYS if _OTHER_DAYS in own else own[0], day_type)
    return {name: 1.0 * (is_new & (group == name)) for name in own}


def _unusual(
    periods: Series,
    is_new: BoolArray,
    log_kwh: FloatArray,
    conditions: dict[str, FloatArray],
    readings: Readings,
) -> BoolArray:
    """The days that neither their conditions nor their neighbours on the same timetable explain."""
    is_odd = np.zeros(len(is_new), np.bool_)
    if _are_days(periods):
        named = _columns(periods, _day_types(periods, readings), conditions)
        columns = np.column_stack([*(column for _, column in named), is_new])
        weights: FloatArray = np.ones(len(is_new))
        for _ in range(8):  # towards least absolute deviations, which a holiday does not pull
            line = np.linalg.lstsq(columns * weights[:, None], log_kwh * weights)[0]
            weights = np.maximum(np.abs(log_kwh - columns @ line), 0.02) ** -0.5
        side: IntArray = is_new.astype(np.int64)
        is_odd = totals.unusual(log_kwh - columns @ line, side)
    return is_odd
