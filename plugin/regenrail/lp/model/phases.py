"""Effective accelerating and braking phases, by full width at half maximum."""

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.native.kernel import Kernel

_half_maximum_span = Kernel[tuple[float, float]]("lp/curves.cpp", "half_maximum_span")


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
