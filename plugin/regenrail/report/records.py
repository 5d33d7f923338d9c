"""A calibration beside the timetables: planned against needed dwell, and lateness."""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail.prepared.problem import PreparedProblem

_SHARES = np.array([0.1, 0.5, 0.9])
_DAYS = 4
_LAYOVER = 4
"""A stay of this many usual dwells would flatten the chart, and is only in the table."""
_HIGHEST_PERCENTILE = 99


class PlatformRow(NamedTuple):
    """Means over the calls at one platform that the calibration has an entry for."""

    station: str
    platform: str
    recorded: int
    planned_s: float
    new_s: float
    needed_s: list[float]
    """At the 10th, 50th and 90th percentile."""
    spare_s: float
    """What the planned dwell has beyond the median need."""
    observed_late_s: float | None
    simulated_late_s: float


class RecordsSection(NamedTuple):
    """The table's rows in the order of the line, and the charts' data."""

    rows: list[PlatformRow]
    charts: dict[str, object]


def records_section(
    prepared: PreparedProblem, before_s: IntArray, after_s: IntArray
) -> RecordsSection | None:
    """The report's section on how the line really runs; None without a calibration."""
    railway, calibration = prepared.railway, prepared.problem.calibration
    if railway.calibrated is None:
        return None
    needs, entry = prepared.needs(0, DEFAULT_OVERRUN_S), railway.calibrated.dwells.row
    late_s = [
        (np.array([*prepared.running_with(needs).days(times_s, needs, [0], _DAYS)]) - times_s)[
            :, DEPARTURES
        ]
        for times_s in (before_s, after_s)
    ]
    planned_s, new_s = (each[DEPARTURES] - each[ARRIVALS] for each in (before_s, after_s))
    needed_s, rows = needs.quantiles(_SHARES), []
    spare_s = (planned_s - needed_s[:, 1]).clip(min=0)
    covered = np.flatnonzero(entry >= 0)
    at = railway.call_platform[covered]
    for number in dict.fromkeys(at.tolist()):
        own, platform = covered[at == number], prepared.problem.platforms[number]
        entries = [calibration.dwells[each] for each in np.unique(entry[own]).tolist()]
        seen = [each for each in entries if each.HasField("mean_lateness_s") and each.calls]
        total_s = sum(each.mean_lateness_s * each.calls for each in seen)
        rows.append(
            PlatformRow(
                platform.name or railway.station_ids[number],
                platform.id,
                sum(each.calls for each in entries),
                float(planned_s[own].mean()),
                float(new_s[own].mean()),
                needed_s[own].mean(axis=0).round(1).tolist(),
                float(spare_s[own].mean()),
                total_s / sum(each.calls for each in seen) if seen else None,
                float(late_s[0][:, own].mean()),
            )
        )

    def by_percentile(lateness_s: IntArray) -> list[float]:
        leaving_s = np.delete(lateness_s, railway.first_call[1:] - 1, axis=1)
        return list(np.percentile(leaving_s, list(shown)).tolist())

    observed = zip(
        calibration.percentiles, calibration.lateness_s or calibration.percentiles, strict=True
    )
    shown = {percentile: s for percentile, s in observed if 0 < percentile <= _HIGHEST_PERCENTILE}
    lateness = {
        "percentiles": list(shown),
        "observed": list(shown.values()) if calibration.lateness_s else [],
        "simulated": list(map(by_percentile, late_s)),
    }
    longest_s = _LAYOVER * np.max([np.median(planned_s), np.median(needed_s), 10])
    dwells = [
        [row.platform, round(row.planned_s, 1), round(row.new_s, 1), *row.needed_s]
        for row in rows
        if row.planned_s <= longest_s
    ]
    return RecordsSection(rows, {"neededDwells": dwells, "lateness": lateness})
