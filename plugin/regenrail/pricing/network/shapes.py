"""The load and the cost of each run at each duration: when it leaves on time, and when late.

A late train leaves after a geometric number of seconds and makes them up as far as its window
allows, so its mean curve follows from those of the shorter durations. Each curve has two sides:
what it draws, counted from its departure, and what it gives back, counted from its arrival. One
more second changes only a few values of either, so a side is also stored as its differences from
the duration before, and pricing a dozen durations costs little more than pricing two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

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
from regenrail.energy.quadratic import BRAKING, DRAWING, QuadraticCost
from regenrail.native.jit import kernel
from regenrail.native.lanes import WIDTH
from regenrail.physics.sharing import SECONDS_PER_HOUR

ON_TIME, LATE = 0, 1
# A difference below this share of a curve's peak is not followed.
_SLIGHT = 0.01
_LONGEST_LATENESS_S = 40
# A second that a run cannot make up costs this many times what a second of it saves: later runs
# must make it up, and until then the train misses those that it was to meet.
_CARRIED = 2.5
# For each second of each option; and for each second of the curves that they are made from.
_BYTES_A_SECOND, _BYTES_A_SAMPLE = 32, 100


class Shapes(NamedTuple):
    """Runs of one *family* have the same curves. Power is in kW, and cost in kWh.

    An *option* is one duration of a family, and entry ``4 * option + 2 * variant + side`` is one
    side of it, on time or late. Row ``2 * family + side`` belongs to all of them.
    """

    first_option: IntArray
    slope: Float32Array
    """By family: what a second more saves, on average."""
    own: Float32Array
    """(options, variants) The cost with no other train about, above the family's least."""
    start_s: IntArray
    """When an entry starts, from its event."""
    first_value: IntArray
    values: Float32Array
    """Each entry's load, padded with zeros to whole lanes."""
    first_term: IntArray
    term_s: NDArray[np.int32]
    """Counted from the start of the row's window."""
    term: Float32Array
    window_s: IntArray
    """(rows, 2) The first second that a row's entries touch, and the end of them all."""
    port: IntArray
    """(rows, 2) Where a row's load is booked."""
    port_share: Float32Array
    first_felt: IntArray
    felt_port: IntArray
    """The ports whose load sets a row's price."""
    felt: Float32Array


def shapes_of(
    bank: CurveBank,
    cost: QuadraticCost,
    run: IntArray,
    durations_s: tuple[IntArray, IntArray],
    overrun_s: FloatArray,
    control: Control,
) -> tuple[Shapes, IntArray, float]:
    """For these runs and windows: their shapes, each one's family, and their mean kWh drawn."""
    railway, runs, (shortest_s, longest_s) = bank.railway, bank.railway.runs, durations_s
    halves = np.ceil(2 * overrun_s).astype(np.int64)
    examples, family = distinct_rows(runs.kind[run], runs.hidden_dwell_s[run], *durations_s, halves)
    counts, example = (longest_s - shortest_s + 1)[examples], run[examples]
    owner, duration_s = ragged_range(shortest_s[examples], counts)
    driving_s = (duration_s - runs.hidden_dwell_s[example][owner]).clip(min=0)
    curve = bank.numbers(runs.kind[example][owner], driving_s, control)
    table, first_option = bank.table, starts_of(counts)
    seconds = table.duration_s[curve].sum() + len(curve) * (_LONGEST_LATENESS_S + WIDTH)
    size_bytes = _BYTES_A_SECOND * seconds + _BYTES_A_SAMPLE * len(table.power_kw)
    control.memory.reserve(size_bytes, "the refinement's curves for each window")

    kind = np.zeros(len(table.duration_s), np.int64)
    kind[curve] = runs.kind[example][owner]
    sample_curve = np.repeat(np.arange(len(kind)), table.duration_s)
    auxiliary_kw = np.array(
        [railway.stocks[each.stock].auxiliary_w / 1000 for each in railway.kinds]
    )
    track = np.array([each.track for each in railway.kinds])[kind]
    traction_kw = table.power_kw - auxiliary_kw[kind][sample_curve]

    def by_option(values: FloatArray) -> FloatArray:
        control.check()
        return np.bincount(sample_curve, values, len(kind))[curve] / SECONDS_PER_HOUR

    own_kwh = by_option(cost.own_kw(track[sample_curve], table.share, traction_kw))
    own_kwh -= np.minimum.reduceat(own_kwh, first_option[:-1])[owner]
    slope = (own_kwh[first_option[:-1]] - own_kwh[first_option[1:] - 1]) / np.maximum(counts - 1, 1)
    # Each side is booked where its energy is centred.
    sides_kw = traction_kw.clip(min=0), -traction_kw.clip(max=0)
    energy, moment = (
        np.column_stack([np.bincount(owner, by_option(kw * at)) for kw in sides_kw])
        for at in (1.0, table.share)
    )
    centre = (moment / np.maximum(energy, 1e-12)).ravel()
    port = 2 * cost.stations[runs.track[example]][:, None, :] + [[DRAWING], [BRAKING]]
    port, port_share = port.reshape(-1, 2), np.column_stack((1 - centre, centre))
    booked = csr_array(
        (port_share.ravel(), port.ravel(), 2 * np.arange(len(port) + 1)),
        (len(port), cost.mutual.shape[0]),
    )
    felt = csr_array(booked @ cost.mutual / SECONDS_PER_HOUR)
    felt.sort_indices()

    still_late = np.exp(-2 / halves[examples].clip(min=1e-3))
    laid_out = _lay_out(
        traction_kw,
        table.first[curve],
        table.duration_s[curve],
        (first_option, duration_s, own_kwh, _CARRIED * slope.clip(min=0), still_late),
    )
    shapes = Shapes._make(
        (
            first_option,
            slope.clip(min=0).astype(np.float32),
            *laid_out,
            port,
            port_share.astype(np.float32),
            felt.indptr.astype(np.int64),
            felt.indices.astype(np.int64),
            felt.data.astype(np.float32),
        )
    )
    return shapes, family, float((energy[:, DRAWING] / counts)[family].mean())


@kernel
def _lay_out(
    traction_kw: FloatArray,
    offset: IntArray,
    length_s: IntArray,
    families: tuple[IntArray, IntArray, FloatArray, FloatArray, FloatArray],
) -> tuple[
    Float32Array,
    IntArray,
    IntArray,
    Float32Array,
    IntArray,
    NDArray[np.int32],
    Float32Array,
    IntArray,
]:
    """``still_late`` is the chance that a train which is late stays another second."""
    first_option, duration_s, own_kwh, carried_kwh, still_late = families
    entries, room = (
        4 * len(offset),
        4 * (length_s.sum() + len(offset) * (_LONGEST_LATENESS_S + WIDTH)),
    )
    own, start_s = np.zeros((len(offset), 2), np.float32), np.zeros(entries, np.int64)
    first_value, first_term = np.zeros(entries + 1, np.int64), np.zeros(entries + 1, np.int64)
    values, term = np.empty(room, np.float32), np.empty(2 * room, np.float32)
    term_s, window_s = np.empty(2 * room, np.int32), np.zeros((2 * len(still_late), 2), np.int64)
    for family in range(len(still_late)):
        first, end, q = first_option[family], first_option[family + 1], still_late[family]
        curves = _mean_curves(traction_kw, offset[first:end], length_s[first:end], q)
        own[first, LATE] = own_kwh[first] + carried_kwh[family] / (1 - q)
        for option in range(first, end):
            own[option, ON_TIME] = own_kwh[option]
            if option > first:
                own[option, LATE] = (1 - q) * own_kwh[option - 1] + q * own[option - 1, LATE]
        # Followed in a frame in which the departure, or else the arrival, stands still.
        slight, spread_s = _SLIGHT * np.abs(curves).max(), end - first - 1
        followed = np.zeros((2, 2, curves.shape[3] + spread_s))
        window_s[2 * family : 2 * family + 2, 0] = followed.shape[2]
        for entry in range(4 * first, 4 * end):
            k, variant, side = entry // 4 - first, entry // 2 % 2, entry % 2
            now, lead_s = followed[variant, side], (spread_s - k) * side
            count, low, high = first_term[entry], len(now), 0
            for second in range(len(now)):
                inside = 0 <= second - lead_s < curves.shape[3]
                exact = curves[k, variant, side, second - lead_s] if inside else 0.0
                if abs(exact - now[second]) > slight or (exact == 0 and now[second] != 0):
                    term_s[count], term[count] = second, exact - now[second]
                    now[second], count = exact, count + 1
                if now[second] != 0:
                    low, high = min(low, second), second + 1
            low, at = min(low, high), first_value[entry]
            first_term[entry + 1], first_value[entry + 1] = (
                count,
                at - (low - high) // WIDTH * WIDTH,
            )
            values[at : first_value[entry + 1]] = 0
            values[at : at + high - low] = now[low:high]
            start_s[entry] = low - side * duration_s[end - 1] if high else 0
            if high:
                window = window_s[2 * family + side]
                window[0], window[1] = min(window[0], low), max(window[1], high)
        for side in range(2):
            window = window_s[2 * family + side]
            window[0] = min(window[0], window[1])
            for entry in range(4 * first + side, 4 * end, 2):
                term_s[first_term[entry] : first_term[entry + 1]] -= window[0]
            window -= side * duration_s[end - 1]
    used, terms = first_value[-1], first_term[-1]
    return (
        own,
        start_s,
        first_value,
        values[:used].copy(),
        first_term,
        term_s[:terms].copy(),
        term[:terms].copy(),
        window_s,
    )


@kernel
def _mean_curves(
    traction_kw: FloatArray, offset: IntArray, length_s: IntArray, still_late: float
) -> FloatArray:
    """(options, variants, sides, seconds from the timetabled departure)"""
    seconds = length_s.max() + _LONGEST_LATENESS_S
    curves = np.zeros((len(offset), 2, 2, seconds))
    for k in range(len(offset)):
        for second in range(length_s[k]):
            power_kw = traction_kw[offset[k] + second]
            curves[k, ON_TIME, BRAKING if power_kw < 0 else DRAWING, second] = power_kw
        for side in range(2 if still_late > 0 else 0):
            # A second later, it is the next shorter run: on time by then, or still late.
            on_time, late = curves[max(k - 1, 0), ON_TIME, side], curves[max(k - 1, 0), LATE, side]
            for second in range(1, seconds):
                curves[k, LATE, side, second] = (1 - still_late) * on_time[second - 1]
                curves[k, LATE, side, second] += still_late * late[second - 1]
    return curves
