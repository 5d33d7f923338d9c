"""What a problem's calibration says of each call and each run, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cscpp.v1 import calibration_pb2 as pb
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint, current_control
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.railway import limits
from regenrail.railway.checks.doubts import Doubts
from regenrail.railway.loading.windows import robust_bounds
from regenrail.railway.types import Calibrated, Distributions, Railway
from regenrail_common.errors import InputError

_Entry = pb.DwellNeed | pb.RunNeed


class _Covered(NamedTuple):
    """Calls or runs, in the order of a key that an entry can name."""

    order: IntArray
    keys: IntArray
    departure_s: IntArray

    def by(self, entry: _Entry, keys: list[int]) -> IntArray:
        """Those that have one of the keys, and leave within the entry's hours."""
        spans = np.searchsorted(self.keys, [[key, key + 1] for key in keys]).reshape(-1, 2)
        found = np.concatenate([self.order[:0], *(self.order[first:end] for first, end in spans)])
        until_s = entry.until_s if entry.HasField("until_s") else np.inf
        left_s = self.departure_s[found]
        return np.asarray(found[(left_s >= entry.from_s) & (left_s < until_s)])


def call_roles(first_call: IntArray) -> IntArray:
    """The ``CallRole`` of each call."""
    roles = np.full(first_call[-1], pb.CALL_ROLE_INTERMEDIATE)
    roles[first_call[:-1]], roles[first_call[1:] - 1] = pb.CALL_ROLE_FIRST, pb.CALL_ROLE_LAST
    return roles


def calibrated(given: pb.Calibration, railway: Railway, doubts: Doubts) -> Calibrated:
    """Finds the calibration's entry for each call and run.

    Raises ``InputError`` for a distribution that is not valid. An entry for a place where no train
    calls is added to ``doubts``.
    """
    _check(given)
    size_bytes = 16 * len(given.percentiles) * (len(given.dwells) + len(given.runs))
    current_control().memory.reserve(size_bytes, "the calibration")
    places: dict[str, set[int]] = {}
    for platform, names in enumerate(zip(railway.platform_ids, railway.station_ids, strict=True)):
        for name in names:
            places.setdefault(name, set()).add(platform)

    def platforms(name: str, place: str) -> set[int]:
        if name not in places:
            doubts.add("calibration", place, f"no train calls at {name!r}.", unused=True)
        return places.get(name, set())

    dwell_s = railway.baseline_s[DEPARTURES] - railway.baseline_s[ARRIVALS]
    roles, entry_of_call = call_roles(railway.first_call), np.full(len(dwell_s), -1)
    kinds = len(pb.CallRole.values())
    calls = _covered(kinds * railway.call_platform + roles, railway.baseline_s[DEPARTURES])
    for position, dwell in enumerate(given.dwells):
        checkpoint()
        named = platforms(dwell.platform_id, f"calibration.dwells[{position}]")
        role = dwell.role or pb.CALL_ROLE_INTERMEDIATE
        entry_of_call[calls.by(dwell, [kinds * each + role for each in named])] = position

    runs, count = railway.runs, len(railway.platform_ids)
    ends = railway.call_platform[call_of(np.array([runs.departure, runs.arrival]))]
    moves = _covered(count * ends[0] + ends[1], railway.baseline_s[runs.departure])
    entry_of_run = np.full(len(runs.track), -1)
    for position, run in enumerate(given.runs):
        checkpoint()
        place = f"calibration.runs[{position}]"
        starts, stops = platforms(run.from_platform_id, place), platforms(run.to_platform_id, place)
        entry_of_run[moves.by(run, [count * a + b for a in starts for b in stops])] = position

    # Each list gets one more row, for what no entry covers.
    planned_s = np.array([*(each.planned_s for each in given.dwells), 0])[entry_of_call]
    moved = np.array([*(each.moves_with_baseline for each in given.dwells), True])[entry_of_call]
    moved |= roles != pb.CALL_ROLE_INTERMEDIATE
    offset_s = np.where(moved, dwell_s - planned_s, 0)
    for_s = [each.planned_s if each.HasField("planned_s") else np.nan for each in given.runs]
    longer_s = np.nan_to_num(
        runs.time_s(railway.baseline_s) - np.append(for_s, np.nan)[entry_of_run]
    )
    shortest_s = _minima_s(given.dwells, np.inf)
    for position, dwell in enumerate(given.dwells):
        if dwell.HasField("shortest_s") and not given.keep_dwell_windows:
            shortest_s[position] = dwell.shortest_s
    learnt = Calibrated(
        source=given.source,
        shares=np.array(given.percentiles) / 100,
        dwells=Distributions(
            _table(given, [*(each.needed_s for each in given.dwells), given.line_overrun_s]),
            entry_of_call,
            offset_s,
        ),
        runs=Distributions(
            _table(given, [*(each.needed_s for each in given.runs), []]),
            entry_of_run,
            longer_s,
        ),
        shortest_dwell_s=shortest_s[entry_of_call] + offset_s,
        shortest_run_s=_minima_s(given.runs, -np.inf)[entry_of_run] + longer_s,
        next_call_correlation=given.next_call_correlation,
        trip_correlation=given.trip_correlation,
    )
    _check_overruns(learnt, dwell_s, runs.time_s(railway.baseline_s))
    return learnt


def _check_overruns(learnt: Calibrated, dwell_s: IntArray, run_s: IntArray) -> None:
    """Refuse needs so far beyond the timetable that a simulated day would last for weeks."""
    advice, dwells, runs = "Check its unit, and leave out incidents.", learnt.dwells, learnt.runs

    def place(name: str, row: int) -> str:
        return f"calibration.{name}[{row}].needed_s" if row >= 0 else "calibration.line_overrun_s"

    for name, needs, planned_s, limit_s in (
        ("dwells", dwells, dwell_s, limits.MAX_OVERRUN_S),
        ("runs", runs, run_s, limits.MAX_RUN_OVERRUN_S),
    ):
        weights = np.diff([0, *(learnt.shares[1:] + learnt.shares[:-1]) / 2, 1])
        longest_s, mean_s = (
            np.nan_to_num(each[needs.row] + needs.offset_s - planned_s)
            for each in (needs.table[:, -1], needs.table @ weights)
        )
        worst = place(name, int(needs.row[longest_s.argmax()]))
        limits.within(longest_s.max(), limit_s, worst, "seconds beyond the timetable", advice)
        worst, what = place(name, int(needs.row[mean_s.argmax()])), "seconds too long on average"
        limits.within(mean_s.mean(), limits.MAX_MEAN_OVERRUN_S, worst, what, advice)


def _covered(keys: IntArray, departure_s: IntArray) -> _Covered:
    order = np.argsort(keys, kind="stable")
    return _Covered(order, keys[order], departure_s)


def _table(given: pb.Calibration, rows: list[Sequence[float]]) -> FloatArray:
    unknown = [np.nan] * len(given.percentiles)
    return np.array([row[:] or unknown for row in rows])


def _minima_s(entries: Sequence[_Entry], unset_s: float) -> FloatArray:
    minima_s = np.append(robust_bounds(each.window for each in entries)[:, 0], np.nan)
    return np.where(np.isnan(minima_s), unset_s, minima_s)


def _check(given: pb.Calibration) -> None:
    percentiles = given.percentiles[:]
    limits.within(len(percentiles), limits.MAX_PERCENTILES, "calibration", "percentiles")
    entries = len(given.dwells) + len(given.runs)
    limits.within(entries, limits.MAX_CALIBRATION_ENTRIES, "calibration", "entries")
    if len(percentiles) < 2 or (np.diff(percentiles) <= 0).any():
        raise InputError("calibration.percentiles", "give two or more, each above the one before.")

    def check_distribution(values_s: Sequence[float], place: str, *, needed: bool = False) -> None:
        if len(values_s) != len(percentiles) and (needed or values_s):
            cause = f"it has {len(values_s)} values. Give one for each of the percentiles."
            raise InputError(place, cause)
        if (np.diff(values_s[:]) < 0).any():
            raise InputError(place, "its values fall. Give them in the order of the percentiles.")

    check_distribution(given.line_overrun_s, "calibration.line_overrun_s")
    check_distribution(given.lateness_s, "calibration.lateness_s")
    lists: dict[str, Sequence[_Entry]] = {"dwells": given.dwells, "runs": given.runs}
    for name, listed in lists.items():
        for position, entry in enumerate(listed):
            checkpoint()
            place = f"calibration.{name}[{position}]"
            check_distribution(entry.needed_s, f"{place}.needed_s", needed=name == "dwells")
            check_distribution(getattr(entry, "driven_s", []), f"{place}.driven_s")
            if entry.window.HasField("max_s"):
                raise InputError(f"{place}.window", "it takes no maximum. The policy sets that.")
            if entry.HasField("until_s") and entry.until_s <= entry.from_s:
                cause = "it ends no later than it starts. After midnight, count on from 24:00."
                raise InputError(place, cause)
