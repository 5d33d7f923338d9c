"""Which train each vehicle becomes next: as stated, or inferred at terminals."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise

from regenrail_adapters.formats.schedule.day import Schedule, Trip
from regenrail_common.wording import counted, some_of

MIN_INFERRED_TURN_S = 60
MAX_INFERRED_TURN_S = 30 * 60

_PREFERENCES = 4

Link = tuple[Trip, Trip]
_Line = tuple[str, ...]
"""The stations of a trip."""


def stated_links(schedule: Schedule) -> list[Link]:
    """The schedule's links and the steps of its blocks. Warns of those that cannot be worked."""
    by_id = {trip.id: trip for trip in schedule.trips}
    candidates = [(by_id[first], by_id[second]) for first, second in schedule.links]
    for block in blocks_of(schedule.trips).values():
        candidates += pairwise(sorted(block, key=_running_order))

    links: list[Link] = []
    ended: set[str] = set()
    started: set[str] = set()
    overlaps = []
    for first, second in candidates:
        if first.id in ended or second.id in started:
            continue
        if second.departure_s[0] < first.arrival_s[-1] or (
            _running_order(second) <= _running_order(first)
        ):
            overlaps.append(f"{first.id} with {second.id}")
            continue
        links.append((first, second))
        ended.add(first.id)
        started.add(second.id)
    if overlaps:
        schedule.warn(
            "block_overlap",
            f"In {counted(len(overlaps), 'case')}, two trips of one vehicle overlap in time "
            f"({some_of(overlaps)}). No turn-back ties them together.",
        )
    return links


def inferred_links(schedule: Schedule, stated: list[Link]) -> list[Link]:
    """Links at terminals between the trips whose vehicle the schedule does not give.

    On a ring, a vehicle goes on in the same direction. Elsewhere it goes back the way it came on
    its own route, else on another route, else it goes on along its own route.
    """
    blocks_link_trips = any(len(block) > 1 for block in blocks_of(schedule.trips).values())
    free = [trip for trip in schedule.trips if not (blocks_link_trips and trip.block_id)]
    lines = {trip.id: tuple(map(schedule.station_id, trip.stop_ids)) for trip in free}
    ahead = _next_on_rings({(trip.route_id, lines[trip.id]) for trip in free})

    def ending(trip: Trip) -> list[Hashable]:
        """What a trip that takes over the vehicle would have, from the best match to the worst."""
        line, route_id = lines[trip.id], trip.route_id
        if onward := ahead.get((route_id, *line[-2:])):
            if line[-1] in line[:-1]:  # After a whole lap, it does not reverse.
                return [(route_id, onward), None, onward, None]
            return [(route_id, onward), (route_id, line[-2]), line[-2], route_id]
        return [None, (route_id, line[-2]), line[-2], route_id]

    def starting(trip: Trip) -> list[Hashable]:
        towards = lines[trip.id][1]
        return [(trip.route_id, towards), (trip.route_id, towards), towards, trip.route_id]

    links: list[Link] = []
    keys = {trip.id: (ending(trip), starting(trip)) for trip in free}
    for rank in range(_PREFERENCES):
        ended = {first.id for first, _ in stated + links}
        started = {second.id for _, second in stated + links}
        terminals: dict[Hashable, tuple[list[Trip], list[Trip]]] = defaultdict(lambda: ([], []))
        for trip in free:
            line, (wanted, offered) = lines[trip.id], keys[trip.id]
            if trip.id not in ended:
                terminals[line[-1], wanted[rank]][0].append(trip)
            if trip.id not in started:
                terminals[line[0], offered[rank]][1].append(trip)
        for coming, leaving in terminals.values():
            links += _matched(coming, leaving)
    return links


def _next_on_rings(patterns: set[tuple[str, _Line]]) -> dict[tuple[str, ...], str]:
    """For a route and two stations in a row on its ring, the station after them.

    A ring is a lap of one trip, or two trips that each run a different half of it.
    """
    between = defaultdict(list)
    for route_id, line in sorted(patterns):
        between[route_id, line[0], line[-1]].append(line)
    ahead: dict[tuple[str, ...], str] = {}
    for route_id, line in sorted(patterns):
        laps = [line[: line.index(line[0], 1)]] if line[0] in line[1:] else []
        others = between.get((route_id, line[-1], line[0]), [])
        laps += [line[:-1] + other[:-1] for other in others if min(len(line), len(other)) > 2]
        for lap in laps:
            if len(set(lap)) == len(lap) > 2:
                ahead |= {(route_id, lap[n - 2], lap[n - 1]): lap[n] for n in range(len(lap))}
    return ahead


def _matched(ending: list[Trip], starting: list[Trip]) -> Iterator[Link]:
    """Choose the vehicles that wait least, and let those leave in the order in which they came."""

    def ready_s(trip: Trip) -> int:
        return max(trip.arrival_s[-1] + MIN_INFERRED_TURN_S, trip.departure_s[-1])

    coming = sorted(ending, key=ready_s, reverse=True)
    waiting: list[Trip] = []
    arrivals, departures = [], []
    for trip in sorted(starting, key=_running_order):
        while coming and ready_s(coming[-1]) <= trip.departure_s[0]:
            waiting.append(coming.pop())
        if waiting and trip.departure_s[0] - waiting[-1].arrival_s[-1] <= MAX_INFERRED_TURN_S:
            arrivals.append(waiting.pop())
            departures.append(trip)
    return zip(sorted(arrivals, key=ready_s), departures, strict=True)


def blocks_of(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    """The trips of each block, which is one vehicle's work, by the block's id."""
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block_id and trip.stop_ids:
            blocks[trip.block_id].append(trip)
    return blocks


def _running_order(trip: Trip) -> tuple[int, int, str]:
    return trip.departure_s[0], trip.arrival_s[-1], trip.id
