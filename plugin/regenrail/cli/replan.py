"""``regenrail replan``."""

import enum
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.core import TyperCommand

from regenrail.cli import arguments as args
from regenrail.cli.optimize import finish
from regenrail_common.clock import parse_clock
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from cscpp.v1.problem_pb2 import Problem, Timetable
    from cscpp.v1.replan_pb2 import Delay

LatenessName = enum.StrEnum("LatenessName", ["all", "departures"])

_VALUES = {"delays": 3, "speed_limits": 2}
_LONGEST_DELAY_S = 86_400


class ReplanCommand(TyperCommand):
    """Lets an option both repeat and take several values, which Typer cannot declare."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        for parameter in self.params:
            parameter.nargs = _VALUES.get(parameter.name or "", parameter.nargs)
        return super().parse_args(ctx, args)


def _as_given(value: object) -> object:
    """Depending on its release, Typer parses each of an option's values or all of them at once."""
    return value


def replan(
    source: args.InputPath,
    output: args.OutputFolder,
    now: Annotated[str, typer.Option(metavar="HH:MM:SS", help="Events until then stand.")],
    delays: Annotated[
        list[str] | None,
        typer.Option(
            "--delay",
            metavar="TRAIN STATION SECONDS",
            parser=_as_given,
            help="Hold that departure; repeat.",
        ),
    ] = None,
    cancelled: Annotated[
        list[str] | None, typer.Option("--cancel", metavar="TRAIN", help="Leave it out; repeat.")
    ] = None,
    speed_limits: Annotated[
        list[str] | None,
        typer.Option(
            "--speed-limit",
            metavar="TRACK KMH",
            parser=_as_given,
            help="On a track, or on FROM>TO, from now on; repeat.",
        ),
    ] = None,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="The timetable in force; by default the baseline."),
    ] = None,
    lateness: Annotated[
        LatenessName, typer.Option(help="Count all events, or departures and final arrivals.")
    ] = LatenessName["all"],
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    supply: args.Supply = None,
) -> None:
    """Answer a disturbance during the day: recover lateness first, then save energy."""
    from cscpp.v1.replan_pb2 import LATENESS_MEASURE_DEPARTURES, Disturbance
    from regenrail.api import commands
    from regenrail.api.files import OUTPUT_NAMES, check_targets
    from regenrail.cli.places import track_ids
    from regenrail.cli.progress import showing_progress

    now_s = parse_clock(now)
    if now_s is None:
        raise InputError("--now", f"'{now}' is not a time. Write HH:MM:SS.")
    inputs = [path for path in (source, config, timetable) if path is not None]
    check_targets([output / name for name in OUTPUT_NAMES], inputs)
    with showing_progress() as control:
        control.progress("read")
        problem, options = args.load(source, date, routes, config, policy, allow_early)
        args.set_simulation(problem, options, supply)
        in_force = args.load_timetable(timetable, problem, config, cancelled or (), routes)
        disturbance = Disturbance(now_s=now_s, cancelled_train_ids=cancelled)
        if lateness.value == "departures":
            disturbance.lateness = LATENESS_MEASURE_DEPARTURES
        for train, platform, seconds in map(tuple, delays or ()):
            delay_s = math.ceil(_number(seconds, "--delay", _LONGEST_DELAY_S))
            disturbance.delays.append(_hold(problem, in_force, train, platform, delay_s, now_s))
        for track, kmh in map(tuple, speed_limits or ()):
            limit_kmh = _number(kmh, "--speed-limit", 1000)
            for track_id in track_ids(problem, track, "--speed-limit"):
                disturbance.speed_restrictions.add(track_id=track_id, limit_kmh=limit_kmh)
        result = commands.replan(
            problem, disturbance, in_force=in_force, options=options, control=control
        )
        control.progress("write")
        # A copy of the input would still list the cancelled trains.
        written = result.write(output, source=None if cancelled else source, config=config)
    finish(result, written)


def _number(text: str, flag: str, most: float) -> float:
    try:
        if 0 <= float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise InputError(flag, f"'{text}' is not a number from 0 to {most:,}.")


def _hold(
    problem: "Problem",
    in_force: "Timetable | None",
    train_id: str,
    place: str,
    delay_s: int,
    now_s: int,
) -> "Delay":
    """The delay of a train's next departure from a place, or its last if none is to come."""
    from cscpp.v1.replan_pb2 import Delay
    from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE
    from regenrail.cli.places import calls_at
    from regenrail_adapters.formats.schedule.ties import event_ref, next_call

    calls = calls_at(problem, train_id, place, "--delay")
    train = next(train for train in problem.trains if train.id == train_id)
    given = [times for times in (in_force.trains if in_force else ()) if times.train_id == train_id]
    departures_s = given[0].departure_s if given else train.departure_s
    call = next_call(calls, departures_s, now_s)
    return Delay(event=event_ref(train, call, EVENT_KIND_DEPARTURE), delay_s=delay_s)
