"""Repeats the rows of other files that name a frequency-based trip, when that is split up."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.gtfs import transfer_rules, values
from regenrail_adapters.formats.gtfs.feed import Record
from regenrail_adapters.formats.gtfs.patterns import WrittenTrip

MAX_WAIT_S = 3600
"""A minimum time or a ban is not repeated for two runs that are further apart than this."""

_RESTRICTIONS = (str(transfer_rules.MINIMUM_TIME), str(transfer_rules.IMPOSSIBLE))


class References:
    """Each method takes a row of its file, and gives the rows to write in its place."""

    def __init__(self, problem: Problem, written: Mapping[str, list[WrittenTrip]]) -> None:
        self._problem, self._written = problem, written

    @cached_property
    def _promised(self) -> set[tuple[str, str]]:
        turns = {(turn.from_train_id, turn.to_train_id) for turn in self._problem.turn_backs}
        return turns | {(c.feeder.train_id, c.onward.train_id) for c in self._problem.connections}

    def translation(self, row: Record) -> list[str]:
        if row["table_name"] not in ("trips", "stop_times"):
            return [row.text]
        return [row.replaced(record_id=trip.id) for trip in self._written[row["record_id"]]]

    def attribution(self, row: Record) -> list[str]:
        """An attribution's own id must be unique, and may be blank, so only the first has it."""
        first, *others = self._written[row["trip_id"]]
        copies = [row.replaced(trip_id=trip.id, attribution_id="") for trip in others]
        return [row.replaced(trip_id=first.id), *copies]

    def transfer(self, row: Record) -> list[str]:
        return [row.replaced(from_trip_id=a, to_trip_id=b) for a, b in self._pairs(row)]

    def _pairs(self, row: Record) -> Iterator[tuple[str, str]]:
        """Between two sets of single trips, a promise goes only to the runs that it connects."""
        named = row["from_trip_id"], row["to_trip_id"]
        feeders, onwards = (self._written.get(trip_id, []) for trip_id in named)
        if not (feeders and onwards) or feeders[0].periods or onwards[0].periods:
            feeder_ids = [trip.id for trip in feeders] or [named[0]]
            yield from product(feeder_ids, [trip.id for trip in onwards] or [named[1]])
            return
        restricts = values.code(row["transfer_type"]) in _RESTRICTIONS
        for feeder, onward in product(feeders, onwards):
            first, second = feeder.run.times, onward.run.times
            if (feeder.id, onward.id) in self._promised or (
                restricts
                and first.arrival_s[0] <= second.departure_s[-1]
                and second.departure_s[0] <= first.arrival_s[-1] + MAX_WAIT_S
            ):
                yield feeder.id, onward.id
