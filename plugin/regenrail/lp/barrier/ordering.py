"""An order of elimination that keeps a Cholesky factor small.

The matrix is given as cliques: sets of variables that are all coupled to each other. Eliminating
a variable replaces its cliques by their union, so the graph never grows. The next variable is
the one that would add the least fill for each variable that goes with it. The degree bounds
are those of Amestoy, Davis and Duff (1996), and the score that of Rothberg and Eisenstat (1998).
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail.lp.barrier.watch import Watch
from regenrail.native.kernel import Kernel

Indices = NDArray[np.int32]

_NONE = -1
_SCORES = 1 << 14
_STEPS_BETWEEN_CHECKS = 5_000_000
_SWEEP_SHARE = 0.15
"""In a sweep, most members of a large newest clique count for only this share of their fill."""

_transpose = Kernel[None]("lp/ordering.cpp", "transpose")
_eliminate = Kernel[tuple[int, int]]("lp/ordering.cpp", "eliminate")


class Lists(NamedTuple):
    """Lists of integers, end to end: list k is ``items[start[k] : start[k + 1]]``."""

    start: Indices
    items: Indices

    def transposed(self, count: int) -> "Lists":
        """For each integer up to ``count``, inclusive, the lists that hold it, in rising order."""
        result = Lists(np.zeros(count + 2, np.int32), np.empty_like(self.items))
        _transpose(self, *result)
        return result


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
    graph = _quotient_graph(cliques, cliques_of, count, kept, _SWEEP_SHARE if sweep else 1.0)
    fronts, left = 0, graph.free
    while left > 0:
        watch.check()
        fronts, left = _eliminate(graph, fronts, left, _STEPS_BETWEEN_CHECKS)
    graph.width[fronts] = kept
    # A front's parent is the one that absorbed its clique, and its reach is that clique's size.
    parent, reach = graph.cliques.table[graph.cliques.given :][: fronts + 1, :2].T.copy()
    parent[parent == _NONE] = fronts
    reach[fronts] = 0
    front_of = graph.variables.front_of[:count].copy()
    front_of[count - kept :] = fronts
    return Tree(front_of, parent, graph.width[: fronts + 1], reach)


def _quotient_graph(
    cliques: Lists, cliques_of: Lists, count: int, kept: int, sweep_share: float
) -> SimpleNamespace:
    """The memory of the ``QuotientGraph`` in ``native/lp/ordering.cpp``, which describes it."""

    def unset(*shape: int) -> Indices:
        return np.full(shape, _NONE, dtype=np.int32)

    given, spare = len(cliques.start) - 1, 2 * len(cliques.items) + count
    columns = ("end", "front_of", "weight", "seen", "degree", "next_twin", "last_twin", "by_hash")
    return SimpleNamespace(
        variables=SimpleNamespace(
            start=cliques_of.start,
            cliques=cliques_of.items.copy(),
            **{name: unset(count + 1) for name in columns},
        ),
        cliques=SimpleNamespace(
            given=given,
            start=np.pad(cliques.start, (0, count + 1)),
            members=np.pad(cliques.items, (0, spare), mode="empty"),
            table=unset(given + count + 1, 4),
        ),
        queue=SimpleNamespace(first=unset(_SCORES), before=unset(count), after=unset(count)),
        free=count - kept,
        sweep_share=sweep_share,
        width=np.zeros(count + 1, dtype=np.int32),
    )
