"""From a railML file to a Problem."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import Window
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.ids import chosen_routes
from regenrail_adapters.formats.railml import notes
from regenrail_adapters.formats.railml.document import load
from regenrail_adapters.formats.railml.journeys import Journey, OperatingDay, day_of
from regenrail_adapters.formats.railml.node import NOTHING, Node, known_as
from regenrail_adapters.formats.railml.points import Point
from regenrail_adapters.formats.railml.rosters import read_rosters
from regenrail_adapters.formats.railml.rules import add_rules
from regenrail_adapters.formats.railml.runs import RunProfiles
from regenrail_adapters.formats.railml.stock import read_stock
from regenrail_adapters.formats.schedule import Schedule, Trip, to_problem
from regenrail_adapters.formats.schedule.lengths import check_geometry
from regenrail_adapters.formats.schedule.platforms import stops_of
from regenrail_common.errors import InputError


def read_railml(
    path: Path,
    *,
    date: dt.date | None = None,
    routes: Sequence[str] = (),
    config: Config | None = None,
) -> Problem:
    """The trains of a date, or else of the busiest day.

    Trains of other routes keep their times, and the problem's trains keep clear of them.
    """
    config = config or Config()
    document = load(path, config.encoding)
    day = day_of(document.root, date)
    if not day.journeys:
        raise InputError(path.name, f"no train runs on {day.date}. Choose another --date.")
    route_of = _routes(day)
    chosen = chosen_routes(path.name, routes, set(route_of.values()))
    journeys = [j for j in day.journeys if route_of[j] in chosen and len(j.calls) > 1]
    if not journeys:
        raise InputError(path.name, "no train has times at two stops. Export the scheduled times.")

    infrastructure = document.root.first("infrastructure")
    ocps = infrastructure.by_id("operationControlPoints/ocp")
    station_ids = {ocp.get("id"): name for ocp, name in known_as(ocps.values(), ["code"]).items()}
    runs = RunProfiles(infrastructure, day.journeys)
    block_of, turns = read_rosters(day)
    schedule = _schedule(path.name, journeys, ocps, station_ids, runs)
    for trip, journey in zip(schedule.trips, journeys, strict=True):
        trip.route_id, trip.block_id = route_of[journey], block_of.get(journey, "")
    moving = set(journeys)
    schedule.links = [(t.first.id, t.second.id) for t in turns if {t.first, t.second} <= moving]
    schedule.date = day.date if date or day.calendar.is_dated else None
    schedule.warnings += document.decoded.warnings
    notes.describe_day(schedule, day, date_was_given=date is not None)
    notes.describe_times(schedule, journeys, [j for j in day.journeys if route_of[j] in chosen])
    notes.describe_unread(schedule, document.root, day)
    if runs.in_kilometres:
        schedule.assume("distances", "in kilometres, being too small for metres")

    problem = to_problem(schedule)
    problem.name = day.timetable.get("name") or path.stem
    _add_physics(problem, document.root.first("rollingstock"), journeys, runs)
    check_geometry(
        problem, {s.station_id: s.position for s in schedule.stops.values() if s.position}
    )
    _hold_unwritten_dwells(problem, journeys)
    add_rules(problem, day, infrastructure, station_ids, config)
    return problem


def _routes(day: OperatingDay) -> dict[Journey, str]:
    """A journey's line, or else its train group, or else its category."""

    def label(node: Node) -> str:
        return node.get("code") or node.get("name") or node.get("description") or node.get("id")

    categories = day.timetable.by_id("categories/category")
    groups = day.timetable.all("trainGroups/trainGroup")
    group_of = {ref.get("ref"): label(group) for group in groups for ref in group.all("trainRef")}
    return {
        journey: (part := journey.stages[0][0]).get("line")
        or part.get("trainLine")
        or group_of.get(journey.train.get("id"))
        or label(categories.get(part.get("categoryRef"), NOTHING))
        for journey in day.journeys
    }


def _schedule(
    name: str,
    journeys: list[Journey],
    ocps: dict[str, Node],
    station_ids: dict[str, str],
    runs: RunProfiles,
) -> Schedule:
    def berth(point: Point) -> tuple[str, str]:
        if not point.ocp:
            raise point.nodes[0].error("this <ocpTT> has no ocpRef. Say where the train is.")
        return station_ids.get(point.ocp, point.ocp), point.platform

    berths = [[berth(journey.points[index]) for index in journey.calls] for journey in journeys]
    stops = stops_of(
        (each for called in berths for each in called),
        {station_ids[ocp_id]: _name(ocp) for ocp_id, ocp in ocps.items()},
        {station_ids[key]: place for key, ocp in ocps.items() if (place := _position(ocp))},
    )
    trips = [
        Trip(
            journey.id,
            [stops[each].id for each in called],
            journey.events_s[::2],
            journey.events_s[1::2],
            run_lengths_m=[runs.length_m(points) for points in _runs(journey)],
        )
        for journey, called in zip(journeys, berths, strict=True)
    ]
    return Schedule(name, trips, {stop.id: stop for stop in stops.values()})


def _name(ocp: Node) -> str:
    """Some programs repeat the code as the name, and put the name in the description."""
    if ocp.get("name") in ("", ocp.get("code")) and ocp.get("description"):
        return ocp.get("description")
    return ocp.get("name")


def _position(ocp: Node) -> tuple[float, float] | None:
    """An ocp's latitude and longitude. In any other system, or in none, their order is unknown."""
    place = ocp.first("geoCoord")
    try:
        latitude, longitude = map(float, place.get("coord").split()[:2])
    except ValueError:
        return None
    known = place.get("epsgCode").endswith("4326") and abs(latitude) <= 90 and abs(longitude) <= 180
    return (latitude, longitude) if known else None


def _runs(journey: Journey) -> list[list[Point]]:
    return [journey.points[start : end + 1] for start, end in pairwise(journey.calls)]


def _add_physics(
    problem: Problem, rollingstock: Node, journeys: list[Journey], runs: RunProfiles
) -> None:
    kinds, stock_ids = read_stock(rollingstock, journeys)
    problem.rolling_stock.extend(kinds)
    bare = {(track.from_platform_id, track.to_platform_id): track for track in problem.tracks}
    for train, journey, stock_id in zip(problem.trains, journeys, stock_ids, strict=True):
        train.rolling_stock_id = stock_id
        for ends, points in zip(pairwise(train.platform_ids), _runs(journey), strict=True):
            if ends in bare:
                runs.add_profile(bare.pop(ends), points)


def _hold_unwritten_dwells(problem: Problem, journeys: list[Journey]) -> None:
    """Keep the dwell at 0 at a first or last call that has only one time in the file.

    There is nowhere to write a second time. The policy already holds such dwells at calls between.
    """
    for train, journey in zip(problem.trains, journeys, strict=True):
        for call in (0, -1):
            if journey.points[journey.calls[call]].hides_dwell:
                if not train.dwell_windows:
                    train.dwell_windows.extend(Window() for _ in journey.calls)
                train.dwell_windows[call].max_s = 0
