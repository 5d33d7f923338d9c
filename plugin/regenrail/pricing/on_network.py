"""Shapes for a network, whose cost is quadratic in the trains' mean load over all days.

A run's head is what it draws, and its tail what it gives back. It has two variants: on time, and
late. A late train leaves after a geometric number of seconds and makes them up as far as its window
allows, so its mean curve follows from those of the shorter durations.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, FloatArray, IntArray, ragged_range, starts_of
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.quadratic import BRAKING, DRAWING, QuadraticCost
from regenrail.native.kernel import Kernel
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import MutualCosts
from regenrail.pricing.links import Durations
from regenrail.pricing.shapes import HEAD, TAIL, Curves, Families, Shapes, families_of, shapes_of
from regenrail_common.sparse import SparseRows

_ON_TIME, _LATE = 0, 1
# A difference below this share of a curve's peak is not followed.
_SLIGHT = 0.01
_LONGEST_LATENESS_S = 40
# A second that a run cannot make up costs this many times what a second of it saves: later runs
# must make it up, and until then the train misses those that it was to meet.
_CARRIED = 2.5
# For each second of each option; and for each second of the curves that they are made from.
_BYTES_A_SECOND, _BYTES_A_SAMPLE = 80, 100

_mean_curves = Kernel[None]("pricing/shapes.cpp", "mean_curves")


class _Drives(NamedTuple):
    """For each option: its traction power is ``length_s`` values from ``offset``."""

    offset: IntArray
    length_s: IntArray
    traction_kw: FloatArray


class NetworkShapes(NamedTuple):
    """Power is in kW, and cost in kWh. A tail's constant is the cost of the whole run by itself."""

    shapes: Shapes
    mutual: MutualCosts
    port: IntArray
    """(positions, 2) The rows of the ledger in which the load around an event is booked."""
    port_share: Float32Array
    still_late: Float32Array
    """By call: the chance that a train which is late stays another second."""
    slope_kwh: float
    """What a second more in a run saves, on average."""
    run_kwh: float
    """What a run draws, on average."""


def network_shapes(
    bank: CurveBank,
    chains: Chains,
    durations: Durations,
    cost: QuadraticCost,
    overrun_s: FloatArray,
    control: Control,
) -> NetworkShapes:
    """The shapes of all runs. ``overrun_s`` is, by call, the mean by which its doors are late."""
    railway, links = bank.railway, np.flatnonzero(chains.run >= 0)
    halves = np.ceil(2 * overrun_s).astype(np.int64)
    still_late_by_call = np.exp(-2 / halves.clip(min=1e-3))
    families = families_of(bank, chains, durations, links, control, halves[links // 2])
    table, curve, owner, first = bank.table, families.curve, families.owner, families.first_option
    example, counts = chains.run[families.example], np.diff(first)
    seconds = np.maximum.reduceat(table.duration_s[curve], first[:-1]) + _LONGEST_LATENESS_S
    size_bytes = _BYTES_A_SECOND * (seconds @ counts) + _BYTES_A_SAMPLE * len(table.power_kw)
    control.memory.reserve(size_bytes, "the refinement's curves for each window")

    kind = np.zeros(len(table.duration_s), np.int64)
    kind[curve] = railway.runs.kind[example][owner]
    sample_curve = np.repeat(np.arange(len(kind)), table.duration_s)
    auxiliary_kw = np.array([railway.stocks[k.stock].auxiliary_w / 1000 for k in railway.kinds])
    track = np.array([each.track for each in railway.kinds])[kind]
    traction_kw = table.power_kw - auxiliary_kw[kind][sample_curve]

    def by_option(values: FloatArray) -> FloatArray:
        control.check()
        return np.bincount(sample_curve, values, len(kind))[curve] / SECONDS_PER_HOUR

    own_kwh = by_option(cost.own_kw(track[sample_curve], table.share, traction_kw))
    own_kwh -= np.minimum.reduceat(own_kwh, first[:-1])[owner]
    slope = ((own_kwh[first[:-1]] - own_kwh[first[1:] - 1]) / (counts - 1).clip(min=1)).clip(min=0)
    still_late = still_late_by_call[families.example // 2]
    first_value = starts_of(np.repeat(seconds[owner], 4))
    start_s = np.outer(-families.duration_s, [0, 1, 0, 1]).ravel()
    curves = Curves(start_s, first_value, np.zeros(first_value[-1]))
    drives = _Drives(table.first[curve], table.duration_s[curve], traction_kw)
    _mean_curves(curves, drives, first, still_late)
    peak_kw = np.maximum.reduceat(np.abs(curves.power), curves.first[4 * first[:-1]])
    shapes = shapes_of(families, curves, _SLIGHT * peak_kw, whole=False)
    own = shapes.constant.reshape(-1, 2, 2)[:, :, TAIL]
    own[:, _ON_TIME] = own_kwh
    own[first[:-1], _LATE] = own_kwh[first[:-1]] + _CARRIED * slope / (1 - still_late)
    for k in range(1, counts.max()):
        before, stays = first[:-1][counts > k] + k - 1, still_late[counts > k]
        own[before + 1, _LATE] = (1 - stays) * own_kwh[before] + stays * own[before, _LATE]

    # Each side is booked where its energy is centred.
    sides_kw = traction_kw.clip(min=0), -traction_kw.clip(max=0)
    energy, moment = (
        np.column_stack([np.bincount(owner, by_option(kw * at)) for kw in sides_kw])
        for at in (1.0, table.share)
    )
    centre = (moment / np.maximum(energy, 1e-12)).ravel()
    port = 2 * cost.stations[railway.runs.track[example]][:, None, :] + [[DRAWING], [BRAKING]]
    port, share = port.reshape(-1, 2), np.column_stack((1 - centre, centre))
    mutual, family = _mutual_costs(cost, families, shapes, port, share), families.family[links]
    return NetworkShapes(
        shapes,
        mutual,
        port[mutual.side],
        share.astype(np.float32)[mutual.side],
        still_late_by_call.astype(np.float32),
        slope_kwh=float(slope[family].mean()),
        run_kwh=float((energy[:, DRAWING] / counts)[family].mean()),
    )


def _mutual_costs(
    cost: QuadraticCost, families: Families, shapes: Shapes, port: IntArray, share: FloatArray
) -> MutualCosts:
    """For the sides of all families, which are booked at these ports in these shares."""
    mutual, ports = cost.mutual, port.ravel()
    booking, at = ragged_range(mutual.first[ports], np.diff(mutual.first)[ports])
    kw = SparseRows.of_entries(
        booking // 2,
        mutual.column[at],
        share.ravel()[booking] * mutual.value[at],
        (len(port), mutual.shape[1]),
    )
    entry = np.arange(len(shapes.start_s))
    term_side = np.repeat(2 * families.owner[entry // 4] + entry % 2, np.diff(shapes.first_term))
    window_s = np.zeros((len(port), 2), np.int64)
    window_s[term_side] = shapes.term_s[:, None]
    np.minimum.at(window_s[:, 0], term_side, shapes.term_s.astype(np.int64))
    np.maximum.at(window_s[:, 1], term_side, shapes.term_s.astype(np.int64) + 1)
    side, links = np.zeros_like(families.family), np.flatnonzero(families.family >= 0)
    for end in (HEAD, TAIL):
        side[links + end] = 2 * families.family[links] + end
    return MutualCosts(
        side,
        window_s,
        int(np.diff(window_s).max()),
        kw.first,
        kw.column,
        (kw.value / SECONDS_PER_HOUR).astype(np.float32),
    )
