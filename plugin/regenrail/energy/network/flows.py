"""Puts a day's trains on one line's circuit, and solves it at chosen seconds."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.energy.movements import Movements
from regenrail.energy.network.fed_line import FedLine
from regenrail.events import call_of
from regenrail.native.jit import kernel
from regenrail.physics.load_flow import Flows, Loads, solve

_SHORT_OF_END = 1 - 1e-6
_NOTICEABLE_W = 1.0
_LOADS_AT_ONCE = 60_000
_NODES_LIKE_A_LOAD = 50

WASTED, LOST, RETURNED, UNSUPPLIED = range(4)
"""The rows of ``Snapshots.watts``."""


class RunsAndStays(NamedTuple):
    """The runs and stays on one line, by track.

    A run reads a curve from ``offset``. A stay has the offset -1, and draws its auxiliaries at
    its ``spot``; for a run that is where its track starts.
    """

    start_s: IntArray
    end_s: IntArray
    offset: IntArray
    spot: FloatArray
    auxiliary_kw: FloatArray


@dataclass(frozen=True)
class Snapshots:
    """One line at some seconds, solved.

    Attributes:
        spot: Where each of the ``loads`` is.
        traction_kw: Its power without the auxiliaries.
        watts: (4, seconds) Braking wasted, losses, power returned, and power not supplied.
    """

    seconds: IntArray
    loads: Loads
    spot: FloatArray
    traction_kw: FloatArray
    flows: Flows
    watts: FloatArray


def runs_and_stays(fed: FedLine, movements: Movements) -> RunsAndStays:
    """What runs and stands on the line. A train stands at an end of one of its own runs."""
    railway, runs, curves = movements.railway, movements.railway.runs, movements.curves
    track = np.full(len(railway.tracks.ids), -1.0)
    track[fed.line.tracks] = np.arange(len(fed.line.tracks))
    run = np.flatnonzero(track[runs.track] >= 0)
    own, spot = run[~runs.crossing[run]], np.full(len(railway.call_train), -1.0)
    spot[call_of(runs.arrival[own])] = track[runs.track[own]] + _SHORT_OF_END
    spot[call_of(runs.departure[own])] = track[runs.track[own]]
    call = np.flatnonzero((spot >= 0) & (movements.dwell_power_kw > 0))
    curve, start_s = movements.run_curve[run], movements.run_start_s[run]
    spells = RunsAndStays(
        np.append(start_s, movements.dwell_start_s[call]),
        np.append(start_s + curves.duration_s[curve], movements.dwell_end_s[call]),
        np.append(curves.first[curve], np.full(len(call), -1)),
        np.append(track[runs.track[run]], spot[call]),
        movements.dwell_power_kw[np.append(call_of(runs.departure[run]), call)],
    )
    order = np.argsort(spells.spot, kind="stable")
    return RunsAndStays._make(column[order] for column in spells)


def batches_of(
    fed: FedLine, spells: RunsAndStays, every_s: int, random: np.random.Generator | None
) -> list[IntArray]:
    """One second from each ``every_s`` of the line's day, at random, in batches for a thread."""
    if not len(spells.start_s):
        return []
    seconds = np.arange(spells.start_s.min() // every_s * every_s, spells.end_s.max(), every_s)
    if random is not None:
        seconds += random.integers(every_s, size=len(seconds))
    loads = (spells.end_s - spells.start_s).sum() // every_s
    loads += len(seconds) * max(len(fed.circuit.elimination.order) // _NODES_LIKE_A_LOAD, 1)
    if random is not None:
        count = 1 + loads // _LOADS_AT_ONCE
        count += count % 2 * (count > 1)  # so that neither of two threads waits for the other
        return [b for b in np.array_split(seconds, count) if len(b)]
    # Batches begin on the clock, so that two timetables share those in which they do not differ.
    span_s = every_s << max(int(_LOADS_AT_ONCE * len(seconds) // max(loads, 1)).bit_length() - 1, 0)
    return [b for b in np.split(seconds, np.flatnonzero(np.diff(seconds // span_s)) + 1) if len(b)]


def snapshots(
    fed: FedLine, movements: Movements, spells: RunsAndStays, seconds: IntArray
) -> Snapshots:
    """Solve the line at these seconds, which rise. Trains at no power are left out."""
    curves = movements.curves
    first, spot, power_kw, traction_kw = _gather(spells, curves.power_kw, curves.share, seconds)
    loads = Loads(first, *_on_stretches(fed.spots, spot), 1000 * power_kw)
    flows = solve(fed.circuit, loads)
    return Snapshots(seconds, loads, spot, traction_kw, flows, _tally(loads, flows))


def fingerprint(movements: Movements, spells: RunsAndStays, seconds: IntArray) -> bytes:
    """A digest of all that ``snapshots`` solves for at these seconds."""
    curves, digest = movements.curves, hashlib.sha256(seconds.data)
    for column in _gather(spells, curves.power_kw, curves.share, seconds)[:3]:
        digest.update(column.data)
    return digest.digest()


@kernel
def _gather(
    spells: RunsAndStays, power_kw: FloatArray, share: FloatArray, seconds: IntArray
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """Where each second's trains begin; and their spots, in order, powers and traction powers."""
    start_s, end_s, offset, origin, auxiliary_kw = spells
    first, filled = np.zeros(len(seconds) + 1, np.int64), np.zeros(len(seconds), np.int64)
    spot, power, traction = np.empty(0), np.empty(0), np.empty(0)
    near = np.flatnonzero((end_s > seconds[0]) & (start_s <= seconds[-1]))
    for counting in (True, False):
        for spell in near:
            k = np.searchsorted(seconds, start_s[spell])
            while k < len(seconds) and seconds[k] < end_s[spell]:
                here, kw = origin[spell], auxiliary_kw[spell]
                if offset[spell] >= 0:
                    sample = offset[spell] + seconds[k] - start_s[spell]
                    here, kw = here + min(share[sample], _SHORT_OF_END), power_kw[sample]
                if kw != 0 and counting:
                    first[k + 1] += 1
                elif kw != 0:
                    at = first[k] + filled[k]
                    filled[k] += 1
                    while at > first[k] and spot[at - 1] > here:
                        spot[at], power[at] = spot[at - 1], power[at - 1]
                        traction[at] = traction[at - 1]
                        at -= 1
                    spot[at], power[at], traction[at] = here, kw, kw - auxiliary_kw[spell]
                k += 1
        if counting:
            first = np.cumsum(first)
            spot, power, traction = np.empty(first[-1]), np.empty(first[-1]), np.empty(first[-1])
    return first, spot, power, traction


@kernel
def _on_stretches(spots: FloatArray, spot: FloatArray) -> tuple[IntArray, FloatArray]:
    stretch, share, k = np.empty(len(spot), np.int64), np.empty(len(spot)), 0
    for load in range(len(spot)):
        k = k if spots[k] <= spot[load] else 0
        while spots[k + 1] <= spot[load]:
            k += 1
        stretch[load], share[load] = k, (spot[load] - spots[k]) / (spots[k + 1] - spots[k])
    return stretch, share


@kernel
def _tally(loads: Loads, flows: Flows) -> FloatArray:
    watts = np.zeros((4, len(flows.solved)))
    for second in range(len(flows.solved)):
        watts[LOST, second] = flows.losses_w[second]
        for feeder_w in flows.feeder_w[second]:
            watts[RETURNED, second] += max(-feeder_w, 0.0)
        for load in range(loads.first[second], loads.first[second + 1]):
            short_w = loads.power_w[load] - flows.train_w[load]
            if abs(short_w) > _NOTICEABLE_W:
                watts[UNSUPPLIED if short_w > 0 else WASTED, second] += abs(short_w)
    return watts
