"""Timetables that differ only in how trains meet, and their energy by zones."""

from dataclasses import replace

import numpy as np

from regenrail.physics.sharing import section_powers


def perturbed_timetables(railway, count, seed=0):
    """The same run times, with other dwells and starts: by pattern, and train by train."""
    random = np.random.default_rng(seed)
    platform, train = railway.call_platform, railway.call_train
    for number in range(count):
        change_s = np.zeros_like(railway.baseline_s)
        change_s[1::2] = random.integers(-3, 4, len(platform))
        if number % 2:
            change_s[1::2] += random.integers(-5, 6, platform.max() + 1)[platform]
            start_s = random.integers(-60, 60) * (train % 2)
        else:
            start_s = random.integers(-20, 20, train.max() + 1)[train]
        shift_s = np.cumsum(change_s)
        shift_s += (start_s - shift_s[2 * railway.first_call[train]]).repeat(2)
        yield railway.baseline_s + shift_s


def zoned_kwh(movements, zonings):
    total = 0.0
    for weight, zones in zonings:
        railway = replace(movements.railway, platform_section=zones)
        powers = section_powers(replace(movements, railway=railway).pieces())
        total += weight * sum(power.supplied_kw(0.9).sum() for power in powers) / 3600
    return total
