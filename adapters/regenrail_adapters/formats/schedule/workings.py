"""A trip by all of its timing points, and by the days on which it runs."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from regenrail_adapters.formats.schedule.day import Trip
from regenrail_adapters.formats.schedule.time_rules import Instant

DAY_S = 24 * 3600
EVERY_DAY = -1


@dataclass(slots=True, eq=False)
class Working:
    """One run of a trip, which may pass some of its points without stopping."""

    trip: Trip
    """All of its points, with times that count from the midnight of the chosen day."""
    calls: Sequence[int]
    """The positions of the points at which it stops, among them the first and the last."""
    is_train: bool = True
    """Whether this is a train of the problem, and not a fixed trip or a run of another day."""
    day_types: int = EVERY_DAY
    """One bit for each day type on which it runs. Workings that share none never meet."""

    @property
    def passes(self) -> bool:
        return len(self.calls) < len(self.trip.stop_ids)

    def stopping(self) -> Trip:
        """The trip from stop to stop, without its passing points."""
        trip, calls = self.trip, self.calls
        if not self.passes:
            return trip
        runs_m = (trip.run_lengths_m[start:end] for start, end in pairwise(calls))
        return replace(
            trip,
            stop_ids=[trip.stop_ids[point] for point in calls],
            arrival_s=[trip.arrival_s[point] for point in calls],
            departure_s=[trip.departure_s[point] for point in calls],
            sequence=[trip.sequence[point] for point in calls if trip.sequence],
            run_lengths_m=[sum(filter(None, m)) if m and None not in m else None for m in runs_m],
        )

    def arrival(self, point: int) -> Instant:
        return self._instant(point, self.trip.arrival_s[point], leaves=False)

    def departure(self, point: int) -> Instant:
        return self._instant(point, self.trip.departure_s[point], leaves=True)

    def _instant(self, point: int, time_s: int, *, leaves: bool) -> Instant:
        trip = self.trip
        point %= len(trip.stop_ids)
        call = bisect_right(self.calls, point) - 1
        if self.calls[call] == point:
            return Instant(trip.id, 1000 * time_s, 2 * call + leaves, 2 * call + leaves)
        left_s, came_s = trip.departure_s[self.calls[call]], trip.arrival_s[self.calls[call + 1]]
        return passing_instant(trip.id, call, left_s, time_s, came_s)


def passing_instant(train_id: str, run: int, left_s: int, time_s: int, came_s: int) -> Instant:
    """The ``Instant`` at ``time_s`` on a run that leaves at ``left_s`` and ends at ``came_s``."""
    share = Fraction(time_s - left_s, max(came_s - left_s, 1))
    return Instant(train_id, 1000 * time_s, 2 * run + 1, 2 * run + 2, share)
