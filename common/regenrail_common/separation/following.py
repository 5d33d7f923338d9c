"""Trains that follow each other: along a track, and at a platform."""

from typing import NamedTuple

import numpy as np

from regenrail_common.separation.traffic import NONE, Ints, Pairs, Traffic


class Headways(NamedTuple):
    """Pairs of successive departure events, each with the following train's run on the shared
    track.
    """

    leading: Ints
    following: Ints
    run: Ints


class Stays(NamedTuple):
    """The events at which vehicles come to platforms, and leave them."""

    comes: Ints
    leaves: Ints


def successive(resource: Ints, *keys: Ints) -> Pairs:
    """The index of each entry, and of the next one on the same resource in order of ``keys``."""
    order = np.lexsort((*keys[::-1], resource))
    same = resource[order[:-1]] == resource[order[1:]]
    return order[:-1][same], order[1:][same]


def track_headways(traffic: Traffic) -> Headways:
    """Each two trains that follow each other on a track, by their departures at both ends."""
    return _headways(traffic, traffic.track, traffic.track)


def merging_headways(traffic: Traffic, on_tracks: Headways) -> Headways:
    """The further departures that follow each other where tracks share a platform."""
    origin, destination = (traffic.platform[e // 2] for e in (traffic.departure, traffic.arrival))
    found, events = _headways(traffic, origin, destination), len(traffic.times)
    # A search in the sorted pairs, which ends at one that no events make, is quicker than np.isin.
    known = np.append(np.sort(on_tracks.leading * events + on_tracks.following), events**2)
    pairs = found.leading * events + found.following
    new = known[np.searchsorted(known, pairs)] != pairs
    new &= traffic.vehicle[found.leading] != traffic.vehicle[found.following]
    return Headways(*(column[new] for column in found))


def _headways(traffic: Traffic, at_start: Ints, at_end: Ints) -> Headways:
    parts = []
    for resource, leaves in ((at_start, traffic.departure), (at_end, traffic.arrival + 1)):
        first, second = successive(resource, traffic.rank[leaves])
        parts.append((leaves[first], leaves[second], second))
    return Headways(*map(np.concatenate, zip(*parts, strict=True)))


def arrival_order(traffic: Traffic) -> Pairs:
    """Successive arrivals from each track."""
    first, second = successive(traffic.track, traffic.rank[traffic.arrival])
    return traffic.arrival[first], traffic.arrival[second]


def turns_at_platforms(traffic: Traffic) -> Pairs:
    """The last and the first call of each two trains between which a vehicle does not move."""
    ending = np.flatnonzero(traffic.next_train != NONE)
    last, first = traffic.first_call[ending + 1] - 1, traffic.first_call[traffic.next_train[ending]]
    stays = traffic.platform[last] == traffic.platform[first]
    stays &= traffic.departure[traffic.run[2 * last + 1]] != 2 * last + 1
    return last[stays], first[stays]


def vehicle_stays(traffic: Traffic) -> Stays:
    """A stay for each call, but only one for a vehicle that turns back at its platform."""
    comes = 2 * np.arange(len(traffic.platform))
    leaves, (last, first) = comes + 1, turns_at_platforms(traffic)
    leaves[last] = leaves[first]
    return Stays(np.delete(comes, first), np.delete(leaves, first))


def sharing_platforms(traffic: Traffic, stays: Stays) -> tuple[Stays, Stays]:
    """The pairs of stays at one platform that need a clearance: the one ahead, and the one behind.

    A pair is left out if a third stay lies between them with time to spare on both sides, since the
    rules on that one imply it.
    """
    platform = traffic.platform[stays.comes // 2]
    span = int(np.ptp(traffic.times)) + 1
    came, left = (platform * span + traffic.times[events] for events in stays)
    order = np.lexsort((traffic.rank[stays.comes], left, came))
    came, left, platform = came[order], left[order], platform[order]
    soonest_left = np.minimum.accumulate(np.append(left, np.iinfo(np.int64).max)[::-1])[::-1]
    horizon = soonest_left[np.searchsorted(came, left, side="right")]
    until = np.minimum(
        np.searchsorted(came, horizon, side="right"),
        np.searchsorted(platform, platform, side="right"),
    )
    counts = until - np.arange(len(order)) - 1
    traffic.admit(int((counts - 1).clip(min=0).sum()), "platforms")
    first = np.repeat(np.arange(len(order)), counts)
    second = np.arange(len(first)) - np.repeat(np.cumsum(counts) - until, counts)
    ahead, behind = (Stays(*(events[order[k]] for events in stays)) for k in (first, second))
    return ahead, behind
