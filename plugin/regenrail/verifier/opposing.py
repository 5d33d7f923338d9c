"""What keeps conflicting moves apart: on single track, at junctions and at terminals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from regenrail.control import checkpoint
from regenrail.events import arrival_of, departure_of
from regenrail.verifier.bounds import NEVER, Demand, sides
from regenrail.verifier.calls import groups
from regenrail.verifier.spacing import Spacing

_KINDS = {
    pb.TRACK_CONFLICT_KIND_SINGLE_TRACK: pb.RULE_KIND_SINGLE_TRACK,
    pb.TRACK_CONFLICT_KIND_JUNCTION: pb.RULE_KIND_JUNCTION,
    pb.TRACK_CONFLICT_KIND_TERMINAL: pb.RULE_KIND_TERMINAL,
}
_FIRM_S: dict[int, float] = {pb.EVIDENCE_WHOLE_LINE: 0, pb.EVIDENCE_PRECAUTION: -NEVER}

_Move = tuple[int, int]
"""The events at which a train gets in the way, and out of it."""


class Opposing:
    """Lists the demands of a problem's conflicts."""

    def __init__(self, spacing: Spacing) -> None:
        self._spacing, runs = spacing, spacing.runs
        self._leaves = departure_of(runs.origin)
        self._arrives = arrival_of(runs.destination)
        self._on = {spacing.problem.tracks[k].id: own for k, own in groups(runs.track)}

    def listed(self) -> Iterator[Demand]:
        """The problem's own conflicts."""
        for conflict in self._spacing.problem.track_conflicts:
            pairs = self._pairs(self._moves(conflict.first), self._moves(conflict.second))
            demand = self._demand(_KINDS[conflict.kind], pairs, sides([conflict.margin])[0, 0])
            firm_s = _FIRM_S.get(conflict.evidence, demand.firm_s)
            yield demand._replace(firm_s=firm_s, label=conflict.id)

    def at_terminals(self) -> Iterator[Demand]:
        """Where trains reverse: an arrival and a departure on one side, unless both run through."""
        spacing, runs = self._spacing, self._spacing.runs
        start, end = spacing.calls.station[[runs.origin, runs.destination]]
        is_leg = spacing.calls.train[runs.origin] == spacing.calls.train[runs.destination]
        legs = np.flatnonzero(is_leg & (start != end))
        ends = ~np.isin(runs.destination, runs.origin)
        starts = ~np.isin(runs.origin, runs.destination)
        reverses = (runs.destination[:-1] == runs.origin[1:]) & (start[:-1] == end[1:])
        reverses &= is_leg[1:]
        ends[:-1] |= reverses
        starts[1:] |= reverses

        # The stations that trains turn round from, or to, by the platform at which they do.
        beside: dict[int, dict[tuple[str, int], set[int]]] = defaultdict(lambda: defaultdict(set))
        platform = spacing.calls.platform
        for run in legs[ends[legs]].tolist():
            beside[end[run]]["in", platform[runs.destination[run]]].add(start[run])
        for run in legs[starts[legs]].tolist():
            beside[start[run]]["out", platform[runs.origin[run]]].add(end[run])
        for station in beside.keys() - self._free_stations():
            for side in _turning_sides(beside[station]):
                inbound = legs[(end[legs] == station) & np.isin(start[legs], side)]
                outbound = legs[(start[legs] == station) & np.isin(end[legs], side)]
                pairs = []
                for coming, going in (
                    (inbound[ends[inbound]], outbound),
                    (inbound[~ends[inbound]], outbound[starts[outbound]]),
                ):
                    moves = (
                        [(event, event) for event in events.tolist()]
                        for events in (self._arrives[coming], self._leaves[going])
                    )
                    pairs += self._pairs(*moves, by_clock=True)
                yield self._demand(pb.RULE_KIND_TERMINAL, pairs, np.nan)._replace(firm_s=-NEVER)

    def _free_stations(self) -> set[int]:
        problem, calls = self._spacing.problem, self._spacing.calls
        end_of = {track.id: track.to_platform_id for track in problem.tracks}
        station_of = {each.id: each.station_id or each.id for each in problem.platforms}
        stated = [
            station_of[end_of[use.track_id]]
            for conflict in problem.track_conflicts
            if conflict.kind == pb.TRACK_CONFLICT_KIND_TERMINAL
            for use in (*conflict.first, *conflict.second)
            if use.part == pb.TRACK_PART_END
        ]
        return {calls.station_number[name] for name in (*problem.free_terminal_ids, *stated)}

    def _moves(self, uses: Iterable[pb.TrackUse]) -> list[_Move]:
        train, moves, whole = self._spacing.calls.train, set[_Move](), dict[int, int]()
        for use in uses:
            checkpoint()
            runs = self._on.get(use.track_id, self._leaves[:0])
            leaves, arrives = self._leaves[runs].tolist(), self._arrives[runs].tolist()
            if use.part in (pb.TRACK_PART_START, pb.TRACK_PART_END):
                moves.update((e, e) for e in (arrives if use.part == pb.TRACK_PART_END else leaves))
            else:
                whole.update(zip(leaves, arrives, strict=True))
        legs = {start for start, end in whole.items() if train[start // 2] == train[end // 2]}
        for enters, end in whole.items():
            if enters not in legs:
                moves.add((enters, end))
            elif enters - 2 not in legs:
                last = end
                while last + 1 in legs:
                    last = whole[last + 1]
                moves.add((enters, last))
        return list(moves)

    def _pairs(
        self, one: list[_Move], other: list[_Move], *, by_clock: bool = False
    ) -> list[tuple[int, int]]:
        """Going back through the day: each move's end, and what comes next from each other lane."""
        turns, times_s = self._spacing.turns, self._spacing.calls.baseline_s
        moves = np.array([*one, *other], dtype=np.int64).reshape(-1, 2)
        enters, side = moves[:, 0], np.arange(len(moves)) >= len(one)
        lanes = 2 * self._spacing.runs.track[turns.run[enters]] + enters % 2
        when = (times_s if by_clock else turns.turn)[enters]
        columns = when, side, lanes, turns.vehicle[enters], *moves.T
        rows = np.column_stack(columns)[turns.in_turn(enters)[::-1]].tolist()
        # By side and lane: the next move, and the next after it that has another vehicle.
        coming: tuple[dict[int, list[tuple[int, int]]], ...] = defaultdict(list), defaultdict(list)
        found, seen = [], 0
        for now, own_side, _, vehicle, start, end in rows:
            checkpoint()
            while rows[seen][0] > now:
                _, its_side, lane, its_vehicle, event, _ = rows[seen]
                others = [each for each in coming[its_side][lane] if each[0] != its_vehicle]
                coming[its_side][lane], seen = [(its_vehicle, event), *others[:1]], seen + 1
            for queue in coming[1 - own_side].values():
                later = [event for its_vehicle, event in queue if its_vehicle != vehicle][:1]
                found += [(end, e) for e in later if turns.together[e] != turns.together[start]]
        return found

    def _demand(self, kind: int, pairs: list[tuple[int, int]], margin_s: float) -> Demand:
        start, end = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        return self._spacing.margin(kind, start, end, np.full(len(end), margin_s), floor_s=0)


def _turning_sides(beside: dict[tuple[str, int], set[int]]) -> Iterator[list[int]]:
    """The stations on each side of a terminal from which trains both come in and go out."""
    left = dict(beside)
    while left:
        (sense, _), side = left.popitem()
        senses = {sense}
        while touching := [key for key, stations in left.items() if stations & side]:
            senses |= {key[0] for key in touching}
            side = side.union(*map(left.pop, touching))
        if senses == {"in", "out"}:
            yield list(side)
