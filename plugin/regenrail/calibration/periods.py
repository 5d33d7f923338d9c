"""Divides the day into the periods in which a need differs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.calibration.censored import NeedCounts, need_counts
from regenrail.calibration.observations import Observations

FEWEST = 30
"""Fewer observations than this are too thin to stand alone."""
_STEP_S = 1800
_STANDARD_ERRORS, _LEAST_DIFFERENCE_S = 4.5, 1.0


class Period(NamedTuple):
    """Part of the day. The first has no start, and the last no end."""

    from_s: int | None
    until_s: int | None
    tally: NeedCounts
    is_thin: bool = False
    """Whether the tally is the whole day's, for want of its own."""

    def holds(self, time_s: Float32Array) -> IntArray:
        """The positions of the times that lie in it."""
        return np.flatnonzero(
            (time_s >= (self.from_s or -np.inf)) & (time_s < (self.until_s or np.inf))
        )


def periods_of(
    seen: Observations, cuts_s: Sequence[int] | None, floor_s: int | None = None
) -> list[Period]:
    """The periods of the day for one platform or track, each with its observed needs.

    They are cut at ``cuts_s``. Without those, half-hours are joined for as long as two neighbours
    are alike.
    """
    given, time_s = cuts_s is not None, seen.time_s
    if cuts_s is None:
        cuts_s = (np.unique(time_s // _STEP_S)[1:] * _STEP_S).astype(int).tolist()
    starts_s: list[int | None] = [None, *(cut_s for cut_s in cuts_s if cut_s > 0)]
    part = np.searchsorted(np.array(starts_s[1:], np.int64), time_s, side="right")
    parts = need_counts(
        seen.took_s.astype(np.int64), seen.held_s.astype(np.float64), part, len(starts_s), floor_s
    )
    whole = sum(parts[1:], parts[0])
    differences = [] if given else list(map(_difference, parts, parts[1:]))
    while differences and min(differences) < _STANDARD_ERRORS:
        at = differences.index(min(differences))
        parts[at : at + 2] = [parts[at] + parts[at + 1]]
        del starts_s[at + 1], differences[at]
        for pair in {at - 1, at} & set(range(len(differences))):
            differences[pair] = _difference(parts[pair], parts[pair + 1])
    return [
        Period(from_s, until_s, own if own.size >= FEWEST else whole, own.size < FEWEST)
        for from_s, until_s, own in zip(starts_s, [*starts_s[1:], None], parts, strict=True)
    ]


def _difference(first: NeedCounts, second: NeedCounts) -> float:
    """How many standard errors two periods differ by.

    It is kept below the threshold for joining where one is thin, or the means are close.
    """
    distance = first.distance(second)
    if distance < _STANDARD_ERRORS:
        return distance
    is_thin = min(first.size, second.size) < FEWEST
    alike = is_thin or abs(first.mean_s - second.mean_s) < _LEAST_DIFFERENCE_S
    return _STANDARD_ERRORS - 1 / distance if alike else distance
