"""Looks ahead for a move that would leave trains face to face around single track.

The planned order has no such move. Out of that order, a free platform or a free single track may
still be the only way by which another train can get out. So before each move near single track,
this searches for an order of moves in which all the trains there get away afterwards.

A platform holds one vehicle, and single track any number in one direction. Other track holds any
number, so a train that has reached it is out of the way.
"""

from typing import NamedTuple

from regenrail.regulate.planning.forecast import NONE
from regenrail.regulate.routes import WHOLE
from regenrail.regulate.safety.hold import SINGLE_TRACK
from regenrail.regulate.state import LiveState, Vehicle

# The search is local. A train that can go this many places on is taken to have got away.
_MOST_PLACES = 12
_MOST_VEHICLES = 8
_MOST_STATES = 2000


class _Place(NamedTuple):
    """A platform, a single track, or with neither a place that is in nobody's way."""

    entered_at: int
    """The event by which the vehicle comes there."""
    platform: int = NONE
    track: int = NONE
    facing: frozenset[int] = frozenset()
    """The tracks that must be empty for it to do so."""


_Way = tuple[_Place, ...]
"""Where a vehicle is, and the places that it has yet to go through."""


class Gridlock:
    """Searches the live state as it is at each call."""

    def __init__(self, state: LiveState, coupled: dict[int, list[int]]) -> None:
        self._state, self._coupled = state, coupled
        self._facing: dict[int, frozenset[int]] = {}
        """By single track, those that run the other way."""
        for track, uses in enumerate(state.routes.uses):
            single = [u for u in uses if u.part == WHOLE and u.conflict.reason == SINGLE_TRACK]
            if single:
                self._facing[track] = frozenset(t for use in single for t, _ in use.opposed)

    def awaited(self, vehicle: Vehicle, position: int) -> int:
        """Another train's event that must come before this one of a vehicle's, or ``NONE``.

        It is the vehicle's next event, or its departure from a platform that it is about to pass.
        """
        own = self._way(vehicle) if self._facing else ()
        if not any(place.facing for place in own[1:]):
            return NONE
        # On one track, the vehicle that came first is ahead. This one is last after its move.
        others = sorted(self._in_the_way(vehicle, own), key=self._since_s)
        steps = range(1, position - vehicle.next + 2)
        if not others or all(_moves((*others, own[k:]), set()) is not None for k in steps):
            return NONE
        ways = sorted([*others, own], key=self._since_s)
        moves = _moves(tuple(ways), set(), favoured=own[-1]) or []
        before = moves[: moves.index(position)] if position in moves else []
        return next((each for each in reversed(before) if each != vehicle.next), NONE)

    def _since_s(self, way: _Way) -> int:
        return self._state.soonest_s[way[0].entered_at]

    def _way(self, vehicle: Vehicle) -> _Way:
        state, position = self._state, vehicle.next
        last = position - 1 if position & 1 else state.came_from(position)
        way = [self._place(last) if last != NONE and state.status[last] else _Place(NONE)]
        while position != NONE and len(way) <= _MOST_PLACES:
            way.append(place := self._place(position))
            if place.platform == place.track == NONE:
                break
            position = state.leads_to(position) if position & 1 else position + 1
        return tuple(way)

    def _place(self, position: int) -> _Place:
        """Where an event takes its vehicle."""
        routes, call = self._state.routes, position >> 1
        onward = self._state.leads_to(position) if position & 1 else position
        if onward == NONE:
            return _Place(position)
        if routes.platform[onward >> 1] == routes.platform[call]:
            return _Place(position, platform=routes.platform[call])
        if onward == position + 1 and (facing := self._facing.get(routes.track[call])):
            return _Place(position, track=routes.track[call], facing=facing)
        return _Place(position)

    def _in_the_way(self, vehicle: Vehicle, own: _Way) -> list[_Way]:
        """The ways of the vehicles that are on this one's way, on theirs, and so on."""
        state, ways, seen = self._state, [own], {vehicle}
        seen.update(map(state.vehicle_at, self._coupled.get(vehicle.next, ())))
        for way in ways:
            for place in way[1:]:
                events = [run + 1 for track in place.facing for run in state.on_track[track]]
                events += [2 * call for call in state.at_platform.get(place.platform, ())]
                for other in map(state.vehicle_at, events):
                    if other in seen or other.is_lost or other.next >= other.end:
                        continue
                    seen.add(other)
                    seen.update(map(state.vehicle_at, self._coupled.get(other.next, ())))
                    its = self._way(other)
                    if (its[0].facing or its[0].platform != NONE) and len(ways) < _MOST_VEHICLES:
                        ways.append(its)
        return ways[1:]


def _moves(
    ways: tuple[_Way, ...], tried: set[tuple[_Way, ...]], favoured: _Place | None = None
) -> list[int] | None:
    """An order of events in which all get away, or None if there is none.

    The vehicle whose way ends at ``favoured`` moves as soon as it can. A search that grows too
    long ends as if the rest would get away.
    """
    ways = tuple(way for way in ways if len(way) > 1)
    if ways in tried:
        return None
    if not ways or len(tried) > _MOST_STATES:
        return []
    tried.add(ways)
    for k in sorted(range(len(ways)), key=lambda k: (ways[k][-1] != favoured, -k)):
        if _is_free(ways, k):
            rest = _moves((*ways[:k], *ways[k + 1 :], ways[k][1:]), tried, favoured)
            if rest is not None:
                return [ways[k][1].entered_at, *rest]
    return None


def _is_free(ways: tuple[_Way, ...], mover: int) -> bool:
    """Whether a vehicle can go to its next place. Those before it in ``ways`` came before it."""
    here, there = ways[mover][:2]
    for k, (other, *_) in enumerate(ways):
        is_ahead = k < mover and other.track == here.track != NONE
        is_there = other.platform == there.platform != here.platform and there.platform != NONE
        if k != mover and (is_ahead or is_there or other.track in there.facing):
            return False
    return True
