"""How a train spends the time by which it is kept from its platform.

It drives as planned, brakes to a stand short of the platform or of the train ahead, moves up as
that one does, and draws in on time. A wait too short for a stop is spent approaching slowly.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.physics.halting import (
    Way,
    one_after_another,
    until_next_rest,
)
from regenrail.physics.trajectory import Trajectory, nodes_of, standing_until
from regenrail.physics.types import Stock

MOST_IN_A_QUEUE = 30

_LEAST_SPACE_M, _GAP_M = 100.0, 10.0
_CLOSEST_SHARE = 0.6
_LEEWAY_M = 5.0
"""By how much a train that follows another may seem too near, since both are sampled."""


def standing_space_m(stocks: Iterable[Stock]) -> float:
    """From the front of a standing train to the front of the next: room for the longest."""
    return max(_LEAST_SPACE_M, *(stock.length_m + _GAP_M for stock in stocks))


def standing_places_m(length_m: float, space_m: float) -> list[float]:
    """Where trains can wait on a track, clear of both platforms, from the front of the queue."""
    count = min(int(length_m / space_m) - 1, MOST_IN_A_QUEUE)
    space_m = max(space_m, length_m / (MOST_IN_A_QUEUE + 1))
    return [length_m - k * space_m for k in range(1, count + 1)] or [length_m / 2]


def held_up(way: Way, run: Trajectory, time_s: int, ahead_m: FloatArray) -> Trajectory:
    """A run that is made to take longer.

    Args:
        way: The track and the train.
        run: What the train was to do.
        time_s: When it is to arrive, from its departure.
        ahead_m: Where the train ahead is at each second from that departure, while it is on the
            track.
    """
    return held_up_under_way(way, run, 0, time_s, ahead_m)


def held_up_under_way(
    way: Way, run: Trajectory, driven_s: float, time_s: int, ahead_m: FloatArray
) -> Trajectory:
    """As ``held_up``, for a train that has already driven ``driven_s`` of the run.

    The result ends before ``time_s`` if the train can no longer stop short of the platform.
    """
    options, places_m = [], standing_places_m(way.length_m, way.space_m)
    for option in _options(way, run, driven_s, time_s, ahead_m, places_m):
        if not intrusion(option, ahead_m, way.space_m):
            return option
        options.append(option)
    # A track is fuller than its places where trains had set out before the one ahead stuck.
    closest_m = _CLOSEST_SHARE * way.space_m
    closer_m = np.arange(places_m[-1], 0, -closest_m)[1:].tolist()
    options += _options(way, run, driven_s, time_s, ahead_m, closer_m)
    return min(options, key=lambda each: round(intrusion(each, ahead_m, closest_m)), default=run)


def can_stop_short(way: Way, run: Trajectory, at_s: float) -> bool:
    """Whether a train that is this far into its run can still keep out of the platform."""
    rest = until_next_rest(run, at_s)
    stop_m = nodes_of(rest)[1][-1] if rest else way.stopping_point_m(run, at_s)
    return bool(stop_m <= standing_places_m(way.length_m, way.space_m)[0] + _LEEWAY_M)


def intrusion(run: Trajectory, ahead_m: FloatArray, space_m: float) -> float:
    """How far the train comes into the space behind the one ahead, in metre-seconds."""
    own_m = positions_m(run, np.arange(len(ahead_m)))
    return float((own_m + space_m - _LEEWAY_M - ahead_m).clip(0, own_m).sum())


def positions_m(run: Trajectory, seconds: IntArray) -> FloatArray:
    """Where the train is at these seconds from its departure."""
    times_s, places_m, _ = nodes_of(run)
    return np.asarray(np.interp(seconds, times_s, places_m))


def _options(
    way: Way,
    run: Trajectory,
    driven_s: float,
    time_s: int,
    ahead_m: FloatArray,
    places_m: list[float],
) -> Iterator[Trajectory]:
    """A trajectory for each of these waiting places within reach, and for the nearest stop."""
    end_m = way.length_m
    if driven_s and (rest := until_next_rest(run, driven_s)):
        yield _moving_up(way, rest, time_s, ahead_m)
        return
    nearest_m = way.stopping_point_m(run, driven_s)
    places_m = [place_m for place_m in places_m if place_m >= nearest_m]
    if 0 < nearest_m < end_m - _LEEWAY_M:
        places_m.append(nearest_m)
    for place_m in places_m:
        halted = way.halted(run, place_m)
        if halted.time_s + way.hop(place_m, end_m).time_s <= time_s:
            yield _moving_up(way, halted, time_s, ahead_m)
        else:
            yield way.slowed(run, place_m, time_s)


def _moving_up(way: Way, run: Trajectory, time_s: int, ahead_m: FloatArray) -> Trajectory:
    """From a stand, up the queue whenever there is room and time, and then into the platform."""
    end_m, at_m = way.length_m, round(float(nodes_of(run)[1][-1]), 6)
    if at_m > end_m - 1e-3:
        return run
    places_m, room_m = standing_places_m(end_m, way.space_m), ahead_m - way.space_m
    while onward_m := [place_m for place_m in reversed(places_m) if place_m > at_m + _LEEWAY_M]:
        start_s, reach_m = max(run.time_s, _clear_s(way.hop(at_m, onward_m[0]), room_m)), at_m
        for place_m in onward_m:
            hop = way.hop(at_m, place_m)
            in_time = start_s + hop.time_s + way.hop(place_m, end_m).time_s <= time_s
            if not in_time or _clear_s(hop, room_m) > start_s:
                break
            reach_m = place_m
        if reach_m == at_m:
            break
        run, at_m = one_after_another(standing_until(run, start_s), way.hop(at_m, reach_m)), reach_m
    last = way.hop(at_m, end_m)
    return one_after_another(standing_until(run, time_s - last.time_s), last)


def _clear_s(hop: Trajectory, room_m: FloatArray) -> float:
    """The first moment at which a move can start and stay behind ``room_m`` at each second."""
    if math.isinf(hop.time_s):
        return math.inf
    times_s, places_m, _ = nodes_of(hop)
    passed_s = np.searchsorted(room_m, places_m - _LEEWAY_M / 2)
    return float((passed_s - times_s).max())
