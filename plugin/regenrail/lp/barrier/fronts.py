"""Where each number of a Cholesky factor lives: worked out once, used at every iteration.

``native/lp/fronts.h`` draws a front, with its panel and its update.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.lp.barrier.ordering import Indices, Lists, Tree, elimination_tree
from regenrail.lp.barrier.watch import Watch
from regenrail.native.kernel import Kernel

_LARGE_FRONT = 500


_estimate_work = Kernel[None]("lp/fronts.cpp", "estimate_work")
_merge_fronts = Kernel[None]("lp/fronts.cpp", "merge_fronts")
_place_fronts = Kernel[int]("lp/fronts.cpp", "place_fronts")
_list_rows = Kernel[None]("lp/fronts.cpp", "list_rows")
_place_entries = Kernel[int]("lp/fronts.cpp", "place_entries")


@dataclass(frozen=True)
class Fronts:
    """The fronts in postorder. Arrays of starts have one more item, the end."""

    first: IntArray
    """The position of the front's first variable."""
    row_start: IntArray
    rows: Indices
    """The position of the variable on each row."""
    row_in_parent: Indices
    panel_start: IntArray
    update_start: IntArray
    subtree: IntArray
    """The number of fronts in the subtree."""
    entry_start: IntArray
    entry_source: Indices
    """Which of the matrix's entries below the diagonal this is."""
    entry_slot: Indices
    """Where in the panel it belongs."""


class FactorPlan(NamedTuple):
    """The plan of a factor, with what it needs of memory and time."""

    fronts: Fronts
    position: Indices
    """Each variable's place in the order of elimination. The kept and the blank do not move."""
    stack_size: int
    work_ns: FloatArray
    """A rough time for each front."""


class _RowListing(NamedTuple):
    parent: Indices
    cliques_of: Lists
    order: Indices
    home: Indices
    end: IntArray


def lay_out(cliques: Lists, count: int, kept: int, watch: Watch) -> FactorPlan:
    """Plan the factor of a matrix made of cliques, leaving its last ``kept`` variables."""
    watch.memory.reserve(24 * len(cliques.items) + 150 * count, "the solver's ordering")
    cliques_of = cliques.transposed(count)
    tree, subtree = _cheapest_tree(cliques, cliques_of, count, kept, watch)
    order = np.argsort(tree.front_of, kind="stable").astype(np.int32)
    position = np.full(count + 1, count, dtype=np.int32)
    position[order] = np.arange(count)

    width, reach = tree.width.astype(np.int64), tree.reach.astype(np.int64)
    strips = (width + 3) // 4
    height = 4 * strips + reach
    row_start = starts_of(height)
    panel_start, update_start = np.empty_like(row_start), np.empty_like(width)
    stack_size = _place_fronts(tree, panel_start, update_start)

    sizes = np.diff(cliques.start).astype(np.int64)
    entries = int((sizes * (sizes - 1) // 2).sum())
    items = int(panel_start[-1] + stack_size + row_start[-1] + entries + 8 * len(width))
    watch.memory.reserve(8 * items, "the solver's Cholesky factor", holder=panel_start)
    fronts = Fronts(
        first=starts_of(width),
        row_start=row_start,
        rows=np.empty(row_start[-1], dtype=np.int32),
        row_in_parent=np.empty(row_start[-1], dtype=np.int32),
        panel_start=panel_start,
        update_start=update_start,
        subtree=subtree,
        entry_start=np.zeros(len(width) + 2, dtype=np.int64),
        entry_source=np.empty(entries, dtype=np.int32),
        entry_slot=np.empty(entries, dtype=np.int32),
    )
    placed = Lists(cliques.start, position[cliques.items])
    front_at = np.append(tree.front_of[order], np.int32(len(width)))
    home = front_at[np.minimum.reduceat(placed.items, placed.start[:-1])]
    listing = _RowListing(tree.parent, cliques_of, order, home, row_start[:-1] + 4 * strips)
    for batch in watch.batches(len(width), len(cliques.items) + int(row_start[-1])):
        _list_rows(fronts, listing, *batch)
    for placing in (False, True):
        source = 0
        for batch in watch.batches(len(sizes), entries):
            source = _place_entries(fronts, placed, front_at, placing, source, *batch)
        if not placing:
            np.cumsum(fronts.entry_start, out=fronts.entry_start)
    return FactorPlan(fronts, position, stack_size, _tree_work_ns(tree))


def _cheapest_tree(
    cliques: Lists, cliques_of: Lists, count: int, kept: int, watch: Watch
) -> tuple[Tree, IntArray]:
    """The plain order, or a sweep where fronts are large and that takes less work."""
    trees = [_postorder(elimination_tree(cliques, cliques_of, count, kept, watch))]
    if trees[0][0].reach.max() >= _LARGE_FRONT:
        swept = elimination_tree(cliques, cliques_of, count, kept, watch, sweep=True)
        trees.append(_postorder(swept))
    return min(trees, key=lambda each: float(_tree_work_ns(each[0]).sum()))


def _tree_work_ns(tree: Tree) -> FloatArray:
    """Roughly what each front costs in one iteration."""
    work_ns = np.empty(len(tree.parent))
    _estimate_work(tree, work_ns)
    return work_ns


def _postorder(tree: Tree) -> tuple[Tree, IntArray]:
    """The tree with small fronts merged and each subtree in a row, and the subtrees' sizes."""
    tree = tree._replace(width=tree.width.copy())
    count = len(tree.parent)
    stays, number = np.empty(count, np.bool_), np.empty(count, np.int32)
    subtree = np.empty(count, np.int64)
    _merge_fronts(tree, stays, number, subtree)
    old = np.empty(subtree[-1], dtype=np.int64)
    old[number[stays]] = np.flatnonzero(stays)
    merged = Tree(number[tree.front_of], number[tree.parent[old]], tree.width[old], tree.reach[old])
    return merged, subtree[old]
