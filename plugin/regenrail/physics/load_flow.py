"""The voltages and currents of a DC supply with constant-power trains on it, by Newton's method.

Each second is solved on its own from the no-load voltage, so no result depends on another second.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.native.kernel import Kernel
from regenrail.physics.circuit import Circuit

_solve_seconds = Kernel[None]("physics/load_flow.cpp", "solve_seconds")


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
        np.empty((seconds, len(circuit.feeders.node))),
        np.empty(seconds),
        np.empty(seconds, np.bool_),
        np.empty(count),
        np.empty(count),
    )
    _solve_seconds(circuit, loads, flows)
    return flows
