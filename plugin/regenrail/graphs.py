"""Components and paths in a graph of numbered nodes, whose arcs lead from ``tail`` to ``head``.

scipy has all of these, but importing it would add a fifth to the time of a small problem.
"""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.native.kernel import Kernel

_components = Kernel[None]("graphs/graphs.cpp", "components")
_strong_components = Kernel[None]("graphs/graphs.cpp", "strong_components")
_breadth_first = Kernel[None]("graphs/graphs.cpp", "breadth_first")
_shortest_paths = Kernel[None]("graphs/graphs.cpp", "shortest_paths")


def components(tail: IntArray, head: IntArray, nodes: int) -> IntArray:
    """Each node's group, of those that arcs join either way. Groups go by their lowest node."""
    group = np.empty(nodes, np.int64)
    _components(np.ascontiguousarray(tail), np.ascontiguousarray(head), group)
    return group


@dataclass(frozen=True)
class Graph:
    """Arcs by their tails: those that leave a node are ``first[node]`` to ``first[node + 1]``."""

    first: IntArray
    head: IntArray
    length: FloatArray

    @staticmethod
    def of(tail: IntArray, head: IntArray, nodes: int, length: FloatArray | None = None) -> "Graph":
        """Lengths may not be negative. By default each is 1."""
        order = np.argsort(tail, kind="stable")
        length = np.ones(len(order)) if length is None else length[order]
        return Graph(starts_of(np.bincount(tail, minlength=nodes)), head[order], length)

    def strong_components(self) -> IntArray:
        """A number from 0 for each node, the same for those that lead to each other."""
        group = np.empty(len(self.first) - 1, np.int64)
        _strong_components(self, group)
        return group

    def parents_from(self, root: int) -> IntArray:
        """The node before each on a path of fewest arcs from the root, or -1 if there is none."""
        parent = np.empty(len(self.first) - 1, np.int64)
        _breadth_first(self, root, parent)
        return parent

    def distances_from(self, root: int) -> FloatArray:
        """The length of the shortest path from the root to each node; infinite if there is none."""
        distance = np.empty(len(self.first) - 1)
        _shortest_paths(self, root, distance)
        return distance
