"""Answers a disturbance: recover lateness first, then save energy, and change nothing else."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Timetable
from cscpp.v1.replan_pb2 import (
    LATENESS_MEASURE_ALL_EVENTS,
    LATENESS_MEASURE_DEPARTURES,
    Disturbance,
)
from cscpp.v1.result_pb2 import STATUS_REPLANNED, ReplanReport, Result
from regenrail.arrays import BoolArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.network.supply import PowerNetwork
from regenrail.events import ARRIVALS, MIDNIGHT
from regenrail.lp.levels import levels_of
from regenrail.physics.queueing import standing_space_m
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.settings import start_search
from regenrail.railway import limits
from regenrail.railway.checks.values import check_values
from regenrail.railway.loading.timetables import timetable_of
from regenrail.railway.rules.shifts import ShiftRules, shift_rules
from regenrail.railway.rules.table import UNNAMED, Rules, family
from regenrail.refine.aims import TOO_LARGE, polished_shifts
from regenrail.replanning.driving import DrivenDay, Driver, runs_ahead
from regenrail.replanning.operation import OperatingState
from regenrail.replanning.recovery import Recovery, recover, taken_as_it_is
from regenrail.replanning.restrictions import Restrictions
from regenrail.results.messages import Change, assumptions_of, notices_of, result_of
from regenrail.stages import Stopwatch
from regenrail.verifier.any_order import AnyOrderVerifier
from regenrail.verifier.replanned import ReplanVerifier
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_STEP_UNUSED = {"step_unused": "A disturbed day is replanned in seconds, and not in whole steps."}


class Answer(NamedTuple):
    """A result, the day with it in force, and the curves of the two timetables it compares."""

    result: Result
    state: OperatingState
    banks: tuple[CurveBank, CurveBank]


def disturbed(
    state: OperatingState, disturbance: Disturbance, in_force: Timetable | None
) -> OperatingState:
    """The day after a disturbance, before anything is done about it."""
    check_values(disturbance, "disturbance")
    place, now_s = "disturbance.cancelled_train_ids", disturbance.now_s
    names = [name for name in disturbance.cancelled_train_ids if name not in state.cancelled]
    if in_force is not None:
        # A train that an earlier answer left out may be past its time by now.
        listed = {train.train_id for train in in_force.trains}
        state = state.without([name for name in names if name not in listed])
        state, names = state.with_timetable(in_force), [name for name in names if name in listed]
    state = state.with_reports(disturbance)

    railway = state.prepared.railway
    starts = railway.first_departure[railway.catalogue.trains.find_all(names, place)]
    if (state.in_force_s[starts] <= now_s).any():
        # One that was due to leave may have been kept from doing so.
        starts_s = recover(state, _restrictions_of(state)).times_s[starts]
        for name, start_s in zip(names, starts_s.tolist(), strict=True):
            if start_s <= now_s:
                left = format_clock(start_s)
                raise InputError(place, f"train {name} left at {left}, so it cannot be cancelled.")
    return state.without(names)


def replan(
    state: OperatingState,
    lateness: int,
    verifier: ReplanVerifier | AnyOrderVerifier,
    options: Options,
    control: Control,
    *,
    compared_with: DrivenDay | None = None,
    times_s: IntArray | None = None,
) -> Answer:
    """The rest of a disturbed day. Its energy is by default compared with the times in force.

    Given ``times_s`` are the answer as they stand, for trains that have left the rules' order.
    """
    may_refine = times_s is None
    prepared, railway, in_force_s = state.prepared, state.prepared.railway, state.in_force_s
    settings, stopwatch = start_search(options, control), Stopwatch(control)
    counts = np.ones(len(in_force_s), dtype=np.bool_)
    if lateness == LATENESS_MEASURE_DEPARTURES:
        counts[ARRIVALS] = False
        counts[railway.last_arrival] = True

    with stopwatch.stage("recover"):
        recovery, before, after = _earliest_day(state, control, times_s)
    before = compared_with or before
    banks = before.bank(prepared.bank), after.bank(prepared.bank)
    evaluator = prepared.evaluator(options.evaluation, control, banks[1])
    if isinstance(evaluator.supply, PowerNetwork):
        evaluator.supply.remember_last_day()
    times_s, warnings, earliest_kwh, simulations = recovery.times_s, {}, None, None
    if railway.can_simulate:
        with stopwatch.stage("refine"):
            tried = [(times_s, evaluator.meter(times_s))]
            earliest_kwh = tried[0][1].energy_kwh
            if may_refine and settings.effort != "lp" and (times_s != in_force_s).any():
                rules = _freedom(state, recovery, after, counts)
                if (shifts := polished_shifts(evaluator, rules, settings, control)) is None:
                    warnings = TOO_LARGE
                else:
                    tried.append((times_s + shifts, evaluator.meter(times_s + shifts)))
                missed = levels_of(railway, rules).count_missed
                tried.sort(key=lambda each: (missed(each[0]), each[1].energy_kwh))
            times_s = tried[0][0]
            was = prepared.evaluator(options.evaluation, control, banks[0]).simulate(before.times_s)
            simulations = was, evaluator.simulate(*tried[0])
    with stopwatch.stage("verify"):
        timetable = timetable_of(railway, times_s)
        finding, relaxed = verifier.verify(timetable)

    lateness_s = (times_s - in_force_s).clip(min=0)
    own = Result(
        status=STATUS_REPLANNED,
        replan=ReplanReport(
            total_lateness_s=int(lateness_s[counts].sum()),
            max_lateness_s=int(lateness_s.max()),
            changed_train_ids=_trains_with(state, times_s != in_force_s),
            relaxed=relaxed,
            earliest_kwh=earliest_kwh,
        ),
        warnings=notices_of(
            warnings, _past_warning(state, times_s), _STEP_UNUSED if options.step_s > 1 else {}
        ),
        assumptions=assumptions_of(_waiting(prepared) if after.held else {}),
    )
    change = Change(timetable, finding, before.times_s, times_s, simulations)
    result = result_of(prepared, own, change, evaluator, stopwatch, control)
    return Answer(result, state.answered(replace(after, times_s=times_s)), banks)


def under_restrictions(
    planned: Result,
    state: OperatingState,
    verifier: ReplanVerifier,
    options: Options,
    control: Control,
) -> Answer:
    """A new plan, slowed by the day's restrictions, against the baseline slowed by them too."""
    prepared = state.prepared
    *_, baseline = _earliest_day(state.afresh(prepared, prepared.railway.baseline_s), control)
    answer = replan(
        state, LATENESS_MEASURE_ALL_EVENTS, verifier, options, control, compared_with=baseline
    )
    result = answer.result
    result.status, result.stopped_early = planned.status, planned.stopped_early
    codes = {each.code for each in result.warnings}
    result.warnings.extend(each for each in planned.warnings if each.code not in codes)
    return answer


def _earliest_day(
    state: OperatingState, control: Control, given_s: IntArray | None = None
) -> tuple[Recovery, DrivenDay, DrivenDay]:
    """The earliest safe times, or those given, and how the times in force and these are driven."""
    prepared, restrictions = state.prepared, _restrictions_of(state)
    recovery = (
        recover(state, restrictions)
        if given_s is None
        else taken_as_it_is(state, restrictions, given_s)
    )

    def changed(day: DrivenDay, times_s: IntArray, now_s: int) -> DrivenDay:
        if (times_s == day.times_s).all():
            return day
        timed_for = restrictions.allowed_for(times_s).items()
        slowed = {run: kind for run, kind in timed_for if run not in day.held} | day.slowed
        return Driver(prepared, day, times_s, slowed, now_s).driven_day(control)

    # Revised trains may run through the others until those have moved, so nothing builds on that.
    unrevised = changed(state.driven, state.unrevised_s, -1)
    in_force = changed(unrevised, state.in_force_s, state.now_s)
    times_s, railway = recovery.times_s, prepared.railway
    driving_s, obstructed = (
        railway.runs.driving_s(times_s),
        recovery.obstructed(railway, unrevised.times_s),
    )
    slowed = {run: k for run, k in in_force.slowed.items() if driving_s[run] >= k.minimum_s}
    driver = Driver(prepared, unrevised, times_s, slowed | recovery.slowed, state.now_s, obstructed)
    return recovery, in_force, driver.driven_day(control)


def _restrictions_of(state: OperatingState) -> Restrictions:
    return Restrictions(state.prepared, state.restrictions, state.in_force_s)


def _freedom(
    state: OperatingState, recovery: Recovery, day: DrivenDay, counts: BoolArray
) -> ShiftRules:
    """How the changed trains can still move, with no more lateness and no further rule eased.

    Only arrivals can, at the end of runs that are still to start. A run that is held up stays as
    it is, and so do the run that it waits behind and whatever has moved the past.
    """
    railway, earliest_s, minima = state.prepared.railway, recovery.times_s, recovery.minima
    runs, events, moved = railway.runs, np.arange(len(earliest_s)), earliest_s != state.in_force_s
    free = np.zeros(len(events), dtype=np.bool_)
    free[runs.arrival] = earliest_s[runs.departure] > state.now_s
    free &= np.isin(railway.train_of(events), railway.train_of(events[moved]))
    held = np.array(list(day.held), dtype=np.int64)
    ahead = runs_ahead(runs, earliest_s)[held]
    free[runs.arrival[np.append(held, ahead[ahead >= 0])]] = False
    was_past = state.in_force_s <= state.now_s
    free[was_past] = free[minima.start[(moved & was_past)[minima.end]].clip(min=0)] = False
    soonest_s = np.where(free, np.maximum(state.reports.held_until_s, state.now_s + 1), earliest_s)
    latest_s = np.where(free & ~counts, limits.MAX_TIME_S, earliest_s)

    rules = Rules.joined([state.prepared.rules, minima])
    actual_s = earliest_s[rules.end] - np.append(earliest_s, 0)[rules.start]
    eased = replace(
        rules,
        lower_s=np.minimum(rules.lower_s, actual_s),
        upper_s=np.maximum(rules.upper_s, actual_s),
    )
    bounds = family(UNNAMED, MIDNIGHT, events, soonest_s * 1.0, latest_s * 1.0)
    return shift_rules(Rules.joined([eased, bounds]), earliest_s)


def _trains_with(state: OperatingState, events: BoolArray) -> list[str]:
    railway = state.prepared.railway
    numbers = np.unique(railway.train_of(np.flatnonzero(events)))
    return [railway.catalogue.trains.ids[number] for number in numbers]


def _past_warning(state: OperatingState, times_s: IntArray) -> dict[str, str]:
    """Names the trains whose past has moved, though they have no report to say so."""
    held_until_s, seen, _ = state.reports
    delayed = held_until_s > state.in_force_s
    moved = (state.in_force_s <= state.now_s) & (
        times_s > np.maximum(state.in_force_s, held_until_s)
    )
    explained = set(_trains_with(state, delayed)) - set(_trains_with(state, moved & seen))
    if not (names := [name for name in _trains_with(state, moved) if name not in explained]):
        return {}
    return {
        "past_moved": f"Times before now have moved for {counted(len(names), 'train')} "
        f"({some_of(names)}), which a late train must have held up. Give their real times as "
        "revised, if you have them."
    }


def _waiting(prepared: PreparedProblem) -> dict[str, str]:
    space_m = standing_space_m(prepared.railway.stocks)
    return {"blocked_trains": f"stand {space_m:g} m short of the platform, and as far apart"}
