"""The voltages and currents of a DC supply with constant-power trains on it, by Newton's method.

Each second is solved on its own from the no-load voltage, so no result depends on another second.
The points of a snapshot are the circuit's nodes, then its trains in order along the stretches.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.native.jit import kernel
from regenrail.physics.circuit import Circuit, Elimination, Feeders, Stretches, Voltages

_LIMITER_S = 1e5  # a train at a voltage limit holds it to within 0.01 V for each 1000 A
_LEAST_OHM = 1e-6  # between two trains at one place
_LEAK_S = 1e-7  # gives a step a length where every rectifier blocks and no train is at a limit
_TOLERANCE_A = 1e-3
_PLAIN_STEPS, _MOST_STEPS = 16, 400

# The rows of the work array, which has a column for each point.
_VOLTS, _EXCESS, _SHUNT, _STEP, _PIVOT, _BACK, _BEFORE, _AFTER = range(8)


class Loads(NamedTuple):
    """The trains of successive seconds, each second's by stretch and then by place along it.

    Attributes:
        first: Where each second's trains begin, and last how many there are in all.
        stretch: The stretch that each is on.
        share: How far along it, from 0 to 1.
        power_w: What it asks for; negative for what it offers.
    """

    first: IntArray
    stretch: IntArray
    share: FloatArray
    power_w: FloatArray


class Flows(NamedTuple):
    """The solution for each second.

    Attributes:
        feeder_w: By second and substation: taken from the grid, negative when returned to it.
        losses_w: By second: lost in the stretches and the substations.
        solved: By second: whether the currents balance.
        train_v: For each of the loads, its voltage.
        train_w: For each of the loads, what it does draw or return.
    """

    feeder_w: FloatArray
    losses_w: FloatArray
    solved: BoolArray
    train_v: FloatArray
    train_w: FloatArray


def solve(circuit: Circuit, loads: Loads) -> Flows:
    """Solve every second. Each part of the circuit that has a train needs a substation."""
    seconds, count = len(loads.first) - 1, len(loads.power_w)
    flows = Flows(
        np.zeros((seconds, len(circuit.feeders.node))),
        np.zeros(seconds),
        np.ones(seconds, np.bool_),
        np.zeros(count),
        np.zeros(count),
    )
    nodes = len(circuit.elimination.order)
    work = np.zeros((8, nodes + int(np.diff(loads.first).max(initial=0))))
    links = np.zeros(len(circuit.elimination.link_node) + 1)
    first_point = np.zeros(len(circuit.stretches.ohm) + 1, np.int64)
    _solve_seconds(*circuit, loads, flows, work, links, first_point)
    return flows


@kernel
def _solve_seconds(
    voltages: Voltages,
    stretches: Stretches,
    feeders: Feeders,
    plan: Elimination,
    loads: Loads,
    flows: Flows,
    work: FloatArray,
    links: FloatArray,
    first_point: IntArray,
) -> None:
    nodes = len(plan.order)
    for second in range(len(flows.solved)):
        first, end = loads.first[second], loads.first[second + 1]
        if first == end:
            continue
        power_w, points = loads.power_w[first:end], nodes + end - first
        _place(
            stretches, loads.stretch[first:end], loads.share[first:end], nodes, first_point, work
        )
        for point in range(points):
            work[_VOLTS, point] = voltages.no_load_v
        for step in range(_MOST_STEPS):
            worst_a, losses_w = _balance(voltages, stretches, feeders, power_w, first_point, work)
            flows.solved[second], flows.losses_w[second] = worst_a < _TOLERANCE_A, losses_w
            if worst_a < _TOLERANCE_A:
                break
            _eliminate_trains(stretches, plan.stretch_link, first_point, work, links)
            _solve_nodes(plan, work, links)
            _recover_trains(stretches, first_point, work)
            if step >= _PLAIN_STEPS:  # rectifiers and limits are switching each other on and off
                _search_along_step(voltages, stretches, feeders, power_w, first_point, work)
                continue
            for point in range(points):
                volts = max(work[_VOLTS, point] + work[_STEP, point], voltages.lowest_v)
                work[_VOLTS, point] = min(volts, voltages.highest_v)
        for feeder in range(len(feeders.node)):
            drop_v = voltages.no_load_v - work[_VOLTS, feeders.node[feeder]]
            if drop_v > 0.0 or feeders.reversible[feeder]:
                flows.feeder_w[second, feeder] = voltages.no_load_v * drop_v / feeders.ohm[feeder]
        for train in range(end - first):
            volts = flows.train_v[first + train] = work[_VOLTS, nodes + train]
            flows.train_w[first + train] = (
                volts * _train_current(voltages, power_w[train], volts)[0]
            )


@kernel
def _place(
    stretches: Stretches,
    on: IntArray,
    share: FloatArray,
    nodes: int,
    first_point: IntArray,
    work: FloatArray,
) -> None:
    """Note each stretch's trains, and each train's conductance to the points on either side."""
    train = 0
    for stretch in range(len(stretches.ohm)):
        first_point[stretch], before, ohm = nodes + train, 0.0, stretches.ohm[stretch]
        while train < len(on) and on[train] == stretch:
            after = share[train + 1] if train + 1 < len(on) and on[train + 1] == stretch else 1.0
            work[_BEFORE, nodes + train] = 1 / max((share[train] - before) * ohm, _LEAST_OHM)
            work[_AFTER, nodes + train] = 1 / max((after - share[train]) * ohm, _LEAST_OHM)
            before = share[train]
            train += 1
    first_point[-1] = nodes + train


@kernel
def _train_current(voltages: Voltages, power_w: float, volts: float) -> tuple[float, float]:
    """The current that a train draws, and its slope by the voltage."""
    per_volt = 1 / max(volts, voltages.lowest_v)
    asked_a = power_w * per_volt
    allowed_a = _LIMITER_S * (volts - (voltages.lowest_v if power_w > 0 else voltages.highest_v))
    if (allowed_a < asked_a) == (power_w > 0):
        return allowed_a, _LIMITER_S
    return asked_a, -asked_a * per_volt


@kernel
def _balance(
    voltages: Voltages,
    stretches: Stretches,
    feeders: Feeders,
    power_w: FloatArray,
    first_point: IntArray,
    work: FloatArray,
) -> tuple[float, float]:
    """Sum the currents into each point, and its slope to earth. Gives the worst sum, and losses."""
    nodes, losses_w = first_point[0], 0.0
    for node in range(nodes):
        work[_EXCESS, node] = work[_SHUNT, node] = 0.0
    for point in range(nodes, first_point[-1]):
        drawn_a, slope = _train_current(voltages, power_w[point - nodes], work[_VOLTS, point])
        work[_EXCESS, point], work[_SHUNT, point] = -drawn_a, slope
    for feeder in range(len(feeders.node)):
        node, siemens = feeders.node[feeder], 1 / feeders.ohm[feeder]
        drop_v = voltages.no_load_v - work[_VOLTS, node]
        if drop_v >= 0.0 or feeders.reversible[feeder]:
            work[_EXCESS, node] += siemens * drop_v
            work[_SHUNT, node] += siemens
            losses_w += siemens * drop_v * drop_v
    for stretch in range(len(stretches.ohm)):
        here, siemens = stretches.start[stretch], 1 / stretches.ohm[stretch]
        last = first_point[stretch + 1]
        for point in range(first_point[stretch], last + 1):
            there = point if point < last else stretches.end[stretch]
            if point < last:
                siemens = work[_BEFORE, point]
            elif point > first_point[stretch]:
                siemens = work[_AFTER, here]
            drop_v = work[_VOLTS, here] - work[_VOLTS, there]
            work[_EXCESS, here] -= siemens * drop_v
            work[_EXCESS, there] += siemens * drop_v
            losses_w += siemens * drop_v * drop_v
            here = there
    worst_a = 0.0
    for point in range(first_point[-1]):
        worst_a = max(worst_a, abs(work[_EXCESS, point]))
    return worst_a, losses_w


@kernel
def _stable_shunt(shunt: float, linked: float) -> float:
    """Ignore a negative slope that outweighs a point's links, so that every step leads downhill."""
    return shunt if shunt + 0.999 * linked > _LEAK_S else _LEAK_S


@kernel
def _eliminate_trains(
    stretches: Stretches,
    stretch_link: IntArray,
    first_point: IntArray,
    work: FloatArray,
    links: FloatArray,
) -> None:
    """Fold each stretch's trains into its two nodes and the link between them."""
    for link in range(len(links)):
        links[link] = 0.0
    for stretch in range(len(stretches.ohm)):
        start, first, last = (
            stretches.start[stretch],
            first_point[stretch],
            first_point[stretch + 1],
        )
        back = work[_BEFORE, first] if first < last else 1 / stretches.ohm[stretch]
        for point in range(first, last):
            ahead = point + 1 if point + 1 < last else stretches.end[stretch]
            onward, excess = work[_AFTER, point], work[_EXCESS, point]
            shunt = _stable_shunt(work[_SHUNT, point], back + onward)
            pivot = 1 / (shunt + back + onward)
            work[_PIVOT, point], work[_BACK, point] = pivot, back
            work[_SHUNT, start] += back * pivot * shunt
            work[_EXCESS, start] += back * pivot * excess
            work[_SHUNT, ahead] += onward * pivot * shunt
            work[_EXCESS, ahead] += onward * pivot * excess
            back *= onward * pivot
        links[stretch_link[stretch]] += back


@kernel
def _solve_nodes(plan: Elimination, work: FloatArray, links: FloatArray) -> None:
    order, first_link, link_node, pair_link, _ = plan
    pair = 0
    for step in range(len(order)):
        node, end, linked = order[step], first_link[step + 1], 0.0
        for link in range(first_link[step], end):
            linked += links[link]
        shunt = _stable_shunt(work[_SHUNT, node], linked)
        pivot = work[_PIVOT, node] = 1 / (shunt + linked)
        for link in range(first_link[step], end):
            share = links[link] * pivot
            work[_SHUNT, link_node[link]] += share * shunt
            work[_EXCESS, link_node[link]] += share * work[_EXCESS, node]
            for other in range(link + 1, end):
                links[pair_link[pair]] += share * links[other]
                pair += 1
    for step in range(len(order) - 1, -1, -1):
        current_a = work[_EXCESS, order[step]]
        for link in range(first_link[step], first_link[step + 1]):
            current_a += links[link] * work[_STEP, link_node[link]]
        work[_STEP, order[step]] = current_a * work[_PIVOT, order[step]]


@kernel
def _recover_trains(stretches: Stretches, first_point: IntArray, work: FloatArray) -> None:
    for stretch in range(len(stretches.ohm)):
        start_v, ahead_v = (
            work[_STEP, stretches.start[stretch]],
            work[_STEP, stretches.end[stretch]],
        )
        for point in range(first_point[stretch + 1] - 1, first_point[stretch] - 1, -1):
            linked_a = work[_BACK, point] * start_v + work[_AFTER, point] * ahead_v
            ahead_v = work[_STEP, point] = (work[_EXCESS, point] + linked_a) * work[_PIVOT, point]


@kernel
def _search_along_step(
    voltages: Voltages,
    stretches: Stretches,
    feeders: Feeders,
    power_w: FloatArray,
    first_point: IntArray,
    work: FloatArray,
) -> None:
    """Go along the step only as far as the excess currents push: the circuit's co-content falls."""
    points, longest_v = first_point[-1], voltages.no_load_v
    for point in range(points):
        longest_v = max(longest_v, abs(work[_STEP, point]))
    move = size = voltages.no_load_v / longest_v
    for halving in range(32):
        for point in range(points):
            work[_VOLTS, point] += move * work[_STEP, point]
        _balance(voltages, stretches, feeders, power_w, first_point, work)
        push = 0.0
        for point in range(points):
            push += work[_EXCESS, point] * work[_STEP, point]
        if push >= 0.0 and halving == 0:
            return
        size /= 2
        move = size if push > 0.0 else -size
