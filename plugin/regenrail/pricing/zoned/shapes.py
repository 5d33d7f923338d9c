"""The load that each link puts on its sections, for each duration that it may have.

A run has two sides: its head, counted from its departure in the first platform's section, and its
tail, counted from its arrival in the second's. One more second of run time changes only a few
values of either. So each duration is also stored as its differences from the one before, and
pricing a dozen durations costs little more than pricing one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import (
    Float32Array,
    FloatArray,
    IntArray,
    distinct_rows,
    ragged_range,
    starts_of,
)
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw
from regenrail.events import call_of
from regenrail.native.jit import kernel
from regenrail.native.lanes import WIDTH
from regenrail.pricing.chains import Chains

HEAD, TAIL = 0, 1
# Power is rounded to whole units, this many to the highest peak. Sums of float32 are then exact,
# so adding and removing a train leaves no trace.
_UNITS_AT_PEAK = 4096
# A difference of up to this many units is not followed second by second, but counted in bulk.
_SLIGHT_UNITS = 12
_BYTES_A_VALUE = 40


class Shapes(NamedTuple):
    """Entry ``2 * option + side`` is one side of a link at one duration. Power is in units."""

    first_option: IntArray
    """By link: the option for its shortest duration, or -1 when it draws nothing."""
    start_s: IntArray
    """When a side starts, from its event."""
    first_value: IntArray
    values: Float32Array
    """Each side's load, padded with zeros to whole lanes."""
    first_term: IntArray
    term_s: IntArray
    term_new: Float32Array
    """Less the load in that second at this duration."""
    term_old: Float32Array
    """The same at the duration before."""
    constant: Float32Array
    """What each side adds to the cost, beside its terms."""


def shapes_of(
    bank: CurveBank, chains: Chains, shortest_s: IntArray, longest_s: IntArray, control: Control
) -> Shapes:
    """The shapes for these durations of each link."""
    railway, runs = bank.railway, bank.railway.runs
    is_run, standing_kw = chains.run >= 0, auxiliary_kw(railway)[call_of(chains.event)]
    links = np.flatnonzero(is_run | (chains.is_dwell & (standing_kw > 0)))
    stock = railway.train_stock[railway.train_of(chains.event[links])]
    kind = np.where(is_run[links], runs.kind[chains.run[links]], -1 - stock)
    hidden_s = runs.hidden_dwell_s[chains.run[links]] * is_run[links]
    examples, family = distinct_rows(kind, hidden_s, shortest_s[links], longest_s[links])
    counts = (longest_s - shortest_s + 1)[links[examples]]
    first_option = np.full(len(chains.event), -1)
    first_option[links] = starts_of(counts)[family]

    own, duration_s = ragged_range(shortest_s[links[examples]], counts)
    kind, hidden_s = kind[examples[own]], hidden_s[examples[own]]
    moving = kind >= 0
    curve = bank.numbers(kind[moving], (duration_s - hidden_s)[moving].clip(min=0), control)
    table = bank.table
    # For each option: its curve's offset, its length and its boundary, and the seconds it stands.
    offset, length_s, boundary_s = np.zeros((3, len(own)), dtype=np.int64)
    offset[moving], length_s[moving] = table.first[curve], table.duration_s[curve]
    boundary_s[moving] = table.boundary_s[curve]
    standing_kw = standing_kw[links[examples[own]]]
    end_s = np.where(standing_kw > 0, np.maximum(length_s, duration_s), length_s)
    boundary_s = np.where(moving, boundary_s, end_s)

    side_s = np.column_stack((boundary_s, end_s - boundary_s)).ravel()
    first_value = starts_of(-(-side_s // WIDTH) * WIDTH)
    control.memory.reserve(
        _BYTES_A_VALUE * first_value[-1], "the refinement's curves for each window"
    )
    unit_kw = max(np.abs(table.power_kw).max(initial=0), standing_kw.max(), 1e-6) / _UNITS_AT_PEAK
    values = np.zeros(first_value[-1], dtype=np.float32)
    load = np.where(table.power_kw < 0, railway.reuse_fraction, 1) * table.power_kw / unit_kw
    _lay_out(values, first_value, side_s, load, offset, length_s, standing_kw / unit_kw)

    start_s = np.column_stack((np.zeros(len(own), dtype=np.int64), boundary_s - duration_s)).ravel()
    opens_family = np.diff(own, prepend=-1) != 0
    terms = _differences(values, first_value, start_s, opens_family)
    return Shapes(first_option, start_s, first_value, values, *terms)


@kernel
def _lay_out(
    values: Float32Array,
    first_value: IntArray,
    side_s: IntArray,
    load: FloatArray,
    offset: IntArray,
    length_s: IntArray,
    standing: FloatArray,
) -> None:
    for entry in range(len(side_s)):
        option = entry // 2
        before_s = side_s[entry - 1] if entry % 2 == TAIL else 0
        for k in range(side_s[entry]):
            second = before_s + k
            moving = second < length_s[option]
            values[first_value[entry] + k] = (
                load[offset[option] + second] if moving else standing[option]
            )


@kernel
def _differences(
    values: Float32Array, first_value: IntArray, start_s: IntArray, opens_family: NDArray[np.bool_]
) -> tuple[IntArray, IntArray, Float32Array, Float32Array, Float32Array]:
    """Rounds ``values`` in place, and lists how each side differs from the duration before.

    A second's cost is ``max(others + own, 0) = max(others, -own) + own``. The terms hold the first
    part, and ``constant`` the second, with the drawn power that rounding took away.
    """
    sides, room = len(start_s), 2 * len(values) + 1
    first_term, term_s = np.zeros(sides + 1, dtype=np.int64), np.empty(room, dtype=np.int64)
    term_new, term_old = np.empty(room, dtype=np.float32), np.empty(room, dtype=np.float32)
    constant, count = np.zeros(sides, dtype=np.float32), 0
    for entry in range(sides):
        start, size = start_s[entry], first_value[entry + 1] - first_value[entry]
        old_start, old_size, old_first = start, 0, 0
        if not opens_family[entry // 2]:
            old_start, old_first = start_s[entry - 2], first_value[entry - 2]
            old_size = first_value[entry - 1] - old_first
        total = 0.0
        for second in range(min(start, old_start), max(start + size, old_start + old_size)):
            old = (
                values[old_first + second - old_start]
                if 0 <= second - old_start < old_size
                else 0.0
            )
            new = 0.0
            if 0 <= second - start < size:
                exact = values[first_value[entry] + second - start]
                new = old if abs(exact - old) <= _SLIGHT_UNITS and exact != 0 else np.rint(exact)
                values[first_value[entry] + second - start] = new
                total += new + max(exact, 0.0) - max(new, 0.0)
            if new != old:
                term_s[count], term_new[count], term_old[count] = second, -new, -old
                count += 1
        first_term[entry + 1], constant[entry] = count, total
    return (
        first_term,
        term_s[:count].copy(),
        term_new[:count].copy(),
        term_old[:count].copy(),
        constant,
    )
