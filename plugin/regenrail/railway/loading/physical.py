"""Tracks and rolling stock as the simulator takes them."""

import math

from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from cscpp.v1.problem_pb2 import Assumption
from regenrail.physics.types import Line, Stock
from regenrail.railway.train_types import typical_train

MPS_PER_KMH = 1 / 3.6
DEFAULT_TRANSFER_LOSS = 0.1


def assumed_values(stock: RollingStock) -> dict[str, float]:
    """The values of its type, or of the default train, for the fields that it leaves open."""
    given = {field.name for field, _ in stock.ListFields()}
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


def stock_of(stock: RollingStock) -> Stock:
    """Rolling stock as the simulator takes it: in SI units, with every open value filled in."""
    values = assumed_values(stock) | {field.name: value for field, value in stock.ListFields()}

    def limit(name: str, scale: float = 1000.0) -> float:
        return float(values.get(name, math.inf)) * scale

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
    )


def line_of(track: Track) -> Line:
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
    return Line(
        length_m=track.length_m,
        limit_starts_m=tuple(limits),
        limits_mps=tuple(limits.values()),
        gradient_starts_m=tuple(gradients),
        gradients_permil=tuple(gradients.values()),
    )
