"""What the regulator is set up from: the timetable in force, the rules and the supply's cost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.regulation_pb2 import RegulationOptions
from regenrail.arrays import IntArray
from regenrail.control import Control, current_control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import DEFAULT_OVERRUN_S, Needs, assumed_needs
from regenrail.events import MIDNIGHT, call_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.pricing.chains import Chains
from regenrail.railway import limits
from regenrail.railway.checks.values import check_values
from regenrail.railway.physical import MPS_PER_KMH
from regenrail.railway.rules.shifts import shift_rules
from regenrail.regulate.planning.leeway import Leeway, Tolerance, leeway_of, vehicle_chains
from regenrail.regulate.planning.planned_holds import PlannedHolds, planned_holds
from regenrail.replanning.driving import DrivenDay
from regenrail.replanning.operation import OperatingState
from regenrail.replanning.restrictions import Restrictions, SlowedRuns, imposed
from regenrail_common.errors import InputError

_DEFAULTS = RegulationOptions(max_early_s=30, max_late_s=30, handover_s=120)


def completed(options: RegulationOptions) -> RegulationOptions:
    """With the defaults filled in. Raises ``InputError`` for options that cannot be used."""
    check_values(options, "options")
    whole = RegulationOptions()
    whole.MergeFrom(_DEFAULTS)
    whole.MergeFrom(options)
    if not options.HasField("handover_s"):
        whole.handover_s = max(whole.handover_s, 2 * whole.max_late_s)
    if whole.handover_s < whole.max_late_s:
        raise InputError(
            "options.handover_s",
            f"is {whole.handover_s}, but a train may be {whole.max_late_s} s late by choice. "
            "Hand over no sooner than that.",
        )
    return whole


def needs_of(prepared: PreparedProblem, options: EvaluationOptions, control: Control) -> Needs:
    """What the calls' doors are expected to need."""
    service = prepared.evaluator(options, control, default_noise_s=DEFAULT_OVERRUN_S).service
    railway = prepared.railway
    return service.needs if service else assumed_needs(railway, railway.given_dwell_s[:, 0], 0)


def stated_dwells_s(prepared: PreparedProblem) -> IntArray:
    """The shortest dwells that the problem itself states. They hold for a late train too."""
    stated_s = np.nan_to_num(prepared.railway.given_dwell_s[:, 0]).clip(min=0)
    return np.asarray(np.ceil(stated_s), np.int64)


@dataclass(frozen=True)
class DayPlan:
    """What a regulator works to, until the next replan.

    Its arrays cover the whole problem, so that a cancellation renumbers nothing in the live state.
    """

    whole: PreparedProblem
    """The problem with all of its trains."""
    state: OperatingState
    """The timetable in force, the cancellations and the speed restrictions."""
    options: RegulationOptions
    """``completed`` ones."""

    @cached_property
    def running(self) -> IntArray:
        """For each event of the trains that are not cancelled, its number in the whole problem."""
        railway = self.whole.railway
        cancelled = [railway.catalogue.trains.position[name] for name in self.state.cancelled]
        return np.flatnonzero(~np.isin(railway.call_train, cancelled).repeat(2))

    @cached_property
    def in_force_s(self) -> IntArray:
        """By event. A cancelled train has its baseline."""
        times_s = self.whole.railway.baseline_s.copy()
        times_s[self.running] = self.state.in_force_s
        return times_s

    @cached_property
    def bank(self) -> CurveBank:
        """The curves, under the speed restrictions in force."""
        return DrivenDay(self.in_force_s, self._slowed).bank(self.whole.bank)

    @cached_property
    def chains(self) -> Chains:
        """The vehicles' days. No run is advised to be faster than a speed restriction allows."""
        runs = self.whole.railway.runs
        chains = vehicle_chains(self.whole.railway, self.whole.live_rules, self.in_force_s)
        least_s = np.zeros(len(runs.kind), np.int64)
        for run, kind in self._slowed.items():
            least_s[run] = np.ceil(kind.minimum_s) + runs.hidden_dwell_s[run]
        shortest_s = chains.shortest_s.copy()
        np.maximum(shortest_s, least_s[chains.run], out=shortest_s, where=chains.run >= 0)
        return replace(chains, shortest_s=shortest_s, longest_s=chains.longest_s.clip(shortest_s))

    @cached_property
    def holds(self) -> PlannedHolds:
        """The planned order of the trains that are not cancelled."""
        late, number = self.state.prepared.late_rules, np.append(self.running, MIDNIGHT)
        late = replace(late, start=number[late.start], end=number[late.end])
        return planned_holds(late, self.chains, self.in_force_s[self.chains.event])

    @cached_property
    def leeway(self) -> Leeway:
        """The times and durations that the regulator may choose from."""
        prepared, options = self.whole, self.options
        rules = shift_rules(prepared.live_rules, self.in_force_s)
        return leeway_of(
            prepared.railway,
            self.chains,
            replace(rules, lower=np.maximum(rules.lower, -self._most_early_s())),
            self.holds,
            (needs_of(prepared, options.evaluation, current_control()), stated_dwells_s(prepared)),
            Tolerance(options.max_early_s, options.max_late_s),
        )

    def restricted_s(self, track: int, now_s: int) -> int:
        """The time that a track's restricted stretches take at their limits, for an extra train."""
        message, total_s = self.whole.problem.tracks[track], 0.0
        for each in (each.message for each in self.state.restrictions):
            if each.track_id == message.id and not (
                each.HasField("until_s") and each.until_s <= now_s
            ):
                end_m = (
                    min(each.end_m, message.length_m)
                    if each.HasField("end_m")
                    else message.length_m
                )
                total_s += (end_m - each.start_m) / (each.limit_kmh * MPS_PER_KMH)
        return math.ceil(total_s)

    def slowed_in_force(self) -> SlowedRuns:
        """The restricted runs that the timetable in force allows for, by ``state``'s numbers."""
        state = self.state
        return Restrictions(state.prepared, state.restrictions, state.in_force_s).allowed_for(
            state.in_force_s
        )

    @cached_property
    def _slowed(self) -> SlowedRuns:
        """A restriction binds every run that is still to start, however long ago it was due."""
        due_s = np.minimum(self.in_force_s, self.whole.railway.baseline_s)
        restrictions = [
            imposed(self.whole, each.message, -1, due_s, "speed_restrictions")
            for each in self.state.restrictions
        ]
        return Restrictions(self.whole, restrictions, due_s).binding(due_s)

    def _most_early_s(self) -> IntArray:
        """By event: how far ahead of the timetable in force the policy and restrictions let it be.

        Passengers know the timetable in force, not the baseline. And a run that is due after a
        restriction ends does not start before that.
        """
        railway, runs = self.whole.railway, self.whole.railway.runs
        early_s, leaves = np.full(len(self.in_force_s), np.inf), runs.departure[~runs.crossing]
        usual_s = 0 if railway.problem.policy.baseline_is_published else np.inf
        stated_s = railway.policy["max_early_s"][call_of(leaves)]
        early_s[leaves] = np.where(np.isnan(stated_s), usual_s, stated_s)
        for message in (each.message for each in self.state.restrictions):
            starts = runs.departure[
                runs.track == railway.catalogue.tracks.position[message.track_id]
            ]
            after_s = self.in_force_s[starts] - message.until_s
            if message.HasField("until_s"):
                early_s[starts] = np.where(
                    after_s < 0, early_s[starts], np.minimum(early_s[starts], after_s)
                )
        return np.asarray(early_s.clip(max=limits.MAX_TIME_S), np.int64)
