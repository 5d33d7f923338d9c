"""Moves that exclude each other: on single track, at junctions and at terminals."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regenrail_common.separation.traffic import Bools, Ints, Pairs, Traffic, joined


class Moves(NamedTuple):
    """Trains' passages over a contested place: the events at which each enters and leaves it.

    ``lane`` is the track of each. Passages of one lane follow each other, and so keep their order.
    """

    enters: Ints
    leaves: Ints
    lane: Ints


class Throat(NamedTuple):
    """The side of a station from which trains come and to which they go back."""

    station: int
    inbound: Ints
    """The runs that come in."""
    outbound: Ints


def whole_runs(traffic: Traffic, runs: Ints) -> Moves:
    """Runs from their departure to their arrival."""
    return Moves(traffic.departure[runs], traffic.arrival[runs], traffic.track[runs])


def opposing(traffic: Traffic, one: Moves, other: Moves, *, ties: bool = True) -> Pairs:
    """Pairs of the event that ends a move and the event that begins the next opposing one.

    There is a pair for each opposing lane, and never within one vehicle. Without ``ties``, moves
    that begin at the same time have no order.
    """
    when = traffic.rank if ties else traffic.times
    parts = []
    for first, second in ((one, other), (other, one)):
        lanes = np.unique(second.lane)
        traffic.admit(len(lanes) * len(first.enters), "track conflicts")
        for lane in lanes:
            enters = second.enters[second.lane == lane]
            enters = enters[np.argsort(traffic.rank[enters])]
            vehicle = np.append(traffic.vehicle[enters], -1)
            changes = np.flatnonzero(np.diff(vehicle, append=-2)) + 1
            after = np.searchsorted(when[enters], when[first.enters], side="right")
            own = vehicle[after] == traffic.vehicle[first.enters]
            after[own] = changes[np.searchsorted(changes, after[own], side="right")]
            found = np.flatnonzero(after < len(enters))
            found = found[traffic.unit[first.enters[found]] != traffic.unit[enters[after[found]]]]
            parts.append((first.leaves[found], enters[after[found]]))
    return joined(parts)


def never_meet(traffic: Traffic, one: Moves, other: Moves) -> bool:
    """Whether no move of the one side is under way together with one of the other."""
    order = np.argsort(traffic.times[other.enters])
    enters, leaves = traffic.times[other.enters[order]], traffic.times[other.leaves[order]]
    busy_until = np.maximum.accumulate(np.append(np.iinfo(np.int64).min, leaves))
    begun = np.searchsorted(enters, traffic.times[one.leaves])
    return bool((busy_until[begun] <= traffic.times[one.enters]).all())


def runs_by_link(traffic: Traffic) -> dict[tuple[int, int], Ints]:
    """The runs of trains from each station to each other one."""
    runs = np.flatnonzero(traffic.train[traffic.departure] == traffic.train[traffic.arrival])
    start, end = (traffic.station[e[runs] // 2] for e in (traffic.departure, traffic.arrival))
    order = np.lexsort((end, start))
    edges = np.flatnonzero((np.diff(start[order]) != 0) | (np.diff(end[order]) != 0)) + 1
    links = {(int(start[k[0]]), int(end[k[0]])): runs[k] for k in np.split(order, edges)}
    return {link: own for link, own in links.items() if link[0] != link[1]}


class Terminals:
    """The stations where trains reverse with no crossing-over given, so that moves in and out may
    cross.
    """

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._ends, self._starts = _turning_runs(traffic)
        self.throats = list(self._throats())

    def pairs(self, throat: Throat) -> Pairs:
        """The arrivals and opposing departures that follow each other, unless both run through.

        Two in the same second evidently do not hinder each other.
        """
        traffic, (_, inbound, outbound) = self._traffic, throat
        ends, starts = self._ends[inbound], self._starts[outbound]
        parts = []
        for coming, going in ((inbound[ends], outbound), (inbound[~ends], outbound[starts])):
            arrives, leaves = traffic.arrival[coming], traffic.departure[going]
            one = Moves(arrives, arrives, traffic.track[coming])
            other = Moves(leaves, leaves, traffic.track[going])
            parts.append(opposing(traffic, one, other, ties=False))
        return joined(parts)

    def _throats(self) -> Iterator[Throat]:
        traffic, links = self._traffic, runs_by_link(self._traffic)
        # The stations on one side, such as the last stops of a fast train and of a slow one.
        sides: dict[tuple[int, bool, int], set[int]] = defaultdict(set)
        for (start, end), runs in links.items():
            for platform in np.unique(
                traffic.platform[traffic.arrival[runs[self._ends[runs]]] // 2]
            ):
                sides[end, True, platform].add(start)
            starting = runs[self._starts[runs]]
            for platform in np.unique(traffic.platform[traffic.departure[starting] // 2]):
                sides[start, False, platform].add(end)
        merged: dict[int, list[tuple[set[int], set[bool]]]] = defaultdict(list)
        for (station, is_inbound, _), beside in sides.items():
            touching = [side for side in merged[station] if side[0] & beside]
            merged[station] = [side for side in merged[station] if not side[0] & beside]
            senses = {is_inbound}.union(*(side[1] for side in touching))
            merged[station].append((beside.union(*(side[0] for side in touching)), senses))
        for station in sorted(merged):
            for beside, senses in merged[station]:
                if len(senses) == 2:
                    inbound = [links[n, station] for n in beside if (n, station) in links]
                    outbound = [links[station, n] for n in beside if (station, n) in links]
                    yield Throat(station, np.concatenate(inbound), np.concatenate(outbound))


def _turning_runs(traffic: Traffic) -> tuple[Bools, Bools]:
    """Whether each run's train ends or reverses after it, and starts or reverses before it.

    A train that goes on by a crossing-over, or comes by one, does neither: its way is known.
    """
    runs = np.arange(len(traffic.track))
    after, before = traffic.run[traffic.arrival + 1], traffic.run[traffic.departure - 1]
    start, end = (traffic.station[e // 2] for e in (traffic.departure, traffic.arrival))
    own = traffic.train[traffic.departure] == traffic.train[traffic.arrival]
    return (
        (after == runs) | (own[after] & (end[after] == start)),
        (before == runs) | (own[before] & (start[before] == end)),
    )
