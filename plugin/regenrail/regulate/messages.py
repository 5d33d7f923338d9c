"""Advice and waits as messages, to and from the regulator's own numbers."""

from typing import cast

import numpy as np

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.cbtc_pb2 import DrivingProfile
from regenrail.arrays import distinct_rows
from regenrail.control import Control
from regenrail.events import DEPARTURES
from regenrail.regulate.planning.day_plan import DayPlan
from regenrail.regulate.planning.forecast import NONE
from regenrail.regulate.regulator import Advice
from regenrail.regulate.routes import Routes
from regenrail.regulate.safety.way_ahead import Wait
from regenrail.regulate.state import LiveState
from regenrail.results.cbtc import profiles_of

_MOST_PROFILES_AHEAD = 2000
_WAITS_ALONE: dict[int, str] = {
    pb.WAIT_REASON_HELD: "The control room holds it.",
    pb.WAIT_REASON_NO_ANSWER: "The regulator has not answered.",
    pb.WAIT_REASON_WITHDRAWN: "It has been withdrawn.",
    pb.WAIT_REASON_REPORT_DOUBTED: "The reports in use do not have it ready here. Check the time, "
    "retract any that is false, and send READY again.",
}
_WAITS_BECAUSE: dict[int, str] = {
    pb.WAIT_REASON_TRAIN_AHEAD: "which comes first",
    pb.WAIT_REASON_SINGLE_TRACK: "on single track",
    pb.WAIT_REASON_JUNCTION: "whose route crosses its own",
    pb.WAIT_REASON_COUPLED: "which is coupled to it",
    pb.WAIT_REASON_TIME_RULE: "by a time rule",
}


def advice_of(routes: Routes, message: pb.Advice) -> Advice:
    """What a train needs of an advice."""
    call, wait = routes.call(message.call, "advice"), None
    if message.basis == pb.ADVICE_BASIS_WAIT:
        has_event = message.HasField("awaited")
        awaited = routes.event(message.awaited, "advice") if has_event else 2 * call + 1
        wait = Wait(message.wait_reason, awaited)
    return Advice(call, message.departure_s, message.run_time_s, message.basis, wait)


def event_words(routes: Routes, position: int) -> str:
    """An event that is to come, as in "train U1 to leave B1"."""
    call = position >> 1
    verb = "leave" if position & 1 else "reach"
    return f"train {routes.train_id(call)} to {verb} {routes.platform_id(call)}"


def wait_words(routes: Routes, wait: Wait) -> str:
    """What a train waits for, as a sentence."""
    if wait.reason in _WAITS_ALONE:
        return _WAITS_ALONE[wait.reason]
    if wait.reason == pb.WAIT_REASON_TRACK_CLOSED:
        return f"Track {routes.track_ids[routes.track[wait.awaited >> 1]]} is closed."
    words = f"It waits for {event_words(routes, wait.awaited)}, {_WAITS_BECAUSE[wait.reason]}"
    track = routes.track[(wait.awaited - 1) >> 1]
    uses = routes.uses[track] if track != NONE else []
    names = [use.conflict.name for use in uses if use.conflict.reason == wait.reason]
    return f"{words} ({names[0]})." if len(names) == 1 else f"{words}."


class AdviceWriter:
    """Makes advice into messages, with the ATO level and the profile of each run."""

    def __init__(self, state: LiveState, plan: DayPlan, control: Control) -> None:
        self._state, self._bank, self._run = state, plan.bank, plan.chains.run[DEPARTURES]
        self._profiles: dict[tuple[int, int], DrivingProfile] = {}
        # Making a profile takes as long as a decision, so the usual ones are made now.
        runs, link = plan.bank.railway.runs, np.flatnonzero(plan.leeway.is_run)
        run, ends_s = plan.chains.run[link], (plan.leeway.shortest_s, plan.leeway.longest_s)
        windows = [runs.kind[run], *(each[link] - runs.hidden_dwell_s[run] for each in ends_s)]
        examples, _ = distinct_rows(*windows)
        keys = {
            (kind, max(driving_s, 0))
            for kind, shortest_s, longest_s in np.column_stack(windows)[examples].tolist()
            for driving_s in range(shortest_s, longest_s + 1)
        }
        if 0 < len(keys) <= _MOST_PROFILES_AHEAD:
            self._make_profiles(sorted(keys), control)

    def _make_profiles(self, keys: list[tuple[int, int]], control: Control) -> None:
        """Each key is a kind of run and a driving time."""
        kinds, driving_s = np.array(keys).T
        profiles = profiles_of(self._bank, kinds.copy(), driving_s.copy(), control)
        self._profiles.update(zip(keys, profiles, strict=True))

    def message(self, advice: Advice) -> pb.Advice:
        """A WAIT for a train that has no plan has no run either."""
        (call, leaves_s, duration_s, basis, wait, withdraws), routes = advice, self._state.routes
        message = pb.Advice(
            call=routes.ref(call),
            basis=cast("pb.AdviceBasis", basis),
            departure_s=leaves_s,
            withdraws=withdraws,
        )
        if wait:
            message.wait_reason = cast("pb.WaitReason", wait.reason)
            message.wait_text = wait_words(routes, wait)
            if wait.reason in _WAITS_BECAUSE:
                message.awaited.CopyFrom(routes.event_ref(wait.awaited))
            if wait.reason in (pb.WAIT_REASON_WITHDRAWN, pb.WAIT_REASON_REPORT_DOUBTED):
                return message
        if (arrival := self._state.leads_to(2 * call + 1)) != NONE:
            message.run_time_s = duration_s
        is_planned = call < routes.planned_calls and arrival == 2 * call + 2
        if is_planned and (run := self._run.item(call)) >= 0:
            runs, tracks = self._bank.railway.runs, self._bank.railway.tracks
            if duration_s in (levels_s := tracks.levels_s[runs.track.item(run)]):
                message.ato_level = levels_s.index(duration_s)
            key = runs.kind.item(run), max(duration_s - runs.hidden_dwell_s.item(run), 0)
            if key not in self._profiles:
                self._make_profiles([key], Control())
            message.profile.CopyFrom(self._profiles[key])
        return message
