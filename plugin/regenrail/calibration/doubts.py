"""Warns of logs that read well, but whose times may not be those at which trains ran."""

import numpy as np

from regenrail.arrays import IntArray
from regenrail.calibration.matching import MatchedRecords
from regenrail.calibration.timetable_search import medians
from regenrail_adapters.formats.records.clocks import ZONE_STEP_S
from regenrail_adapters.formats.records.polls import SUPERSEDED
from regenrail_adapters.formats.records.resolution import step_s
from regenrail_adapters.formats.records.visits import Visits

_SAMPLE, _FEWEST = 50_000, 30
_MOST_OFFSET_S = 15
"""A train that waits for its time leaves within this of it."""


def warn_of_doubts(matched: MatchedRecords) -> None:
    """Add a warning for each sign that the times are forecast, made up or on a wrong clock."""
    records, visits = matched.records, matched.records.visits[:_SAMPLE]
    name, platform = records.name, matched.railway.call_platform[matched.call[:_SAMPLE]]
    if SUPERSEDED in records.account.left_out and _are_forecasts(visits):
        records.warn(
            "forecast_dwells",
            f"In {name}, most calls were last polled before the train had arrived, so their dwells "
            "are the feed's forecasts. Give a log that goes on until each train has left.",
        )
    if step_s(visits.time_s) == 1 and _are_constant(visits, platform):
        records.warn(
            "constant_dwells",
            f"In {name}, nearly every dwell at a platform is the same to the second. Unless trains "
            "really keep to that, one of the two times was worked out from the other, and shows "
            "nothing of what a dwell needs.",
        )
    if records.plan_step_s == 1 and (off_s := _clock_error_s(visits)):
        records.warn(
            "clock_off",
            f"In {name}, many trains leave exactly {abs(off_s)} s "
            f"{'after' if off_s > 0 else 'before'} their time. If its clock is off by that much, "
            "correct it: trains that waited for their time now seem to need all of their dwell.",
        )


def _are_forecasts(visits: Visits) -> bool:
    # A poll's time may be in another zone than its row's.
    ahead_s = (visits.arrival_s - visits.polled_s + ZONE_STEP_S / 2) % ZONE_STEP_S - ZONE_STEP_S / 2
    known_s = ahead_s[~np.isnan(ahead_s)]
    return len(known_s) >= _FEWEST and bool(np.median(known_s) > 0)


def _are_constant(visits: Visits, platform: IntArray) -> bool:
    """Only trains that are off their plan count, since a punctual line repeats its dwells too."""
    dwell_s = (visits.departure_s - visits.arrival_s).astype(np.float64)
    counts = (dwell_s > 0) & (visits.off_plan_s != 0) & ~visits.is_posed
    if counts.sum() < max(_FEWEST, 5 * len(np.unique(platform[counts]))):
        return False
    return bool(np.mean(dwell_s[counts] == medians(platform[counts], dwell_s[counts])) > 0.9)


def _clock_error_s(visits: Visits) -> int:
    """The lateness of a fifth or more of all departures, if no wait for time explains it."""
    late_s = visits.departure_s - visits.planned_departure_s
    values_s, counts = np.unique(late_s[~np.isnan(late_s)], return_counts=True)
    if counts.max(initial=0) < max(_FEWEST, counts.sum() / 5):
        return 0
    commonest_s = int(values_s[counts.argmax()])
    return commonest_s if abs(commonest_s) > _MOST_OFFSET_S else 0
