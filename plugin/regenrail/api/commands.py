"""The functions of the Python API."""

import copy
import datetime
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from cscpp.v1.options_pb2 import Effort, EvaluationOptions, Options, Solver
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Evaluation, Verification
from cscpp.v1.rules_pb2 import Policy, PolicyPreset
from regenrail.api.result import Result
from regenrail.control import Control
from regenrail.pipeline.session import Session
from regenrail_adapters.formats.config import load_config
from regenrail_adapters.formats.config.apply import allow_early_departures
from regenrail_adapters.formats.sources import read_problem
from regenrail_common.errors import InputError


def read(
    path: str | PathLike[str],
    *,
    date: datetime.date | str | None = None,
    routes: Sequence[str] = (),
    config: str | PathLike[str] | None = None,
    policy: Literal["standard", "neutral"] | None = None,
    allow_early: bool = False,
) -> Problem:
    """Read a Problem file, a GTFS zip or folder, railML, or a CSV or xlsx table.

    Args:
        path: The input.
        date: The service day, as a date or YYYY-MM-DD. By default a feed's busiest day.
        routes: Take only these routes. By default every rail route.
        config: A TOML file that corrects what would be assumed.
        policy: The preset, in place of the input's and the config's.
        allow_early: Let departures move ahead of their published times.

    Raises:
        InputError: The input cannot be used. The message has the place and the cause.
    """
    if isinstance(date, datetime.datetime):
        date = date.date()
    elif isinstance(date, str):
        try:
            date = datetime.date.fromisoformat(date)
        except ValueError:
            raise InputError("date", f"'{date}' is not a date. Write YYYY-MM-DD.") from None
    settings = load_config(None if config is None else Path(config))
    names = [routes] if isinstance(routes, str) else routes
    problem = read_problem(Path(path), date=date, routes=names, config=settings)
    if policy is not None:
        problem.policy.MergeFrom(
            Policy(preset=_choice(PolicyPreset, "POLICY_PRESET_", "policy", policy))
        )
    if allow_early:
        allow_early_departures(problem)
    return problem


def optimize(
    problem: Problem,
    *,
    solver: Literal["auto", "glop", "piqp", "barrier"] | None = None,
    effort: Literal["lp", "fast", "thorough"] | None = None,
    time_limit_s: float | None = None,
    seed: int | None = None,
    options: Options | None = None,
    control: Control | None = None,
) -> Result:
    """Find a timetable in whole seconds that keeps every rule and uses less energy.

    Rules that conflict give a result that is not ``feasible``, and no error.

    Args:
        problem: The day.
        solver: For the linear program. By default "auto".
        effort: "lp" is the paper's model alone. By default "fast", which refines it.
        time_limit_s: End the search after this many seconds, with the best timetable so far.
        seed: The same seed gives the same timetable, unless the search is cut short.
        options: Every option. The arguments above replace their fields.
        control: To follow, stop or cancel the work from another thread.

    Raises:
        InputError: The problem or an option cannot be used.
        CancelledError: ``control`` cancelled the work.
    """
    chosen = with_choices(options, solver, effort, time_limit_s, seed)
    with (control := control or Control()).made_current():
        session = session_of(problem)
        message = session.optimize(chosen, control)
    return Result(session.prepared.problem, message, _prepared=session.prepared)


def replan(
    problem: Problem,
    disturbance: Disturbance,
    *,
    in_force: Timetable | None = None,
    options: Options | None = None,
    control: Control | None = None,
) -> Result:
    """Answer a disturbance during the day: recover lateness first, then save energy.

    Args:
        problem: The day as it was planned.
        disturbance: The present time, in seconds since midnight, with the delays in seconds, the
            cancellations and the speed restrictions in km/h.
        in_force: The timetable that was being run. By default the baseline.
        options: As for ``optimize``.
        control: To follow, stop or cancel the work from another thread.

    Raises:
        InputError: The problem, the disturbance or an option cannot be used.
        CancelledError: ``control`` cancelled the work.
    """
    with (control := control or Control()).made_current():
        session = session_of(problem)
        message = session.replan(disturbance, options or Options(), control, in_force)
    prepared = session.prepared_in_force
    before = Timetable(trains=[*(in_force.trains if in_force else ()), *disturbance.revised.trains])
    return Result(
        prepared.problem, message, _prepared=prepared, _in_force=before, _banks=session.banks
    )


def verify(problem: Problem, timetable: Timetable | None = None) -> Verification:
    """Check a timetable against every rule of the problem. A broken rule raises no error.

    Args:
        problem: The day, with its rules.
        timetable: Times for every train, in seconds since midnight. By default the baseline.

    Raises:
        InputError: The problem cannot be used, or the timetable is of other trains.
    """
    return session_of(problem).verify(timetable)


def evaluate(
    problem: Problem,
    timetable: Timetable | None = None,
    *,
    options: EvaluationOptions | None = None,
    control: Control | None = None,
) -> Evaluation:
    """Simulate the energy of a timetable, in kWh, whether or not it keeps the rules.

    Args:
        problem: The day, with its trains and its supply.
        timetable: Times for every train, in seconds since midnight. By default the baseline.
        options: The days in service: how many, and the mean overrun of a dwell in seconds.
        control: To follow or cancel the work from another thread.

    Raises:
        InputError: The problem, the timetable or an option cannot be used.
        CancelledError: ``control`` cancelled the work.
    """
    with (control := control or Control()).made_current():
        return session_of(problem).evaluate(timetable, options or EvaluationOptions(), control)


def with_choices(
    options: Options | None,
    solver: str | None,
    effort: str | None,
    time_limit_s: float | None,
    seed: int | None,
) -> Options:
    """A copy of the options, in which each other argument that is not None replaces its field."""
    chosen = Options(
        solver=None if solver is None else _choice(Solver, "SOLVER_", "solver", solver),
        effort=None if effort is None else _choice(Effort, "EFFORT_", "effort", effort),
        time_limit_s=time_limit_s,
    )
    merged = Options()
    for part in (options or Options(), chosen):
        merged.MergeFrom(part)
    if seed is not None:
        if not 0 <= seed < 2**32:
            raise InputError("seed", f"is {seed}, and must be from 0 to {2**32 - 1}.")
        merged.seed = seed
    return merged


def session_of(problem: Problem) -> Session:
    """A session on a copy of the problem, so that later edits to it do not change a result."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"Expected a Problem, not {type(problem).__name__}. regenrail.read makes one of a file."
        )
    return Session(copy.deepcopy(problem))


def _choice(choices: object, prefix: str, place: str, word: str) -> str:
    assert isinstance(choices, EnumTypeWrapper)
    words = [name.removeprefix(prefix).lower() for name in choices.keys()[1:]]
    if word not in words:
        raise InputError(place, f"'{word}' is unknown. Choose one of {', '.join(words)}.")
    return prefix + word.upper()
