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
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import BRAKING, DRAWING, QuadraticCost
from regenrail.events import call_of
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
_BYTES_A_SECOND = 80

_power_sums = Kernel[None]("pricing/shapes.cpp", "power_sums")
_mean_curves = Kernel[None]("pricing/shapes.cpp", "mean_curves")


class _Drives(NamedTuple):
    """For each option: its curve is ``length_s`` values from ``offset`` in the last two arrays."""

    offset: IntArray
    length_s: IntArray
    auxiliary_kw: FloatArray
    power_kw: FloatArray
    share: FloatArray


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
    families = families_of(bank, chains, durations, links, control, halves[links // 2])
    still_late_by_call = np.exp(-2 / halves.clip(min=1e-3))
    still_late = still_late_by_call[families.example // 2]
    table, curve, owner, first = bank.table, families.curve, families.owner, families.first_option
    standing_kw = auxiliary_kw(railway)[call_of(chains.event[families.example])][owner]
    drives = _Drives(
        table.first[curve], table.duration_s[curve], standing_kw, table.power_kw, table.share
    )
    shapes = _mean_shapes(families, drives, still_late, control)

    sums = np.zeros((len(owner), 2, 5))
    _power_sums(drives, sums)
    sums /= SECONDS_PER_HOUR
    track = railway.runs.track[chains.run[families.example]]
    own_kwh = (cost.own[track[owner]] * sums[:, :, :4]).sum(axis=(1, 2))
    own_kwh -= np.minimum.reduceat(own_kwh, first[:-1])[owner]
    saved_kwh = (own_kwh[first[:-1]] - own_kwh[first[1:] - 1]).clip(min=0)
    slope_kwh = saved_kwh / (np.diff(first) - 1).clip(min=1)
    own = shapes.constant.reshape(-1, 2, 2)[:, :, TAIL]
    own[:, _ON_TIME] = own_kwh
    own[:, _LATE] = _late_kwh(first, own_kwh, _CARRIED * slope_kwh, still_late)

    # Each side is booked where its energy is centred.
    energy, moment = (np.abs(np.add.reduceat(sums[:, :, k], first[:-1])) for k in (0, 4))
    centre = (moment / np.maximum(energy, 1e-12)).ravel()
    port = (2 * cost.stations[track][:, None, :] + np.array([[DRAWING], [BRAKING]])).reshape(-1, 2)
    share = np.column_stack((1 - centre, centre))
    mutual, family = _mutual_costs(cost, families, shapes, port, share), families.family[links]
    return NetworkShapes(
        shapes,
        mutual,
        port[mutual.side],
        share.astype(np.float32)[mutual.side],
        still_late_by_call.astype(np.float32),
        slope_kwh=float(slope_kwh[family].mean()),
        run_kwh=float((energy[:, DRAWING] / np.diff(first))[family].mean()),
    )


def _mean_shapes(
    families: Families, drives: _Drives, still_late: FloatArray, control: Control
) -> Shapes:
    """``still_late`` is, by family, the chance that a train which is late stays another second."""
    first = families.first_option
    seconds = np.maximum.reduceat(drives.length_s, first[:-1]) + _LONGEST_LATENESS_S
    first_value = starts_of(np.repeat(seconds[families.owner], 4))
    size_bytes = _BYTES_A_SECOND * first_value[-1] // 4
    control.memory.reserve(size_bytes, "the refinement's curves for each window")
    start_s = np.outer(-families.duration_s, [0, 1, 0, 1]).ravel()
    curves = Curves(start_s, first_value, np.zeros(first_value[-1]))
    _mean_curves(curves, drives, first, still_late)
    control.check()
    power_kw, edges = curves.power, first_value[4 * first[:-1]]
    peak_kw = np.maximum(
        np.maximum.reduceat(power_kw, edges), -np.minimum.reduceat(power_kw, edges)
    )
    return shapes_of(families, curves, _SLIGHT * peak_kw, whole=False)


def _late_kwh(
    first: IntArray, own_kwh: FloatArray, carried_kwh: FloatArray, still_late: FloatArray
) -> FloatArray:
    """By option: the mean cost of a run by itself when it starts late.

    A second later it is the next shorter run. The shortest pays ``carried_kwh`` for each second.
    """
    late_kwh, counts = own_kwh.copy(), np.diff(first)
    late_kwh[first[:-1]] += carried_kwh / (1 - still_late)
    for k in range(1, counts.max()):
        before, stays = first[:-1][counts > k] + k - 1, still_late[counts > k]
        late_kwh[before + 1] = (1 - stays) * own_kwh[before] + stays * late_kwh[before]
    return late_kwh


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
