"""A stop that a timetable lists twice in a row, which is one call and no run."""

from collections.abc import Sequence

from regenrail_adapters.formats.schedule.day import Schedule
from regenrail_common.wording import counted, some_of


def warn_of_repeated_stops(schedule: Schedule, trip_ids: Sequence[str]) -> None:
    """Say in which trips two such entries were joined."""
    if trips := dict.fromkeys(trip_ids):
        schedule.warn(
            "stops_repeated",
            f"A stop is listed twice in a row in {counted(len(trips), 'trip')} ({some_of(trips)}). "
            "That is read as one call, from the first arrival to the last departure.",
        )


def within_call_s(time_s: float, old_s: Sequence[float], new_s: Sequence[float]) -> int:
    """A time between a call's old arrival and departure, at the same share of the new ones."""
    share = (time_s - old_s[0]) / max(old_s[1] - old_s[0], 1)
    return round(new_s[0] + share * (new_s[1] - new_s[0]))
