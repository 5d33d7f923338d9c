"""Shapes for a supply of zones, within each of which braking energy is shared freely.

A zone's cost in a second is its load, if that is positive. A run's head is the part of it in its
first platform's zone, and its tail the rest. A dwell has only a head: the auxiliaries.
"""

from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, ragged_range, starts_of
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw
from regenrail.events import call_of
from regenrail.pricing.chains import Chains
from regenrail.pricing.links import Durations
from regenrail.pricing.shapes import Curves, Shapes, families_of, shapes_of

# Power is rounded to whole units, this many to the highest peak. Sums of float32 are then exact,
# so adding and removing a train leaves no trace.
_UNITS_AT_PEAK = 4096
# A difference of up to this many units is not followed second by second, but counted in bulk.
_SLIGHT_UNITS = 12.0
_BYTES_A_SECOND = 80


class ZoneShapes(NamedTuple):
    """Power is in whole units, and energy in those units for a second."""

    shapes: Shapes
    drawn: FloatArray
    """By option: the energy that it draws."""
    overhang_s: int
    """How long after a link has ended its load may last."""


def zone_shapes(
    bank: CurveBank, chains: Chains, durations: Durations, control: Control
) -> ZoneShapes:
    """The shapes of all runs, and of the dwells of trains with auxiliaries."""
    standing_kw = auxiliary_kw(bank.railway)[call_of(chains.event)]
    links = np.flatnonzero((chains.run >= 0) | (chains.is_dwell & (standing_kw > 0)))
    families, table = families_of(bank, chains, durations, links, control), bank.table
    curve, duration_s = families.curve, families.duration_s
    standing_kw = standing_kw[families.example[families.owner]]
    moving_s = np.where(curve >= 0, table.duration_s[curve], 0)
    end_s = np.where(standing_kw > 0, np.maximum(moving_s, duration_s), moving_s)
    boundary_s = np.where(curve >= 0, table.boundary_s[curve], end_s)
    control.memory.reserve(_BYTES_A_SECOND * end_s.sum(), "the refinement's curves for each window")

    unit_kw = max(np.abs(table.power_kw).max(initial=0), standing_kw.max(), 1e-6) / _UNITS_AT_PEAK
    usable_kw = np.where(table.power_kw < 0, bank.railway.reuse_fraction, 1) * table.power_kw
    option, second = ragged_range(np.zeros_like(end_s), end_s)
    power_kw, moves = standing_kw[option], second < moving_s[option]
    power_kw[moves] = usable_kw[(table.first[curve][option] + second)[moves]]
    side_s = np.column_stack((boundary_s, end_s - boundary_s)).ravel()
    curves = Curves(
        start_s=np.column_stack((np.zeros_like(end_s), boundary_s - duration_s)).ravel(),
        first=starts_of(side_s),
        power=power_kw / unit_kw,
    )
    # A second's cost is max(others + own, 0) = max(others, -own) + own. The terms hold the first
    # part, and the constant the second, with the drawn power that rounding took away.
    exact = curves.totals(curves.power.clip(min=0))
    shapes = shapes_of(families, curves, np.full(len(families.example), _SLIGHT_UNITS), whole=True)
    shapes.constant[:] = exact + curves.totals(curves.power.clip(max=0))
    drawn = curves.totals(curves.power.clip(min=0)).reshape(-1, 2).sum(axis=1)
    overhang_s = (end_s - duration_s).max(initial=0)
    return ZoneShapes(shapes, drawn, int(overhang_s))
