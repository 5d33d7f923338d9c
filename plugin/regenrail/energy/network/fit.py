"""Derives the search's quadratic cost from a network's own impedances and load flow.

While every substation conducts, the losses are a quadratic form in the stations' loads, whose
matrix is the network's impedance. A rectifier that blocks lets a train act further away, and
braking that nothing takes is burnt. Both are close to the same form with weaker substations. So
each line's cost is a sum of its impedance matrices, with the weights that best fit its load flow.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.movements import Movements
from regenrail.energy.network import flows
from regenrail.energy.network.fed_line import FedLine
from regenrail.energy.quadratic import BRAKING, DRAWING, QuadraticCost
from regenrail.railway.types import Railway
from regenrail.regression import non_negative_minimum
from regenrail_common.sparse import SparseRows

_CONDUCTING = (1, 1 / 4, 1 / 16, 1 / 64)
_PAIRS = ((DRAWING, DRAWING), (DRAWING, BRAKING), (BRAKING, BRAKING))
_PAIR_COLUMNS = len(_PAIRS) * len(_CONDUCTING)
_COLUMNS = _PAIR_COLUMNS + 8
_MOST_COPIES, _JITTER_S = 24, 10
_MOST_SECONDS, _MOST_LOADS = 12_000, 300_000
# A station's cost follows the load at this many others, and none that is this much weaker.
_MOST_NEIGHBOURS, _WEAKEST = 24, 0.02
_BYTES_A_STATION_PAIR = 160


def fitted_cost(
    railway: Railway,
    fed_lines: list[FedLine],
    days: Sequence[Movements],
    control: Control,
    threads: int,
) -> QuadraticCost:
    """The cost of all lines, each fitted to seconds sampled from these days."""
    stations = np.zeros((len(railway.tracks.ids), 2), np.int64)
    own, blocks, count = np.zeros((len(stations), 2, 4)), [], 0
    with ThreadPoolExecutor(threads) as pool:
        for fed in fed_lines:
            control.check()
            size_bytes = _BYTES_A_STATION_PAIR * len(fed.line.stations) ** 2
            control.memory.reserve(size_bytes, "the impedances between a line's stations")
            mutual, own[fed.line.tracks] = _fitted_line(fed, days, pool, control)
            stations[fed.line.tracks] = count + fed.line.ends
            row, column = np.nonzero(mutual)
            blocks.append((2 * count + row, 2 * count + column, mutual[row, column]))
            count += len(fed.line.stations)
    row, column, value = map(np.concatenate, zip(*blocks, strict=True))
    shape = 2 * count, 2 * count
    return QuadraticCost(stations, SparseRows.of_entries(row, column, value, shape), own)


def _fitted_line(
    fed: FedLine, days: Sequence[Movements], pool: ThreadPoolExecutor, control: Control
) -> tuple[FloatArray, FloatArray]:
    # In kW lost for the square of a kW, which is what one station's impedance stands for.
    per_ohm = 1000 / fed.supply.voltages.no_load_v**2
    matrices = np.array([fed.impedance_ohm(share) for share in _CONDUCTING]) * per_ohm
    self_ohm = _self_impedance(fed, matrices[0], per_ohm)

    def rows(sample: tuple[Movements, flows.RunsAndStays, IntArray]) -> FloatArray:
        control.check()
        control.memory.reserve(120 * len(sample[2]) * len(matrices[0]), "the fit to the load flow")
        return _rows(fed, flows.snapshots(fed, *sample), matrices, self_ohm)

    table = np.concatenate([np.zeros((0, _COLUMNS + 1)), *pool.map(rows, _samples(fed, days))])
    weights = _weights(table[:, :-1], table[:, -1])

    stations = len(fed.line.stations)
    mutual = np.zeros((stations, 2, stations, 2))
    for (one, other), each in zip(_PAIRS, weights[:_PAIR_COLUMNS].reshape(3, -1), strict=True):
        control.check()
        mutual[:, one, :, other] = mutual[:, other, :, one] = np.tensordot(each, matrices, 1)
    mutual *= _coupled(mutual.sum(axis=(1, 3)))[:, None, :, None]
    own = np.zeros((len(self_ohm), 2, 4))
    for side, (linear, square, placed) in enumerate(weights[_PAIR_COLUMNS:-2].reshape(2, 3)):
        own[:, side, 0] = 1 + linear * (-1 if side == BRAKING else 1)
        own[:, side, 1:] = placed * self_ohm + (square, 0, 0)
    return mutual.reshape(2 * stations, -1), own


def _samples(
    fed: FedLine, days: Sequence[Movements]
) -> Iterator[tuple[Movements, flows.RunsAndStays, IntArray]]:
    """Batches of seconds to fit to.

    A few trains meet in too few ways to tell what a meeting is worth. So a short day is sampled
    again, with its runs moved at random.
    """
    random = np.random.default_rng(0)
    for day in days:
        spells = flows.runs_and_stays(fed, day)
        if not (loads := (spells.end_s - spells.start_s).sum()):
            continue
        span_s = min(spells.end_s.max() - spells.start_s.min(), loads)
        share = len(days) * max(loads / _MOST_LOADS, span_s / _MOST_SECONDS)
        for copy in range(int(np.clip(1 / share, 1, _MOST_COPIES))):
            by_s = random.integers(-_JITTER_S, _JITTER_S + 1, len(spells.start_s)) * bool(copy)
            moved = replace(spells, start_s=spells.start_s + by_s, end_s=spells.end_s + by_s)
            for seconds in flows.batches_of(fed, moved, 1 + int(share), random):
                yield day, moved, seconds


def _self_impedance(fed: FedLine, impedance: FloatArray, per_ohm: float) -> FloatArray:
    """(tracks, 3) The impedance that a train sees, as a polynomial in its share of the track."""
    start, end = fed.line.ends.T
    near, across, far = impedance[start, start], impedance[start, end], impedance[end, end]
    track = fed.line.track_m * fed.supply.ohm_per_m * per_ohm
    return np.column_stack((near, 2 * (across - near) + track, near - 2 * across + far - track))


def _rows(
    fed: FedLine, solved: flows.Snapshots, matrices: FloatArray, self_ohm: FloatArray
) -> FloatArray:
    """For each second with a train: the terms of the cost, and last what the network added."""
    seconds, stations, trains = len(solved.seconds), matrices.shape[1], np.diff(solved.loads.first)
    moving = np.flatnonzero(np.abs(solved.traction_kw) > 1e-6)
    second, power_kw = np.repeat(np.arange(seconds), trains)[moving], solved.traction_kw[moving]
    track = solved.spot[moving].astype(np.int64)
    share, (start, end) = solved.spot[moving] - track, fed.line.ends[track].T
    row = 2 * second + (power_kw < 0)

    def by_side(values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(row, values, 2 * seconds), np.float64).reshape(seconds, 2)

    load_kw = sum(
        np.bincount(row * stations + station, part * power_kw, 2 * seconds * stations)
        for station, part in ((start, 1 - share), (end, share))
    ).reshape(seconds, 2, stations)  # type: ignore[union-attr]
    pairs = np.empty((seconds, len(_PAIRS), len(matrices)))
    for k, impedance in enumerate(matrices):
        voltage_drop = (load_kw.reshape(-1, stations) @ impedance).reshape(load_kw.shape)
        itself = (1 - share) ** 2 * impedance[start, start] + share**2 * impedance[end, end]
        itself = by_side(power_kw**2 * (itself + 2 * share * (1 - share) * impedance[start, end]))
        for number, (one, other) in enumerate(_PAIRS):
            product = np.einsum("ts,ts->t", load_kw[:, one], voltage_drop[:, other])
            pairs[:, number, k] = (product - itself[:, one]) / 2 if one == other else product

    placed = self_ohm[track, 0] + share * (self_ohm[track, 1] + share * self_ohm[track, 2])
    own = [by_side(term) for term in (np.abs(power_kw), power_kw**2, placed * power_kw**2)]
    watts = solved.watts
    added_w = watts[flows.WASTED] + watts[flows.LOST]
    added_w += (1 - fed.supply.export_credit) * watts[flows.RETURNED]
    columns = (pairs.reshape(seconds, -1), np.stack(own, axis=2).reshape(seconds, -1))
    return np.column_stack((*columns, trains, np.ones(seconds), added_w / 1000))[trains > 0]


def _weights(terms: FloatArray, added_kw: FloatArray) -> FloatArray:
    """The weights of the terms that best give ``added_kw``, by least squares.

    The weights of pairs of trains may not be negative, which keeps a fit to few seconds sane.
    """
    size = np.sqrt((terms**2).sum(axis=0)).clip(min=1e-30)
    # A kind of pair that hardly occurs must not be scaled up to explain the rest.
    by_shape = size[:_PAIR_COLUMNS].reshape(len(_PAIRS), -1)
    by_shape[:] = np.maximum(
        by_shape, 0.1 * np.maximum(by_shape.max(axis=0), size[_PAIR_COLUMNS + 2])
    )
    signed = np.hstack((terms / size, -(terms / size)[:, _PAIR_COLUMNS:]))
    gram = signed.T @ signed + 1e-5 * np.eye(signed.shape[1])
    found = non_negative_minimum(gram, signed.T @ added_kw)
    found[_PAIR_COLUMNS : len(size)] -= found[len(size) :]
    return np.asarray(found[: len(size)] / size)


def _coupled(strength: FloatArray) -> FloatArray:
    """1 for each pair of stations that is coupled strongly enough to price, and else 0."""
    rank = np.argsort(np.argsort(-strength, axis=1, kind="stable"), axis=1)
    kept = (rank < _MOST_NEIGHBOURS) & (strength > _WEAKEST * strength.diagonal()[:, None])
    return np.asarray(kept | kept.T, dtype=np.float64)
