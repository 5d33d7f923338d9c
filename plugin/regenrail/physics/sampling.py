"""Sample a trajectory second by second."""

import math

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel
from regenrail.physics.dynamics import Train
from regenrail.physics.trajectory import DURATION_S, END_MPS, FORCE, START_M, START_MPS
from regenrail.physics.types import JOULES_PER_KWH


def by_second(
    pieces: FloatArray, train: Train, time_s: float
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Power in kW, position and speed for each second, and the traction work in kWh.

    The pieces' durations are scaled to add up to exactly ``time_s``.
    """
    seconds = math.ceil(time_s)
    power_kw, position_m, speed_mps = np.zeros(seconds), np.zeros(seconds), np.zeros(seconds)
    work = _sample(pieces, train, time_s, (power_kw, position_m, speed_mps))
    return power_kw, position_m, speed_mps, work * train.inertia_kg / JOULES_PER_KWH


@kernel
def _electric_power(train: Train, force: float, start: float, end: float) -> tuple[float, float]:
    """Over a piece between two speeds: the mean power at the pantograph, and how much it rises."""
    most, factor = train.traction_power, 1 / train.traction_efficiency
    if force < 0.0:
        force = min(-force, train.regen_force)
        most, factor = train.regen_power, -train.regen_efficiency
    mean = min(force * (start + end) / 2, most)
    headroom = 2 * (most - mean)
    rise = max(min(force * (end - start), headroom), -headroom)
    return factor * mean + train.auxiliary, factor * rise


@kernel
def _sample(pieces: FloatArray, train: Train, time_s: float, out: tuple[FloatArray, ...]) -> float:
    power_kw, position_m, speed_mps = out
    total_s = 0.0
    for piece in range(len(pieces)):
        total_s += pieces[piece, DURATION_S]
    scale, last = time_s / total_s, len(power_kw) - 1
    work = begin_s = reached_m = 0.0
    for piece in range(len(pieces)):
        start, end = pieces[piece, START_MPS], pieces[piece, END_MPS]
        force, duration_s = pieces[piece, FORCE], pieces[piece, DURATION_S]
        reached_m = pieces[piece, START_M] + (start + end) / 2 * duration_s
        work += min(max(force, 0.0) * (start + end) / 2, train.traction_power) * duration_s
        mean, rise = _electric_power(train, force, start, end)
        end_s = begin_s + duration_s * scale
        if end_s <= begin_s:
            continue
        per_s = 1 / (end_s - begin_s)
        for second in range(int(begin_s), min(int(end_s), last) + 1):
            low = (max(float(second), begin_s) - begin_s) * per_s
            high = (min(second + 1.0, end_s) - begin_s) * per_s
            energy = (mean + rise * (low + high - 1) / 2) * (high - low) * duration_s
            power_kw[second] += energy * train.inertia_kg / 1000
            share = (second + 0.5 - begin_s) * per_s
            if 0.0 <= share <= 1.0:
                speed = start + (end - start) * share
                speed_mps[second] = speed
                gone_m = (start + speed) / 2 * share * duration_s
                position_m[second] = pieces[piece, START_M] + gone_m
        begin_s = end_s
    if last + 0.5 >= begin_s:
        position_m[last] = reached_m
    return work
