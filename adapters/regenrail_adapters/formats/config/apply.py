"""Lay a config over a Problem."""

from collections import defaultdict
from collections.abc import Iterable

from google.protobuf.message import Message

from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from cscpp.v1.network_pb2 import PowerNetwork, RouteSupply
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config.layout import apply_layout
from regenrail_adapters.formats.config.load import Config, TrackEntry
from regenrail_adapters.formats.config.meter import mark_as_assumed
from regenrail_adapters.formats.config.names import ProblemNames
from regenrail_adapters.formats.config.records import apply_calibration
from regenrail_adapters.formats.config.source import showing_lines
from regenrail_adapters.formats.config.supply import set_supply
from regenrail_adapters.formats.ids import station_of, stations_by_platform, stations_in_line_order
from regenrail_common.errors import InputError

_STEPS = ("speed_limits", "gradients", "curves")


def apply_config(problem: Problem, config: Config, *, other_ids: Iterable[str] = ()) -> None:
    """Change the problem as the config says. A value in the config replaces the problem's.

    ``other_ids`` are routes and stations of the input that this problem leaves out, such as
    those of other days. The config may name them to no effect.
    """
    with showing_lines(config.name, config.text):
        _apply(problem, config, ProblemNames(problem, other_ids))


def _apply(problem: Problem, config: Config, names: ProblemNames) -> None:
    _apply_policy(problem, config, names)
    _apply_trains(problem, config, names)
    if config.driving.baseline:
        problem.driving.CopyFrom(config.driving)
    elif config.driving.new:
        problem.driving.new = config.driving.new
    _apply_sections(problem, config, names)
    for number, entry in enumerate(config.tracks, 1):
        apply_track(problem, entry, names, f"{config.name}, tracks[{number}]")
    for entry in config.tracks:
        if not (entry.start and entry.end):
            _fit_to_shorter_tracks(problem, entry.values)
    apply_layout(problem, config.layout, names)
    _apply_network(problem, config, names)
    _drop_corrected_assumptions(problem, config)
    mark_as_assumed(problem, config.meter)
    if config.transfer_loss_fraction is not None:
        problem.transfer_loss_fraction = config.transfer_loss_fraction
    if config.tariff.ListFields():
        _overlay(problem.tariff, config.tariff)
    if config.calibration is not None:
        apply_calibration(problem, config.calibration, config.keep_to_levels)


def _drop_corrected_assumptions(problem: Problem, config: Config) -> None:
    """A value that the problem calls assumed no longer is, once the config gives it."""
    tables = {"train": config.train, "power_network": config.power_network or Problem()}
    given = {
        f"{name}.{key.name}" for name, table in tables.items() for key, _ in table.ListFields()
    }
    for each in [each for each in problem.assumptions if each.name in given]:
        problem.assumptions.remove(each)


def allow_early_departures(problem: Problem) -> None:
    """Let departures move ahead of their published times, on the whole network.

    A ``max_early_s`` above 0 stays in force, and so does any that an override sets.
    """
    if problem.policy.baseline_is_published:
        problem.policy.baseline_is_published = False
    if problem.policy.limits.HasField("max_early_s") and not problem.policy.limits.max_early_s:
        problem.policy.limits.ClearField("max_early_s")


def _overlay(target: Message, values: Message) -> None:
    """Copy the fields that ``values`` sets into ``target``. A list replaces the target's list."""
    for field, _ in values.ListFields():
        if field.is_repeated:
            target.ClearField(field.name)
    target.MergeFrom(values)


def _overlay_train(target: RollingStock, values: RollingStock) -> None:
    """As ``_overlay``. A load is a whole train's mass, so those that stay follow a new mass."""
    if values.mass_kg and target.mass_kg:
        for load in target.loads:
            load.mass_kg *= values.mass_kg / target.mass_kg
    _overlay(target, values)


def _apply_policy(problem: Problem, config: Config, names: ProblemNames) -> None:
    if config.allow_early:
        allow_early_departures(problem)
    elif config.allow_early is not None:
        problem.policy.limits.max_early_s = 0
    if not config.policy.ListFields():
        return
    problem.policy.MergeFrom(config.policy)
    del problem.policy.overrides[len(problem.policy.overrides) - len(config.policy.overrides) :]
    for number, given in enumerate(config.policy.overrides, 1):
        place = f"{config.name}, policy.overrides[{number}]"
        route_ids = names.routes(given.route_ids, f"{place}.route_ids")
        station_ids = names.places(given.station_ids, f"{place}.station_ids")
        train_ids = names.trains(given.train_ids, f"{place}.train_ids")
        has_trains = train_ids or not given.train_ids or given.first_services or given.last_services
        has_routes = route_ids or not given.route_ids
        if has_trains and has_routes and (station_ids or not given.station_ids):
            override = problem.policy.overrides.add()
            override.CopyFrom(given)
            override.train_ids[:] = train_ids
            override.route_ids[:], override.station_ids[:] = route_ids, station_ids


def _apply_trains(problem: Problem, config: Config, names: ProblemNames) -> None:
    if not (config.train.ListFields() or config.route_trains):
        return
    if not problem.rolling_stock:
        problem.rolling_stock.add(id="default")
    for stock in problem.rolling_stock:
        _overlay_train(stock, config.train)

    by_route: dict[str, RollingStock] = defaultdict(RollingStock)
    for number, entry in enumerate(config.route_trains, 1):
        place = f"{config.name}, train.overrides[{number}].route_ids"
        for route_id in names.routes(entry.route_ids, place):
            _overlay_train(by_route[route_id], entry.values)
    if by_route:
        _give_routes_their_own_stock(problem, by_route)


def _give_routes_their_own_stock(problem: Problem, by_route: dict[str, RollingStock]) -> None:
    stocks = {stock.id: stock for stock in problem.rolling_stock}
    only_id = problem.rolling_stock[0].id if len(stocks) == 1 else ""
    for train in problem.trains:
        base_id = train.rolling_stock_id = train.rolling_stock_id or only_id
        if train.route_id not in by_route or base_id not in stocks:
            continue
        own_id = train.rolling_stock_id = f"{base_id} on {train.route_id}"
        if own_id not in stocks:
            stocks[own_id] = own = problem.rolling_stock.add()
            own.CopyFrom(stocks[base_id])
            _overlay_train(own, by_route[train.route_id])
            own.id = own_id
            for energy in [e for e in problem.run_energy if e.rolling_stock_id == base_id]:
                problem.run_energy.append(energy)
                problem.run_energy[-1].rolling_stock_id = own_id


def _apply_sections(problem: Problem, config: Config, names: ProblemNames) -> None:
    if not config.sections and config.stations_per_section is None:
        return
    section_of: dict[str, str] = {}
    for number, entry in enumerate(config.sections, 1):
        place = f"{config.name}, sections.groups[{number}].station_ids"
        for platform_id in names.platforms(entry.station_ids, place):
            if section_of.setdefault(platform_id, entry.id) != entry.id:
                raise InputError(
                    place,
                    f"{platform_id} is already in section {section_of[platform_id]}. "
                    "Keep it in one section.",
                )
    if config.stations_per_section is None:
        others = {p: section.id for section in problem.sections for p in section.platform_ids}
    else:
        others = _sections_along_lines(problem, config.stations_per_section, set(section_of))

    members = defaultdict(list)
    for platform_id, section_id in (others | section_of).items():
        members[section_id].append(platform_id)
    del problem.sections[:]
    for section_id, platform_ids in members.items():
        problem.sections.add(id=section_id, platform_ids=platform_ids)


def _sections_along_lines(problem: Problem, size: int, taken: set[str]) -> dict[str, str]:
    """Each free platform's section, which is up to ``size`` stations in a row on one line."""
    free = defaultdict(list)
    for platform in problem.platforms:
        if platform.id not in taken:
            free[station_of(platform)].append(platform.id)
    groups: list[list[str]] = []
    placed: set[str] = set()
    for line in stations_in_line_order(problem):
        groups.append([])
        for station_id in line:
            is_free = station_id in free and station_id not in placed
            if not is_free or len(groups[-1]) == size:
                groups.append([])
            if is_free:
                groups[-1].append(station_id)
                placed.add(station_id)
    return {
        platform_id: f"{group[0]} to {group[-1]}" if len(group) > 1 else group[0]
        for group in groups
        for station_id in group
        for platform_id in free[station_id]
    }


def apply_track(problem: Problem, entry: TrackEntry, names: ProblemNames, place: str) -> None:
    """Set the entry's values on every track that it matches."""
    everywhere = {platform.id for platform in problem.platforms}
    starts = set(names.platforms([entry.start], f"{place}.from")) if entry.start else everywhere
    ends = set(names.platforms([entry.end], f"{place}.to")) if entry.end else everywhere
    matched = False
    for track in problem.tracks:
        if track.from_platform_id in starts and track.to_platform_id in ends:
            _overlay(track, entry.values)
        elif entry.both_ways and track.from_platform_id in ends and track.to_platform_id in starts:
            _overlay(track, _reversed(entry.values, track, place))
        else:
            continue
        matched = True
    if starts and ends and not matched:
        raise names.no_track(place, entry.start, entry.end, starts)


def _fit_to_shorter_tracks(problem: Problem, values: Track) -> None:
    """Drop the steps that start beyond a track's end, for an entry on many tracks.

    If no track is long enough for the last of them, all stay, so that the slip is reported later.
    """
    for key in _STEPS:
        if steps := getattr(values, key)[:]:
            tracks = [track for track in problem.tracks if getattr(track, key)[:] == steps]
            if any(track.length_m > steps[-1].start_m for track in tracks):
                for track in tracks:
                    reached = sum(step.start_m <= track.length_m for step in steps)
                    del getattr(track, key)[reached:]


def _reversed(values: Track, track: Track, place: str) -> Track:
    """A ``[[tracks]]`` entry's values for the way back: positions mirrored, slopes negated."""
    mirror = Track()
    mirror.CopyFrom(values)
    length_m = values.length_m if values.HasField("length_m") else track.length_m
    if values.HasField("section_boundary_m"):
        mirror.section_boundary_m = length_m - values.section_boundary_m
    if values.HasField("start_chainage_m") and values.HasField("end_chainage_m"):
        mirror.start_chainage_m = values.end_chainage_m
        mirror.end_chainage_m = values.start_chainage_m
    for key in _STEPS:
        steps = getattr(mirror, key)
        starts_m = [step.start_m for step in steps]
        if starts_m and (starts_m[0] != 0 or 0 < length_m <= starts_m[-1]):
            raise InputError(
                f"{place}.{key}",
                "with both_ways, the first must start at 0 and the last before the track's end.",
            )
        for step, end_m in zip(steps, [*starts_m[1:], length_m], strict=False):
            step.start_m = length_m - end_m
        steps.reverse()
    for gradient in mirror.gradients:
        gradient.slope_permil = 0 - gradient.slope_permil
    return mirror


def _apply_network(problem: Problem, config: Config, names: ProblemNames) -> None:
    def lay_over(network: PowerNetwork, given: PowerNetwork, table: str) -> None:
        network.SetInParent()
        _overlay(network, given)
        if given.substations:
            del network.substations[:]
        stations = stations_by_platform(problem)
        for number, each in enumerate(given.substations, 1):
            place = f"{config.name}, {table}.substations[{number}].station_id"
            for platform_id in names.platforms([each.station_id], place)[:1]:
                substation = network.substations.add()
                substation.CopyFrom(each)
                substation.id = each.id or each.station_id
                substation.station_id = stations[platform_id]

    if config.supply is not None:
        set_supply(problem, config.supply)
    if config.power_network is not None:
        lay_over(problem.power_network, config.power_network, "power_network")
    has_substations = config.power_network and config.power_network.substations
    if config.route_supplies:
        del problem.route_supplies[:]
    for number, entry in enumerate(config.route_supplies, 1):
        table = f"supply.routes[{number}]"
        if route_ids := names.routes(entry.route_ids, f"{config.name}, {table}.route_ids"):
            own = problem.route_supplies.add(route_ids=route_ids, supply=entry.supply)
            lay_over(own.power_network, entry.power_network, table)
            if not own.power_network.substations and not has_substations:
                _hand_over_substations(problem, own)


def _hand_over_substations(problem: Problem, supply: RouteSupply) -> None:
    """Give some routes' own supply those of the input's substations that only they pass."""
    stations = stations_by_platform(problem)
    called: dict[bool, set[str]] = {True: {""}, False: set()}
    for train in problem.trains:
        called[train.route_id in supply.route_ids].update(
            map(stations.__getitem__, train.platform_ids)
        )
    for each in list(problem.power_network.substations):
        beside = {each.station_id, each.toward_station_id}
        if beside <= called[True] and not beside - {""} <= called[False]:
            supply.power_network.substations.append(each)
            problem.power_network.substations.remove(each)
