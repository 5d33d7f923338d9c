"""Checks a Problem message and turns it into arrays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.problem_pb2 import Notice, Problem, Train
from regenrail.arrays import FloatArray, IntArray, distinct_rows
from regenrail.control import current_control
from regenrail.events import ARRIVALS, DEPARTURES, arrival_of, call_of, departure_of
from regenrail.physics.run import minimum_time_s
from regenrail.physics.types import Stock
from regenrail.railway import limits
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.checks.consistency import (
    check_phases,
    check_size,
    check_structure,
    check_times,
)
from regenrail.railway.checks.data_sheet import check_data_sheet
from regenrail.railway.checks.plausibility import check_plausibility
from regenrail.railway.checks.values import check_values
from regenrail.railway.loading.calibration import calibrated
from regenrail.railway.loading.compiler_energy import compiler_energy, paired_platforms
from regenrail.railway.loading.conflicts import ConflictPairs, conflict_pairs
from regenrail.railway.loading.policy import numbers_by_call
from regenrail.railway.loading.traffic import traffic_of
from regenrail.railway.loading.windows import given_dwells
from regenrail.railway.physical import (
    DEFAULT_TRANSFER_LOSS,
    limits_behind,
    line_of,
    stock_of,
    ways_of_driving,
)
from regenrail.railway.presets import USUAL_MARGIN
from regenrail.railway.train_loads import loaded_masses_kg
from regenrail.railway.train_types import cars_of
from regenrail.railway.types import Calibrated, Railway, RunKind, Runs, Tracks, loaded
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.separation.traffic import Traffic

_BYTES_A_KIND, _BYTES_A_STEP = 3000, 100


@dataclass(frozen=True)
class CheckedRailway(Railway):
    """The arrays, beside the message that they came from and what its rules are built of."""

    problem: Problem
    catalogue: Catalogue
    policy: dict[str, FloatArray]
    """Each number of the policy, for each call."""
    given_dwell_s: FloatArray
    """(calls, 2) The bounds that the problem itself sets; NaN for an open side."""
    warnings: list[Notice]
    """Values that are probably mistakes, and values that have no effect."""
    calibrated: Calibrated | None = None

    @cached_property
    def traffic(self) -> Traffic:
        """The trains for the model of separation, with the order of their events."""
        return traffic_of(self.problem, self.catalogue, self)

    @cached_property
    def conflicts(self) -> list[ConflictPairs]:
        """The moves that exclude each other."""
        return conflict_pairs(self.problem, self.catalogue, self.traffic)


def load_railway(problem: Problem, *, energy_to_come: bool = False) -> CheckedRailway:
    """The problem as arrays. Raises ``InputError`` with the place of the first fault.

    With ``energy_to_come``, a track may have neither a length nor energy data.
    """
    control = current_control()
    size_bytes, what = check_size(problem), "the problem's calls and rules"
    control.memory.reserve(size_bytes, what)
    doubts = check_values(problem)
    catalogue = Catalogue(problem)
    control.memory.reserve(size_bytes, what, holder=catalogue)
    check_structure(problem, catalogue)
    control.check()

    first_call, trains = catalogue.first_call, problem.trains
    call_train = np.repeat(np.arange(len(trains)), np.diff(first_call))
    call_platform = _call_platforms(catalogue)
    baseline_s = np.column_stack(
        (_joined([t.arrival_s[:] for t in trains]), _joined([t.departure_s[:] for t in trains]))
    ).ravel()
    check_times(problem, first_call, baseline_s)
    next_train = _next_trains(problem, catalogue)
    train_stock = np.array([_stock_of_train(train, catalogue) for train in trains])
    stocks = [stock_of(sheet, ways_of_driving(problem)[1]) for sheet in catalogue.rolling_stock]
    for sheet, completed in zip(catalogue.rolling_stock, stocks, strict=True):
        check_data_sheet(sheet, completed, doubts)
    policy = numbers_by_call(problem, catalogue, call_train, call_platform, baseline_s[DEPARTURES])

    departure, arrival, track = _run_ends(problem, catalogue)
    stock = train_stock[call_train[call_of(departure)]]
    columns = track, stock, loaded_masses_kg(catalogue.rolling_stock, stock, baseline_s[departure])
    examples, kind = distinct_rows(*columns)
    kinds = _run_kinds(problem, catalogue, stocks, np.column_stack([c[examples] for c in columns]))
    time_s = baseline_s[arrival] - baseline_s[departure]
    for each, example_s in zip(kinds, time_s[examples].tolist(), strict=True):
        place = f"track {catalogue.tracks.ids[each.track]}"
        if each.energy and each.energy.phases and each.energy.phases.source == "coefficients":
            at_s = each.energy.phases.table[:, :2] @ (example_s, 1)
            check_phases(at_s[1] - at_s[0], at_s[2] - at_s[3], f"run_energy, {place}")
        elif not (each.energy or each.line or energy_to_come):
            raise InputError(place, "it needs a length_m, or run_energy data.")
    longest = int(time_s.argmax())
    place = f"train {trains[call_train[call_of(departure[longest])]].id}"
    limits.within(time_s[longest], limits.MAX_RUN_S, place, "seconds for one run")
    fastest_s = np.array([each.minimum_s if each.line else 0 for each in kinds])[kind]
    limits.within(
        int((fastest_s - time_s > limits.STRETCH_S).sum()),
        limits.MAX_STRETCHED_RUNS,
        "rolling stock and tracks",
        "runs that need an hour longer than the timetable gives",
        "Check the units of speed, length and power.",
    )

    unknown = baseline_s[ARRIVALS] == baseline_s[DEPARTURES]
    given_dwell_s = given_dwells(problem, call_train, call_platform)
    unknown &= np.isnan(given_dwell_s).all(axis=1)
    unknown[first_call[:-1]] = unknown[first_call[1:] - 1] = False
    usual_s = np.array([USUAL_MARGIN * k.minimum_s if k.line else math.inf for k in kinds])
    assumed_s = (policy["assumed_dwell_s"] * unknown)[call_of(arrival)]
    hidden_dwell_s = np.clip(time_s - usual_s[kind], 0, assumed_s).astype(np.int64)
    crossing = call_train[call_of(departure)] != call_train[call_of(arrival)]
    runs = Runs(departure, arrival, track, kind, crossing, hidden_dwell_s)
    check_plausibility(problem, catalogue, runs, baseline_s, doubts)

    section_ids, platform_section = _sections(problem, catalogue)
    given_loss = problem.HasField("transfer_loss_fraction")
    railway = CheckedRailway(
        platform_ids=catalogue.platforms.ids,
        station_ids=catalogue.station_ids,
        platform_pairs=[paired_platforms(pair, catalogue) for pair in problem.platform_pairs],
        tracks=_tracks(problem, catalogue),
        stock_ids=catalogue.stocks.ids,
        route_ids=[train.route_id for train in trains],
        problem=problem,
        catalogue=catalogue,
        stocks=stocks,
        stock_cars=[cars_of(stock) for stock in catalogue.rolling_stock],
        kinds=kinds,
        section_ids=section_ids,
        platform_section=platform_section,
        first_call=first_call,
        train_stock=train_stock,
        next_train=next_train,
        call_train=call_train,
        call_platform=call_platform,
        baseline_s=baseline_s,
        runs=runs,
        policy=policy,
        given_dwell_s=given_dwell_s,
        warnings=doubts.notices(),
        reuse_fraction=1
        - (problem.transfer_loss_fraction if given_loss else DEFAULT_TRANSFER_LOSS),
    )
    if sum(map(len, railway.vehicles())) < len(trains):
        raise InputError("turn_backs", "they lead a vehicle back to a train that it has run.")
    if problem.HasField("calibration"):
        learnt = calibrated(problem.calibration, railway, doubts)
        railway = replace(railway, calibrated=learnt, warnings=doubts.notices())
    return railway


def _joined(parts: list[list[int]]) -> IntArray:
    return np.fromiter(chain.from_iterable(parts), dtype=np.int64)


def _call_platforms(catalogue: Catalogue) -> IntArray:
    found: dict[tuple[str, ...], list[int]] = {}
    for name, path in zip(catalogue.trains.ids, catalogue.paths, strict=True):
        if path not in found:
            found[path] = catalogue.platforms.find_all(path, f"train {name}")
    return _joined([found[path] for path in catalogue.paths])


def _stock_of_train(train: Train, catalogue: Catalogue) -> int:
    if train.rolling_stock_id:
        return catalogue.stocks.find(train.rolling_stock_id, f"train {train.id}")
    if len(catalogue.rolling_stock) > 1:
        raise InputError(
            f"train {train.id}", "the problem has several kinds of rolling stock. Name its own."
        )
    return 0


def _next_trains(problem: Problem, catalogue: Catalogue) -> IntArray:
    next_train = np.full(len(problem.trains), -1)
    taken = set()
    for position, turn in enumerate(problem.turn_backs):
        place = f"turn_backs[{position}]"
        first, second = catalogue.trains.find_all([turn.from_train_id, turn.to_train_id], place)
        if next_train[first] >= 0 or second in taken:
            name = turn.to_train_id if second in taken else turn.from_train_id
            raise InputError(place, f"train {name} already has a turn-back at that end.")
        ending, starting = problem.trains[first], problem.trains[second]
        # Without a crossing-over, both trains may state the same stay at the platform.
        ends_s, starts_s = ending.arrival_s[-1], starting.departure_s[0]
        if turn.crossing_track_id:
            ends_s, starts_s = ending.departure_s[-1], starting.arrival_s[0]
        if starts_s < ends_s:
            raise InputError(
                place,
                f"train {turn.to_train_id} starts ({format_clock(starts_s)}) before train "
                f"{turn.from_train_id} ends ({format_clock(ends_s)}). Correct a time or the link.",
            )
        next_train[first] = second
        taken.add(second)
    return next_train


class _TrackFinder:
    """Finds the tracks along a sequence of platforms, once for each distinct path."""

    def __init__(self, problem: Problem, catalogue: Catalogue) -> None:
        self._tracks = catalogue.tracks
        self._between: dict[tuple[str, str], list[int]] = {}
        self._paths: dict[tuple[tuple[str, ...], tuple[str, ...]], list[int]] = {}
        for position, track in enumerate(problem.tracks):
            ends = (track.from_platform_id, track.to_platform_id)
            self._between.setdefault(ends, []).append(position)

    def along(self, platforms: tuple[str, ...], names: tuple[str, ...], place: str) -> list[int]:
        if (platforms, names) not in self._paths:
            self._paths[platforms, names] = [
                self._one(ends, names[k] if names else "", place)
                for k, ends in enumerate(pairwise(platforms))
            ]
        return self._paths[platforms, names]

    def _one(self, ends: tuple[str, str], name: str, place: str) -> int:
        candidates, way = self._between.get(ends, []), f"from {ends[0]} to {ends[1]}"
        if name:
            if self._tracks.find(name, place) not in candidates:
                raise InputError(place, f"track {name} does not lead {way}.")
            return self._tracks.position[name]
        if not candidates:
            raise InputError(place, f"no track leads {way}. Add one.")
        if len(candidates) > 1:
            raise InputError(place, f"several tracks lead {way}. Name one in track_ids.")
        return candidates[0]


def _run_ends(problem: Problem, catalogue: Catalogue) -> tuple[IntArray, IntArray, IntArray]:
    finder, first_call = _TrackFinder(problem, catalogue), catalogue.first_call
    tracks = [
        finder.along(path, tuple(train.track_ids[:]), f"train {train.id}")
        for train, path in zip(problem.trains, catalogue.paths, strict=True)
    ]
    origins = np.delete(np.arange(first_call[-1]), first_call[1:] - 1).tolist()
    destinations = [call + 1 for call in origins]
    for position, turn in enumerate(problem.turn_backs):
        if turn.crossing_track_id:
            first = catalogue.trains.position[turn.from_train_id]
            second = catalogue.trains.position[turn.to_train_id]
            ends = (catalogue.paths[first][-1], catalogue.paths[second][0])
            tracks.append(finder.along(ends, (turn.crossing_track_id,), f"turn_backs[{position}]"))
            origins.append(first_call[first + 1] - 1)
            destinations.append(first_call[second])
    return departure_of(np.array(origins)), arrival_of(np.array(destinations)), _joined(tracks)


def _run_kinds(
    problem: Problem, catalogue: Catalogue, stocks: list[Stock], rows: IntArray
) -> list[RunKind]:
    """A kind of run for each row of track, rolling stock and loaded mass."""
    data: dict[tuple[str, str], RunEnergy] = {}
    for position, entry in enumerate(problem.run_energy):
        if (entry.track_id, entry.rolling_stock_id) in data:
            raise InputError(
                f"run_energy[{position}]", f"track {entry.track_id} already has data. Merge them."
            )
        if entry.HasField("consumption_kwh") or entry.samples or entry.power_curves:
            data[entry.track_id, entry.rolling_stock_id] = entry
        elif entry.HasField("phases"):
            raise InputError(f"run_energy[{position}]", "phases need a consumption beside them.")
    control, kinds, behind = current_control(), [], limits_behind(problem)
    steps = np.array(
        [len(t.speed_limits) + len(t.gradients) + len(t.curves) for t in problem.tracks]
    )
    size_bytes = _BYTES_A_KIND * len(rows) + _BYTES_A_STEP * steps[rows[:, 0]].sum()
    control.memory.reserve(size_bytes, "each rolling stock on each of its tracks", holder=catalogue)
    for number, stock, mass_kg in rows.tolist():
        control.check()
        track, stock_id = problem.tracks[number], catalogue.stocks.ids[stock]
        energy = data.get((track.id, stock_id), data.get((track.id, "")))
        line = line_of(track, behind[number]) if track.HasField("length_m") else None
        minimum_s = minimum_time_s(line, loaded(stocks[stock], mass_kg)) if line else 0.0
        if minimum_s > limits.MAX_RUN_S:
            raise InputError(
                f"track {track.id}",
                f"rolling stock {stock_id} cannot run it: it stalls, cannot stop or takes over "
                f"{limits.MAX_RUN_S} s. Check the units of length, gradient, mass and power.",
            )
        own = compiler_energy(energy) if energy else None
        kinds.append(RunKind(number, stock, line, minimum_s, own, mass_kg=mass_kg))
    return kinds


def _tracks(problem: Problem, catalogue: Catalogue) -> Tracks:
    tracks, position = problem.tracks, catalogue.platforms.position
    length_m = np.array([t.length_m if t.HasField("length_m") else np.nan for t in tracks])
    given = [track.HasField("section_boundary_m") for track in tracks]
    return Tracks(
        catalogue.tracks.ids,
        np.array([(position[t.from_platform_id], position[t.to_platform_id]) for t in tracks]),
        length_m,
        np.where(
            given, [t.section_boundary_m for t in tracks], np.where(length_m, length_m / 2, np.nan)
        ),
        [sorted(set(track.allowed_run_times_s)) for track in tracks],
    )


def _sections(problem: Problem, catalogue: Catalogue) -> tuple[list[str], IntArray]:
    ids = list(catalogue.sections.ids)
    section_of = np.full(len(problem.platforms), -1)
    for number, section in enumerate(problem.sections):
        place = f"section {section.id}"
        for platform in catalogue.platforms.find_all(section.platform_ids, place):
            if section_of[platform] not in (-1, number):
                name, other = catalogue.platforms.ids[platform], ids[section_of[platform]]
                raise InputError(place, f"platform {name} is in section {other} too. Keep one.")
            section_of[platform] = number
    by_station: dict[str, int] = {}
    for platform in np.flatnonzero(section_of < 0).tolist():
        station = catalogue.station_ids[platform]
        if station not in by_station:
            by_station[station] = len(ids)
            ids.append(
                f"{station} (station)" if station in catalogue.sections.position else station
            )
        section_of[platform] = by_station[station]
    return ids, section_of
