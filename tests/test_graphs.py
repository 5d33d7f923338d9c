"""The graph kernels and the sparse rows, against scipy."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

from regenrail.graphs import Graph, components
from regenrail_common.sparse import SparseRows


@pytest.fixture(params=[(1, 0), (5, 3), (40, 35), (40, 60), (200, 300), (30, 400)])
def arcs(request):
    nodes, count = request.param
    random = np.random.default_rng(count)
    tail, head = np.divmod(random.choice(nodes * nodes, count, replace=False), nodes)
    length = random.uniform(0.1, 5, count)
    return tail, head, nodes, length, coo_array((length, (tail, head)), (nodes, nodes)).tocsr()


def test_components_are_scipys(arcs):
    tail, head, nodes, _, matrix = arcs
    weak = csgraph.connected_components(matrix, directed=False)[1]
    assert components(tail, head, nodes).tolist() == weak.tolist()
    count, strong = csgraph.connected_components(matrix, connection="strong")
    ours = Graph.of(tail, head, nodes).strong_components()
    assert np.array_equal(ours[:, None] == ours, strong[:, None] == strong)
    assert ours.max() == count - 1


def test_paths_are_as_short_as_scipys(arcs):
    *graph, matrix = arcs
    graph = Graph.of(*graph)
    assert graph.distances_from(0) == pytest.approx(csgraph.dijkstra(matrix, indices=0))
    steps, parent = csgraph.dijkstra(matrix, indices=0, unweighted=True), graph.parents_from(0)
    reached = np.flatnonzero(parent >= 0)
    assert reached.tolist() == np.flatnonzero(np.isfinite(steps))[1:].tolist()
    assert np.array_equal(steps[reached], steps[parent[reached]] + 1)
    assert matrix.toarray()[parent[reached], reached].all()


def test_a_ring_longer_than_any_stack_is_one_component():
    node = np.arange(300_000)
    assert not Graph.of(node, np.roll(node, -1), len(node)).strong_components().any()


@pytest.mark.parametrize("count", [0, 3, 60])
def test_entries_at_one_place_add_up(count):
    row, column, value = np.random.default_rng(0).integers(0, [[5], [7], [3]], (3, count))
    rows = SparseRows.of_entries(row, column, value - 1.0, (6, 7))
    expected = coo_array((value - 1.0, (row, column)), (6, 7)).toarray()
    assert np.array_equal(rows.for_scipy().toarray(), expected)
    assert np.array_equal(rows.dense(), expected)
    assert len(rows.value) == np.count_nonzero(expected)
