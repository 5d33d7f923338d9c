"""What each recorded dwell and run took, and until when something else would have held it."""

from typing import NamedTuple

import numpy as np

from cscpp.v1.calibration_pb2 import CALL_ROLE_INTERMEDIATE, CALL_ROLE_LAST, CallRole
from regenrail.arrays import BoolArray, Float32Array, FloatArray, IntArray
from regenrail.calibration.matching import MatchedDay, MatchedRecords
from regenrail.calibration.timetable_search import medians
from regenrail.control import Control
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.calibration import call_roles
from regenrail_adapters.formats.records.visits import Codes, GrowingColumns

ROLES = len(CallRole.values())
_LOOSEST_S = 15
"""Trains that scatter by more than this before their time are not waiting for it."""
_USUAL_TOLERANCE_S = 2
_SAME_DWELL_S = 10


class WaitingForTime(NamedTuple):
    """A train that waits for its time goes ``offset_s`` after it, within ``tolerance_s``."""

    offset_s: float
    tolerance_s: float


class Observations(NamedTuple):
    """Dwells, or runs, in the order of their visits."""

    visit: Codes
    """For a run, the visit at its end."""
    group: Codes
    """For a dwell, ``ROLES`` times its platform plus its role; for a run, its track."""
    time_s: Float32Array
    took_s: Float32Array
    held_s: Float32Array
    """How long its time or another train would have held it anyway; else minus infinity."""

    def where(self, chosen: BoolArray | IntArray) -> "Observations":
        """The observations that a mask or a list of positions chooses."""
        return Observations._make(column[chosen] for column in self)

    def groups(self) -> dict[int, IntArray]:
        """For each group, the positions of its observations."""
        order = np.argsort(self.group, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1)
        return {int(self.group[own[0]]): own for own in parts if len(own)}


class Observed(NamedTuple):
    """The dwells and runs that a set of records shows, and whether trains wait for their time."""

    dwells: Observations
    runs: Observations
    waiting: WaitingForTime | None
    """None where trains do not wait for their time, or no times are planned."""


def _waiting_for_time(lateness_s: Float32Array) -> WaitingForTime | None:
    """How trains wait for their time, or None if they do not.

    The offset is the commonest lateness. The tolerance is the scatter before it, which no delay can
    explain.
    """
    known_s = lateness_s[~np.isnan(lateness_s)]
    if len(known_s) < len(lateness_s) / 2 or not len(
        near_s := known_s[np.abs(known_s) <= _LOOSEST_S]
    ):
        return None
    offset_s = float(np.bincount((near_s + _LOOSEST_S).astype(np.int64)).argmax() - _LOOSEST_S)
    tolerance_s = float(np.ceil(np.percentile(offset_s - known_s[known_s <= offset_s], 90)))
    return WaitingForTime(offset_s, tolerance_s) if tolerance_s <= _LOOSEST_S else None


def observe(
    matched: MatchedRecords, prepared: PreparedProblem, is_real: BoolArray, control: Control
) -> Observed:
    """Measure every dwell and run whose two ends are on record, or can be inferred.

    ``is_real`` marks the visits whose times may be learnt from.
    """
    visits = matched.records.visits
    leaving = _waiting_for_time(
        (visits.departure_s - visits.planned_departure_s)[is_real & ~np.isnan(visits.departure_s)]
    )
    coming = _waiting_for_time(
        (visits.arrival_s - visits.planned_arrival_s)[is_real & ~np.isnan(visits.arrival_s)]
    )
    observer, done = _Observer(prepared, leaving, coming), 0
    dwells, runs = GrowingColumns(), GrowingColumns()
    for day in matched.days():
        control.progress("observe", done / len(visits))
        own_dwells, own_runs = observer.day(day, done, is_real[done : done + len(day.visits)])
        dwells.extend(own_dwells._asdict())
        runs.extend(own_runs._asdict())
        done += len(day.visits)
    return Observed(Observations(**dwells.take()), Observations(**runs.take()), leaving)


def usual_dwells_s(prepared: PreparedProblem) -> FloatArray:
    """For each call, the median baseline dwell of those with its platform and its role."""
    railway = prepared.railway
    dwell_s = railway.baseline_s[DEPARTURES] - railway.baseline_s[ARRIVALS]
    return medians(ROLES * railway.call_platform + call_roles(railway.first_call), dwell_s)


class _Observer:
    """Turns a day's visits into observations, using what the timetable says of each call."""

    def __init__(
        self,
        prepared: PreparedProblem,
        leaving: WaitingForTime | None,
        coming: WaitingForTime | None,
    ) -> None:
        railway, runs = prepared.railway, prepared.railway.runs
        self._leaving, self._coming = leaving, coming
        self._tolerance_s = leaving.tolerance_s if leaving else _USUAL_TOLERANCE_S
        self._role, self._usual_s = call_roles(railway.first_call), usual_dwells_s(prepared)
        self._dwell_s = railway.baseline_s[DEPARTURES] - railway.baseline_s[ARRIVALS]
        self._track = np.full(len(self._role), -1)
        self._track[call_of(runs.arrival)] = runs.track
        self._run_s, self._fastest_s = np.full((2, len(self._role)), np.nan)
        self._run_s[call_of(runs.arrival)] = runs.time_s(railway.baseline_s)
        self._fastest_s[call_of(runs.arrival)] = prepared.late_running.fastest_s
        came_s, left_s = railway.baseline_s[ARRIVALS], railway.baseline_s[DEPARTURES]
        ahead_s = _ahead_left_s(railway.call_platform, left_s.astype(np.float64))
        self._headway_s = np.fmin(railway.policy["min_headway_s"], left_s - ahead_s)
        self._clearance_s = np.fmin(railway.policy["min_clearance_s"], came_s - ahead_s)

    def day(
        self, day: MatchedDay, first_visit: int, is_real: BoolArray
    ) -> tuple[Observations, Observations]:
        """The day's dwells and runs. ``first_visit`` is its first visit's place among all days'."""
        visits, call, role = day.visits, day.call, self._role[day.call]
        left_s = visits.departure_s.astype(np.float64)
        set_out_s = np.where((day.track >= 0) & np.roll(is_real, 1), np.roll(left_s, 1), np.nan)
        planned_s = visits.planned_departure_s.astype(np.float64)
        due_s = visits.planned_arrival_s.astype(np.float64)
        due_s = np.where(np.isnan(due_s), planned_s - self._dwell_s[call], due_s)
        ahead_s = _ahead_left_s(day.platform, left_s)
        clear_s, seen_s = ahead_s + self._clearance_s[call], visits.arrival_s.astype(np.float64)

        # With no arrival on record, a train ran as days in service do: to time, if it could.
        run_s = np.fmin(np.fmax(due_s - set_out_s, self._fastest_s[call]), self._run_s[call])
        run_s[self._track[call] != day.track] = np.nan
        came_s = np.where(np.isnan(seen_s), np.minimum(set_out_s + run_s, left_s), seen_s)
        # At either end of a trip, only what a train takes beyond its layover counts.
        at_end = role != CALL_ROLE_INTERMEDIATE
        layover_s = planned_s - due_s
        as_baseline = np.abs(layover_s - self._dwell_s[call]) <= _SAME_DWELL_S
        layover_s[as_baseline] = self._dwell_s[call[as_baseline]]
        came_s[at_end] = (np.fmax(seen_s, due_s) + layover_s - self._usual_s[call])[at_end]
        came_s[(role == CALL_ROLE_LAST) & ((layover_s == 0) | np.isnan(seen_s))] = np.nan
        came_s[(role == CALL_ROLE_LAST) & (self._dwell_s[call] == 0)] = np.nan

        way_clear_s = np.roll(clear_s - (seen_s - set_out_s), -1)
        holds_s = [ahead_s + self._headway_s[call], way_clear_s]
        if self._leaving:
            holds_s.append(planned_s + self._leaving.offset_s)
            came_s[np.isnan(planned_s)] = np.nan
        free_s = _latest_s(holds_s, left_s, self._tolerance_s)

        holds_s = [clear_s, *([due_s + self._coming.offset_s] if self._coming else [])]
        tolerance_s = self._coming.tolerance_s if self._coming else _USUAL_TOLERANCE_S
        open_s = _latest_s(holds_s, seen_s, tolerance_s)
        if self._coming:
            set_out_s[np.isnan(due_s)] = np.nan

        time_s = np.where(np.isnan(planned_s), left_s, planned_s)
        visit = first_visit + np.arange(len(call))
        dwells = visit, ROLES * day.platform + role, time_s, left_s - came_s, free_s - came_s
        runs = visit, day.track, np.roll(time_s, 1), seen_s - set_out_s, open_s - set_out_s
        return _known(is_real, *dwells), _known(is_real, *runs)


def _known(
    is_real: BoolArray, visit: IntArray, group: IntArray, *seconds: FloatArray
) -> Observations:
    time_s, took_s, held_s = (each.astype(np.float32) for each in seconds)
    found = Observations(
        visit.astype(np.int32), group.astype(np.int32), time_s, took_s.clip(min=0), held_s
    )
    return found.where(is_real & ~np.isnan(took_s))


def _ahead_left_s(platform: IntArray, left_s: FloatArray) -> FloatArray:
    """When the train before left each one's platform; NaN for the first."""
    order, ahead_s = np.lexsort((left_s, platform)), np.full(len(left_s), np.nan)
    same = platform[order[1:]] == platform[order[:-1]]
    ahead_s[order[1:][same]] = left_s[order[:-1][same]]
    return ahead_s


def _latest_s(holds_s: list[FloatArray], actual_s: FloatArray, tolerance_s: float) -> FloatArray:
    """Until when each train was held, by the last of ``holds_s`` that it did wait for."""
    kept_s = [np.where(actual_s >= each - tolerance_s, each, -np.inf) for each in holds_s]
    return np.asarray(np.floor(np.max(kept_s, axis=0) + tolerance_s))
