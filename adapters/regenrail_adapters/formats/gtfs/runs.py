"""What really runs for a listed trip: itself, or each run of its frequencies."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from regenrail_adapters.formats.gtfs import stop_times
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.stop_times import Calls
from regenrail_adapters.formats.gtfs.trips import Frequency, ListedTrip, name_runs
from regenrail_adapters.formats.schedule import Trip
from regenrail_adapters.formats.schedule.vehicles import blocks_of
from regenrail_adapters.formats.schedule.workings import DAY_S, Working


@dataclass(slots=True, eq=False)
class TripRun(Working):
    """A working, with the rows of the feed that it comes from."""

    listed: ListedTrip = field(kw_only=True)
    rows: Calls = field(kw_only=True)

    def on_day(self, day: int, day_types: int) -> "TripRun":
        """The same run as a neighbour of the problem's trains, some days earlier or later."""
        trip = _moved(self.trip, self.trip.id, day * DAY_S) if day else self.trip
        return replace(self, trip=trip, is_train=False, day_types=day_types)


def listed_run(listed: ListedTrip, rows: Calls, guessed_lengths_m: Sequence[float] = ()) -> TripRun:
    """A trip at the times of its rows. Blank ones are shared out by length, or else evenly."""
    times_s = rows.filled_times_s(guessed_lengths_m or [1.0] * len(rows.stop_ids))
    trip = Trip(
        listed.id,
        rows.stop_ids,
        arrival_s=[arrival_s for arrival_s, _ in times_s],
        departure_s=[departure_s for _, departure_s in times_s],
        route_id=listed.route_id,
        block_id=listed.block_id,
        sequence=rows.sequence,
    )
    return TripRun(trip, rows.stopping(), listed=listed, rows=rows)


def expanded(
    feed: Feed,
    runs: list[TripRun],
    frequencies: Mapping[str, list[Frequency]],
    taken: Collection[str],
) -> list[TripRun]:
    """The runs, with each frequency-based trip replaced by one run for each of its starts."""
    templates = {run.trip.id: run for run in runs if run.trip.id in frequencies and run.calls}
    periods = {trip_id: frequencies[trip_id] for trip_id in templates}
    count = sum(len(p.starts_s) * len(templates[k].rows.lines) for k in periods for p in periods[k])
    if count + sum(len(run.calls) for run in runs) > stop_times.MAX_CALLS:
        raise stop_times.too_many_calls("frequencies.txt")
    result = [run for run in runs if run.trip.id not in templates]
    for trip_id, starts_s in name_runs(feed, periods, taken).items():
        template = templates[trip_id]
        for run_id, start_s in starts_s.items():
            trip = _moved(template.trip, run_id, start_s - template.trip.departure_s[0])
            trip.arrival_s = [max(0, trip.arrival_s[0]), *trip.arrival_s[1:]]
            result.append(replace(template, trip=trip))
    return result


def drop_impossible_blocks(runs: list[TripRun], templates: Collection[str]) -> list[str]:
    """Clear the block of frequency-based runs that overlap in it, and return their trips' ids."""
    overlapping = set()
    for block_id, trips in blocks_of(run.trip for run in runs).items():
        in_turn = sorted(trips, key=lambda trip: trip.departure_s[0])
        if any(second.arrival_s[0] < first.departure_s[-1] for first, second in pairwise(in_turn)):
            overlapping.add(block_id)
    dropped = [r for r in runs if r.trip.block_id in overlapping and r.listed.id in templates]
    for run in dropped:
        run.trip.block_id = ""
    return sorted({run.listed.id for run in dropped})


def _moved(trip: Trip, run_id: str, shift_s: int) -> Trip:
    return replace(
        trip,
        id=run_id,
        arrival_s=[time_s + shift_s for time_s in trip.arrival_s],
        departure_s=[time_s + shift_s for time_s in trip.departure_s],
    )
