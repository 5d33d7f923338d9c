"""A fit to the meter as JSON, in words, and as the values of a config."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from regenrail.arrays import FloatArray
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.estimation import accuracy, indistinguishable
from regenrail.calibration.meter.findings import (
    Findings,
    dates_of,
    readings_findings,
    readings_lines,
    rounded,
    warning_lines,
)
from regenrail.calibration.meter.fit import MeterFit
from regenrail.calibration.meter.unknowns import MASS, STABLED_LOAD, STEADY_LOAD
from regenrail.calibration.replay import CONFIDENCE
from regenrail.energy.tariff import DAY_S, QUARTER_S
from regenrail_adapters.formats.readings.types import Readings
from regenrail_common.wording import counted

_HOURLY_LIMITS, _MONTHLY_LIMITS = (10, 30), (5, 15)
"""NMBE and CV(RMSE) in percent, within which ASHRAE Guideline 14 calls a simulation calibrated."""
_MATTERS_SHARE = 0.05
_DRIVING = {"coasting": "coasted", "cruise": "cruised", "flat-out": "ran flat out"}


class _Quantity(NamedTuple):
    key: str
    words: str
    unit: str
    assumed: float


def fit_findings(fit: MeterFit, readings: Readings) -> Findings:
    """Everything that is reported of a fit. It adds its own warnings to ``readings`` first."""
    quantities = [_Quantity(e.key, e.words, e.unit, float(e.value)) for e in fit.unknowns.fitted]
    quantities.append(_Quantity(STEADY_LOAD, "Steady other load", "kW", 0.0))
    groups = [[quantities[k] for k in group] for group in indistinguishable(fit.found.information)]
    alternatives = list(_alternatives(fit, quantities))
    held_out, model = list(_held_out(fit)), fit.model
    _warn(fit, held_out, readings)
    other_kw = float(fit.found.values[-1]) + fit.stabled_kw
    return {
        "energy": "simulated, fitted to the meter",
        "confidence": CONFIDENCE,
        "values": list(_values(fit, quantities)),
        "choices": fit.choices,
        "cannot_tell_apart": [[each.key for each in group] for group in groups],
        "alternatives": alternatives,
        "doubts": [*map(_group_text, groups), *(each["text"] for each in alternatives)],
        "given": [each.key for each in fit.unknowns.given],
        "not_fitted": [each.key for each in fit.unknowns.held],
        "held_out": held_out,
        "assumed_nmbe_percent": accuracy(model.all.kwh, fit.assumed_kwh).nmbe_percent,
        "trains_kwh": round(fit.fitted_day.kwh, 1),
        "assumed_trains_kwh": round(fit.assumed_day.kwh, 1),
        "other_load_kw": rounded(other_kw),
        "trains_share_percent": 100 * fit.fitted_day.kwh / (fit.fitted_day.kwh + 24 * other_kw),
        "timetables": fit.timetables,
        "simulations": fit.simulations,
        "by_meter": list(_by_meter(fit)),
        "by_day": _by_day(fit),
        "by_time_of_day": _by_time_of_day(fit),
    } | readings_findings(readings, fit.problem)


def _values(fit: MeterFit, quantities: list[_Quantity]) -> Iterator[Findings]:
    priors = fit.unknowns.priors(fit.model.mean_kw)
    reach = ndtri((1 + CONFIDENCE) / 2) * np.sqrt(fit.found.covariance.diagonal())
    for k, each in enumerate(quantities):
        value, bounds = fit.found.values[k], (priors.least[k], priors.most[k])
        others = [value, *(other.found.values[k] for other in fit.alternatives)]
        widest = min(others) - reach[k], max(others) + reach[k]
        yield each._asdict() | {
            "fitted": rounded(value),
            "interval": [*map(rounded, np.clip((value - reach[k], value + reach[k]), *bounds))],
            "interval_with_alternatives": [*map(rounded, np.clip(widest, *bounds))],
        }


def _alternatives(fit: MeterFit, quantities: list[_Quantity]) -> Iterator[Findings]:
    """Other choices that fit as well, each with the values that it would change."""
    now_kw = float(fit.choices.get(STABLED_LOAD, 0))
    stabled = [each for each in fit.alternatives if each.key == STABLED_LOAD]
    furthest = sorted(stabled, key=lambda each: abs(float(each.value) - now_kw))[-1:]
    masses = [each for each in fit.alternatives if each.key == MASS]
    kinds = [each for each in fit.alternatives if isinstance(each.value, str)]
    for each in (*kinds, *sorted(masses, key=lambda each: each.found.misfit)[:1], *furthest):
        moved = np.abs(each.found.values - fit.found.values) > _MATTERS_SHARE * fit.found.values
        values = [(quantities[k], rounded(each.found.values[k], 3)) for k in np.flatnonzero(moved)]
        if each.key == STABLED_LOAD:
            case = f"each stabled train drew {each.value:g} kW"
        elif each.key == MASS:
            case = f"the mass were {amount(float(each.value), 'kg')}"
        elif each.value in _DRIVING:
            case = f"trains {_DRIVING[str(each.value)]}"
        else:
            case = f"the supply were {each.value}"
        then = ", ".join(f"{q.words.lower()} {amount(value, q.unit)}" for q, value in values)
        text = f"The readings fit as well if {case}" + f", with {then}" * bool(then)
        yield {
            "key": each.key,
            "value": each.value,
            "values": {quantity.key: value for quantity, value in values},
            "text": f"{text}. {'Check' if each.key == MASS else 'If you know, set'} {each.key}.",
        }


def _group_text(group: list[_Quantity]) -> str:
    *names, last = (each.words.lower() for each in group)
    text = f"The readings cannot tell apart {', '.join(names)} and {last}"
    cure = "Measure one of them, and give it in the config."
    if group[-1].key == STEADY_LOAD:
        cure = "Readings by the hour or quarter-hour show the steady load, at night."
    return f"{text}: only their joint effect is fitted. {cure}"


def _held_out(fit: MeterFit) -> Iterator[Findings]:
    """The accuracy on the last readings, of a fit that did not see them."""
    model, unseen = fit.model, fit.is_held_out
    if not unseen.any():
        return
    start_s, day = model.all.start_s[unseen], model.day[unseen]
    is_month = np.median(totals.day_count(model.all)) > 1
    levels = [("month" if is_month else "day", day, _MONTHLY_LIMITS)]
    if totals.is_within_a_day(model.all).all():
        levels.append(
            (
                "hour" if model.all.step_s <= 3600 else "reading",
                (start_s // 3600).astype(np.int64),
                _HOURLY_LIMITS,
            )
        )
    for name, group, (most_bias, most_cv) in levels:
        which = np.unique(group, return_inverse=True)[1]
        measured, forecast = (
            np.bincount(which, e[unseen]).astype(np.float64)
            for e in (model.all.kwh, fit.forecast_kwh)
        )
        found = accuracy(measured, forecast)
        yield found._asdict() | {
            "by": name,
            "count": len(measured),
            "from": dates_of([day.min()])[0],
            "limits_percent": [most_bias, most_cv],
            "within_limits": abs(found.nmbe_percent) <= most_bias
            and found.cv_rmse_percent <= most_cv,
        }


def _warn(fit: MeterFit, held_out: list[Findings], readings: Readings) -> None:
    if not held_out:
        readings.warn("fit_untested", "There are too few readings to hold any out for a test.")
    if not all(each["within_limits"] for each in held_out):
        readings.warn(
            "fit_poor",
            "On the readings held out, the fit is outside the limits of ASHRAE Guideline 14. Check "
            "the timetable and the given values, or list those in doubt as `fit` under [meter].",
        )
    for each, value in zip(fit.unknowns.fitted, fit.found.values, strict=False):
        if not float(each.low) < value < float(each.high):
            readings.warn(
                "fit_implausible",
                f"{each.key} comes out at {amount(value, each.unit)}, at or beyond the end of its "
                "plausible range. It may stand in for something else that is wrong.",
            )
    if not fit.unknowns.fitted and "given_refuted" not in dict(readings.warnings):
        readings.warn(
            "nothing_assumed",
            "None of the train's values is assumed, so only the steady load is fitted. To fit one "
            'that was given, write fit = ["train.auxiliary_power_kw"] under [meter].',
        )
    for key, choice in fit.choices.items():
        message = f"The readings refute the assumed {key}. It is now {choice}; check that."
        readings.warn("choice_refuted", message)


def _by_meter(fit: MeterFit) -> Iterator[Findings]:
    model = fit.model
    hours = np.bincount(model.meter, model.all.hours)
    measured, trains = (
        np.bincount(model.meter, e) / hours for e in (model.all.kwh, fit.trains_kwh)
    )
    for k, name in enumerate(model.meters):
        yield {"meter": name, "measured_kw": rounded(measured[k]), "trains_kw": rounded(trains[k])}


def _series(fit: MeterFit) -> dict[str, FloatArray]:
    return {"measured": fit.model.all.kwh, "fitted": fit.fitted_kwh, "assumed": fit.assumed_kwh}


def _by_day(fit: MeterFit) -> Findings:
    """The kWh of each day, or of each longer reading by its first day. A gap lowers all alike."""
    days, which = np.unique(fit.model.day, return_inverse=True)
    sums = {
        f"{k}_kwh": np.bincount(which, kwh).round(1).tolist() for k, kwh in _series(fit).items()
    }
    return {"date": dates_of(days)} | sums


def _by_time_of_day(fit: MeterFit) -> Findings | None:
    """The mean power of all meters together; None unless every reading is of part of a day."""
    model = fit.model
    if not totals.is_within_a_day(model.all).all():
        return None
    slot_s = max(QUARTER_S, *(each.step_s for each in model.meters.values()))
    slots, which = np.unique(model.all.start_s % DAY_S // slot_s, return_inverse=True)
    cell, shape = model.meter * len(slots) + which, (len(model.meters), len(slots))
    hours = np.bincount(cell, model.all.hours, shape[0] * shape[1]).clip(min=1e-9)
    means = {
        f"{name}_kw": (np.bincount(cell, kwh, len(hours)) / hours)
        .reshape(shape)
        .sum(0)
        .round(1)
        .tolist()
        for name, kwh in _series(fit).items()
    }
    return {"time_s": ((slots + 0.5) * slot_s).tolist()} | means


def amount(value: float, unit: str) -> str:
    """A value to three digits or so, with its unit."""
    return (
        f"{rounded(value, 3):,g} {unit}".strip()
        if value < 1000
        else f"{rounded(value, 3):,.0f} {unit}".strip()
    )


def fit_text(findings: Findings) -> str:
    """What was read, what was fitted and how well, what stays in doubt, and every warning."""
    values = findings["values"]
    width = max(len(each["words"]) for each in values)
    lines = [*readings_lines(findings), f"Fitted, with {CONFIDENCE:.0%} intervals"]
    for each in values:
        low, high = (amount(end, "") for end in each["interval"])
        widest = " to ".join(amount(end, "") for end in each["interval_with_alternatives"])
        wider = f" ({widest} with the alternatives below)" * (widest != f"{low} to {high}")
        lines.append(
            f"  {each['words']:<{width}}  {amount(each['fitted'], each['unit']):<16} "
            f"{low} to {high}{wider}; {amount(each['assumed'], '')} was assumed"
        )
    if findings["given"]:
        lines.append(f"  Kept as given: {', '.join(findings['given'])}")
    lines.append(
        f"Trains use {findings['trains_kwh']:,.0f} kWh on this timetable's day, which is "
        f"{findings['trains_share_percent']:.0f}% of all that is metered"
    )
    for each in findings["held_out"]:
        verdict = "within" if each["within_limits"] else "outside"
        lines.append(
            f"Held out, {counted(each['count'], each['by'])} from {each['from']}: bias (NMBE) "
            f"{each['nmbe_percent']:+z.1f}%, CV(RMSE) {each['cv_rmse_percent']:.1f}%, {verdict} "
            "{}% and {}%".format(*each["limits_percent"])
        )
    if findings["doubts"]:
        lines += ["What the readings leave open", *(f"  {each}" for each in findings["doubts"])]
    return "\n".join([*lines, *warning_lines(findings)])


def config_values(findings: Findings) -> Iterator[tuple[str, object, str]]:
    """Each key that the fit sets, with its value and a comment."""
    grouped = {key for group in findings["cannot_tell_apart"] for key in group}
    *trains, steady = findings["values"]
    for each in trains:
        low, high = each["interval"]
        doubt = ", and not told apart from others" * (each["key"] in grouped)
        yield each["key"], each["fitted"], f"fitted to the meter: {low:g} to {high:g}{doubt}"
    yield (
        steady["key"],
        findings["other_load_kw"],
        "fitted to the meter: all that is not trains in service",
    )
    for key, choice in findings["choices"].items():
        yield key, choice, "fits the meter clearly better than what was assumed"
    if trains:
        keys = [each["key"] for each in trains]
        yield "meter.fit", keys, "still counted as assumed; take out any that you measure"
