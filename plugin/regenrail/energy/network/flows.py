"""Puts a day's trains on one line's circuit, and solves it at chosen seconds."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.energy.movements import Movements
from regenrail.energy.network.fed_line import FedLine
from regenrail.events import call_of
from regenrail.native.kernel import Kernel
from regenrail.physics.load_flow import Flows, Loads, solve

_SHORT_OF_END = 1 - 1e-6
_LOADS_AT_ONCE = 60_000
_NODES_LIKE_A_LOAD = 50

WASTED, LOST, RETURNED, UNSUPPLIED = range(4)
"""The rows of ``Snapshots.watts``."""

_count_spells = Kernel[None]("energy/flows.cpp", "count_spells")
_gather_trains = Kernel[None]("energy/flows.cpp", "gather_trains")
_find_stretches = Kernel[None]("energy/flows.cpp", "find_stretches")
_tally = Kernel[None]("energy/flows.cpp", "tally")


@dataclass(frozen=True)
class RunsAndStays:
    """The runs and stays on one line, by track.

    A run reads a curve from ``offset``. A stay has the offset -1, and draws its auxiliaries at
    its ``spot``; for a run that is where its track starts.
    """

    start_s: IntArray
    end_s: IntArray
    offset: IntArray
    spot: FloatArray
    auxiliary_kw: FloatArray


class _Trains(NamedTuple):
    """The trains of successive seconds, each second's from ``first`` and in order of spot."""

    first: IntArray
    spot: FloatArray
    power_w: FloatArray
    traction_kw: FloatArray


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
    # Taken backwards, a stay comes before the runs that leave its spot, and a later run before an
    # earlier one: their order along the track. A small key makes the sort a quick one by radix.
    key = np.ceil(spells.spot) + np.floor(spells.spot)
    key = key.astype(np.min_scalar_type(2 * len(fed.line.tracks)))
    order = len(key) - 1 - np.argsort(key[::-1], kind="stable")
    return RunsAndStays(*(column[order] for column in vars(spells).values()))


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
    first, spot, power_w, traction_kw = _trains_at(movements, spells, seconds)
    loads = Loads(first, np.empty(len(spot), np.int64), np.empty(len(spot)), power_w)
    _find_stretches(fed.spots, spot, loads.stretch, loads.share)
    flows, watts = solve(fed.circuit, loads), np.empty((4, len(seconds)))
    watts[LOST] = flows.losses_w
    _tally(loads, flows, watts[WASTED], watts[RETURNED], watts[UNSUPPLIED])
    return Snapshots(seconds, loads, spot, traction_kw, flows, watts)


def fingerprint(movements: Movements, spells: RunsAndStays, seconds: IntArray) -> bytes:
    """A digest of all that ``snapshots`` solves for at these seconds."""
    digest = hashlib.sha256(seconds.data)
    for column in _trains_at(movements, spells, seconds)[:3]:
        digest.update(column.data)
    return digest.digest()


def _trains_at(movements: Movements, spells: RunsAndStays, seconds: IntArray) -> _Trains:
    first = np.empty(len(seconds) + 1, np.int64)
    _count_spells(spells, seconds, first)
    columns = np.empty((3, first[-1]))
    _gather_trains(spells, movements.curves, _SHORT_OF_END, _Trains(first, *columns), seconds)
    return _Trains(first, *columns[:, : first[-1]])
