"""The state of a day in operation: what runs, the times in force, and what has been reported."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.arrays import BoolArray, IntArray
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway import limits
from regenrail.railway.checks.consistency import check_times
from regenrail.railway.loading.cancel import without_trains
from regenrail.railway.loading.timetables import times_of
from regenrail.replanning.driving import DrivenDay
from regenrail.replanning.restrictions import Restriction, imposed
from regenrail_common.errors import InputError

_Value = TypeVar("_Value")


class Reports(NamedTuple):
    """What delays and revised trains have told of each event."""

    held_until_s: IntArray
    """A delay keeps it from happening before this; 0 with no delay."""
    seen: BoolArray
    """Its delay was over when it was reported, so it has happened, about then."""
    recorded: BoolArray
    """A revised train has it in the past, so it happened exactly at its time in force."""

    @staticmethod
    def none(events: int) -> "Reports":
        """Nothing is known of any event."""
        return Reports(np.zeros(events, dtype=np.int64), *np.zeros((2, events), dtype=np.bool_))


@dataclass(frozen=True)
class OperatingState:
    """A day as it stands. Each method gives a new state, and leaves this one as it is."""

    prepared: PreparedProblem
    """The problem without its cancelled trains."""
    in_force_s: IntArray
    unrevised_s: IntArray
    """The times in force, but for what the latest disturbance revised."""
    driven: DrivenDay
    """How the last answer, or else the baseline, is driven: its slowed and held-up runs."""
    reports: Reports
    now_s: int = -1
    cancelled: frozenset[str] = frozenset()
    restrictions: tuple[Restriction, ...] = ()

    @staticmethod
    def undisturbed(prepared: PreparedProblem, times_s: IntArray) -> "OperatingState":
        """A day that is to run to these times, and has not begun."""
        reports = Reports.none(len(times_s))
        return OperatingState(prepared, times_s, times_s, DrivenDay(times_s), reports)

    def afresh(self, prepared: PreparedProblem, times_s: IntArray) -> "OperatingState":
        """The same trains and restrictions, on a day that has not begun."""
        fresh = OperatingState.undisturbed(prepared, times_s)
        return replace(fresh, cancelled=self.cancelled, restrictions=self.restrictions)

    def answered(self, driven: DrivenDay) -> "OperatingState":
        """The state in which an answer's times have become the timetable in force."""
        return replace(self, in_force_s=driven.times_s, unrevised_s=driven.times_s, driven=driven)

    def times_of(self, timetable: Timetable) -> IntArray:
        """The times of the trains that run. The timetable may still list the cancelled ones."""
        running = [train for train in timetable.trains if train.train_id not in self.cancelled]
        return times_of(self.prepared.railway, Timetable(trains=running))

    def with_timetable(self, timetable: Timetable) -> "OperatingState":
        """The state with the caller's timetable in force. Observations that it alters lapse."""
        times_s = self.times_of(timetable)
        check_times(self.prepared.problem, self.prepared.railway.first_call, times_s)
        (held_until_s, seen, recorded), same = self.reports, times_s == self.in_force_s
        reports = Reports(held_until_s, seen & same, recorded & same)
        return replace(self, in_force_s=times_s, unrevised_s=times_s, reports=reports)

    def with_reports(self, disturbance: Disturbance) -> "OperatingState":
        """At the disturbance's time, with its revised trains, delays and speed restrictions."""
        prepared, railway, now_s = self.prepared, self.prepared.railway, disturbance.now_s
        revised = [train.train_id for train in disturbance.revised.trains]
        self._check_running(revised, "disturbance.revised")
        times_s = times_of(railway, disturbance.revised, self.in_force_s)
        check_times(prepared.problem, railway.first_call, times_s)
        is_revised, is_past = self._events_of(revised), times_s <= now_s
        held_until_s = np.where(is_revised, 0, self.reports.held_until_s)
        seen = self.reports.seen & is_past & (times_s == self.in_force_s)
        recorded = (self.reports.recorded | is_revised) & is_past

        for position, delay in enumerate(disturbance.delays):
            place = f"disturbance.delays[{position}]"
            self._check_running([delay.event.call.train_id], place)
            event = railway.catalogue.event(delay.event, place)
            time_s = int(times_s[event]) + delay.delay_s
            limits.within(time_s, limits.MAX_TIME_S, place, "seconds since midnight")
            held_until_s[event] = max(held_until_s[event], time_s)
            seen[event] = held_until_s[event] < now_s

        restrictions = [replace(r, since_s=min(r.since_s, now_s)) for r in self.restrictions]
        for position, message in enumerate(disturbance.speed_restrictions):
            place = f"disturbance.speed_restrictions[{position}]"
            restrictions.append(imposed(prepared, message, now_s, times_s, place))
        return replace(
            self,
            in_force_s=times_s,
            reports=Reports(held_until_s, seen, recorded),
            now_s=now_s,
            restrictions=tuple(restrictions),
        )

    def without(self, train_ids: Collection[str]) -> "OperatingState":
        """With these trains cancelled. The events and the runs of the rest get new numbers."""
        if not train_ids:
            return self
        railway, place = self.prepared.railway, "disturbance.cancelled_train_ids"
        if len(set(railway.catalogue.trains.find_all(list(train_ids), place))) == len(
            railway.next_train
        ):
            raise InputError(place, "no train would be left to plan for.")
        problem = without_trains(self.prepared.problem, set(train_ids))
        remaining = self.keeping(problem, ~self._events_of(train_ids)).state
        return replace(remaining, cancelled=self.cancelled.union(train_ids))

    def keeping(self, problem: Problem, kept: BoolArray) -> "Remainder":
        """The state of a problem that has only these of the events, in the same order."""
        prepared, events = PreparedProblem(problem), np.flatnonzero(kept)
        runs_kept = np.isin(
            self.prepared.railway.runs.departure, events[prepared.railway.runs.departure]
        )
        number = np.cumsum(runs_kept) - 1

        def renumbered(by_run: dict[int, _Value]) -> dict[int, _Value]:
            return {int(number[run]): each for run, each in by_run.items() if runs_kept[run]}

        restrictions = (each.only(runs_kept[each.runs]) for each in self.restrictions)
        driven, (held_until_s, seen, recorded) = self.driven, self.reports
        state = OperatingState(
            prepared,
            self.in_force_s[kept],
            self.unrevised_s[kept],
            DrivenDay(driven.times_s[kept], renumbered(driven.slowed), renumbered(driven.held)),
            Reports(held_until_s[kept], seen[kept], recorded[kept]),
            self.now_s,
            self.cancelled,
            tuple(replace(each, runs=number[each.runs]) for each in restrictions),
        )
        return Remainder(state, events, np.flatnonzero(runs_kept))

    def answered_in_part(self, part: "Remainder", driven: DrivenDay) -> "OperatingState":
        """With new times in force for a part of the events.

        A train's other events keep their distance from its nearest one that has a new time, if any.
        """
        train, count = (
            self.prepared.railway.train_of(np.arange(len(self.in_force_s))),
            len(part.events),
        )
        after = np.searchsorted(part.events, np.arange(len(train))).clip(max=count - 1)
        nearest = after - (train[part.events[after]] != train)
        shifts = (driven.times_s - self.in_force_s[part.events])[nearest]
        shifts[train[part.events[nearest]] != train] = 0
        slowed = {int(part.runs[run]): each for run, each in driven.slowed.items()}
        held = {int(part.runs[run]): each for run, each in driven.held.items()}
        return self.answered(DrivenDay((self.in_force_s + shifts).clip(min=0), slowed, held))

    def _events_of(self, train_ids: Collection[str]) -> BoolArray:
        railway = self.prepared.railway
        numbers = [railway.catalogue.trains.position[name] for name in train_ids]
        return np.isin(railway.call_train, numbers).repeat(2)

    def _check_running(self, train_ids: Collection[str], place: str) -> None:
        if gone := sorted(self.cancelled.intersection(train_ids)):
            raise InputError(place, f"train {gone[0]} has been cancelled. Leave it out.")


class Remainder(NamedTuple):
    """A state with fewer events, and the numbers that its events and its runs had before."""

    state: OperatingState
    events: IntArray
    runs: IntArray
