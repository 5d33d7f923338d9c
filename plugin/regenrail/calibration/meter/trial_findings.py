"""A metered trial, or the plan for one, as JSON and in words."""

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.calibration.meter import totals
from regenrail.calibration.meter.days import usual_day_type
from regenrail.calibration.meter.estimation import accuracy
from regenrail.calibration.meter.findings import (
    Findings,
    dates_of,
    readings_findings,
    readings_lines,
    warning_lines,
)
from regenrail.calibration.meter.trial import FEWEST_AFTER, POWER, Trial, trial_length
from regenrail.calibration.replay import CONFIDENCE
from regenrail.railway.physical import ways_of_driving
from regenrail_adapters.formats.readings.types import Readings
from regenrail_common.wording import counted

_ALTERNATING_CHANGES = 3
_DAYS_OF_A_SEASON = 28
_LIKELY_METERED_SHARE = (0.7, 1.4)


def trial_findings(
    trial: Trial, readings: Readings, problem: Problem, promise: tuple[float, float] | None
) -> Findings:
    """Everything that is reported. ``promise`` is a simulated day's kWh, before and after."""
    periods, is_new, days = trial.periods, trial.is_new, totals.day_count(trial.periods)
    daily_kwh, day = periods.kwh / days, totals.first_day(periods)
    fit = accuracy(
        periods.kwh[~is_new],
        trial.baseline_kwh[~is_new],
        len(day) - trial.regression.freedom - is_new.any(),
    )
    found: Findings = {
        "energy": "measured",
        "confidence": CONFIDENCE,
        "period": "day" if np.median(days) == 1 else "month" if np.median(days) > 20 else "reading",
        "baseline_periods": int((~is_new).sum()),
        "reporting_periods": int(is_new.sum()),
        "adjusted_for": trial.adjusted_for,
        "baseline_cv_rmse_percent": fit.cv_rmse_percent,
        "saving_percent": None,
        "interval_percent": None,
        "promised_kwh_per_day": None,
        "promised_percent": None,
        "days_needed": None,
    }
    if trial.saving:
        found |= _measured(trial, readings)
    if promise:
        is_usual = (days > 1) | (totals.day_type_of(day) == usual_day_type(problem, day))
        metered_kwh = float((trial.baseline_kwh / days)[is_usual].mean())
        share = (promise[0] - promise[1]) / metered_kwh
        found |= {"promised_kwh_per_day": promise[0] - promise[1], "promised_percent": 100 * share}
        _warn_of_scale(readings, promise[0] + 24 * problem.tariff.other_load_kw, metered_kwh)
        if len(set(ways_of_driving(problem))) > 1:
            message = "The promise is that of retiming alone. The meter shows the new driving too."
            readings.warn("promise_without_driving", message)
        if not trial.saving:
            lengths = trial_length(trial, is_usual, min(max(share, 0), 0.99))._asdict()
            scale = float(np.median(days))
            found["days_needed"] = {k: n and round(n * scale) for k, n in lengths.items()}
            found["power"] = POWER
            if np.ptp(day) < _DAYS_OF_A_SEASON:
                message = "Under four weeks of readings say little of how days vary. The lengths"
                readings.warn("readings_few", f"{message} of a trial are rough.")
    found["by_day"] = {
        "date": dates_of(day),
        "is_new": is_new.tolist(),
        "measured_kwh": daily_kwh.round(1).tolist(),
        "adjusted_baseline_kwh": (trial.baseline_kwh / days).round(1).tolist(),
    }
    found["verdict"] = _verdict(found)
    return found | readings_findings(readings, problem)


def _measured(trial: Trial, readings: Readings) -> Findings:
    assert trial.saving
    new = trial.periods.where(trial.is_new)
    used_kwh = float(new.kwh.sum() / totals.day_count(new).sum())
    saved_kwh = [used_kwh * percent / (100 - percent) for percent in trial.saving]
    # Weekends that keep the old timetable do not make a trial of weekdays alternate.
    types, counts = np.unique(trial.day_type[trial.is_new], return_counts=True)
    changes = np.count_nonzero(np.diff(trial.is_new[trial.day_type == types[counts.argmax()]]))
    alternates = changes >= _ALTERNATING_CHANGES
    old = trial.periods.where(~trial.is_new)
    if (fewest := min(int(totals.day_count(each).sum()) for each in (old, new))) < FEWEST_AFTER:
        message = f"One timetable has only {counted(fewest, 'day')}, too few to quote a saving"
        readings.warn("trial_short", f"{message}: one odd day would decide it. Run longer.")
    if not alternates:
        seasons = "" if "temperature" in trial.adjusted_for else " Give `temperature` too."
        readings.warn(
            "before_and_after",
            "The interval allows for the season and for drift, but any other change at the same "
            f"time counts as saving. Alternating days are safe from that.{seasons}",
        )
    return {
        "design": "alternating" if alternates else "before and after",
        "saving_percent": trial.saving.percent,
        "interval_percent": list(trial.saving[1:]),
        "saving_kwh_per_day": saved_kwh[0],
        "interval_kwh_per_day": saved_kwh[1:],
        "avoided_kwh": saved_kwh[0] * int(totals.day_count(new).sum()),
        "by_day_type": {
            name: {"saving_percent": each.percent, "interval_percent": list(each[1:])}
            for name, each in trial.by_day_type.items()
        },
    }


def _warn_of_scale(readings: Readings, simulated_kwh: float, metered_kwh: float) -> None:
    least, most = _LIKELY_METERED_SHARE
    if not least < metered_kwh / simulated_kwh < most:
        readings.warn(
            "promise_uncalibrated",
            f"The meter reads {metered_kwh:,.0f} kWh a day, and the simulation "
            f"{simulated_kwh:,.0f}. The promise may not be this meter's: run `calibrate --meter`.",
        )


def _verdict(found: Findings) -> str:
    """What the figures come to, in a sentence or two."""
    if lengths := found["days_needed"]:
        alternating, after = (
            counted(n, "day") if n else "over a year"
            for n in (lengths["alternating"], lengths["after"])
        )
        by = "" if found["period"] == "day" else f" by the {found['period']}"
        return (
            f"To show that with a chance of {POWER:.0%}, a trial needs {alternating} of old and "
            f"new in turn{by}, or {after} of the new timetable straight after these readings."
        )
    low, high = found["interval_percent"]
    text = "The interval holds 0, so the trial shows neither a saving nor a rise."
    text = "That is a saving, beyond chance." if low > 0 else text
    text = "That is a rise, beyond chance." if high < 0 else text
    if (promised := found["promised_percent"]) is not None:
        own = found["by_day_type"].get("weekday", found)["interval_percent"]
        place = "below" if promised < own[0] else "above" if promised > own[1] else "within"
        which = "weekdays' " * ("weekday" in found["by_day_type"])
        text += f" The simulation promised {promised:z.2f}%, which is {place} the {which}interval."
    return text


def trial_text(findings: Findings) -> str:
    """What was read, the measured saving or the length of a trial, and every warning."""
    period, adjusted = findings["period"], ", ".join(findings["adjusted_for"]) or "nothing"
    lines = [
        *readings_lines(findings),
        f"Baseline: {counted(findings['baseline_periods'], period)}, adjusted for {adjusted}; "
        f"CV(RMSE) {findings['baseline_cv_rmse_percent']:.1f}%",
    ]
    if findings["saving_percent"] is None:
        lines.append(
            f"Simulated saving {findings['promised_kwh_per_day']:z,.0f} kWh a day, which is "
            f"{findings['promised_percent']:z.2f}% of what the meter reads"
        )
    else:
        low_kwh, high_kwh = findings["interval_kwh_per_day"]
        reporting = counted(findings["reporting_periods"], period)
        lines += [
            f"Reporting period: {reporting}, {findings['design']}",
            f"Measured saving {_with_interval(findings)} of the metered energy",
            f"  {findings['saving_kwh_per_day']:z,.0f} kWh a day ({low_kwh:z,.0f} to "
            f"{high_kwh:z,.0f}), and {findings['avoided_kwh']:z,.0f} kWh in all",
            *(f"  {name}: {_with_interval(own)}" for name, own in findings["by_day_type"].items()),
        ]
    return "\n".join([*lines, findings["verdict"], *warning_lines(findings)])


def _with_interval(saving: Findings) -> str:
    low, high = saving["interval_percent"]
    return (
        f"{saving['saving_percent']:z.2f}% ({CONFIDENCE:.0%} interval {low:z.2f}% to {high:z.2f}%)"
    )
