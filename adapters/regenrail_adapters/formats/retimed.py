"""Reads a retimed copy of an input, in any format, as a ``Timetable`` to verify or compare."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from cscpp.v1.infrastructure_pb2 import Platform
from cscpp.v1.problem_pb2 import Problem, Timetable, Train
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.ids import station_of
from regenrail_adapters.formats.problem_file import read_binary_problem, read_json_problem
from regenrail_adapters.formats.sources import read_problem, timetable_in
from regenrail_adapters.formats.tables import read_table
from regenrail_adapters.formats.tables.timetable.rewrite import date_of
from regenrail_adapters.formats.tables.timetable_csv import (
    has_timetable_columns,
    on_baseline_day,
    read_timetable,
)
from regenrail_adapters.formats.tabular.names import Names, same_name
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_ONLY_TIMES = "Only the times may differ from the input."


def read_times(
    path: Path,
    problem: Problem,
    config: Config,
    routes: Sequence[str] = (),
    cancelled: Collection[str] = (),
) -> Timetable:
    """Read a timetable.csv, or any input that has the problem's trains and calls.

    ``routes`` are those that the problem was read with. A cancelled train may be missing.
    Whether the times keep the rules is for the verifier to say.
    """
    kind, encoding = format_of(path), config.encoding
    if timetable := timetable_in(path, problem, encoding, cancelled):
        return timetable
    if kind is Format.RAILML:
        date = date_of(problem)
        other = read_problem(path, date=date, routes=routes, config=config, lengths_required=False)
    elif kind is Format.TABLE:
        return _from_table(path, problem, config, cancelled, of_routes=bool(routes))
    elif kind is Format.JSON:
        other = read_json_problem(path, encoding)
    else:
        other = read_binary_problem(path)
    return _times_of(other, problem, path.name, cancelled, of_routes=bool(routes))


def _from_table(
    path: Path, problem: Problem, config: Config, cancelled: Collection[str], *, of_routes: bool
) -> Timetable:
    """Read a planner's table or our own timetable.csv. One that could be either is tried in that
    order.
    """
    has_our_columns, may_be_planners = has_timetable_columns(path, config.encoding)
    if not may_be_planners:
        return read_timetable(path, problem, config.encoding, cancelled)
    try:
        other = read_table(path, date=date_of(problem), config=config)
        timetable = _times_of(other, problem, path.name, cancelled, of_routes=of_routes)
    except InputError:
        if has_our_columns:
            with suppress(InputError):
                return read_timetable(path, problem, config.encoding, cancelled)
        raise
    known = {notice.code for notice in problem.warnings}
    problem.warnings.extend(notice for notice in other.warnings if notice.code not in known)
    return timetable


def _times_of(
    other: Problem, problem: Problem, place: str, cancelled: Collection[str], *, of_routes: bool
) -> Timetable:
    names = Names(train.id for train in problem.trains)
    route_ids = {train.route_id for train in problem.trains} | {""}
    found: dict[str, Train] = {}
    for train in other.trains:
        train_id = names.find(train.id)
        if train_id is None and of_routes and train.route_id not in route_ids:
            continue
        if train_id is None or found.setdefault(train_id, train) is not train:
            raise InputError(
                place,
                f"the input has no train {train.id!r}.{names.hint(train.id)} "
                "Give the input, date and routes that this timetable was made from.",
            )
    if missing := [t.id for t in problem.trains if t.id not in found and t.id not in cancelled]:
        raise InputError(
            place,
            f"lacks {counted(len(missing), 'train')} of the input ({some_of(missing)}). "
            + _ONLY_TIMES,
        )
    ours, theirs = ({each.id: each for each in owner.platforms} for owner in (problem, other))
    timetable = Timetable()
    for train in (train for train in problem.trains if train.id in found):
        given = found[train.id]
        wanted = [ours[each] for each in train.platform_ids]
        called = [theirs.get(each) or Platform(id=each) for each in given.platform_ids]
        _check_calls(place, train.id, wanted, called)
        if not len(given.arrival_s) == len(given.departure_s) == len(wanted):
            raise InputError(place, f"train {train.id} lacks some times. Give each call both.")
        timetable.trains.add(
            train_id=train.id,
            arrival_s=map(on_baseline_day, given.arrival_s, train.arrival_s),
            departure_s=map(on_baseline_day, given.departure_s, train.departure_s),
        )
    return timetable


def _check_calls(place: str, train_id: str, wanted: list[Platform], given: list[Platform]) -> None:
    for number, (ours, theirs) in enumerate(zip(wanted, given, strict=False), start=1):
        if not _is_same_place(ours, theirs):
            raise InputError(
                place,
                f"call {number} of train {train_id} is at {_label(theirs)}, and in the input at "
                f"{_label(ours)}. {_ONLY_TIMES}",
            )
    if len(given) != len(wanted):
        raise InputError(
            place,
            f"train {train_id} has {counted(len(given), 'call')}, and {len(wanted)} in the input. "
            + _ONLY_TIMES,
        )


def _is_same_place(ours: Platform, theirs: Platform) -> bool:
    """A file that names a station, and no platform there, agrees with any of its platforms."""
    if _is_named_platform(theirs):
        return (ours.id, station_of(ours)) == (theirs.id, station_of(theirs))
    names = (station_of(ours), ours.name, ours.id)
    return any(same_name(station_of(theirs), name) for name in names)


def _is_named_platform(platform: Platform) -> bool:
    """Whether its id came from the file. One that a reader made starts with its station's."""
    return not f"{platform.id}:".startswith(f"{station_of(platform)}:")


def _label(platform: Platform) -> str:
    return repr(station_of(platform)) + f", platform {platform.id!r}" * _is_named_platform(platform)
