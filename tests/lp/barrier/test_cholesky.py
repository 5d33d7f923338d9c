import tracemalloc
from itertools import count as counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import splu

from regenrail.lp.barrier import cholesky, fronts, ordering, watch
from regenrail.lp.barrier.cholesky import Cholesky
from regenrail.lp.barrier.fronts import lay_out
from regenrail.lp.barrier.ordering import Lists
from regenrail.lp.barrier.watch import StoppedError, Watch
from regenrail_common.errors import LimitError
from regenrail_common.memory import MemoryBudget


def lists_of(cliques):
    start = np.cumsum([0, *map(len, cliques)])
    return Lists(start.astype(np.int32), np.concatenate([[], *cliques]).astype(np.int32))


@pytest.mark.parametrize(("single", "error"), [(False, 1e-9), (True, 1e-3)])
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([1, 2, 5, 30, 150]),
    density=st.sampled_from([0, 0.3, 1, 4]),
    largest=st.sampled_from([2, 4, 20]),
    kept_share=st.sampled_from([0, 0.1, 0.6]),
)
def test_solves_and_remainders_match_dense_algebra(
    single, error, seed, count, density, largest, kept_share
):
    rng = np.random.default_rng(seed)
    kept = int(kept_share * count)
    free = count - kept
    sizes = rng.integers(1, min(largest, count + 1) + 1, int(density * count))
    cliques = [rng.choice(count + 1, size, replace=False) for size in sizes]
    matrix, entries = np.eye(count + 1), []
    for members in cliques:
        row = rng.normal(size=len(members))
        matrix[np.ix_(members, members)] += np.outer(row, row)
        entries.extend(np.outer(row, row)[np.tril_indices(len(row), -1)])
    matrix, side = matrix[:count, :count], rng.normal(size=count)
    expected = np.linalg.solve(matrix, side)

    factor = Cholesky(lists_of(cliques), count, kept, Watch())
    position = factor.position[:count]
    diagonal, vector = np.zeros((2, count + 4))
    diagonal[position], vector[position] = matrix.diagonal(), side
    for precision in (not single, single):  # the two share their memory
        factor.factor(diagonal, np.array(entries, dtype=float), single=precision)
    factor.forward(vector)

    coupling = matrix[:free, free:]
    schur = matrix[free:, free:] - coupling.T @ np.linalg.solve(matrix[:free, :free], coupling)
    assert factor.remainder()[0] == pytest.approx(schur.diagonal(), abs=error)
    assert factor.remainder()[1] == pytest.approx(schur[np.tril_indices(kept, -1)], abs=error)
    vector[free:count] = np.linalg.solve(schur, vector[free:count])
    factor.backward(vector)
    assert vector[position] == pytest.approx(expected, abs=error)


def test_the_order_fills_a_grid_about_as_little_as_that_of_superlu():
    node = np.arange(30 * 200).reshape(30, 200)
    tails = np.append(node[:-1], node[:, :-1])
    heads = np.append(node[1:], node[:, 1:])
    half = csc_matrix((-np.ones(len(tails)), (tails, heads)), shape=(node.size, node.size))
    matrix = (half + half.T + 5 * identity(node.size)).tocsc()
    position = lay_out(lists_of(np.column_stack((tails, heads))), node.size, 0, Watch()).position
    order = np.argsort(position[:-1])
    ours = splu(matrix[order][:, order], permc_spec="NATURAL", diag_pivot_thresh=0)
    assert ours.L.nnz < 1.15 * splu(matrix, permc_spec="MMD_AT_PLUS_A").L.nnz


def test_a_long_day_of_many_tied_trains_is_swept_with_less_work(monkeypatch):
    rng, trains, count = np.random.default_rng(0), 300, 12_000
    tails = np.tile(np.arange(count - trains), 2)
    heads = tails + np.append(
        np.full(count - trains, trains), rng.integers(1, trains, count - trains)
    )
    cliques = lists_of(np.column_stack((tails, heads)))
    factor, swept_ns = (
        Cholesky(cliques, count, 0, Watch()),
        lay_out(cliques, count, 0, Watch()).work_ns.sum(),
    )
    monkeypatch.setattr(fronts, "_LARGE_FRONT", count)
    assert swept_ns < lay_out(cliques, count, 0, Watch()).work_ns.sum()

    half = csc_matrix((-np.ones(len(tails)), (tails, heads)), shape=(count, count))
    own = 1 + np.bincount(np.append(tails, heads))
    position, expected = factor.position[:count], rng.normal(size=count)
    diagonal, vector = np.zeros((2, count + 4))
    diagonal[position], vector[position] = own, (half + half.T) @ expected + own * expected
    factor.factor(diagonal, -np.ones(len(tails)))
    factor.forward(vector)
    factor.backward(vector)
    assert vector[position] == pytest.approx(expected, abs=1e-9)


def random_graph(count, edges, seed=0):
    rng = np.random.default_rng(seed)
    tails = rng.integers(0, count, edges)
    ends = np.column_stack((tails, (tails + rng.integers(1, count, edges)) % count))
    return lists_of(ends), 1.0 + np.bincount(ends.ravel(), minlength=count + 4)


@pytest.mark.parametrize("count", range(201, 209))
def test_work_in_short_batches_can_be_stopped_inside_a_front_and_changes_no_bit(monkeypatch, count):
    cliques, degree = random_graph(count, 5 * count)

    def solved(should_stop):
        factor = Cholesky(cliques, count, 9, Watch(should_stop))
        planned, diagonal, vector = next(checks), np.zeros(count + 4), np.ones(count + 4)
        diagonal[factor.position[:count]] = degree[:count]
        factor.factor(diagonal, -np.ones(5 * count))
        factor.forward(vector)
        return planned, next(checks) - planned, [vector, *factor.remainder()]

    checks = counter()
    *_, whole = solved(lambda: False)
    monkeypatch.setattr(ordering, "_STEPS_BETWEEN_CHECKS", 1)
    monkeypatch.setattr(watch, "_ITEMS_BETWEEN_CHECKS", 1)
    monkeypatch.setattr(cholesky, "_NS_BETWEEN_CHECKS", 300)
    checks = counter()
    planning, factoring, sliced = solved(lambda: next(checks) < 0)
    assert all(map(np.array_equal, whole, sliced))
    assert planning > 10 * count
    assert factoring > 2 * len(lay_out(cliques, count, 9, Watch()).work_ns)
    for last in (3, planning - 3, planning + factoring - 4):
        checks = counter()
        with pytest.raises(StoppedError):
            solved(lambda last=last, checks=checks: next(checks) >= last)
        assert next(checks) == last + 1


def test_a_factor_that_fills_in_is_refused_before_its_memory_is_taken():
    cliques, _ = random_graph(4000, 20_000)
    tracemalloc.start()
    try:
        Cholesky(cliques, 4000, 0, Watch())
        needed = tracemalloc.get_traced_memory()[1]
        Cholesky(cliques, 4000, 0, Watch(memory=MemoryBudget(1.1 * needed)))
        tracemalloc.reset_peak()
        with pytest.raises(LimitError, match="Cholesky factor"):
            Cholesky(cliques, 4000, 0, Watch(memory=MemoryBudget(0.9 * needed)))
        assert tracemalloc.get_traced_memory()[1] < 0.2 * needed
    finally:
        tracemalloc.stop()
