"""The summed load of all trains, by row and second, and what it makes one more link cost.

A row is a zone, or a port of a network. To move a train, a search takes its load out of the ledger,
prices its choices against what is left, and books the choice that it makes. The kernels that do
so are in ``native/pricing/ledger.h``.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.pricing.shapes import BLOCK

LANES = 32
"""How many neighbouring times of an event the kernels price at once."""


class Ledger(NamedTuple):
    """Row ``r`` at the time ``t`` is at ``load[r * span_s + t - first_s]``.

    The load around an event is booked in several places: at the two ends of its track on a network,
    and once in each layer by zones.
    """

    load: Float32Array
    first_s: int
    span_s: int
    cell: IntArray
    """(positions, places) The row times ``span_s``, plus any seconds that the load is late by."""
    share: Float32Array
    """(positions, places) How much of the load is booked there."""
    weight: Float32Array
    """(positions, places) What the shapes' unit of energy costs there and then."""


class MutualCosts(NamedTuple):
    """On a network: what a kW of a run costs, for each kW that others have in a row of the ledger.

    The entries ``first[s]`` to ``first[s + 1]`` are those of ``s = 2 * family + side``.
    """

    side: IntArray
    """By position: the ``s`` of the load around it."""
    window_s: IntArray
    """(s, 2) The first second from its event at which any duration has a load, and their end."""
    widest_s: int
    first: IntArray
    row: IntArray
    kwh: Float32Array


def no_load(cells: int) -> Float32Array:
    """Zeros for ``Ledger.load``, placed so that each block is one line of the processor's cache."""
    room = np.zeros(cells + BLOCK, np.float32)
    skipped = -(room.ctypes.data // room.itemsize) % BLOCK
    return room[skipped : skipped + cells]


def in_blocks(span_s: int) -> int:
    """A span of whole blocks, at least this long, with which every row starts a block."""
    return -(-span_s // BLOCK) * BLOCK
