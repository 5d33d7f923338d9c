"""The figures that compare a regulated day with the same day unregulated, and its page."""

import numpy as np

from cscpp.v1.result_pb2 import EnergyIntensity
from regenrail.arrays import IntArray
from regenrail.energy.tariff import QUARTER_S
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail.railway.place_names import PlaceNames
from regenrail.regulate.regulated_day import Day, RegulatedDay
from regenrail.report import numbers
from regenrail.report.first_page.assumptions import Ranking, leading_assumptions
from regenrail.report.first_page.next_step import next_step
from regenrail.report.packing import histogram
from regenrail.report.rows import Row, amount
from regenrail.report.shell import render_page
from regenrail.report.stations import headway_irregularity_s
from regenrail.results.intensity import energy_intensity
from regenrail.results.passengers import passenger_impact
from regenrail.results.warning_ranks import ranked

_LABELS = {
    "Energy": {
        "energy_kwh": ("Energy", "kWh"),
        "kwh_per_train_km": ("A train-km", "kWh"),
        "kwh_per_car_km": ("A car-km", "kWh"),
        "traction_kwh": ("Drawn by trains, less braking", "kWh"),
        "wasted_kwh": ("Braking wasted", "kWh"),
        "losses_kwh": ("Losses", "kWh"),
        "energy_cost": ("Bill for energy", ""),
        "peak_cost": ("Bill for peaks", ""),
        "co2_kg": ("CO2", "kg"),
    },
    "Peaks": {
        "peak_1s_kw": ("Peak second, whole line", "kW"),
        "peak_15min_kw": ("Peak quarter-hour, whole line", "kW"),
        "feed_peak_1s_kw": ("Peak second, any one feed", "kW"),
    },
    "Passengers": {
        "mean_lateness_s": ("Arrivals late, mean", "s"),
        "p95_lateness_s": ("Arrivals late, 95th percentile", "s"),
        "max_lateness_s": ("Arrivals late, most", "s"),
        "early_departures": ("Departures ahead of the timetable", ""),
        "max_early_s": ("Furthest ahead", "s"),
        "mean_journey_s": ("End-to-end journey, mean", "s"),
        "max_journey_change_s": ("Journey, most over the timetable", "s"),
        "headway_irregularity_s": ("From one headway to the next", "s"),
        "mean_wait_change_s": ("Wait at the platform, over the timetable", "s"),
    },
}
_WINDOWS = {
    "RULE_KIND_SHIFT": "Events beyond their shift",
    "RULE_KIND_EARLY_DEPARTURE": "Departures too early",
    "RULE_KIND_DWELL": "Dwells outside their window",
    "RULE_KIND_HEADWAY_GROWTH": "Gaps that grow beyond their window",
    "RULE_KIND_RUN": "Runs outside their window",
    "RULE_KIND_TRAVEL": "Journeys outside their window",
}

Figures = dict[str, float | None]


def figures_of(day: Day, found: RegulatedDay) -> Figures:
    """The energy, peaks and punctuality of one way in which the day ran, by their summary keys.

    Lateness counts from the timetable that the day set out with, and an early train has none.
    """
    railway, metering, times_s = found.prepared.railway, day.metering, day.times_s
    late_s = (times_s - found.timetable_s)[_reaching(found)].clip(min=0)
    impact, whole = passenger_impact(railway, found.timetable_s, times_s), metering.whole
    journeys_s = times_s[railway.last_arrival] - times_s[railway.first_departure]
    intensity = energy_intensity(railway, metering.energy_kwh) or EnergyIntensity()
    figures = {
        "energy_kwh": metering.energy_kwh,
        "kwh_per_train_km": intensity.kwh_per_train_km or None,
        "kwh_per_car_km": intensity.kwh_per_car_km or None,
        "traction_kwh": metering.drawn_kwh - metering.regenerated_kwh,
        "wasted_kwh": metering.wasted_kwh,
        "losses_kwh": metering.losses_kwh,
        "energy_cost": metering.bill.energy_cost,
        "peak_cost": metering.bill.peak_cost,
        "co2_kg": metering.bill.co2_kg,
        "peak_1s_kw": whole.peak_1s_kw if whole else None,
        "peak_15min_kw": whole.peak_15min_kw if whole else None,
        "feed_peak_1s_kw": max((feed.peak_1s_kw for feed in metering.feeds), default=None),
        "mean_lateness_s": late_s.mean(),
        "p95_lateness_s": np.percentile(late_s, 95),
        "max_lateness_s": int(late_s.max()),
        "early_departures": impact.early_departures,
        "max_early_s": impact.max_early_s,
        "mean_journey_s": journeys_s.mean(),
        "max_journey_change_s": impact.max_travel_change_s,
        "headway_irregularity_s": headway_irregularity_s(railway, times_s),
        "mean_wait_change_s": impact.mean_wait_change_s,
    }
    return {k: v if v is None or isinstance(v, int) else float(v) for k, v in figures.items()}


def saving_percent(before: Day, after: Day) -> float:
    """How much less energy the meter reads on the second day, in percent."""
    before_kwh = before.metering.energy_kwh
    return float(numbers.percent(before_kwh - after.metering.energy_kwh, before_kwh))


def tables_of(found: RegulatedDay) -> dict[str, list[Row]]:
    """The regulated day beside the unregulated one, as rows under each of the page's headings."""
    days = found.unregulated, found.regulated
    before, after = (figures_of(day, found) for day in days)
    currency = found.prepared.problem.tariff.currency
    tables = {
        heading: [
            Row(*label, was, now, int(isinstance(was, float)))
            if heading == "Passengers"
            else amount(label[0], label[1] or currency, was, now)
            for key, label in labels.items()
            if (was := before[key]) is not None and (now := after[key]) is not None
        ]
        for heading, labels in _LABELS.items()
    }
    tables["Windows"] = [
        Row(_missed_words(kind), "", days[0].missed.get(kind, 0), days[1].missed.get(kind, 0))
        for kind in _WINDOWS | days[0].missed | days[1].missed
    ]
    return tables


def ranking_of(found: RegulatedDay) -> Ranking:
    """The assumptions that matter most. Where door times were given, the dwells are not one."""
    has_doors = any(each.name == "door_times" for each in found.assumptions)
    return leading_assumptions(
        each for each in found.assumptions if not (has_doors and each.name == "dwell_noise")
    )


def next_step_after(found: RegulatedDay) -> list[str]:
    """What to do about regulation, which is worth a trial only if it beats the plain rule."""
    saving, plain = (saving_percent(found.unregulated, d) for d in (found.regulated, found.plain))
    if max(saving, plain) <= 0:
        return ["Regulation saves nothing on this day. Try other days, or give it more room."]
    what = "the regulator" if saving > plain else "the plain rule"
    trial = f"try {what} on one line, on alternate days, and read the meter."
    return next_step([each.code for each in found.warnings], ranking_of(found), trial)


def warnings_of(found: RegulatedDay) -> list[tuple[str, str]]:
    """Each warning's code, and its message with stations' names."""
    names = PlaceNames(found.prepared.problem)
    return [(each.code, names.in_words(each.message)) for each in found.warnings]


def render_regulated(found: RegulatedDay) -> str:
    """``report.html`` for a regulated day."""
    railway, days = found.prepared.railway, (found.unregulated, found.regulated)
    shifts = [day.times_s - found.timetable_s for day in days]
    leaving = railway.runs.departure[~railway.runs.crossing]
    charts = {
        "names": ["Unregulated", "Regulated"],
        "departures": [histogram(each[leaving]) for each in shifts],
        "journeys": [
            histogram(s[railway.last_arrival] - s[railway.first_departure]) for s in shifts
        ],
        "runs": [histogram(railway.runs.time_s(each)) for each in shifts],
        "lateness": [
            _by_quarter(found.timetable_s[DEPARTURES], each[DEPARTURES]) for each in shifts
        ],
    }
    return render_page(
        "regenrail.report",
        "regulated.html",
        ("timeline.js", "regulated.js"),
        charts,
        problem=found.prepared.problem,
        found=found,
        supply=found.prepared.supplies.chosen.in_words,
        saving=saving_percent(*days),
        with_timetable=None
        if found.baseline is found.unregulated
        else saving_percent(found.baseline, found.regulated),
        plain_saving=saving_percent(found.unregulated, found.plain),
        plain=figures_of(found.plain, found),
        before=figures_of(days[0], found),
        after=figures_of(days[1], found),
        tables=tables_of(found),
        ranking=ranking_of(found),
        next_step=next_step_after(found),
        warnings=ranked(warnings_of(found)),
    )


def _reaching(found: RegulatedDay) -> IntArray:
    """The arrivals that have passengers on board."""
    railway = found.prepared.railway
    return np.delete(np.arange(len(found.timetable_s))[ARRIVALS], railway.first_call[:-1])


def _missed_words(kind: str) -> str:
    words = kind.removeprefix("RULE_KIND_").lower().replace("_", " ")
    return _WINDOWS.get(kind, f"Other windows missed: {words}")


def _by_quarter(due_s: IntArray, late_s: IntArray) -> list[list[float]]:
    """The middle of each quarter of an hour, and the mean lateness in it."""
    quarters, which, counts = np.unique(due_s // QUARTER_S, return_inverse=True, return_counts=True)
    means_s = np.bincount(which, late_s) / counts
    return [((quarters + 0.5) * QUARTER_S).tolist(), means_s.round(1).tolist()]
