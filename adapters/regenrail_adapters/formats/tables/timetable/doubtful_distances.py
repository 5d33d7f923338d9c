"""Finds the cell whose distance cannot be right."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.schedule.lengths import (
    ROUNDING_S,
    SLOWEST_KMH,
    is_too_far,
    stops_at_fault,
)
from regenrail_adapters.formats.tables.timetable.listings import ListedCall, ListedTrain
from regenrail_common.wording import some_of


def name_doubtful_distances(listings: Sequence[ListedTrain], schedule: Schedule) -> None:
    """Warn of the cells that make a run far too long or too short for every train's time."""
    sound: set[tuple[str, str]] = set()
    doubtful: dict[tuple[str, str], tuple[ListedCall, ListedCall]] = {}
    for train, trip in zip(listings, schedule.trips, strict=True):
        runs = zip(pairwise(train.stops), trip.run_lengths_m, strict=True)
        for run, (ends, length_m) in enumerate(runs):
            run_s, link = (
                trip.arrival_s[run + 1] - trip.departure_s[run],
                (ends[0].station, ends[1].station),
            )
            if length_m is None or link[0] == link[1]:
                continue
            if (
                is_too_far(length_m, run_s)
                or length_m <= max(0, run_s - ROUNDING_S) * SLOWEST_KMH / 3.6
            ):
                doubtful.setdefault(link, ends)
            else:
                sound.add(link)
    doubtful = {link: ends for link, ends in doubtful.items() if link not in sound}
    # Of the two ends of a single run, either may be wrong.
    uses = Counter(station for link in set(map(frozenset, doubtful)) for station in link)
    suspects = [each for each in stops_at_fault(doubtful, [*sound, *doubtful]) if uses[each] > 1]
    cells = {
        f"{call.distance.text!r} for {call.station} at {call.distance.place}": None
        for link, ends in doubtful.items()
        for call in ends
        if call.distance and (call.station in suspects or not set(link).intersection(suspects))
    }
    if cells:
        schedule.warn(
            "doubtful_distances",
            f"A distance does not fit the run times. Check {some_of(cells)}, and the unit.",
        )
