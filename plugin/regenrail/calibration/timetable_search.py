"""Finds the call of a timetable that is nearest to a recorded time."""

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail.railway.loading.load import CheckedRailway

_SPAN_S = 2.0**23


def medians(group: IntArray, values: FloatArray | IntArray) -> FloatArray:
    """For each value, the lower median of its group's. NaN counts as the greatest."""
    _, which, counts = np.unique(group, return_inverse=True, return_counts=True)
    in_order = values[np.lexsort((values, which))].astype(np.float64)
    return np.asarray(in_order[counts.cumsum() - counts // 2 - 1][which])


class _Nearest:
    """Finds the call of a group whose departure is nearest to a time."""

    def __init__(self, group: IntArray, departure_s: IntArray) -> None:
        self._call = np.lexsort((departure_s, group))
        self._keys = (group * _SPAN_S + departure_s)[self._call]

    def __call__(self, group: IntArray, time_s: FloatArray) -> IntArray:
        keys = group * _SPAN_S + time_s
        after = np.searchsorted(self._keys, keys).clip(1, len(self._keys) - 1)
        at = after - (keys - self._keys[after - 1] < self._keys[after] - keys)
        return np.where(self._keys[at] // _SPAN_S == group, self._call[at], -1)


class TimetableSearch:
    """A timetable's calls, by platform and by train. A search gives -1 where it finds none.

    Attributes:
        train: Each call's train.
        came_s: Each call's arrival.
        left_s: Each call's departure.
    """

    def __init__(self, railway: CheckedRailway) -> None:
        self.train, self._count = railway.call_train, len(railway.platform_ids)
        self.came_s, self.left_s = railway.baseline_s[ARRIVALS], railway.baseline_s[DEPARTURES]
        self._at_platform = _Nearest(railway.call_platform, self.left_s)
        self._of_train = _Nearest(self.train * self._count + railway.call_platform, self.left_s)

    def at_platform(self, platform: IntArray, time_s: FloatArray) -> IntArray:
        """The call at each platform that leaves nearest to each time."""
        return self._at_platform(platform, time_s)

    def of_train(self, train: IntArray, platform: IntArray, time_s: FloatArray) -> IntArray:
        """The same, among the calls of one train."""
        return self._of_train(train * self._count + platform, time_s)
