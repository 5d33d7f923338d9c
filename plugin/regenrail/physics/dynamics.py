"""The forces on a train, for each kilogram of its inertia.

The simulator's state is the kinetic energy of a kilogram, ``v**2 / 2``, called ``kinetic``. Its
slope over distance is the acceleration, so a stretch of constant force is a straight line.
"""

import math
from typing import NamedTuple

from regenrail.native.jit import kernel
from regenrail.physics.types import Stock

GRAVITY_MPS2 = 9.81

# With no drag at all, no speed is the best one to hold. This much changes no printed figure.
_LEAST_DRAG_PER_M = 1e-9


class Train(NamedTuple):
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


def train_of(stock: Stock) -> Train:
    """The stock as the kernels take it. No train gains or loses speed faster than 1 g."""
    inertia_kg = float(stock.mass_kg * stock.rotating_mass_factor)
    return Train(
        inertia_kg=inertia_kg,
        traction_force=stock.max_traction_force_n / inertia_kg,
        traction_power=stock.max_traction_power_w / inertia_kg,
        acceleration=float(min(stock.max_acceleration_mps2, GRAVITY_MPS2)),
        deceleration=float(min(stock.max_deceleration_mps2, GRAVITY_MPS2)),
        regen_force=stock.max_regen_force_n / inertia_kg,
        regen_power=stock.max_regen_power_w / inertia_kg,
        friction_force=stock.max_friction_force_n / inertia_kg,
        resistance_a=stock.resistance_a_n / inertia_kg,
        resistance_b=stock.resistance_b_n_per_mps / inertia_kg,
        resistance_c=max(stock.resistance_c_n_per_mps2 / inertia_kg, _LEAST_DRAG_PER_M),
        traction_efficiency=float(stock.traction_efficiency),
        regen_efficiency=float(stock.regen_efficiency),
        auxiliary=stock.auxiliary_w / inertia_kg,
    )


@kernel
def speed_of(kinetic: float) -> float:
    """The speed for a kinetic energy; never quite 0, so that it can divide."""
    return math.sqrt(2.0 * kinetic) if kinetic > 1e-30 else 1e-15


@kernel
def resistance(train: Train, speed: float) -> float:
    """Running resistance on level track (Davis)."""
    return train.resistance_a + speed * (train.resistance_b + speed * train.resistance_c)


@kernel
def full_traction(train: Train, speed: float, grade: float) -> float:
    """The acceleration under full traction; negative on a climb too steep for that speed."""
    force = min(train.traction_force, train.traction_power / speed)
    return min(force - resistance(train, speed) - grade, train.acceleration)


@kernel
def full_braking(train: Train, speed: float, grade: float) -> float:
    """The deceleration under full braking; negative on a descent too steep for the brakes."""
    force = min(train.regen_force, train.regen_power / speed) + train.friction_force
    return min(force + resistance(train, speed) + grade, train.deceleration)
