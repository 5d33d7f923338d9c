"""The calls and tracks that a flag names, by ids or by the names of stations."""

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config.names import ProblemNames
from regenrail_adapters.formats.ids import station_of
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_MOST_LISTED = 60


def calls_at(problem: Problem, train_id: str, place: str, flag: str) -> list[int]:
    """The positions, among a train's calls, of those at a platform or a station."""
    names = ProblemNames(problem)
    train = next((each for each in problem.trains if each.id == train_id), None)
    if train is None:
        runs = some_of(names.trains([train_id], flag), _MOST_LISTED)
        raise InputError(flag, f"trip {train_id} runs many times. Choose from {runs}.")
    called = list(train.platform_ids)
    meant = {place} if place in called else set(names.platforms([place], flag))
    if meant.isdisjoint(called):
        name_of = {each.id: each.name for each in problem.platforms}
        stops = (p if name_of.get(p, "") in p else f"{p} ({name_of[p]})" for p in called)
        raise InputError(
            flag,
            f"train {train_id} does not call at '{place}'. "
            f"It calls at {some_of(stops, _MOST_LISTED)}.",
        )
    return [position for position, platform_id in enumerate(called) if platform_id in meant]


def track_ids(problem: Problem, given: str, flag: str) -> list[str]:
    """The track with this id, or every track ``FROM>TO`` between two stations or platforms."""
    known = [track.id for track in problem.tracks]
    if given in known:
        return [given]
    start, mark, end = given.partition(">")
    if not mark:
        raise InputError(
            flag,
            f"there is no track '{given}'. Give two stations as FROM>TO, or choose from "
            f"{some_of(known, _MOST_LISTED)}.",
        )
    names = ProblemNames(problem)
    starts, ends = (set(names.platforms([each.strip()], flag)) for each in (start, end))
    onward = [track for track in problem.tracks if track.from_platform_id in starts]
    if found := [track.id for track in onward if track.to_platform_id in ends]:
        return found
    reached = {track.to_platform_id for track in onward}
    stations = sorted({station_of(each) for each in problem.platforms if each.id in reached})
    raise InputError(
        flag,
        f"no train runs straight from {start.strip()} to {end.strip()}. "
        f"The next stops are: {some_of(stations, _MOST_LISTED) or 'none'}.",
    )
