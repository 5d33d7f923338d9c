"""Where each number of a Cholesky factor lives: worked out once, used at every iteration.

A front is a dense lower triangle over its own variables, then the later ones that they reach.
It is stored as strips four columns wide, each row by row from its diagonal down. The strips of
its own variables, padded to a multiple of four with columns of the identity, are its panel: a
lasting piece of the factor. The rest is its update, which waits on a stack for the parent.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray, starts_of
from regenrail.lp.barrier.ordering import Indices, Lists, Tree, elimination_tree
from regenrail.lp.barrier.watch import Watch
from regenrail.native.jit import kernel
from regenrail.native.lanes import at, wide

_LARGE_FRONT = 500


class Fronts(NamedTuple):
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
    update_start = np.zeros(len(width), dtype=np.int64)
    update_size = strip_start.py_func((reach + 3) // 4, reach)  # type: ignore[attr-defined]
    stack_size = _stack(tree.parent, update_size, update_start, np.zeros((3, len(width)), np.int64))

    sizes = np.diff(cliques.start).astype(np.int64)
    entries = int((sizes * (sizes - 1) // 2).sum())
    panel_start = starts_of(strip_start.py_func(strips, height))  # type: ignore[attr-defined]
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
    end = row_start[:-1] + 4 * strips
    for batch in watch.batches(len(width), len(cliques.items) + int(row_start[-1])):
        _list_rows(fronts, tree.parent, cliques_of, order, home, end, batch)
    for placing in (False, True):
        source = -1
        for batch in watch.batches(len(sizes), entries):
            source = _place_entries(fronts, placed, front_at, placing, source, batch)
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
    width, reach = tree.width.astype(np.int64), tree.reach.astype(np.int64)
    work_ns: FloatArray = _work_ns.py_func(width, reach)  # type: ignore[attr-defined]
    return work_ns


@kernel
def strip_start(strip: int, height: int) -> int:
    """Where a strip begins in a triangle of this height."""
    return 4 * strip * (height - 2 * (strip - 1))


@kernel
def slot(row: int, column: int, height: int) -> int:
    """Where an entry lies in a triangle of this height."""
    strip = column >> 2
    return 4 * strip * (height - 2 * strip - 2) + 4 * row + (column & 3)


@kernel
def _work_ns(width: int, reach: int) -> float:
    """What a front costs in one iteration: its solves, its products and its update."""
    strips = (width + 3) // 4
    rows = strips * (reach + 2.0 * strips + 2)
    products = strips * (reach * reach / 8 + strips * (reach / 2 + strips * 2 / 3))
    return 100 + 60 * strips + 6 * rows + 1.2 * products + 0.35 * reach * reach


def _postorder(tree: Tree) -> tuple[Tree, IntArray]:
    """The tree with small fronts merged and each subtree in a row, and the subtrees' sizes."""
    count = len(tree.parent)
    width = tree.width.copy()
    number, subtree = np.zeros(count, dtype=np.int32), np.ones(count, dtype=np.int64)
    stays = np.ones(count, dtype=np.bool_)
    _merge(tree.parent, width, tree.reach, stays, number, subtree, np.zeros(count, np.int32))
    old = np.empty(subtree[-1], dtype=np.int64)
    old[number[stays]] = np.flatnonzero(stays)
    merged = Tree(number[tree.front_of], number[tree.parent[old]], width[old], tree.reach[old])
    return merged, subtree[old]


@kernel
def _merge(
    parent: Indices,
    width: Indices,
    reach: Indices,
    stays: BoolArray,
    number: Indices,
    subtree: IntArray,
    unused: Indices,
) -> None:
    """Merge each front into its parent where that saves work, and number those that stay."""
    root = len(parent) - 1
    for front in range(root):
        up = parent[front]
        own, above = wide(width[front]), wide(width[up])
        separate = _work_ns(own, wide(reach[front])) + _work_ns(above, wide(reach[up]))
        if up != root and _work_ns(own + above, wide(reach[up])) < separate:
            stays[front] = False
            width[up] += own
            subtree[front] -= 1
        subtree[up] += subtree[front]
    number[root] = subtree[root] - 1
    for front in range(root - 1, -1, -1):
        up = parent[front]
        unused[front] = unused[up]
        unused[up] += subtree[front]
        number[front] = unused[up] - 1 if stays[front] else number[up]


@kernel
def _stack(parent: Indices, size: IntArray, start: IntArray, scratch: IntArray) -> int:
    """Give each update its place, and return the space that all of them need.

    Generations take turns on two stacks, so a front's update never lies on its children's.
    """
    fronts = len(parent)
    side, of_children = at(scratch, 0), at(scratch, fronts)
    for front in range(fronts - 2, -1, -1):
        side[front] = 1 - side[parent[front]]
    own = other = most = 0
    for front in range(fronts):
        if front > 0 and side[front] != side[front - 1]:
            own, other = other, own
        start[front] = own
        own += size[front]
        other -= of_children[front]
        of_children[parent[front]] += size[front]
        most = max(most, own)
    for front in range(fronts):
        start[front] += side[front] * most
    return 2 * most


@kernel
def _list_rows(
    fronts: Fronts,
    parent: Indices,
    cliques_of: Lists,
    order: Indices,
    home: Indices,
    end: IntArray,
    batch: tuple[int, int],
) -> None:
    """A variable is a row of every front from the home of one of its cliques up to its own."""
    first, row_start, rows = fronts.first, fronts.row_start, at(fronts.rows, 0)
    row_in_parent = at(fronts.row_in_parent, 0)
    for own in range(*batch):
        for k in range(end[own] - row_start[own]):
            rows[row_start[own] + k] = first[own] + k
        for place in range(first[own], first[own + 1]):
            variable = order[place]
            for k in range(cliques_of.start[variable], cliques_of.start[variable + 1]):
                front, below = home[cliques_of.items[k]], -1
                while True:
                    known = True
                    if front == own:
                        row = place - first[own]
                    else:
                        padded = (first[front + 1] - first[front] + 3) & ~3
                        row = end[front] - row_start[front] - 1
                        if row < padded or rows[end[front] - 1] != place:
                            known, rows[end[front]] = False, place
                            end[front] += 1
                            row += 1
                    if below >= 0:
                        row_in_parent[below] = row
                    if known:
                        break
                    front, below = parent[front], end[front] - 1


@kernel
def _place_entries(
    fronts: Fronts,
    cliques: Lists,
    front_at: Indices,
    placing: bool,
    source: int,
    batch: tuple[int, int],
) -> int:
    """Sort a batch of cliques' entries by front: one pass counts them, and the next places them.

    ``source`` numbers the entry before the batch, and the result its last.
    """
    blank = len(front_at) - 1
    start, members = at(cliques.start, 0), at(cliques.items, 0)
    entry_start, first, rows = at(fronts.entry_start, 0), at(fronts.first, 0), at(fronts.rows, 0)
    row_start = at(fronts.row_start, 0)
    for clique in range(*batch):
        for i in range(start[clique], start[clique + 1]):
            for j in range(start[clique], i):
                source += 1
                column, place = min(members[i], members[j]), max(members[i], members[j])
                if place == blank:
                    continue
                front = front_at[column]
                if not placing:
                    entry_start[front + 2] += 1
                    continue
                height = row_start[front + 1] - row_start[front]
                row = place - first[front]
                if place >= first[front + 1]:
                    row = (first[front + 1] - first[front] + 3) & ~3
                    span = height - row
                    while span > 1:
                        half = span >> 1
                        row += half if rows[row_start[front] + row + half] <= place else 0
                        span -= half
                entry = entry_start[front + 1]
                entry_start[front + 1] += 1
                fronts.entry_source[entry] = source
                fronts.entry_slot[entry] = slot(row, column - first[front], height)
    return source
