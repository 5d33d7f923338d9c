"""The ids of a problem's stations and routes, as every reader and writer needs them."""

from collections.abc import Collection, Sequence

from cscpp.v1.infrastructure_pb2 import Platform
from cscpp.v1.problem_pb2 import Problem
from regenrail_common.errors import InputError
from regenrail_common.wording import suggestion


def station_of(platform: Platform) -> str:
    """The id of a platform's station. A platform that names none is its own station."""
    return platform.station_id or platform.id


def stations_by_platform(problem: Problem) -> dict[str, str]:
    """The id of each platform's station, by the platform's id."""
    return {platform.id: station_of(platform) for platform in problem.platforms}


def stations_in_line_order(problem: Problem) -> list[tuple[str, ...]]:
    """Each sequence of stations that a train calls at, longest first."""
    stations = stations_by_platform(problem)
    patterns = {tuple(train.platform_ids) for train in problem.trains}
    lines = {tuple(stations.get(called, called) for called in pattern) for pattern in patterns}
    return sorted(lines, key=lambda line: (-len(line), line))


def unused_id(wanted: str, taken: Collection[str]) -> str:
    """``wanted``, marked as often as it takes to differ from every id that is taken."""
    while wanted in taken:
        wanted += "'"
    return wanted


def chosen_routes(place: str, wanted: Sequence[str], known: Collection[str]) -> set[str]:
    """The routes asked for, or all. One that the file lacks is an error."""
    named = [route_id for route_id in known if route_id]
    for route_id in wanted:
        if route_id not in named:
            raise InputError(place, f"has no route {route_id!r}. {suggestion(route_id, named)}")
    return set(wanted or known)
