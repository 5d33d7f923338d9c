"""Finds values that are each possible, but that do not fit the rest of their problem."""

import datetime

import numpy as np

from cscpp.v1.energy_pb2 import PowerCurve, RunEnergy
from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import IntArray
from regenrail.control import checkpoint
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.checks.doubts import Doubts
from regenrail.railway.checks.heights import check_heights
from regenrail.railway.ids import Ids
from regenrail.railway.types import Runs
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.ranges import RANGES
from regenrail_common.wording import suggestion

_SHORTEST_TRACK_M = 30
_ROUNDING_M = 1
_LEAST_PEAK_KW = 20
_SHORTEST_PERIOD_S = 60
_DOUBTFUL_RATIO, _IMPOSSIBLE_RATIO = 1.8, 5
"""How many times as long as the timetable's runs, or as short, the given ones may be."""


def check_plausibility(
    problem: Problem, catalogue: Catalogue, runs: Runs, baseline_s: IntArray, doubts: Doubts
) -> None:
    """Raise ``InputError`` for what cannot be right, and add what is doubtful to ``doubts``."""
    _check_lengths(problem, catalogue, runs, doubts)
    for track in problem.tracks:
        _check_profile(track, doubts)
    check_heights(problem, doubts)
    order = np.argsort(runs.track, kind="stable") if problem.run_energy else runs.track[:0]
    track_of, time_s = runs.track[order], runs.time_s(baseline_s)[order]
    for position, energy in enumerate(problem.run_energy):
        checkpoint()
        number = catalogue.tracks.position[energy.track_id]
        first, end = np.searchsorted(track_of, (number, number + 1))
        place = f"run_energy[{position}], track {energy.track_id}"
        _check_energy(energy, time_s[first:end], place, doubts)
        for k, curve in enumerate(energy.power_curves):
            _check_curve(curve, problem.tracks[number], f"{place}, power_curves[{k}]", doubts)
    _check_overrides(problem, baseline_s, doubts)
    for position, period in enumerate(problem.tariff.periods):
        if 0 < abs(period.until_s - period.from_s) < _SHORTEST_PERIOD_S:
            span = f"{format_clock(period.from_s)} to {format_clock(period.until_s)}"
            cause = f"it runs from {span}. Give seconds since midnight, not hours."
            doubts.add("period", f"tariff.periods[{position}]", cause)
    _check_supplies(problem, catalogue)
    for stock in problem.rolling_stock:
        if stock.cars and not (stock.type or stock.mass_kg or problem.run_energy):
            cause = "it does not size the default train. Give a type or a mass_kg too."
            doubts.add("cars", f"rolling_stock[{stock.id}].cars", cause)
    for section in problem.sections:
        if not section.platform_ids:
            doubts.add("section", f"section {section.id}", "it has no platforms.", unused=True)
    try:
        datetime.date.fromisoformat(problem.service_date or "2000-01-01")
    except ValueError:
        doubts.add("date", "service_date", f"{problem.service_date!r} is not a date as YYYY-MM-DD.")


def _check_lengths(problem: Problem, catalogue: Catalogue, runs: Runs, doubts: Doubts) -> None:
    """Catches lengths given in km: two stations are never a few metres apart."""
    station = dict(zip(catalogue.platforms.ids, catalogue.station_ids, strict=True))
    measured = {energy.track_id for energy in problem.run_energy if energy.power_curves}
    between = [
        track
        for track in map(problem.tracks.__getitem__, np.unique(runs.track[~runs.crossing]).tolist())
        if track.HasField("length_m")
        and station[track.from_platform_id] != station[track.to_platform_id]
    ]
    short = [track for track in between if track.length_m < _SHORTEST_TRACK_M]
    for track in short:
        place = f"tracks[{track.id}].length_m"
        cause = f"is {track.length_m:g}, from one station to another. Give it in metres, not km."
        if len(short) == len(between) > 1 and track.length_m and track.id not in measured:
            raise InputError(place, f"{cause} No track is {_SHORTEST_TRACK_M} m long.")
        doubts.add("length", place, cause)


def _check_profile(track: Track, doubts: Doubts) -> None:
    """Names the steps of a profile beyond the track's end, and refuses to lose a lower limit."""
    has_length, in_force_kmh = track.HasField("length_m"), np.inf
    for name in ("speed_limits", "gradients", "curves"):
        for position, step in enumerate(getattr(track, name)):
            if has_length and step.start_m <= track.length_m + _ROUNDING_M:
                in_force_kmh = getattr(step, "limit_kmh", np.inf)
                continue
            place = f"tracks[{track.id}].{name}[{position}]"
            if not has_length:
                doubts.add("no length", place, "its track has no length_m.", unused=True)
                continue
            cause = (
                f"it starts at {step.start_m:g} m, beyond the track's end at {track.length_m:g} m. "
                "Count from the start of the track, or correct its length."
            )
            if getattr(step, "limit_kmh", np.inf) < in_force_kmh:
                raise InputError(place, cause)
            doubts.add(name, place, cause, unused=True)


def _check_energy(energy: RunEnergy, time_s: IntArray, place: str, doubts: Doubts) -> None:
    """Sets a compiler's energy data against ``time_s``, the baseline's run times on its track."""
    if not (energy.HasField("consumption_kwh") or energy.samples or energy.power_curves):
        doubts.add("empty", place, "it has no consumption, samples or curves.", unused=True)
    if not time_s.any():
        return
    fastest_s, slowest_s = int(time_s[time_s > 0].min()), int(time_s.max())
    lengths_s = [len(curve.power_kw) for curve in energy.power_curves]
    for what, given_s, advice in (
        ("power curves", lengths_s, "Give one value for each second."),
        ("samples", [sample.run_time_s for sample in energy.samples], "Give times in seconds."),
    ):
        if given_s:
            cause = (
                f"its {what} last {min(given_s):g} to {max(given_s):g} s, but the timetable's runs "
                f"{fastest_s} to {slowest_s} s. {advice}"
            )
            if min(given_s) >= _IMPOSSIBLE_RATIO * slowest_s:
                raise InputError(place, cause)
            if max(min(given_s) / slowest_s, fastest_s / max(given_s)) >= _DOUBTFUL_RATIO:
                doubts.add(what, place, cause)

    drawn = [(sample.run_time_s, sample.consumed_kwh) for sample in energy.samples]
    if energy.HasField("consumption_kwh"):
        line, usual_s = energy.consumption_kwh, float(np.median(time_s[time_s > 0]))
        drawn.append((usual_s, line.slope * usual_s + line.intercept))
    for run_s, kwh in drawn:
        if not 1 <= kwh * 3600 / run_s <= RANGES["PowerCurve"]["power_kw"].usual[1]:
            cause = f"a run of {run_s:g} s draws {kwh:g} kWh. Check the unit and the sign."
            doubts.add("consumption", place, cause)
    for sample in energy.samples:
        if max(sample.phases.accelerating_end_s, sample.phases.braking_start_s) > sample.run_time_s:
            doubts.add("phases", place, "a phase outlasts its run. Give times in seconds.")


def _check_curve(curve: PowerCurve, track: Track, place: str, doubts: Doubts) -> None:
    power_kw = np.array(curve.power_kw)
    fifth = max(len(power_kw) // 5, 1)
    # Downhill a run may return more than it draws, but not as it starts from rest.
    if power_kw.sum() < 0 and power_kw[:fifth].sum() < min(power_kw[-fifth:].sum(), 0):
        raise InputError(
            place,
            "it returns power as it starts, and more than it draws in all. Reverse its sign: "
            "power is positive in traction and negative in braking.",
        )
    if (peak_kw := np.abs(power_kw).max()) < _LEAST_PEAK_KW:
        doubts.add("peak", place, f"its highest power is {peak_kw:g} kW. Check the unit.")
    if curve.position_m and track.length_m:
        first_m, last_m = curve.position_m[0], curve.position_m[-1]
        if max(abs(first_m), abs(last_m - track.length_m)) > 0.25 * track.length_m:
            cause = (
                f"its positions run from {first_m:g} to {last_m:g} m, on a track of "
                f"{track.length_m:g} m. Give metres from the start of the track."
            )
            doubts.add("positions", place, cause)


def _check_supplies(problem: Problem, catalogue: Catalogue) -> None:
    """Checks the routes and stations that supplies name, even if no network will be built."""
    networks = {"power_network": problem.power_network}
    routes = Ids("route", "trains", sorted({train.route_id for train in problem.trains} - {""}))
    for position, entry in enumerate(problem.route_supplies):
        routes.find_all(entry.route_ids, place := f"route_supplies[{position}]")
        networks[f"{place}.power_network"] = entry.power_network
    stations = Ids("station", "platforms", dict.fromkeys(catalogue.station_ids))
    for place, network in networks.items():
        for each in network.substations:
            names = [each.station_id, *filter(None, [each.toward_station_id])]
            stations.find_all(names, f"{place}.substations[{each.id}]")


def _check_overrides(problem: Problem, baseline_s: IntArray, doubts: Doubts) -> None:
    """Names policy overrides that cover no call. That is no error: a policy serves many days."""
    routes = {train.route_id for train in problem.trains} if problem.policy.overrides else set()
    folded = {route.strip().casefold() for route in routes}
    first_s, last_s = baseline_s.min(), baseline_s.max()
    for position, override in enumerate(problem.policy.overrides):
        place = f"policy.overrides[{position}]"
        for route in override.route_ids:
            if route not in routes and route.strip().casefold() in folded:
                raise InputError(place, f"there is no route {route!r}. {suggestion(route, routes)}")
            if route not in routes:
                doubts.add("route", f"{place}, route {route!r}", "no train is on it.", unused=True)
        if override.from_s > last_s or (
            override.HasField("until_s") and override.until_s <= first_s
        ):
            day = f"{format_clock(first_s)} to {format_clock(last_s)}"
            cause = f"no train runs in its hours, only from {day}. Give seconds since midnight."
            doubts.add("hours", place, cause, unused=True)
        if not override.limits.ListFields():
            doubts.add("no limits", place, "it sets no limits.", unused=True)
