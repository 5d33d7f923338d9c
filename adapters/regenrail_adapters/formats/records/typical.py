"""A typical day's timetable, from records alone."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.records.days import NOT_CHOSEN, Days, date_of, is_weekend
from regenrail_adapters.formats.records.gaps import fill_gaps
from regenrail_adapters.formats.records.read import headers_in, read_records
from regenrail_adapters.formats.records.routes import OTHER_ROUTES
from regenrail_adapters.formats.records.stations import stops_of
from regenrail_adapters.formats.records.visits import Records, Visits
from regenrail_adapters.formats.schedule import Schedule, Trip, to_problem
from regenrail_adapters.formats.tabular.dates import EPOCH
from regenrail_adapters.formats.tabular.members import is_only_for_logs
from regenrail_adapters.formats.tabular.stamps import Floats
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_MOST_DAYS = 15
_SAME_START_S, _FEWEST_ALIKE = 30, 3
_BAND_S, _FEWEST_IN_BAND = 2 * 3600, 15
_NEAR_PLAN_S = 300


def holds_records(path: Path, config: Config) -> bool:
    """Whether a table is a log of real running, and not a timetable."""
    if config.input_is_records or is_only_for_logs(path):
        return True
    has_positions = config.records.stations is not None
    try:
        return any(
            each.is_plainly_of_records
            or (has_positions and not each.lacking and "date" in each.index)
            for each in headers_in(path, config)
        )
    except InputError:
        return False


def read_typical_day(
    path: Path, date: dt.date | None, routes: Sequence[str], config: Config
) -> Problem:
    """The trips of one day, by default the most usual, at their usual times."""
    if routes:
        config = replace(config, records=replace(config.records, routes=tuple(routes)))
    records = read_records([path], config, Days(config.day, f"{config.name}, input.day"))
    visits, account = records.visits, records.account
    if records.in_utc:
        cause = "its times are in UTC. Set time_zone under [records] in the config."
        if np.nanmin(visits.time_s) < 0:
            raise InputError(records.name, cause)
        records.warn("times_in_utc", f"In {records.name}, the day is not local, as {cause}")
    stops = stops_of(records, config.records.stations, config.encoding)
    number = {stop.id: position for position, stop in enumerate(stops)}
    stop_of_place = np.array([number[stop.id] for stop in stops], np.int32)

    day = _chosen_day(records, date)
    dates = np.unique(visits.date)
    dates = dates[is_weekend(dates) == is_weekend(np.array([day]))]
    dates = dates[np.argsort(np.abs(dates - day), kind="stable")[:_MOST_DAYS]]
    near = visits[np.isin(visits.date, dates)]
    near.place = stop_of_place[near.place]
    usual, schedule = _UsualTimes(near, len(dates)), Schedule(Path(records.name).stem, [])
    schedule.stops, schedule.date = {stop.id: stop for stop in stops}, date_of(day)
    taken: set[str] = set()
    for trip in near[near.date == day].trips():
        times_s = np.maximum.accumulate(np.rint(usual.of(trip))).astype(int).clip(min=0).tolist()
        taken.add(name := unused_id(records.trains[trip.train[0]], taken))
        schedule.trips.append(
            Trip(
                name,
                [stops[place].id for place in trip.place],
                times_s[::2],
                times_s[1::2],
                route_id=records.routes[trip.route[0]],
                block_id=records.vehicles[trip.vehicle[0]],
                sequence=trip.sequence.tolist() if trip.sequence[0] >= 0 else (),
                run_lengths_m=[m if m > 0 else None for m in trip.distance_m[1:].tolist()],
            )
        )
    fill_gaps(schedule)
    schedule.assume(
        "records",
        f"a typical day: the trips of {schedule.date}, at their usual times over "
        f"{counted(len(dates), 'day')}; {account.used:,} of {account.rows:,} rows were used",
    )
    for reason in (NOT_CHOSEN, OTHER_ROUTES):
        account.left_out.pop(reason, None)
    if account.left_out:
        schedule.warn("rows_unused", f"Left out of {records.name}: {'; '.join(account.reasons())}.")
    schedule.warnings += records.warnings
    return to_problem(schedule)


def _chosen_day(records: Records, date: dt.date | None) -> int:
    """Of the weekdays with about the usual number of trips, that whose trips recur most."""
    starts = records.visits[~records.visits.follows]
    dates, day, trips = np.unique(starts.date, return_inverse=True, return_counts=True)
    if date and (date - EPOCH).days not in dates:
        known = some_of((str(date_of(each)) for each in dates), 10)
        raise InputError(records.name, f"has no rows for {date}. Its days are {known}.")
    if date:
        return (date - EPOCH).days
    keys = starts.place * 1e6 + starts.time_s
    near = np.searchsorted(np.sort(keys), [keys - _SAME_START_S, keys + _SAME_START_S])
    recurring = np.bincount(day, near[1] - near[0]) / trips
    wanted = ~is_weekend(dates) | is_weekend(dates).all()
    usual = np.sort(trips[wanted])[wanted.sum() // 2]
    return int(dates[np.where(wanted & (np.abs(trips / usual - 1) < 0.1), recurring, -1).argmax()])


class _UsualTimes:
    """Gives a trip its times: an arrival and a departure for each call."""

    def __init__(self, visits: Visits, days: int) -> None:
        self._fewest = max(_FEWEST_ALIKE, days // 2)
        self._by_pattern: dict[bytes, list[Floats]] = defaultdict(list)
        self._steps_s: dict[tuple[int, int, bool, int], list[float]] = defaultdict(list)
        self._planned_starts: set[tuple[int, float]] = set()
        for trip in visits.trips():
            times_s = _events_s(trip)
            self._by_pattern[trip.place.tobytes()].append(times_s)
            for step, step_s in zip(_steps(trip), np.diff(times_s).tolist(), strict=True):
                for band in (int(times_s[0] // _BAND_S), -1):
                    self._steps_s[*step, band].append(step_s)
        planned_s = visits.planned_departure_s[~np.isnan(visits.planned_departure_s)]
        self._plan_is_exact = len(planned_s) and np.mean(planned_s % 30 == 0) < 0.9

    def of(self, trip: Visits) -> Floats:
        """Its plan, if that is to the second; else its median over the days, if it repeats
        itself; else its start, and the median of each run and dwell at that time of day.
        """
        planned_s = np.column_stack((trip.planned_arrival_s, trip.planned_departure_s))
        planned_s = np.where(np.isnan(planned_s), planned_s[:, ::-1], planned_s).ravel()
        has_dwells = np.isnan(trip.arrival_s[1:]).all() or np.isfinite(trip.planned_arrival_s).any()
        if self._plan_is_exact and has_dwells and not np.isnan(planned_s).any():
            return planned_s.astype(np.float64)
        start_s = float(trip.time_s[0])
        same = self._by_pattern[trip.place.tobytes()]
        if len(alike := [s for s in same if abs(s[0] - start_s) <= _SAME_START_S]) >= self._fewest:
            return np.asarray(np.median(alike, axis=0))
        # An extra train may have been given the plan of the nearest timetabled one.
        plan = int(trip.place[0]), float(planned_s[1])
        if abs(plan[1] - start_s) <= _NEAR_PLAN_S and plan not in self._planned_starts:
            self._planned_starts.add(plan)
            start_s = plan[1]
        steps_s = []
        for step in _steps(trip):
            seen_s = self._steps_s[*step, int(start_s // _BAND_S)]
            seen_s = seen_s if len(seen_s) >= _FEWEST_IN_BAND else self._steps_s[*step, -1]
            steps_s.append(round(median(seen_s)))
        return np.cumsum([start_s, *steps_s])


def _events_s(trip: Visits) -> Floats:
    """A stay at either end is part of the turn-back, and an unknown dwell is none."""
    came_s = np.where(np.isnan(trip.arrival_s), trip.departure_s, trip.arrival_s)
    times_s = np.column_stack((came_s, trip.time_s)).ravel().astype(np.float64)
    times_s[0], times_s[-1] = times_s[1], times_s[-2]
    return times_s


def _steps(trip: Visits) -> list[tuple[int, int, bool]]:
    """For each dwell and run: the two stops around it, and whether it is a dwell."""
    places, at_an_end = trip.place.tolist(), (-1, -1, True)
    steps = [at_an_end]
    for start, end in pairwise(places):
        steps += [(start, end, False), (start, end, True)]
    return [*steps[:-1], at_an_end]
