"""What a ``regulate`` command starts from: the day so far, a kept state, or a new day."""

from typing import NamedTuple

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.problem_pb2 import Timetable
from cscpp.v1.replan_pb2 import Disturbance
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.checks.values import check_values
from regenrail.regulate.live_day import LiveDay
from regenrail.regulate.planning.day_plan import completed
from regenrail.replanning.operation import OperatingState
from regenrail.verifier.disturbances import Disturbances
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_SET_BACK_S = 1800
"""A clock that is set back by more than this is that of another day."""


class KnownDay(NamedTuple):
    """What a session knows: replanning's account, the verifier's own, and the regulator's."""

    state: OperatingState
    disturbances: Disturbances
    live: LiveDay | None


class StartingPoint(NamedTuple):
    """The session's new accounts, and what the regulator is set up from."""

    state: OperatingState
    disturbances: Disturbances
    options: pb.RegulationOptions
    kept: pb.RegulatorState | None
    warnings: dict[str, str]


def starting_point(
    whole: PreparedProblem, command: pb.RegulateCommand, known: KnownDay, next_day: Timetable | None
) -> StartingPoint:
    """Raises ``InputError`` for a command that does not fit the problem.

    ``next_day`` is the timetable of a new day that the command gives none for.
    """
    (state, disturbances, live), warnings = known, {}
    kept, in_force = command.state if command.HasField("state") else None, None
    if kept and command.new_day:
        raise InputError("new_day", "a new day has no state to carry on from. Give one of the two.")
    if kept and kept.input_sha256 != whole.sha256:
        raise InputError("state", "it was kept for another problem. Send the same problem with it.")
    is_new_day = not kept and (command.new_day or (live and _is_set_back(live, command.present)))
    if is_new_day:
        warnings["new_day"] = _forgotten(known)
    if kept or is_new_day:
        state = OperatingState.undisturbed(whole, whole.railway.baseline_s)
        disturbances, in_force = (
            Disturbances.none(whole.problem),
            kept.in_force if kept else next_day,
        )
    in_force = command.in_force if command.HasField("in_force") else in_force
    if in_force:
        listed = {each.train_id for each in in_force.trains} | state.cancelled
        missing = [name for name in whole.railway.catalogue.trains.ids if name not in listed]
        if missing and command.HasField("in_force"):
            warnings["trains_cancelled"] = (
                f"The timetable in force leaves out {counted(len(missing), 'train')} "
                f"({some_of(missing)}). Each is taken to be cancelled."
            )
        if len(missing) + len(state.cancelled) == len(whole.problem.trains):
            raise InputError("in_force", "it has no train of the problem. Give their times.")
        state = state.without(missing).with_timetable(in_force)
        cancelling = Disturbance(now_s=state.now_s, cancelled_train_ids=missing)
        disturbances = disturbances.after(
            whole.problem, cancelling, Timetable(trains=in_force.trains)
        )
    for number, each in enumerate(kept.restrictions if kept else ()):
        check_values(each, f"state.restrictions[{number}]")
        imposed = Disturbance(now_s=each.now_s, speed_restrictions=each.speed_restrictions)
        state, disturbances = (
            state.with_reports(imposed),
            disturbances.after(whole.problem, imposed),
        )
    options = kept.options if kept and not command.HasField("options") else command.options
    if live and not kept and not is_new_day:
        kept = live.kept()
    return StartingPoint(state, disturbances, completed(options), kept, warnings)


def _is_set_back(live: LiveDay, present: pb.ReportCommand) -> bool:
    now_s = present.now_s or max((each.time_s for each in present.reports), default=0)
    clock_s, first_s = live.state.now_s, int(live.plan.leeway.home_s.min())
    has_begun = any(each.heard_s >= 0 for each in live.state.all_vehicles())
    return 0 < now_s < clock_s and (
        now_s < clock_s - _SET_BACK_S or (has_begun and now_s <= first_s)
    )


def _forgotten(known: KnownDay) -> str:
    """A new day's warning, with what a control room may have to repeat."""
    state, _, live = known
    lasting = {
        "the cancellation of": sorted(state.cancelled),
        "the speed restrictions on": sorted({each.message.track_id for each in state.restrictions}),
        "the closure of": [live.routes.track_ids[k] for k in sorted(live.state.closed_tracks)]
        if live
        else [],
    }
    named = [f"{what} {some_of(names, 20)}" for what, names in lasting.items() if names]
    message = "A new day has begun, without the reports, commands and replans of the last."
    return (
        f"{message} Repeat any of these that still apply: {'; '.join(named)}." if named else message
    )
