"""Makes a Problem of one recorded day, on the tracks and the supply of the timetable's."""

import copy
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from statistics import median

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import FloatArray, IntArray
from regenrail.calibration.matching import MatchedDay
from regenrail.calibration.timetable_search import medians
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.records.visits import Account

_OF_ONE_DAY = (
    *("trains", "turn_backs", "connections", "headways", "time_rules", "track_conflicts"),
    *("service_period", "calibration", "warnings"),
)
_HELD_UP = 1.5
"""A run that takes this many times its usual time was held up, and not driven that slowly."""
_LONGEST_RUN_S, _LONGEST_LAYOVER_S = 3600, 1800


@dataclass
class _Journey:
    """One recorded train's unbroken series of calls.

    ``like`` is the train of the timetable that it is most like, whose route and stock it takes.
    """

    like: int
    vehicle: int
    platforms: list[int]
    times_s: list[int]
    """An arrival and a departure for each call."""


class DayBuilder:
    """Builds days for one timetable, and accounts for the visits that no train can be made of.

    Attributes:
        filled_in: How many missing calls it has put back.
    """

    def __init__(self, railway: CheckedRailway, account: Account) -> None:
        self._railway, self._account, self.filled_in = railway, account, 0
        runs, baseline_s = railway.runs, railway.baseline_s
        self._dwell_s = (baseline_s[DEPARTURES] - baseline_s[ARRIVALS]).astype(np.float64)
        self._dwell_s[call_of(runs.arrival)] += runs.hidden_dwell_s
        starts, ends = railway.platform_of(runs.departure), railway.platform_of(runs.arrival)
        usual_s = medians(runs.track, runs.driving_s(baseline_s))
        links = zip(starts.tolist(), ends.tolist(), strict=True)
        self._links = dict(
            zip(links, zip(runs.track.tolist(), usual_s.tolist(), strict=True), strict=True)
        )
        self._stands_s = dict(
            zip(ends.tolist(), self._dwell_s[call_of(runs.arrival)].tolist(), strict=True)
        )
        position = railway.catalogue.platforms.position
        self._paths = [
            [position[name] for name in p] for p in dict.fromkeys(railway.catalogue.paths)
        ]
        self._between = cache(self._stops_between)
        self._turns = _turns_of(railway)

        self._empty = copy.deepcopy(railway.problem)
        for name in _OF_ONE_DAY:
            self._empty.ClearField(name)
        del self._empty.policy.overrides[:]

    def build(self, day: MatchedDay) -> tuple[Problem, IntArray] | None:
        """The day as a Problem, and each event's recorded time; None if no train ran.

        In the problem, a run that was held up has its usual time, so that it is not simulated as
        driven slowly.
        """
        if not (journeys := self._journeys(day)):
            return None
        railway, problem = self._railway, copy.deepcopy(self._empty)
        for first, second, crossing in self._links_between(journeys):
            problem.turn_backs.add(
                from_train_id=str(first), to_train_id=str(second), crossing_track_id=crossing
            )
        for number, journey in enumerate(journeys):
            like, came_s = railway.problem.trains[journey.like], journey.times_s[ARRIVALS]
            left_s, links = (
                journey.times_s[DEPARTURES],
                [*map(self._links.get, pairwise(journey.platforms))],
            )
            for call, link in enumerate(filter(None, links), 1):
                is_stand = came_s[call] < left_s[call] or call == len(links)
                usual_s = link[1] + (0 if is_stand else self._stands_s[journey.platforms[call]])
                if came_s[call] - left_s[call - 1] > _HELD_UP * usual_s:
                    came_s[call] = left_s[call - 1] + round(link[1])
            problem.trains.add(
                id=str(number),
                route_id=like.route_id,
                rolling_stock_id=like.rolling_stock_id,
                platform_ids=[railway.platform_ids[each] for each in journey.platforms],
                track_ids=[railway.tracks.ids[link[0]] for link in filter(None, links)],
                arrival_s=came_s,
                departure_s=left_s,
            )
        _keep_running_routes(problem)
        return problem, np.array([time_s for each in journeys for time_s in each.times_s])

    def _journeys(self, day: MatchedDay) -> list[_Journey]:
        visits, journeys, rows = day.visits, list[_Journey](), list[list[int]]()
        came_s, left_s = (each.astype(np.int64).tolist() for each in self._times_s(day))
        like, follows = self._railway.call_train[day.call].tolist(), visits.follows.tolist()
        for at, platform in enumerate(day.platform.tolist()):
            goes_on = follows[at] and 0 <= came_s[at] - journeys[-1].times_s[-1] <= _LONGEST_RUN_S
            lost = self._between(journeys[-1].platforms[-1], platform) if goes_on else None
            if lost is None:
                journeys.append(_Journey(like[at], int(visits.vehicle[at]), [], []))
                rows.append([])
            elif lost:
                self._fill_in(journeys[-1], [*lost, platform], came_s[at])
            journeys[-1].platforms.append(platform)
            journeys[-1].times_s += came_s[at], left_s[at]
            rows[-1].append(at)
        runs = [len(each.platforms) > 1 and each.times_s[0] >= 0 for each in journeys]
        unused = [at for own, kept in zip(rows, runs, strict=True) if not kept for at in own]
        self._account.leave_out(visits.row[unused], "joined to no other by a run")
        return [each for each, kept in zip(journeys, runs, strict=True) if kept]

    def _times_s(self, day: MatchedDay) -> tuple[FloatArray, FloatArray]:
        """Where one of a call's two times is missing, the train stood as in the timetable.

        A train that took longer than most on its track that day stood for the rest, too, and one
        that was late made up what the policy allows.
        """
        visits, dwell_s = day.visits, self._dwell_s[day.call]
        came_s, left_s = visits.arrival_s.astype(np.float64), visits.departure_s.astype(np.float64)
        ends = ~np.roll(visits.follows, -1)
        # In a log of departures, the last time of a train that does not stay is its arrival.
        arrives = ends & np.isnan(came_s) & (dwell_s == 0)
        came_s[arrives] = left_s[arrives]
        next_s = np.where(ends, np.inf, np.roll(np.fmin(came_s, left_s), -1))
        left_s = np.where(
            np.isnan(left_s), np.minimum(came_s + dwell_s, np.floor((came_s + next_s) / 2)), left_s
        )
        before_s = np.where(visits.follows, np.roll(left_s, 1), -np.inf)
        run_s = np.maximum(left_s - dwell_s - before_s, np.floor((left_s - before_s) / 10))
        timed = day.track >= 0
        guess_s = np.maximum(left_s - dwell_s, np.floor((left_s + before_s) / 2))
        late_s = np.nan_to_num(np.roll(left_s - visits.planned_departure_s, 1))
        made_up_s = np.floor(late_s.clip(0, self._railway.policy["run_shorter_s"][day.call]))
        longest_s = (medians(day.track, run_s) - made_up_s).clip(min=0)
        guess_s[timed] = before_s[timed] + np.minimum(run_s, longest_s)[timed]
        return np.where(np.isnan(came_s), guess_s, came_s), left_s

    def _stops_between(self, start: int, end: int) -> list[int] | None:
        if (start, end) in self._links:
            return []
        onward = (path[path.index(start) + 1 :] for path in self._paths if start in path)
        return min((p[: p.index(end)] for p in onward if end in p), key=len, default=None)

    def _fill_in(self, journey: _Journey, onward: list[int], came_s: int) -> None:
        """Put back the calls that the log lacks, sharing out the time as the timetable does."""
        links = pairwise([journey.platforms[-1], *onward])
        steps_s = [s for link in links for s in (self._links[link][1], self._stands_s[link[1]])]
        shares = np.cumsum(steps_s[:-2]) / max(sum(steps_s[:-1]), 1)
        left_s = journey.times_s[-1]
        journey.times_s += (left_s + np.rint(shares * (came_s - left_s))).astype(int).tolist()
        journey.platforms += onward[:-1]
        self.filled_in += len(onward) - 1

    def _links_between(self, journeys: list[_Journey]) -> list[tuple[int, int, str]]:
        """The turn-backs: the journey that ends, the one that starts, and the crossing-over.

        Vehicles turn where the timetable's do. Journeys are paired by their recorded vehicle, else
        as planned, else by how near their gap is to the usual one.
        """
        ending, options = defaultdict(list), []
        for number, journey in enumerate(journeys):
            ending[journey.platforms[-1]].append(number)
        for second, starts in enumerate(journeys):
            for (end, crossing), usual_s in self._turns.get(starts.platforms[0], {}).items():
                for first in ending[end]:
                    ends = journeys[first]
                    gap_s = starts.times_s[0] - ends.times_s[-1]
                    least_s = usual_s / 2 if crossing else -_shared_stay_s(ends, starts)
                    if least_s <= gap_s <= usual_s + _LONGEST_LAYOVER_S and first != second:
                        as_recorded = ends.vehicle == starts.vehicle != 0
                        as_planned = self._railway.next_train[ends.like] == starts.like
                        rank = not as_recorded, not as_planned, abs(gap_s - usual_s)
                        options.append((rank, first, second, crossing, usual_s))
        links, ended, started = [], set(), set()
        for _, first, second, crossing, usual_s in sorted(options):
            ends, starts = journeys[first], journeys[second]
            if first not in ended and second not in started and ends.times_s[1] < starts.times_s[1]:
                links.append((first, second, crossing))
                ended.add(first)
                started.add(second)
                if crossing and starts.times_s[0] - ends.times_s[-1] > _HELD_UP * usual_s:
                    ends.times_s[-1] = starts.times_s[0] - round(usual_s)
        return links


def _shared_stay_s(ends: _Journey, starts: _Journey) -> int:
    """How far the two stays of a turn at the platform may overlap."""
    return ends.times_s[-1] - ends.times_s[-2] + starts.times_s[1] - starts.times_s[0]


def _turns_of(railway: CheckedRailway) -> dict[int, dict[tuple[int, str], float]]:
    """The timetable's median turn-back times, by first platform, then last and crossing-over."""
    position, trains = railway.catalogue.platforms.position, railway.problem.trains
    gaps_s: dict[int, dict[tuple[int, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    for turn in railway.problem.turn_backs:
        ids = turn.from_train_id, turn.to_train_id
        ends, starts = (trains[railway.catalogue.trains.position[each]] for each in ids)
        way = position[ends.platform_ids[-1]], turn.crossing_track_id
        gaps_s[position[starts.platform_ids[0]]][way].append(
            starts.arrival_s[0] - ends.departure_s[-1]
        )
    return {start: {way: median(s) for way, s in ways.items()} for start, ways in gaps_s.items()}


def _keep_running_routes(problem: Problem) -> None:
    """Remove the routes with no train that day from the supplies, which may not name them."""
    running, supplies = {train.route_id for train in problem.trains}, problem.route_supplies
    for position in reversed(range(len(supplies))):
        supplies[position].route_ids[:] = running.intersection(supplies[position].route_ids)
        if not supplies[position].route_ids:
            del supplies[position]
