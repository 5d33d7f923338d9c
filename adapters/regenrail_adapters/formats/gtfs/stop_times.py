"""Each trip's calls, checked and in order."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from operator import eq, itemgetter
from sys import intern

from regenrail_adapters.formats.gtfs import values
from regenrail_adapters.formats.gtfs.feed import Feed, Row
from regenrail_adapters.formats.schedule.workings import DAY_S
from regenrail_common.clock import format_clock
from regenrail_common.errors import LimitError
from regenrail_common.wording import suggestion

MAX_CALLS = 2_500_000
"""The most calls in one day, with frequencies expanded. New York has about 200,000."""

FILE = "stop_times.txt"
_REQUIRED = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
_OPTIONAL = ("shape_dist_traveled", "pickup_type", "drop_off_type", "timepoint")
_NOT_ALLOWED = "1"


@dataclass(slots=True)
class Calls:
    """The calls of one trip, as parallel lists. A time or distance that is blank is None."""

    lines: list[int] = field(default_factory=list)
    sequence: list[int] = field(default_factory=list)
    stop_ids: list[str] = field(default_factory=list)
    times_s: list[tuple[int, int] | None] = field(default_factory=list)
    distances: list[float | None] = field(default_factory=list)
    boarding: list[bool] = field(default_factory=list)
    alighting: list[bool] = field(default_factory=list)
    approximate: int = 0
    """How many of its times the feed itself marks as approximate."""
    wrapped: bool = False
    """The feed's clock went back to 00:00 during the trip."""
    repeats: bool = False
    """A stop has several rows in a row, which are one call here."""

    def stopping(self) -> Sequence[int]:
        """The positions of the rows at which the train stops.

        It passes a point on the way that has no dwell, and where nobody may board or alight.
        """
        every = range(len(self.stop_ids))
        if all(self.boarding[1:-1]):
            return every
        ends = (0, len(every) - 1)
        dwells = [bool(times and times[0] < times[1]) for times in self.times_s]
        return [n for n in every if n in ends or self.boarding[n] or self.alighting[n] or dwells[n]]

    def filled_times_s(self, run_lengths_m: Sequence[float]) -> list[tuple[int, int]]:
        """Arrivals and departures, with the blank ones in proportion to the distance."""
        known = [(index, times) for index, times in enumerate(self.times_s) if times]
        if len(known) == len(self.times_s):
            return [times for _, times in known]
        filled = [times for _, times in known[:1]]
        for (start, (_, left_s)), (end, times) in pairwise(known):
            along_m = list(accumulate(max(length, 1) for length in run_lengths_m[start:end]))
            for passed_m in along_m[:-1]:
                passing_s = left_s + round((times[0] - left_s) * passed_m / along_m[-1])
                filled.append((passing_s, passing_s))
            filled.append(times)
        return filled


def read_rows(
    feed: Feed, wanted: Collection[str], known: Container[str]
) -> tuple[dict[str, list[Row]], list[str]]:
    """The rows of the wanted trips, and the trips that have rows but are not known."""
    rows: dict[str, list[Row]] = {trip_id: [] for trip_id in wanted}
    trip_filter = _TripFilter(rows, known)
    for count, (line, row) in enumerate(feed.rows(FILE, _REQUIRED, _OPTIONAL, only=trip_filter), 1):
        if count > MAX_CALLS:
            raise too_many_calls(FILE)
        if row[0]:
            rows[row[0]].append((line, tuple(map(intern, row[1:]))))
        else:
            feed.unread.note(FILE, line, "no trip_id")
    return rows, sorted(trip_filter.unknown)


class _TripFilter:
    """Contains the wanted trips and a blank id, and notes the unknown ones that it meets."""

    def __init__(self, wanted: Container[str], known: Container[str]) -> None:
        self._wanted, self._known = wanted, known
        self.unknown: set[str] = set()

    def __contains__(self, trip_id: object) -> bool:
        if trip_id and trip_id not in self._known:
            self.unknown.add(str(trip_id))
        return trip_id in self._wanted or not trip_id


def too_many_calls(file_name: str) -> LimitError:
    return LimitError(file_name, f"the day has over {MAX_CALLS:,} calls. Choose fewer routes.")


def parse_calls(trip_id: str, rows: list[Row], stop_ids: Collection[str]) -> Calls:
    """Sort and check one trip's rows."""
    numbered = sorted(
        ((values.whole_number(FILE, n, "stop_sequence", row[0]), n, row) for n, row in rows),
        key=itemgetter(0),
    )
    for (number, first_line, _), (again, line, _) in pairwise(numbered):
        if number == again:
            raise values.error_at(
                FILE,
                line,
                f"trip {trip_id} has stop_sequence {number} on line {first_line} too. "
                "Remove or renumber one of the two.",
            )
    calls = Calls()
    for number, line, row in numbered:
        _, stop_id, arrival, departure, distance, pickup, drop_off, timepoint = row
        if stop_id not in stop_ids:
            raise values.error_at(
                FILE,
                line,
                f"trip {trip_id} calls at {stop_id!r}, which is not in stops.txt. "
                + suggestion(stop_id, stop_ids),
            )
        calls.lines.append(line)
        calls.sequence.append(number)
        calls.stop_ids.append(stop_id)
        calls.times_s.append(_times_s(line, arrival, departure))
        calls.distances.append(
            values.number(FILE, line, "shape_dist_traveled", distance) if distance else None
        )
        calls.boarding.append(values.code(pickup) != _NOT_ALLOWED)
        calls.alighting.append(values.code(drop_off) != _NOT_ALLOWED)
        if timepoint and calls.times_s[-1] and values.code(timepoint) == "0":
            calls.approximate += 1
    if any(map(eq, calls.stop_ids, calls.stop_ids[1:])):
        _join_repeats(calls)
    _check_times(trip_id, calls)
    return calls


def _join_repeats(calls: Calls) -> None:
    """Make one call of rows for the same stop, unless their distances show a loop between them."""
    steps = [b - a for a, b in pairwise(calls.distances) if a is not None and b is not None]
    for n in reversed(range(1, len(calls.stop_ids))):
        start, end = calls.distances[n - 1 : n + 1]
        is_loop = start is not None and end is not None and end - start > max(steps) / 10
        if calls.stop_ids[n - 1] != calls.stop_ids[n] or is_loop:
            continue
        first, last = calls.times_s[n - 1 : n + 1]
        if first and last:
            calls.times_s[n - 1] = first[0], last[1]
        for allowed in (calls.boarding, calls.alighting):
            allowed[n - 1] = allowed[n] = allowed[n - 1] or allowed[n]
        spare = n if first else n - 1
        del calls.lines[spare], calls.sequence[spare], calls.stop_ids[spare]
        del calls.times_s[spare], calls.distances[spare]
        del calls.boarding[spare], calls.alighting[spare]
        calls.repeats = True


def _times_s(line: int, arrival: str, departure: str) -> tuple[int, int] | None:
    if not (arrival or departure):
        return None
    came = ("arrival_time", arrival) if arrival else ("departure_time", departure)
    left = ("departure_time", departure or arrival)
    return values.time_s(FILE, line, *came), values.time_s(FILE, line, *left)


def _check_times(trip_id: str, calls: Calls) -> None:
    """Unwrap times that pass midnight as 00:00, and refuse those that run backwards."""
    for end in (0, -1) if calls.lines else ():
        if calls.times_s[end] is None:
            raise values.error_at(
                FILE,
                calls.lines[end],
                f"trip {trip_id} has no time at its {'last' if end else 'first'} stop. Give one.",
            )
    left_s = 0
    for index, times in enumerate(calls.times_s):
        if times is None:
            continue
        if not left_s <= times[0] <= times[1]:
            came_s = _unwrapped(times[0], left_s)
            times = calls.times_s[index] = came_s, _unwrapped(times[1], came_s)
            calls.wrapped = True
            if cause := _backwards(calls.stop_ids[index], left_s, *times):
                cause = f"trip {trip_id} {cause}. Correct one of the two times."
                raise values.error_at(FILE, calls.lines[index], cause)
        left_s = times[1]


def _unwrapped(time_s: int, before_s: int) -> int:
    """The time on the next day, if that is less than a few hours after the event before it."""
    next_day_s = time_s + DAY_S
    wraps = time_s < before_s <= next_day_s < before_s + DAY_S // 8
    return next_day_s if wraps else time_s


def _backwards(stop_id: str, left_s: int, arrival_s: int, departure_s: int) -> str | None:
    left, arrival, departure = map(format_clock, (left_s, arrival_s, departure_s))
    if arrival_s < left_s:
        return f"reaches {stop_id} ({arrival}) before it leaves the stop before ({left})"
    if departure_s < arrival_s:
        return f"leaves {stop_id} ({departure}) before it arrives ({arrival})"
    return None
