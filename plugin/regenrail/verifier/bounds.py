"""Rules as the verifier holds them, and the windows that they come from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cscpp.v1.rules_pb2 import Window
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint

NEVER = np.inf


class Demand(NamedTuple):
    """Rules of one kind: the least and the most time from each start event to its end event.

    The part of a minimum above ``firm_s`` is a precaution that nobody asked for, and so is the
    part of a maximum below ``firm_most_s``.
    """

    kind: ArrayLike
    start: IntArray | int
    end: IntArray
    least_s: ArrayLike
    most_s: ArrayLike = NEVER
    firm_s: ArrayLike = NEVER
    firm_most_s: ArrayLike = -NEVER
    label: str = ""


def sides(windows: Iterable[Window]) -> FloatArray:
    """The minima and the maxima, each at the worst end of its uncertainty; NaN where not set."""
    least, most, unset = [], [], float("nan")
    for window in windows:
        checkpoint()
        least.append(window.min_s + window.min_uncertainty_s if window.HasField("min_s") else unset)
        most.append(window.max_s - window.max_uncertainty_s if window.HasField("max_s") else unset)
    return np.array([least, most])


def first_set(own: FloatArray, otherwise: ArrayLike) -> FloatArray:
    """``own``, with each NaN (a value that is not set) replaced from ``otherwise``."""
    return np.where(np.isnan(own), otherwise, own)


def with_policy(
    given: FloatArray, policy_least: ArrayLike, policy_most: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """The given sides, and the policy's for the rest. The policy never contradicts a given one."""
    least, most = given
    return (
        first_set(least, np.minimum(policy_least, np.floor(first_set(most, NEVER)))),
        first_set(most, np.maximum(policy_most, np.ceil(first_set(least, -NEVER)))),
    )
