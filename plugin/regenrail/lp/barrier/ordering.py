"""An order of elimination that keeps a Cholesky factor small.

The matrix is given as cliques: sets of variables that are all coupled to each other. Eliminating
a variable replaces its cliques by their union, so the graph never grows. The next variable is
the one that would add the least fill for each variable that goes with it. The degree bounds
are those of Amestoy, Davis and Duff (1996), and the score that of Rothberg and Eisenstat (1998).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from regenrail.lp.barrier.watch import Watch
from regenrail.native.jit import kernel
from regenrail.native.lanes import Pointer, at

Indices = NDArray[np.int32]

_NONE = -1
_SCORES = 1 << 14
_STEPS_BETWEEN_CHECKS = 5_000_000
_SWEEP_FROM, _SWEEP_SHARE = 128, 0.15
"""In a sweep, members of the newest clique beyond this many count for only this share."""


class Lists(NamedTuple):
    """Lists of integers, end to end: list k is ``items[start[k] : start[k + 1]]``."""

    start: Indices
    items: Indices

    def transposed(self, count: int) -> "Lists":
        """For each integer up to ``count``, inclusive, the lists that hold it, in rising order."""
        marks = np.ones(len(self.items), dtype=np.bool_)
        shape = (len(self.start) - 1, count + 1)
        columns = csr_matrix((marks, self.items, self.start), shape=shape).tocsc()
        return Lists(columns.indptr.astype(np.int32), columns.indices.astype(np.int32))


class Tree(NamedTuple):
    """Fronts: groups of variables that are eliminated together, children before parents.

    The last front is the root. It holds the variables that are kept, if any.
    """

    front_of: Indices
    parent: Indices
    width: Indices
    """How many variables the front eliminates."""
    reach: Indices
    """How many later variables they are coupled to."""


def elimination_tree(
    cliques: Lists, cliques_of: Lists, count: int, kept: int, watch: Watch, *, sweep: bool = False
) -> Tree:
    """Order ``count`` variables, but for the last ``kept``. The member ``count`` is a blank.

    A ``sweep`` would rather move one large clique along than start another. That suits a day on
    a large network, where a clique in the middle has a border with both the past and the future.
    """
    given = len(cliques.start) - 1
    of_variable = np.full((10, count + 1), _NONE, dtype=np.int32)
    of_clique = np.full((given + count + 1, 4), _NONE, dtype=np.int32)
    start = np.zeros(given + count + 2, dtype=np.int32)
    start[: given + 1] = cliques.start
    members = np.empty(3 * len(cliques.items) + count, dtype=np.int32)
    members[: len(cliques.items)] = cliques.items
    width = np.zeros(count + 1, dtype=np.int32)
    graph = _QuotientGraph(
        cliques=Lists(start, members),
        cliques_of=Lists(cliques_of.start, cliques_of.items.copy()),
        given=given,
        free=count - kept,
        share=_SWEEP_SHARE if sweep else 1.0,
        of_variable=of_variable,
        of_clique=of_clique,
        queue=np.full(_SCORES, _NONE, dtype=np.int32),
        width=width,
    )
    fronts, left = 0, graph.free
    while left > 0:
        watch.check()
        fronts, left = _eliminate(graph, fronts, left, _STEPS_BETWEEN_CHECKS)
    width[fronts] = kept
    parent, reach = of_clique[given : given + fronts + 1, :2].T.copy()
    parent[parent == _NONE] = fronts
    reach[fronts] = 0
    front_of = of_variable[0, :count].copy()
    front_of[count - kept :] = fronts
    return Tree(front_of, parent, width[: fronts + 1], reach)


# Columns of the table of cliques.
_ABSORBER, _SIZE, _OUTSIDE, _SEEN = range(4)


class _QuotientGraph(NamedTuple):
    """What is left to eliminate. Front k leaves the clique ``given + k``."""

    cliques: Lists
    cliques_of: Lists
    given: int
    free: int
    """Only this many variables, the first, are to be eliminated."""
    share: float
    of_variable: Indices
    of_clique: Indices
    queue: Indices
    width: Indices


@kernel
def _eliminate(graph: _QuotientGraph, front: int, left: int, steps: int) -> tuple[int, int]:
    """Go on from ``front`` for about ``steps``. Returns the next front, and the variables left.

    Twins, variables with the same cliques, act as one variable with their joint weight; a weight
    of 0 marks one that is gone.
    """
    cliques, cliques_of, given, free, share, of_variable, of_clique, queue, width = graph
    stride = of_variable.shape[1]
    count = stride - 1
    front_of, weight = at(of_variable, 0), at(of_variable, stride)
    end_of, seen = at(of_variable, 2 * stride), at(of_variable, 3 * stride)
    degree, next_twin = at(of_variable, 4 * stride), at(of_variable, 5 * stride)
    last_twin, by_hash = at(of_variable, 6 * stride), at(of_variable, 7 * stride)
    before, after = at(of_variable, 8 * stride), at(of_variable, 9 * stride)
    start, members = at(cliques.start, 0), at(cliques.items, 0)
    start_of, lists = at(cliques_of.start, 0), at(cliques_of.items, 0)
    table, heads = at(of_clique, 0), at(queue, 0)

    if front == 0:
        for clique in range(given):
            table[4 * clique + _SIZE] = 0
            for k in range(start[clique], start[clique + 1]):
                table[4 * clique + _SIZE] += members[k] < count
        weight[count] = 0
        for v in range(count):
            weight[v], last_twin[v], end_of[v] = 1, v, start_of[v + 1]
            neighbours = 0
            for k in range(start_of[v], end_of[v]):
                neighbours += table[4 * lists[k] + _SIZE] - 1
            if v < free:
                _enqueue(heads, before, after, v, _score(neighbours, 0, 1, share))

    lowest = 0
    while left > 0 and steps > 0:
        while heads[lowest] == _NONE:
            lowest += 1
        pivot = heads[lowest]
        _dequeue(heads, before, after, pivot)
        new = given + front
        if start[new] + count > len(cliques.items):
            _compact(start, members, table, new)

        # The new clique is the union of the pivot's, which it absorbs.
        first = end = start[new]
        size = 0
        width[front] = _retire(pivot, front, front_of, weight, next_twin)
        for k in range(start_of[pivot], end_of[pivot]):
            clique = lists[k]
            table[4 * clique + _ABSORBER] = front
            for j in range(start[clique], start[clique + 1]):
                v = members[j]
                if weight[v] > 0 and seen[v] != front:
                    seen[v], members[end] = front, v
                    end += 1
                    size += weight[v]

        # How much of each neighbouring clique lies outside the new one.
        for j in range(first, end):
            v = members[j]
            steps -= end_of[v] - start_of[v]
            if v < free:
                _dequeue(heads, before, after, v)
            for k in range(start_of[v], end_of[v]):
                row = at(table, 4 * lists[k])
                outside = row[_OUTSIDE] if row[_SEEN] == front else row[_SIZE]
                row[_OUTSIDE], row[_SEEN] = outside - weight[v], front

        # Renew each member's list. One that is in no other clique goes with the pivot.
        for j in range(first, end):
            v = members[j]
            stop, beyond, checksum = start_of[v], 0, 0
            for k in range(start_of[v], end_of[v]):
                clique = lists[k]
                row = at(table, 4 * clique)
                if row[_OUTSIDE] == 0 or row[_ABSORBER] != _NONE:
                    row[_ABSORBER] = front
                else:
                    lists[stop] = clique
                    stop += 1
                    beyond += row[_OUTSIDE]
                    checksum += clique
            lists[stop], end_of[v], degree[v] = new, stop + 1, beyond
            if v >= free:
                continue
            if beyond == 0:
                size -= weight[v]
                width[front] += _retire(v, front, front_of, weight, next_twin)
                continue
            twin = by_hash[checksum % count]
            other = twin != _NONE and twin != v and weight[twin] > 0
            if other and _alike(start_of, end_of, lists, v, twin):
                weight[twin] += weight[v]
                weight[v] = 0
                next_twin[last_twin[twin]], last_twin[twin] = v, last_twin[v]
            else:
                by_hash[checksum % count] = v

        stop = first
        for j in range(first, end):
            v = members[j]
            if weight[v] > 0:
                members[stop] = v
                stop += 1
                if v < free:
                    score = _score(degree[v], size - weight[v], weight[v], share)
                    _enqueue(heads, before, after, v, score)
                    lowest = min(lowest, score)
        start[new + 1], table[4 * new + _SIZE] = stop, size
        left -= width[front]
        front += 1
    return front, left


@kernel
def _score(beyond: int, within: int, weight: int, share: float) -> int:
    """Rises with the fill from neighbours ``within`` the newest clique and ``beyond`` it."""
    counted = min(within, _SWEEP_FROM) + share * max(within - _SWEEP_FROM, 0)
    fill = beyond * (beyond + 2.0 * counted) / weight
    return min(int(4 * math.sqrt(fill)), _SCORES - 1)


@kernel
def _enqueue(heads: Pointer, before: Pointer, after: Pointer, v: int, score: int) -> None:
    """Put v first among those of its score. The first one's ``before`` is ``~score``."""
    before[v], after[v] = ~score, heads[score]
    if heads[score] != _NONE:
        before[heads[score]] = v
    heads[score] = v


@kernel
def _dequeue(heads: Pointer, before: Pointer, after: Pointer, v: int) -> None:
    if before[v] < 0:
        heads[~before[v]] = after[v]
    else:
        after[before[v]] = after[v]
    if after[v] != _NONE:
        before[after[v]] = before[v]


@kernel
def _retire(v: int, front: int, front_of: Pointer, weight: Pointer, next_twin: Pointer) -> int:
    """Give v and its twins to a front, and return their number."""
    retired: int = weight[v]
    weight[v] = 0
    while v != _NONE:
        front_of[v] = front
        v = next_twin[v]
    return retired


@kernel
def _alike(start_of: Pointer, end_of: Pointer, lists: Pointer, v: int, other: int) -> bool:
    """Whether two variables have the same cliques. Lists are always in rising order."""
    length = end_of[v] - start_of[v]
    same: bool = length == end_of[other] - start_of[other]
    while same and length > 0:
        length -= 1
        same = lists[start_of[v] + length] == lists[start_of[other] + length]
    return same


@kernel
def _compact(start: Pointer, members: Pointer, table: Pointer, cliques: int) -> None:
    """Close the gaps that absorbed cliques have left. The rest never outgrows the input."""
    end = 0
    for clique in range(cliques):
        first, start[clique] = start[clique], end
        if table[4 * clique + _ABSORBER] == _NONE:
            for k in range(first, start[clique + 1]):
                members[end] = members[k]
                end += 1
    start[cliques] = end
