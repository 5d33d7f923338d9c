"""A train as the kernels take it, for each kilogram of its inertia: ``native/physics/train.h``."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.physics.types import EffortCurve, Stock

GRAVITY_MPS2 = 9.81

# With no drag at all, no speed is the best one to hold. This much changes no printed figure.
_LEAST_DRAG_PER_M = 1e-9


@dataclass(frozen=True, eq=False)
class Effort:
    """The points of an effort curve: speeds in m/s, and forces in m/s²."""

    speed: FloatArray
    force: FloatArray


@dataclass(frozen=True, eq=False)
class Train:
    """A ``Stock`` divided by its inertia: forces are in m/s², powers in W/kg."""

    inertia_kg: float
    traction_force: float
    traction_power: float
    acceleration: float
    deceleration: float
    regen_force: float
    regen_power: float
    friction_force: float
    resistance_a: float
    resistance_b: float
    resistance_c: float
    traction_efficiency: float
    regen_efficiency: float
    auxiliary: float
    tractive_effort: Effort
    braking_effort: Effort


@lru_cache(maxsize=64)
def train_of(stock: Stock) -> Train:
    """The stock as the kernels take it. No train gains or loses speed faster than 1 g."""
    inertia_kg = stock.mass_kg * stock.rotating_mass_factor

    def effort(curve: EffortCurve) -> Effort:
        speed, force = np.array(curve, float).reshape(-1, 2).T.copy()
        return Effort(speed, force / inertia_kg)

    return Train(
        inertia_kg=inertia_kg,
        traction_force=stock.max_traction_force_n / inertia_kg,
        traction_power=stock.max_traction_power_w / inertia_kg,
        acceleration=min(stock.max_acceleration_mps2, GRAVITY_MPS2),
        deceleration=min(stock.max_deceleration_mps2, GRAVITY_MPS2),
        regen_force=stock.max_regen_force_n / inertia_kg,
        regen_power=stock.max_regen_power_w / inertia_kg,
        friction_force=stock.max_friction_force_n / inertia_kg,
        resistance_a=stock.resistance_a_n / inertia_kg,
        resistance_b=stock.resistance_b_n_per_mps / inertia_kg,
        resistance_c=max(stock.resistance_c_n_per_mps2 / inertia_kg, _LEAST_DRAG_PER_M),
        traction_efficiency=stock.traction_efficiency,
        regen_efficiency=stock.regen_efficiency,
        auxiliary=stock.auxiliary_w / inertia_kg,
        tractive_effort=effort(stock.tractive_effort),
        braking_effort=effort(stock.braking_effort),
    )
