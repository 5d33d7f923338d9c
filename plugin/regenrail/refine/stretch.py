"""The search's one move: choose all times of a stretch of one vehicle by dynamic programming.

Each event of the stretch has ``WIDTH`` candidate times around its own, one to a lane. A forward
pass finds the least cost of reaching each, against the load of all other trains. The backward
pass picks the best path or, at a temperature, a random good one. Every path keeps every rule.
These are the parts of that move which do not depend on what the load costs.
"""

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import Float32Array, IntArray
from regenrail.native.jit import inlined, kernel
from regenrail.native.lanes import WIDTH, Lanes, load, plus, spread, times
from regenrail.refine.windows import Bounds

LONGEST_STRETCH = 96
MOST_OPTIONS = 2 * WIDTH - 1
NEVER = 1e30

# A vector that is read at an offset has a vector of NEVER on either side.
PADDED = 2 * WIDTH
DRAWS = 1 << 12
_GUMBEL = np.random.default_rng(0).gumbel(size=DRAWS + MOST_OPTIONS).astype(np.float32)
_FENCE = np.repeat(np.array([NEVER, 0, NEVER], dtype=np.float32), WIDTH)
# Each second away from home costs a little: enough to break ties alone.
_FARTHEST_S = 1024
_AWAY = np.abs(np.arange(-_FARTHEST_S, _FARTHEST_S + WIDTH)).astype(np.float32)


@inlined
def draw(state: NDArray[np.uint64], count: int) -> int:
    """A random whole number below ``count``, from a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    scaled = (state[0] >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)
    return np.int64(scaled)  # type: ignore[return-value]


@kernel
def confine(
    lanes: IntArray,
    time_s: IntArray,
    start: int,
    stop: int,
    first: int,
    last: int,
    own_lane: int,
    bounds: Bounds,
    state: NDArray[np.uint64],
) -> None:
    """The first and last lane that each event may take, whatever the others of the stretch take.

    A rule with both ends in the stretch shares its slack between them, at a random point.
    The third column is where the event's lanes begin in ``_AWAY``.
    """
    earliest_s, latest_s, home_s, (first_rule, other, least, most) = bounds
    share = draw(state, 9)
    for own in range(start, stop + 1):
        down = up = 0
        if first <= own <= last:
            down, up = time_s[own] - earliest_s[own], latest_s[own] - time_s[own]
            for rule in range(first_rule[own], first_rule[own + 1]):
                gap = time_s[other[rule]] - time_s[own]
                room_up, room_down = gap - least[rule], most[rule] - gap
                if first <= other[rule] < own:
                    room_up, room_down = room_up * share // 8, room_down * share // 8
                elif own < other[rule] <= last:
                    room_up -= room_up * share // 8
                    room_down -= room_down * share // 8
                up, down = min(up, room_up), min(down, room_down)
        lanes[own - start, 0] = max(own_lane - down, 0)
        lanes[own - start, 1] = min(own_lane + up, WIDTH - 1)
        away_s = time_s[own] - own_lane - home_s[own]
        lanes[own - start, 2] = _FARTHEST_S + min(max(away_s, -_FARTHEST_S), _FARTHEST_S)


@inlined
def options(
    link: int, duration_s: int, shortest_s: IntArray, longest_s: IntArray
) -> tuple[int, int]:
    """The link's shortest duration that the lanes can reach, and how many follow from it."""
    least_s = max(shortest_s[link], duration_s - WIDTH + 1)
    return least_s, min(longest_s[link], duration_s + WIDTH - 1) - least_s + 1


@inlined
def pick(
    costs: Float32Array, first: int, step: int, count: int, own: int, temperature: float, draw: int
) -> int:
    """One of several costs, each as likely as its Boltzmann factor. On a tie, ``own`` stays."""
    chosen, least = own, costs[first + own * step] - temperature * _GUMBEL[draw + own]
    for k in range(count):
        cost = costs[np.uint64(first + k * step)] - temperature * _GUMBEL[np.uint64(draw + k)]
        chosen, least = (k if cost < least else chosen), min(cost, least)
    return chosen


@inlined
def lane_costs(lanes: IntArray, step: int, away: float) -> Lanes:
    """``NEVER`` outside the lanes that ``confine`` left, and ``away`` a second from home."""
    fence = plus(load(_FENCE, WIDTH - lanes[step, 0]), load(_FENCE, PADDED - 1 - lanes[step, 1]))
    return plus(fence, times(spread(away), load(_AWAY, lanes[step, 2])))


@inlined
def first_size(state: NDArray[np.uint64], events: int) -> int:
    """How many events of a span its first stretch takes: often all of a short one."""
    size = 1 + draw(state, LONGEST_STRETCH)
    return LONGEST_STRETCH if events <= LONGEST_STRETCH and draw(state, 2) else size


@inlined
def next_size(state: NDArray[np.uint64]) -> int:
    """How many events each further stretch takes."""
    return LONGEST_STRETCH // 3 + draw(state, 2 * LONGEST_STRETCH // 3)
