"""The changes of train, and the links between trips, that transfers.txt promises."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from operator import itemgetter
from typing import NamedTuple

from regenrail_adapters.formats.gtfs import transfer_rules as rules
from regenrail_adapters.formats.gtfs.neighbours import TransferTargets
from regenrail_adapters.formats.gtfs.runs import TripRun
from regenrail_adapters.formats.gtfs.stops import Stops
from regenrail_adapters.formats.gtfs.transfer_rules import RankedTransfers, Transfer, stops_named
from regenrail_adapters.formats.schedule import Change, Schedule
from regenrail_adapters.formats.schedule.time_rules import TimeRules
from regenrail_common.wording import counted

MAX_TIMED_WAIT_S = 10 * 60
"""Beyond the time that the change takes, a longer wait is no timed transfer."""


class PromisedChange(NamedTuple):
    """A change of train and its least time. ``left`` and ``boarded`` index the runs' points."""

    feeder: TripRun
    left: int
    onward: TripRun
    boarded: int
    min_s: int

    def change(self) -> Change:
        """The change between two trains of the problem."""
        feeder, left, onward, boarded, min_s = self
        left, boarded = feeder.calls.index(left), onward.calls.index(boarded)
        return Change(feeder.trip.id, left, onward.trip.id, boarded, min_s)

    def keep(self, time_rules: TimeRules) -> None:
        """Keep it by a rule, as one must where a run is no train of the problem."""
        arrival, departure = self.feeder.arrival(self.left), self.onward.departure(self.boarded)
        label = f"connection of {self.feeder.trip.id} to {self.onward.trip.id}"
        time_rules.keep_apart(arrival, departure, 1000 * self.min_s, label)


_Call = tuple[int, TripRun, int]
"""A time, a run, and the position of the point in that run."""


class _Flow(NamedTuple):
    """The trains of one route that pass a stop between the same two neighbours."""

    route_id: str
    previous_stop_id: str
    next_stop_id: str
    is_retimed: bool


_Flows = dict[str, dict[_Flow, list[_Call]]]
"""The flows at each stop id, each with its calls in order of time."""


def transfer_targets(
    transfers: list[Transfer], stops: Stops, own_stops: Collection[str], slack_s: float
) -> TransferTargets:
    """The stops and trips at the far end of the transfers that may have to be kept."""
    if not transfers:
        return TransferTargets((), ())
    own, named = stops_named(stops, own_stops), stops_named(stops, stops.ids)
    stop_ids, trip_ids = set[str](), set[str]()
    for transfer in transfers:
        ends = transfer.feeder, transfer.onward
        if transfer.names_trips:
            trip_ids |= {end.trip_id for end in ends}
        elif transfer.kind == rules.TIMED or (transfer.kind == rules.MINIMUM_TIME and slack_s):
            for near, far in (ends, ends[::-1]):
                stop_ids.update(named[far.stop_id] if near.stop_id in own else ())
    return TransferTargets(stop_ids, trip_ids)


def add_transfers(
    transfers: list[Transfer],
    runs: Sequence[TripRun],
    stops: Stops,
    slack_s: float,
    schedule: Schedule,
) -> list[PromisedChange]:
    """Add the links and changes between the schedule's trains. Returns those with other runs.

    A change that only has a minimum time is kept where the baseline has less than ``slack_s``
    to spare, since no other can be lost.
    """
    if not transfers:
        return []
    runs_of = defaultdict(list)
    for run in runs:
        runs_of[run.listed.id].append(run)
    promises = list(_add_links([each for each in transfers if each.is_link], runs_of, schedule))

    stops_of = stops_named(stops, {stop_id for run in runs for stop_id in run.trip.stop_ids})
    between: dict[tuple[str, str], list[Transfer]] = defaultdict(list)
    for transfer in transfers:
        if not transfer.is_link:
            for ends in product(
                stops_of[transfer.feeder.stop_id], stops_of[transfer.onward.stop_id]
            ):
                between[ends].append(transfer)
    arrivals, departures = _flows(runs) if between else ({}, {})
    for (start, end), own_transfers in sorted(between.items()):
        ranked = RankedTransfers(own_transfers, start, end)
        for transfer in ranked.all:
            if transfer.names_trips and transfer.kind != rules.IMPOSSIBLE:
                promises += _between_named_trips(transfer, runs_of, start, end)
        is_timed = any(transfer.kind == rules.TIMED for transfer in ranked.all)
        for feeder, onward in product(arrivals[start], departures[end]):
            if (feeder.is_retimed or onward.is_retimed) and (
                is_timed or not _is_needless(schedule, feeder, onward)
            ):
                calls = arrivals[start][feeder], departures[end][onward]
                promises += _between_flows(ranked, *calls, slack_s)

    fixed = []
    for promise in dict.fromkeys(promises):
        if promise.feeder.is_train and promise.onward.is_train:
            schedule.changes.append(promise.change())
        else:
            fixed.append(promise)
    if count := len(schedule.changes) + len(fixed):
        schedule.assume("connections", f"{counted(count, 'change')} from {rules.FILE}")
    return fixed


def _add_links(
    links: list[Transfer], runs_of: dict[str, list[TripRun]], schedule: Schedule
) -> Iterator[PromisedChange]:
    """A vehicle becomes one train. Any further portion, or a fixed trip, keeps its time."""
    ended, started = set(), set()
    for link in links:
        coming = _in_order(
            (r.trip.arrival_s[-1], r, r.calls[-1]) for r in runs_of[link.feeder.trip_id]
        )
        leaving = _in_order((r.trip.departure_s[0], r, 0) for r in runs_of[link.onward.trip_id])
        pairs = _nearest_pairs(coming, leaving, 0, 0)
        if not pairs and len(coming) == len(leaving) == 1:  # The overlap is reported with blocks.
            pairs = [(coming[0], leaving[0])]
        for (came_s, first, last), (leaves_s, second, _) in pairs:
            if first.is_train and second.is_train and first not in ended and second not in started:
                schedule.links.append((first.trip.id, second.trip.id))
                ended.add(first)
                started.add(second)
            elif came_s <= leaves_s:
                yield PromisedChange(first, last, second, 0, leaves_s - came_s)


def _between_named_trips(
    transfer: Transfer, runs_of: dict[str, list[TripRun]], start: str, end: str
) -> Iterator[PromisedChange]:
    """The changes for a row that names both trips, which promises them whatever its type."""
    coming = _in_order(
        (run.trip.arrival_s[point], run, point)
        for run in runs_of[transfer.feeder.trip_id]
        for point in run.calls
        if run.trip.stop_ids[point] == start
    )
    leaving = _in_order(
        (run.trip.departure_s[point], run, point)
        for run in runs_of[transfer.onward.trip_id]
        for point in run.calls
        if run.trip.stop_ids[point] == end
    )
    pairs = _nearest_pairs(coming, leaving, transfer.min_s, MAX_TIMED_WAIT_S)
    for (came_s, feeder, left), (leaves_s, onward, boarded) in pairs or _nearest_pairs(
        coming, leaving, 0, 0
    ):
        if feeder is not onward:
            yield PromisedChange(
                feeder, left, onward, boarded, _least_s(transfer, leaves_s - came_s)
            )


def _nearest_pairs(
    coming: list[_Call], leaving: list[_Call], min_s: int, spare_s: int
) -> list[tuple[_Call, _Call]]:
    """Each arrival with the first departure ``min_s`` after it.

    An arrival with over ``spare_s`` more to wait is left out if a later one has that departure.
    """
    feeders = defaultdict(list)
    for arrival in coming:
        index = bisect_left(leaving, arrival[0] + min_s, key=itemgetter(0))
        if index < len(leaving) and arrival[1].day_types & leaving[index][1].day_types:
            feeders[index].append(arrival)
    return [
        (arrival, leaving[index])
        for index, arrivals in feeders.items()
        for arrival in arrivals
        if arrival is arrivals[-1] or leaving[index][0] - arrival[0] - min_s < spare_s
    ]


def _least_s(transfer: Transfer, wait_s: int) -> int:
    """The seconds that a change must keep: the stated minimum, or else all that it has today."""
    return min(transfer.min_s, wait_s) if transfer.is_measured else wait_s


def _between_flows(
    ranked: RankedTransfers, arrivals: list[_Call], departures: list[_Call], slack_s: float
) -> Iterator[PromisedChange]:
    """From each arrival, the change to the first departure within reach on each of its days."""
    kept_within_s = {rules.TIMED: MAX_TIMED_WAIT_S, rules.MINIMUM_TIME: slack_s}
    least_s = min(each.min_s for each in ranked.all)
    longest_s = max(each.min_s + kept_within_s.get(each.kind, 0) for each in ranked.all)
    feeder_route, onward_route = (calls[0][1].trip.route_id for calls in (arrivals, departures))
    usual = ranked.between((feeder_route, ""), (onward_route, ""))
    departures_s = [time_s for time_s, _, _ in departures]
    for came_s, feeder, left in arrivals:
        days = feeder.day_types
        first = bisect_left(departures_s, came_s + least_s)
        for index in range(first, bisect_right(departures_s, came_s + longest_s)):
            leaves_s, onward, boarded = departures[index]
            rule, wait_s = usual, leaves_s - came_s
            if feeder.listed.id in ranked.named_trips or onward.listed.id in ranked.named_trips:
                rule = ranked.between(
                    (feeder_route, feeder.listed.id), (onward_route, onward.listed.id)
                )
            if not rule or rule.kind == rules.IMPOSSIBLE or wait_s < rule.min_s:
                continue
            is_kept = wait_s - rule.min_s < kept_within_s.get(rule.kind, 0)
            if is_kept and onward is not feeder and days & onward.day_types:
                yield PromisedChange(feeder, left, onward, boarded, _least_s(rule, wait_s))
            days &= ~onward.day_types
            if not days:
                break


def _flows(runs: Sequence[TripRun]) -> tuple[_Flows, _Flows]:
    """The arrivals at which passengers may alight, and the departures that they may board."""
    retimed_routes = {run.trip.route_id for run in runs if run.is_train}
    patterns = defaultdict(list)
    for run in runs:
        patterns[run.trip.route_id, *run.trip.stop_ids].append(run)
    arrivals: _Flows = defaultdict(lambda: defaultdict(list))
    departures: _Flows = defaultdict(lambda: defaultdict(list))
    for (route_id, *stop_ids), alike in patterns.items():
        around = ["", *stop_ids, ""]
        for point, stop_id in enumerate(stop_ids):
            flow = _Flow(route_id, around[point], around[point + 2], route_id in retimed_routes)
            if flow.previous_stop_id and (left := [r for r in alike if r.rows.alighting[point]]):
                arrivals[stop_id][flow] += [(r.trip.arrival_s[point], r, point) for r in left]
            if flow.next_stop_id and (boarded := [r for r in alike if r.rows.boarding[point]]):
                departures[stop_id][flow] += [
                    (r.trip.departure_s[point], r, point) for r in boarded
                ]
    for flows in (*arrivals.values(), *departures.values()):
        for flow, calls in flows.items():
            flows[flow] = _in_order(calls)
    return arrivals, departures


def _in_order(calls: Iterable[_Call]) -> list[_Call]:
    return sorted(calls, key=lambda call: (call[0], call[1].trip.id))


def _is_needless(schedule: Schedule, feeder: _Flow, onward: _Flow) -> bool:
    """Whether the onward train goes where the feeder goes, or back to where it came from."""
    back = schedule.station_id(onward.next_stop_id) == schedule.station_id(feeder.previous_stop_id)
    return back or onward.next_stop_id == feeder.next_stop_id
