"""Tracks and rolling stock as the simulator takes them."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from cscpp.v1.infrastructure_pb2 import DrivingStyle, EffortPoint, RollingStock, Track
from cscpp.v1.problem_pb2 import Assumption, Problem
from regenrail.physics.types import Driving, EffortCurve, LimitsBehind, Line, Stock
from regenrail.railway.train_types import typical_train

MPS_PER_KMH = 1 / 3.6
DEFAULT_TRANSFER_LOSS = 0.1


def assumed_values(stock: RollingStock) -> dict[str, float]:
    """The values of its type, or of the default train, for the fields that it leaves open."""
    given = {field.name for field, _ in stock.ListFields()}
    if stock.tractive_effort:
        given |= {"max_traction_force_kn", "max_traction_power_kw"}
    if stock.braking_effort:
        given.add("max_regen_force_kn")
    if "max_traction_force_kn" in given:
        given.add("max_acceleration_mps2")
    if {"max_regen_force_kn", "max_friction_force_kn"} <= given:
        given.add("max_deceleration_mps2")
    return {name: value for name, value in typical_train(stock).items() if name not in given}


def stock_assumptions(stock: RollingStock, *, alone: bool) -> list[Assumption]:
    """``assumed_values`` for the result. ``alone`` says that there is no other rolling stock."""
    prefix = "train" if alone else f"train[{stock.id}]"
    return [
        Assumption(name=f"{prefix}.{name}", value=f"{value:g}")
        for name, value in assumed_values(stock).items()
    ]


def ways_of_driving(problem: Problem) -> tuple[Driving, Driving]:
    """How the baseline is driven, and how the new timetable is."""

    def way(style: DrivingStyle, otherwise: Driving) -> Driving:
        name = DrivingStyle.Name(style).removeprefix("DRIVING_STYLE_")
        return Driving[name] if style else otherwise

    baseline = way(problem.driving.baseline, Driving.COASTING)
    return baseline, way(problem.driving.new, baseline)


def stock_of(stock: RollingStock, driving: Driving = Driving.COASTING) -> Stock:
    """Rolling stock as the simulator takes it: in SI units, with every open value filled in."""
    values = assumed_values(stock) | {field.name: value for field, value in stock.ListFields()}

    def limit(name: str, scale: float = 1000.0) -> float:
        return float(values.get(name, math.inf)) * scale

    def effort(points: Iterable[EffortPoint]) -> EffortCurve:
        return tuple((each.speed_kmh * MPS_PER_KMH, each.force_kn * 1000) for each in points)

    return Stock(
        mass_kg=values["mass_kg"],
        rotating_mass_factor=values["rotating_mass_factor"],
        max_speed_mps=limit("max_speed_kmh", MPS_PER_KMH),
        max_traction_force_n=limit("max_traction_force_kn"),
        max_traction_power_w=limit("max_traction_power_kw"),
        max_acceleration_mps2=limit("max_acceleration_mps2", 1.0),
        max_deceleration_mps2=limit("max_deceleration_mps2", 1.0),
        max_regen_force_n=limit("max_regen_force_kn"),
        max_regen_power_w=limit("max_regen_power_kw"),
        max_friction_force_n=limit("max_friction_force_kn"),
        resistance_a_n=values["resistance_a_n"],
        resistance_b_n_per_mps=values["resistance_b_n_per_mps"],
        resistance_c_n_per_mps2=values["resistance_c_n_per_mps2"],
        traction_efficiency=values["traction_efficiency"],
        regen_efficiency=values["regen_efficiency"],
        auxiliary_w=values["auxiliary_power_kw"] * 1000.0,
        tractive_effort=effort(stock.tractive_effort),
        braking_effort=effort(stock.braking_effort),
        length_m=values.get("length_m", 0.0),
        driving=driving,
    )


def line_of(track: Track, behind: LimitsBehind = ()) -> Line:
    """A track as the simulator takes it: in SI units, with a limit and a gradient everywhere."""
    limits = {0.0: math.inf} | {
        limit.start_m: limit.limit_kmh * MPS_PER_KMH
        for limit in track.speed_limits
        if limit.start_m < track.length_m
    }
    gradients = {0.0: 0.0} | {
        gradient.start_m: gradient.slope_permil
        for gradient in track.gradients
        if gradient.start_m < track.length_m
    }
    if curves := {
        curve.start_m: curve_resistance_permil(curve.radius_m)
        for curve in track.curves
        if curve.start_m < track.length_m
    }:
        gradients = _summed(gradients, {0.0: 0.0} | curves)
    return Line(
        length_m=track.length_m,
        limit_starts_m=tuple(limits),
        limits_mps=tuple(limits.values()),
        gradient_starts_m=tuple(gradients),
        gradients_permil=tuple(gradients.values()),
        limits_behind=behind,
    )


def curve_resistance_permil(radius_m: float) -> float:
    """Röckl's formula, as the gradient that resists as much; 0 for the radius 0 of straight track.

    It grows without bound towards 30 m, so below 50 m it is continued in inverse proportion.
    """
    if radius_m >= 300:
        return 650 / (radius_m - 55)
    if radius_m >= 50:
        return 500 / (radius_m - 30)
    return 1250 / radius_m if radius_m else 0.0


def _summed(*parts: dict[float, float]) -> dict[float, float]:
    """The sum of step functions, each of which has its values by where they start."""
    columns = [(list(part), list(part.values())) for part in parts]
    return {
        at_m: sum(values[bisect_right(starts_m, at_m) - 1] for starts_m, values in columns)
        for at_m in sorted({at_m for part in parts for at_m in part})
    }


def limits_behind(problem: Problem) -> list[LimitsBehind]:
    """For each track, the limits that a train's tail may still be under as it sets out.

    They are those at the end of every track that leads to its platform, but for the way back.
    """
    longest_m = max((stock_of(stock).length_m for stock in problem.rolling_stock), default=0)
    station = {platform.id: platform.station_id or platform.id for platform in problem.platforms}
    ending: dict[str, set[tuple[str | None, float, float]]] = defaultdict(set)
    for track in problem.tracks if longest_m else ():
        line = line_of(track)
        ends_m = [*line.limit_starts_m[1:], line.length_m]
        for end_m, limit_mps in zip(ends_m, line.limits_mps, strict=True):
            if (back_m := line.length_m - end_m) < longest_m:
                origin = station.get(track.from_platform_id)
                ending[track.to_platform_id].add((origin, back_m, limit_mps))
    return [
        tuple(
            sorted(
                (back_m, limit_mps)
                for origin, back_m, limit_mps in ending.get(track.from_platform_id, ())
                if origin != station.get(track.to_platform_id)
            )
        )
        for track in problem.tracks
    ]
