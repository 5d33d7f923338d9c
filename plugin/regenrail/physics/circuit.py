"""A DC supply as a circuit: nodes joined by stretches of track, some fed by substations.

Current returns along the way it came, so a stretch is one resistance: conductor plus rails.
"""

import heapq
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray, starts_of
from regenrail.control import checkpoint, current_control

_BYTES_A_PAIR = 80


class Voltages(NamedTuple):
    """Trains draw less to stay above ``lowest_v``, and return less to stay below ``highest_v``."""

    lowest_v: float
    no_load_v: float
    highest_v: float


class Stretches(NamedTuple):
    """Each stretch's two nodes and its resistance."""

    start: IntArray
    end: IntArray
    ohm: FloatArray


class Feeders(NamedTuple):
    """Each substation's node, its internal resistance, and whether it can take current back."""

    node: IntArray
    ohm: FloatArray
    reversible: BoolArray


class Elimination(NamedTuple):
    """A plan to solve for the node voltages by taking the nodes out one at a time.

    Taking out a node joins each pair of its remaining neighbours (the star-mesh transform).

    Attributes:
        order: The nodes, as they are taken out.
        first_link: For each step, where its links to the remaining neighbours begin.
        link_node: The neighbour that each link leads to.
        pair_link: The link that joins each pair of those neighbours, step by step.
        stretch_link: The link that each stretch is part of; a spare last one for a loop.
    """

    order: IntArray
    first_link: IntArray
    link_node: IntArray
    pair_link: IntArray
    stretch_link: IntArray


@dataclass(frozen=True)
class Circuit:
    """A supply network with no trains on it, ready for ``load_flow.solve``."""

    voltages: Voltages
    stretches: Stretches
    feeders: Feeders
    elimination: Elimination


def circuit_of(nodes: int, voltages: Voltages, stretches: Stretches, feeders: Feeders) -> Circuit:
    """The circuit, with a plan that takes out the node with the fewest neighbours first."""
    ends = list(zip(stretches.start.tolist(), stretches.end.tolist(), strict=True))
    remaining: dict[int, set[int]] = {node: set() for node in range(nodes)}
    for start, end in ends:
        if start != end:
            remaining[start].add(end)
            remaining[end].add(start)
    queue = sorted((len(neighbours), node) for node, neighbours in remaining.items())
    stars: dict[int, list[int]] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node in remaining and degree == len(remaining[node]):
            checkpoint()
            star = stars[node] = sorted(remaining.pop(node))
            for neighbour in star:
                remaining[neighbour] = remaining[neighbour].union(star) - {node, neighbour}
                heapq.heappush(queue, (len(remaining[neighbour]), neighbour))

    count = sum(len(star) * (len(star) + 10) // 2 for star in stars.values())
    current_control().memory.reserve(_BYTES_A_PAIR * count, "the supply's circuit")
    links = [(node, neighbour) for node, star in stars.items() for neighbour in star]
    link = {frozenset(pair): number for number, pair in enumerate(links)}
    pairs = [pair for star in stars.values() for pair in itertools.combinations(star, 2)]
    elimination = Elimination(
        np.array(list(stars), np.int64),
        starts_of(np.array([len(star) for star in stars.values()], np.int64)),
        np.array([neighbour for _, neighbour in links], np.int64),
        np.array([link[frozenset(pair)] for pair in pairs], np.int64),
        np.array([link.get(frozenset(pair), len(links)) for pair in ends], np.int64),
    )
    return Circuit(voltages, stretches, feeders, elimination)
