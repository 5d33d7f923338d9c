"""Makes one call of a stop that a train lists twice in a row."""

from collections.abc import Sequence

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.schedule.repeats import warn_of_repeated_stops
from regenrail_adapters.formats.tables.timetable.listings import ListedCall, ListedTrain


def join_repeated_stops(listings: Sequence[ListedTrain], schedule: Schedule) -> None:
    """The call lasts from the first entry's first time to the last entry's last."""
    joined = []
    for train in listings:
        before: ListedCall | None = None
        for entry, length_m in zip(train.entries, [None, *train.lengths_m], strict=False):
            if not entry.readings:
                continue
            where = entry.station, entry.platform
            if before is None or (before.station, before.platform) != where or length_m:
                before = entry
                continue
            readings = [*before.readings, *entry.readings]
            first, last = readings[0], readings[-1]
            within = [each for each in readings if each not in (first, last)]
            before.arrival, before.departure, before.dwell = first, last, None
            before.within = [*before.within, *within]
            entry.arrival = entry.departure = None
            joined.append(train.id)
    warn_of_repeated_stops(schedule, joined)
