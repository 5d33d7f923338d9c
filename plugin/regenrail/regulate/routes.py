"""Where each call is, which track leaves it, and which tracks exclude each other.

Calls are numbered as in the chains, so call ``c`` has the positions ``2 * c`` and ``2 * c + 1``.
The calls of extra trains follow those of the problem. All is in plain lists, since the regulator
reads a few entries at a time.
"""

import math
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Train
from cscpp.v1.regulation_pb2 import WAIT_REASON_JUNCTION, WAIT_REASON_SINGLE_TRACK
from regenrail.arrays import FloatArray
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.pricing.chains import Chains
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.windows import robust_bounds
from regenrail.regulate.planning.forecast import NONE
from regenrail_common.errors import InputError
from regenrail_common.separation.opposing import Terminals

WHOLE, START, END = pb.TRACK_PART_WHOLE, pb.TRACK_PART_START, pb.TRACK_PART_END
MOST_EXTRA_CALLS = 5000


@dataclass(frozen=True)
class Conflict:
    """Single track, a junction or a terminal's throat."""

    name: str
    reason: int
    """The ``WaitReason`` of a train that waits for it."""
    margin_s: int | None
    """None where the policy supplies it."""
    is_assumed_terminal: bool = False


@dataclass(frozen=True)
class ConflictUse:
    """How the runs on one track are part of a conflict."""

    conflict: Conflict
    part: int
    own_side: frozenset[int]
    """The tracks of its side that count whole. A train's runs on them in a row are one move."""
    opposed: tuple[tuple[int, int], ...] = field(repr=False)
    """Each track of the other side, with its part."""


class Routes:
    """The trains' ways through the railway.

    Attributes:
        train: By call.
        platform: By call.
        track: By call, that of the run which leaves it, or ``NONE``.
        fastest_s: By call, a running total of the least times in which the links can be made.
        headway_s: By call, the policy's.
        clearance_s: By call, the policy's.
        lead_s: By call, the dwell that is assumed inside the run that ends there.
        baseline_s: By position.
        rank: By position, the planned order of all events.
        calls: By train, the range of its calls.
        uses: By track, its parts in conflicts.
        memory_s: No event holds up another for longer than this.
    """

    def __init__(self, railway: CheckedRailway, chains: Chains) -> None:
        self._railway, problem, runs = railway, railway.problem, railway.runs
        call, run = call_of(chains.event[ARRIVALS]), chains.run[DEPARTURES]
        self._in_chains = np.argsort(call)
        self.planned_trains, self.planned_calls = len(problem.trains), len(call)
        self.train_ids, self.paths = [*railway.catalogue.trains.ids], [*railway.catalogue.paths]
        self.track_ids, self.planned_ids = railway.tracks.ids, railway.catalogue.trains.position
        self._numbers = dict(railway.catalogue.trains.position)
        starts, counts = self._in_chains[railway.first_call[:-1]], np.diff(railway.first_call)
        self.calls = list(map(range, starts.tolist(), (starts + counts).tolist()))
        self.train: list[int] = railway.call_train[call].tolist()
        self.platform: list[int] = railway.call_platform[call].tolist()
        self.track: list[int] = np.where(run >= 0, runs.track[run], NONE).tolist()
        self.baseline_s: list[int] = railway.baseline_s[chains.event].tolist()
        self.rank: list[int] = railway.traffic.rank[chains.event].tolist()

        minimum_s = np.array([kind.minimum_s or np.inf for kind in railway.kinds])[runs.kind]
        link_s = chains.shortest_s[DEPARTURES] * chains.linked[DEPARTURES]
        link_s = np.where(run >= 0, np.minimum(link_s, minimum_s[run]), link_s.clip(max=0))
        self.fastest_s: list[int] = np.cumsum(np.append(0, link_s[:-1]).astype(np.int64)).tolist()

        lead_s = np.zeros(len(call), np.int64)
        lead_s[call_of(runs.arrival)] = runs.hidden_dwell_s
        self.lead_s: list[int] = lead_s[call].tolist()
        self.headway_s, self.clearance_s = (
            np.ceil(railway.policy[name][call]).astype(np.int64).tolist()
            for name in ("min_headway_s", "min_clearance_s")
        )
        self.track_headway_s = _stated(robust_bounds(t.headway_window for t in problem.tracks))
        self.platform_clearance_s = _stated(
            robust_bounds(each.clearance_window for each in problem.platforms)
        )
        self.uses = _conflict_uses(railway)
        margins_s = [use.conflict.margin_s for uses in self.uses for use in uses]
        stated_s = filter(None, margins_s + self.track_headway_s + self.platform_clearance_s)
        self.memory_s = max(*self.headway_s, *self.clearance_s, *stated_s) + max(self.lead_s)

    def train_number(self, train_id: str, place: str) -> int:
        """Raises ``InputError`` for an id that neither the problem nor an extra train has."""
        number = self._numbers.get(train_id)
        return self._railway.catalogue.trains.find(train_id, place) if number is None else number

    def track_number(self, track_id: str, place: str) -> int:
        """Raises ``InputError`` for an id that the problem lacks."""
        return self._railway.catalogue.tracks.find(track_id, place)

    def call(self, ref: pb.CallRef, place: str) -> int:
        """The call that a message names. Raises ``InputError`` if there is none."""
        train = self.train_number(ref.train_id, place)
        if train < self.planned_trains:
            return int(self._in_chains.item(self._railway.catalogue.call(ref, place)))
        visits = [k for k, name in enumerate(self.paths[train]) if name == ref.platform_id]
        if ref.visit >= len(visits):
            raise InputError(place, f"train {ref.train_id} has no such call at {ref.platform_id}.")
        return self.calls[train][visits[ref.visit]]

    def event(self, ref: pb.EventRef, place: str) -> int:
        """The position of the event that a message names."""
        return 2 * self.call(ref.call, place) + (ref.kind == pb.EVENT_KIND_DEPARTURE)

    def ref(self, call: int) -> pb.CallRef:
        """A call's train and platform."""
        train = self.train[call]
        path, k = self.paths[train], call - self.calls[train].start
        visit = path[:k].count(path[k])
        return pb.CallRef(train_id=self.train_ids[train], platform_id=path[k], visit=visit)

    def event_ref(self, position: int) -> pb.EventRef:
        """The arrival or departure at a position."""
        kind = pb.EVENT_KIND_DEPARTURE if position % 2 else pb.EVENT_KIND_ARRIVAL
        return pb.EventRef(call=self.ref(position // 2), kind=kind)

    def train_id(self, call: int) -> str:
        """The id of the train that makes a call."""
        return self.train_ids[self.train[call]]

    def platform_id(self, call: int) -> str:
        """The id of the platform at which a call is made."""
        return self._railway.platform_ids[self.platform[call]]

    def station_id(self, call: int) -> str:
        """The id of the station at which a call is made."""
        return self._railway.station_ids[self.platform[call]]

    def same_rails(self, track: int) -> set[int]:
        """A track, and on single track those that run the other way between its two stations."""
        stations, ends = self._railway.station_ids, self._railway.tracks.platforms
        back = [stations[platform] for platform in ends[track, ::-1]]
        return {track} | {
            other
            for use in self.uses[track]
            if use.conflict.reason == WAIT_REASON_SINGLE_TRACK
            for other, _ in use.opposed
            if [stations[platform] for platform in ends[other]] == back
        }

    def guarded_track_ids(self) -> list[str]:
        """The tracks that are part of single track or of a stated junction."""
        return [
            name
            for name, uses in zip(self.track_ids, self.uses, strict=True)
            if any(not use.conflict.is_assumed_terminal for use in uses)
        ]

    def add_train(self, train: Train, place: str) -> int:
        """Appends an extra train and returns its number. Raises ``InputError`` for a faulty one."""
        platforms, tracks, times_s = self._checked(train, place)
        number, first, count = len(self.train_ids), len(self.train), len(platforms)
        self._numbers[train.id] = number
        self.train_ids.append(train.id)
        self.paths.append(tuple(train.platform_ids))
        self.calls.append(range(first, first + count))
        # It has the strictest margins of the calls at each of its platforms.
        at = np.array(self.platform)
        for margins_s in (self.headway_s, self.clearance_s):
            known_s = np.array(margins_s)
            margins_s += [int(known_s[at == each].max(initial=known_s.min())) for each in platforms]
        self.train += [number] * count
        self.platform += platforms
        # It runs no faster than its own times, or than the quickest other train on the track.
        on, link_s = np.array(self.track[:-1]), np.diff(self.fastest_s)
        own_s = (b - a for a, b in zip(times_s[1::2], times_s[2::2], strict=False))
        least_s = (int(link_s[on == t].min(initial=s)) for t, s in zip(tracks, own_s, strict=True))
        self.fastest_s += accumulate(least_s, initial=self.fastest_s[-1])
        self.track += [*tracks, NONE]
        self.lead_s += [0] * count
        self.baseline_s += times_s
        self.rank += [NONE] * len(times_s)
        return number

    def _checked(self, train: Train, place: str) -> tuple[list[int], list[int], list[int]]:
        """An extra train's platforms, its tracks, and the time of each of its events."""
        count = len(train.platform_ids)
        if not train.id or train.id in self._numbers:
            raise InputError(place, f"an extra train needs an id of its own, and has '{train.id}'.")
        if not 2 <= count == len(train.arrival_s) == len(train.departure_s):
            raise InputError(place, "give two or more platforms, each with its two times.")
        if len(self.train) + count > self.planned_calls + MOST_EXTRA_CALLS:
            raise InputError(place, f"a day takes {MOST_EXTRA_CALLS:,} calls of extra trains.")
        if train.track_ids and len(train.track_ids) != count - 1:
            raise InputError(place, "give a track for each run, or for none.")
        times_s = [t for call in zip(train.arrival_s, train.departure_s, strict=True) for t in call]
        if times_s != sorted(times_s) or times_s[0] < 0:
            raise InputError(place, f"the times of train {train.id} go backwards. Correct them.")
        platforms = self._railway.catalogue.platforms.find_all(train.platform_ids, place)
        tracks = []
        for k, ends in enumerate(pairwise(platforms)):
            found = np.flatnonzero((self._railway.tracks.platforms == ends).all(axis=1)).tolist()
            if train.track_ids:
                found = [each for each in found if self.track_ids[each] == train.track_ids[k]]
            if len(found) != 1:
                way = "from {} to {}".format(*train.platform_ids[k : k + 2])
                cause = "several tracks lead {}. Name one." if found else "no such track leads {}."
                raise InputError(place, cause.format(way))
            tracks += found
        return platforms, tracks, times_s


def _stated(windows: FloatArray) -> list[int | None]:
    """Each window's minimum in whole seconds, or None where the policy supplies it."""
    return [None if math.isnan(s) else math.ceil(max(s, 0)) for s in windows[:, 0].tolist()]


def _conflict_uses(railway: CheckedRailway) -> list[list[ConflictUse]]:
    uses: list[list[ConflictUse]] = [[] for _ in railway.tracks.ids]

    def add(conflict: Conflict, first: set[tuple[int, int]], second: set[tuple[int, int]]) -> None:
        for own, other in ((first, second), (second, first)):
            whole = frozenset(track for track, part in own if part == WHOLE)
            for track, part in own:
                uses[track].append(ConflictUse(conflict, part, whole, tuple(sorted(other))))

    number = railway.catalogue.tracks.position
    for each in railway.problem.track_conflicts:
        is_single = each.kind == pb.TRACK_CONFLICT_KIND_SINGLE_TRACK
        reason = WAIT_REASON_SINGLE_TRACK if is_single else WAIT_REASON_JUNCTION
        first, second = (
            {(number[use.track_id], int(use.part or WHOLE)) for use in side}
            for side in (each.first, each.second)
        )
        add(Conflict(each.id, reason, _stated(robust_bounds([each.margin]))[0]), first, second)

    stated = {each.id for each in railway.problem.track_conflicts}
    assumed = {c.name for c in railway.conflicts if c.rule_kind == pb.RULE_KIND_TERMINAL} - stated
    stations, track = sorted(set(railway.station_ids)), railway.runs.track
    for throat in Terminals(railway.traffic).throats if assumed else ():
        if (name := stations[throat.station]) in assumed:
            add(
                Conflict(name, WAIT_REASON_JUNCTION, None, is_assumed_terminal=True),
                {(each, END) for each in track[throat.inbound].tolist()},
                {(each, START) for each in track[throat.outbound].tolist()},
            )
    return uses
