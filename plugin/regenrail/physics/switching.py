"""Where traction pays: the switching curve of the least-energy drive.

Minimise traction work plus a multiplier, the price of time, times the run time. Pontryagin's
costate of the kinetic energy is how much of that cost one more joule saves. Traction pays where
the costate is above 1, the train coasts where it is below, and it brakes only to keep a limit.
The costate falls as speed rises, so one speed at each node divides the two.

At a node it is kept as a curve through points (kinetic energy, costate), which a sweep from the
destination carries backwards along their own paths: the method of characteristics. Coasting
before stops, lower limits and descents, and gathering speed before climbs, all come out of it.
"""

import math

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel
from regenrail.physics.course import Course
from regenrail.physics.dynamics import Train, full_traction, resistance, speed_of

_KINETIC, _COSTATE, _SPEED = range(3)  # the rows of a curve; its points rise in kinetic energy
_UNBOUNDED = 1e30


def switching_curve(course: Course, train: Train, hold_mps: float) -> FloatArray:
    """At each node, the kinetic energy below which the train should be under traction.

    ``hold_mps`` sets the price of time: it is the speed to hold where nothing else interferes.
    """
    target = np.zeros(len(course.node_m))
    curves = np.empty((2, 3, 6 * len(target) + 8))
    _sweep(course, train, hold_mps, curves, target)
    return target


@kernel
def _sweep(
    course: Course, train: Train, hold_mps: float, curves: FloatArray, target: FloatArray
) -> None:
    curve, moved = curves[0], curves[1]
    node_m, grade, _, braking, ceiling = course
    # Holding a speed is best when time costs v² times the slope of the resistance, in W/kg.
    price = hold_mps * hold_mps * (train.resistance_b + 2.0 * train.resistance_c * hold_mps)
    hold = hold_mps * hold_mps / 2
    floor = 1e-3 * min(hold, 1e-3)
    for point in range(2):  # at the stop, the costate takes whatever value gets the train there
        curve[_KINETIC, point] = curve[_SPEED, point] = 0.0
        curve[_COSTATE, point] = _UNBOUNDED * (1 - point)
    count, pulling, switch = int(np.int64(2)), int(np.int64(1)), 0.0  # no literals: one signature
    for node in range(len(grade) - 1, 0, -1):
        after_m, before_m = node_m[node + 1] - node_m[node], node_m[node] - node_m[node - 1]
        count = _move_back(train, grade[node], after_m, hold, switch, pulling, curve, count, moved)
        count, cut = _clip(moved, count, floor, max(ceiling[node], floor), curve)
        _add_time(train, price, (after_m + before_m) / 2, curve, count)

        # On the ceiling the train is about to brake, and the costate is 0.
        top_mps = curve[_SPEED, count - 1]
        top_costate = price * before_m / (2 * top_mps * top_mps * top_mps)
        if cut:  # unless it is a limit that the train just touches: there, it jumps
            curve[_KINETIC, count], curve[_SPEED, count] = curve[_KINETIC, count - 1], top_mps
            curve[_COSTATE, count] = 0.0
            count += 1
        else:
            curve[_COSTATE, count - 1] = top_costate

        pulling, switch = _find_switch(curve, count)
        target[node] = switch
        if top_costate > 1.0:  # coasting would be shorter than a cell: aim over the ceiling
            reach = max(full_traction(train, top_mps, grade[node - 1]) + braking[node - 1], 0.0)
            target[node] += 2 * (1 - 1 / top_costate) * reach * before_m


@kernel
def _move_back(
    train: Train,
    grade: float,
    length_m: float,
    hold: float,
    switch: float,
    pulling: int,
    curve: FloatArray,
    count: int,
    moved: FloatArray,
) -> int:
    """Carry the first ``pulling`` points back over a cell under traction, and the rest coasting.

    The switch goes both ways. Between its two images the costate is exactly 1.
    """
    switch_mps = speed_of(switch)
    for point in range(pulling + 1):
        kinetic, costate, speed = switch, 1.0, switch_mps
        if point < pulling:
            kinetic, costate = curve[_KINETIC, point], curve[_COSTATE, point]
            speed = curve[_SPEED, point]
            if train.traction_power < train.traction_force * speed:  # speed costs force
                cube = speed * speed * speed
                costate = 1 + (costate - 1) * cube / (cube + length_m * train.traction_power)
        pull = full_traction(train, speed, grade)
        if pull < 0.0:  # only momentum gets the train up here, so err on the safe side
            pull = 1.002 * full_traction(train, speed_of(kinetic - pull * length_m / 2), grade)
        moved[_KINETIC, point] = kinetic - pull * length_m
        moved[_COSTATE, point] = costate
    size = pulling + 1
    stretch_m = length_m * (1 + length_m * train.resistance_c)
    coasted = switch + stretch_m * (resistance(train, switch_mps) + grade)
    if moved[_KINETIC, pulling] < hold < coasted:
        moved[_KINETIC, size], moved[_COSTATE, size] = hold, 1.0
        size += 1
    moved[_KINETIC, size], moved[_COSTATE, size] = coasted, 1.0
    size += 1
    for point in range(pulling, count):
        slowing = resistance(train, curve[_SPEED, point]) + grade
        moved[_KINETIC, size] = curve[_KINETIC, point] + stretch_m * slowing
        moved[_COSTATE, size] = curve[_COSTATE, point]
        size += 1
    return size


@kernel
def _clip(
    moved: FloatArray, count: int, floor: float, ceiling: float, curve: FloatArray
) -> tuple[int, bool]:
    """Keep what lies between floor and ceiling: how many points, and whether the top was cut."""
    point = size = 0
    while point < count and moved[_KINETIC, point] <= floor:
        point += 1
    if point > 0:
        curve[_KINETIC, 0], curve[_COSTATE, 0] = floor, moved[_COSTATE, min(point, count - 1)]
        size = 1
    while point < count and moved[_KINETIC, point] < ceiling:
        curve[_KINETIC, size] = max(moved[_KINETIC, point], floor)
        curve[_COSTATE, size] = moved[_COSTATE, point]
        point += 1
        size += 1
    costate = _UNBOUNDED if point == 0 else 0.0
    if 0 < point < count:
        low, high = moved[_KINETIC, point - 1], moved[_KINETIC, point]
        share = (ceiling - low) / (high - low)
        costate = (1 - share) * moved[_COSTATE, point - 1] + share * moved[_COSTATE, point]
    curve[_KINETIC, size], curve[_COSTATE, size] = ceiling, costate
    return size + 1, point < count


@kernel
def _add_time(train: Train, price: float, length_m: float, curve: FloatArray, count: int) -> None:
    """Over this length the costate rises by the time a joule saves, and falls with drag."""
    gain = length_m * price
    linear, square = length_m * train.resistance_b, 1 + 2 * length_m * train.resistance_c
    for point in range(count):
        squared = 2 * curve[_KINETIC, point]
        speed = math.sqrt(squared)
        gained = curve[_COSTATE, point] * squared * speed + gain
        curve[_COSTATE, point] = gained / (squared * (square * speed + linear))
        curve[_SPEED, point] = speed


@kernel
def _find_switch(curve: FloatArray, count: int) -> tuple[int, float]:
    """How many points lie below the kinetic energy at which the costate is 1, and that energy."""
    above = count
    while above > 1 and curve[_COSTATE, above - 1] < 1.0:
        above -= 1
    below = above - 1
    if above == count or curve[_COSTATE, below] <= 1.0:
        return above, curve[_KINETIC, below]
    # The costate is close to linear in 1 / v³, the time that a joule saves.
    share = (1.0 - curve[_COSTATE, above]) / (curve[_COSTATE, below] - curve[_COSTATE, above])
    ratio = curve[_SPEED, above] / curve[_SPEED, below]
    return above, curve[_KINETIC, above] * (1 + share * (ratio * ratio * ratio - 1)) ** (-2 / 3)
