"""Effective accelerating and braking phases, by full width at half maximum."""

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.jit import kernel


def half_maximum_span_s(power_kw: FloatArray) -> tuple[float, float]:
    """When a curve is at half its peak or more, in seconds from its start; (0, 0) with no peak.

    Of several such stretches, as when a speed limit rises along the way, the one with most energy.
    """
    return _half_maximum_span(np.ascontiguousarray(power_kw))


def overlap_s(accelerating_s: FloatArray, braking_s: FloatArray) -> FloatArray:
    """Seconds that each pair of (start, end) phases shares; negative by the gap when apart.

    This is sigma in the paper. It is concave in the event times, which keeps the model an LP.
    """
    ends_s = np.minimum(accelerating_s[:, 1], braking_s[:, 1])
    return ends_s - np.maximum(accelerating_s[:, 0], braking_s[:, 0])


@kernel
def _half_maximum_span(power: FloatArray) -> tuple[float, float]:
    half = 0.0
    for value in power:
        half = max(half, value / 2)
    best, start, end = 0.0, 0.0, 0.0
    energy, opened = 0.0, 0.0
    for second in range(len(power)):
        value = power[second]
        if value < half or half == 0:
            continue
        # Values are means over a second, so they belong to its middle.
        if energy == 0:
            before = power[second - 1] if second else 0.0
            opened = second + 0.5 - (value - half) / (value - before)
        energy += value
        after = power[second + 1] if second + 1 < len(power) else 0.0
        if after < half:
            if energy > best:
                best, start, end = energy, opened, second + 0.5 + (value - half) / (value - after)
            energy = 0.0
    return start, end
