"""Where traction pays: the switching curve of the least-energy drive.

Put a price on time, and minimise traction work plus that price times the run time. Pontryagin's
costate is then the *worth* of kinetic energy: how much of that cost one more joule of it saves.
Traction pays where a joule is worth more than 1, the train coasts where it is worth less, and it
brakes only to keep a limit. Worth falls as speed rises, so one speed at each node divides the two.

The worth at a node is kept as a curve through points (kinetic energy, worth), which a sweep from
the destination carries backwards along their own paths: the method of characteristics. Coasting
before stops, lower limits and descents, and gathering speed before climbs, all come out of it.
"""

import math

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.jit import kernel
from regenrail.physics.course import Course
from regenrail.physics.dynamics import Train, full_traction, resistance, speed_of

_KINETIC, _WORTH, _SPEED = range(3)  # the rows of a curve; its points rise in kinetic energy
_PRICELESS = 1e30


def switching_curve(course: Course, train: Train, hold_mps: float) -> FloatArray:
    """At each node, the kinetic energy below which the train should be under traction.

    ``hold_mps`` sets the price of time: it is the speed to hold where nothing else interferes.
    """
    target = np.zeros(len(course.node_m))
    curves = np.empty((2, 3, 6 * len(target) + 8))
    _sweep(course, train, hold_mps, curves[0], curves[1], target)
    return target


@kernel
def price_of_time(train: Train, hold_mps: float) -> float:
    """The W/kg at which holding this speed is best: v² times the slope of the resistance."""
    return hold_mps * hold_mps * (train.resistance_b + 2.0 * train.resistance_c * hold_mps)


@kernel
def _sweep(
    course: Course,
    train: Train,
    hold_mps: float,
    curve: FloatArray,
    moved: FloatArray,
    target: FloatArray,
) -> None:
    node_m, grade, _, braking, ceiling = course
    price, hold = price_of_time(train, hold_mps), hold_mps * hold_mps / 2
    floor = 1e-3 * min(hold, 1e-3)
    for point in range(2):  # at the stop, a joule is worth whatever it takes to get there
        curve[_KINETIC, point] = curve[_SPEED, point] = 0.0
        curve[_WORTH, point] = _PRICELESS * (1 - point)
    count, pulling, switch = int(np.int64(2)), int(np.int64(1)), 0.0  # no literals: one signature
    for node in range(len(grade) - 1, 0, -1):
        after_m, before_m = node_m[node + 1] - node_m[node], node_m[node] - node_m[node - 1]
        count = _move_back(train, grade[node], after_m, hold, switch, pulling, curve, count, moved)
        count, cut = _clip(moved, count, floor, max(ceiling[node], floor), curve)
        _add_time(train, price, (after_m + before_m) / 2, curve, count)

        # On the ceiling the train is about to brake, and a joule is worth nothing.
        top_mps = curve[_SPEED, count - 1]
        haste = price * before_m / (2 * top_mps * top_mps * top_mps)
        if cut:  # unless it is a limit that the train just touches: there, worth jumps
            curve[_KINETIC, count], curve[_SPEED, count] = curve[_KINETIC, count - 1], top_mps
            curve[_WORTH, count] = 0.0
            count += 1
        else:
            curve[_WORTH, count - 1] = haste

        pulling, switch = _find_switch(curve, count)
        target[node] = switch
        if haste > 1.0:  # coasting would be shorter than a cell: aim through the ceiling
            reach = max(full_traction(train, top_mps, grade[node - 1]) + braking[node - 1], 0.0)
            target[node] += 2 * (1 - 1 / haste) * reach * before_m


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

    The switch goes both ways. Between its two images a joule is worth exactly 1.
    """
    switch_mps = speed_of(switch)
    for point in range(pulling + 1):
        kinetic, worth, speed = switch, 1.0, switch_mps
        if point < pulling:
            kinetic, worth = curve[_KINETIC, point], curve[_WORTH, point]
            speed = curve[_SPEED, point]
            if train.traction_power < train.traction_force * speed:  # speed costs force
                cube = speed * speed * speed
                worth = 1 + (worth - 1) * cube / (cube + length_m * train.traction_power)
        pull = full_traction(train, speed, grade)
        if pull < 0.0:  # only momentum gets the train up here, so err on the safe side
            pull = 1.002 * full_traction(train, speed_of(kinetic - pull * length_m / 2), grade)
        moved[_KINETIC, point] = kinetic - pull * length_m
        moved[_WORTH, point] = worth
    size = pulling + 1
    stretch_m = length_m * (1 + length_m * train.resistance_c)
    coasted = switch + stretch_m * (resistance(train, switch_mps) + grade)
    if moved[_KINETIC, pulling] < hold < coasted:
        moved[_KINETIC, size], moved[_WORTH, size] = hold, 1.0
        size += 1
    moved[_KINETIC, size], moved[_WORTH, size] = coasted, 1.0
    size += 1
    for point in range(pulling, count):
        slowing = resistance(train, curve[_SPEED, point]) + grade
        moved[_KINETIC, size] = curve[_KINETIC, point] + stretch_m * slowing
        moved[_WORTH, size] = curve[_WORTH, point]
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
        curve[_KINETIC, 0], curve[_WORTH, 0] = floor, moved[_WORTH, min(point, count - 1)]
        size = 1
    while point < count and moved[_KINETIC, point] < ceiling:
        curve[_KINETIC, size] = max(moved[_KINETIC, point], floor)
        curve[_WORTH, size] = moved[_WORTH, point]
        point += 1
        size += 1
    worth = _PRICELESS if point == 0 else 0.0
    if 0 < point < count:
        low, high = moved[_KINETIC, point - 1], moved[_KINETIC, point]
        share = (ceiling - low) / (high - low)
        worth = (1 - share) * moved[_WORTH, point - 1] + share * moved[_WORTH, point]
    curve[_KINETIC, size], curve[_WORTH, size] = ceiling, worth
    return size + 1, point < count


@kernel
def _add_time(train: Train, price: float, length_m: float, curve: FloatArray, count: int) -> None:
    """Over this length a joule gains worth by the time it saves, and loses some to drag."""
    gain = length_m * price
    linear, square = length_m * train.resistance_b, 1 + 2 * length_m * train.resistance_c
    for point in range(count):
        squared = 2 * curve[_KINETIC, point]
        speed = math.sqrt(squared)
        gained = curve[_WORTH, point] * squared * speed + gain
        curve[_WORTH, point] = gained / (squared * (square * speed + linear))
        curve[_SPEED, point] = speed


@kernel
def _find_switch(curve: FloatArray, count: int) -> tuple[int, float]:
    """How many points lie below the kinetic energy at which a joule is worth 1, and that energy."""
    above = count
    while above > 1 and curve[_WORTH, above - 1] < 1.0:
        above -= 1
    below = above - 1
    if above == count or curve[_WORTH, below] <= 1.0:
        return above, curve[_KINETIC, below]
    # Worth is close to linear in 1 / v³, the time that a joule saves.
    share = (1.0 - curve[_WORTH, above]) / (curve[_WORTH, below] - curve[_WORTH, above])
    ratio = curve[_SPEED, above] / curve[_SPEED, below]
    return above, curve[_KINETIC, above] * (1 + share * (ratio * ratio * ratio - 1)) ** (-2 / 3)
