"""Power curves that follow the compiler's own data."""

from dataclasses import replace

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.physics.types import Drive
from regenrail.railway.types import CompilerEnergy


def guessed_shares(time_s: int) -> FloatArray:
    """The share of its track that a run with no known positions has covered, second by second."""
    return (1 - np.cos(np.pi * ((np.arange(time_s) + 0.5) / time_s))) / 2


def interpolated_drives(energy: CompilerEnergy, length_m: float, times_s: list[int]) -> list[Drive]:
    """The compiler's curve for each time, or the nearest one stretched to fit.

    A stretched curve's energy is interpolated. Beyond the slowest curve it stays level, and
    beyond the fastest it goes on rising, so that no saving is made up.
    """
    powers = [power_kw for power_kw, _ in energy.curves]
    known_s = np.array([len(power) for power in powers], dtype=np.float64)
    drawn = np.array([power.clip(min=0).sum() for power in powers])
    regenerated = np.array([-power.clip(max=0).sum() for power in powers])
    rise = max((drawn[0] - drawn[1]) / (known_s[1] - known_s[0]), 0) if len(powers) > 1 else 0

    drives = []
    for time_s in (max(time_s, 1) for time_s in times_s):
        nearest = int(np.abs(known_s - time_s).argmin())
        power_kw, position_m = energy.curves[nearest]
        if len(power_kw) != time_s:
            power_kw = _scaled(
                _stretched(power_kw, time_s),
                np.interp(time_s, known_s, drawn) + rise * max(known_s[0] - time_s, 0),
                np.interp(time_s, known_s, regenerated),
            )
        if len(position_m):
            known_progress = (np.arange(len(position_m)) + 0.5) / len(position_m)
            position_m = np.interp((np.arange(time_s) + 0.5) / time_s, known_progress, position_m)
        else:
            position_m = length_m * guessed_shares(time_s)
        speed_mps = np.gradient(position_m) if time_s > 1 else np.zeros(1)
        drives.append(Drive(float(time_s), power_kw, position_m, speed_mps, np.nan))
    return drives


def calibrated_drives(
    energy: CompilerEnergy, drives: list[Drive], times_s: list[int]
) -> list[Drive]:
    """The simulator's curves, scaled to the consumption that the compiler gives.

    Samples are not trusted to fall any further beyond the slowest of them. A run that the
    compiler's train makes faster than the simulated one can is the fastest drive, speeded up.
    """
    assert energy.consumption, "energy data has curves or a consumption"
    (slope, intercept), slowest_s = energy.consumption.table[0, :2], energy.slowest_s
    scaled = []
    for drive, time_s in zip(drives, times_s, strict=True):
        if 0 < time_s < drive.time_s:
            drive = _speeded_up(drive, time_s)
        drawn = drive.power_kw.clip(min=0).sum()
        wanted = max(slope * min(drive.time_s, slowest_s) + intercept, 0) * SECONDS_PER_HOUR
        scaled.append(replace(drive, power_kw=drive.power_kw * (wanted / drawn if drawn else 1)))
    return scaled


def _speeded_up(drive: Drive, time_s: int) -> Drive:
    """The drive compressed into a shorter time, without its advice, which would not hold."""
    pace = drive.time_s / time_s
    at_s, known_s = (np.arange(time_s) + 0.5) * pace, np.arange(len(drive.power_kw)) + 0.5
    position_m, speed_mps = (
        np.interp(at_s, known_s, x) for x in (drive.position_m, drive.speed_mps)
    )
    return Drive(time_s, _stretched(drive.power_kw, time_s), position_m, pace * speed_mps, np.nan)


def _stretched(power_kw: FloatArray, time_s: int) -> FloatArray:
    energy = np.concatenate(([0], np.cumsum(power_kw)))
    edges = np.linspace(0, len(power_kw), time_s + 1)
    return np.diff(np.interp(edges, np.arange(len(energy)), energy))


def _scaled(power_kw: FloatArray, drawn: float, regenerated: float) -> FloatArray:
    up, down = power_kw.clip(min=0), power_kw.clip(max=0)
    return up * (drawn / (up.sum() or 1)) + down * (regenerated / (-down.sum() or 1))
