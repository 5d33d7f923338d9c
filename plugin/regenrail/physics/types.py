"""What the train-run simulator takes and gives."""

import enum
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from regenrail.arrays import FloatArray

JOULES_PER_KWH = 3.6e6

EffortCurve = tuple[tuple[float, float], ...]
"""Points (speed in m/s, most force in N) at rising speeds. With none, it is no limit."""

LimitsBehind = tuple[tuple[float, float], ...]
"""Limits before a line's start: (how far before the start each ends in m, the limit in m/s)."""


class Driving(enum.Enum):
    """What a train does with a run time above its minimum. The values are the config's words."""

    COASTING = "coasting"
    """It does the least work: it accelerates, holds, coasts and brakes."""
    CRUISE = "cruise"
    """It accelerates fully to the one speed that keeps time, and holds that within the limits."""
    FLAT_OUT = "flat-out"
    """It takes the least time, and waits at the next platform."""


@dataclass(frozen=True)
class Stock:
    """A train with its load, and how it is driven. Any limit may be ``math.inf``.

    Forces and powers are at the wheel. The limits on acceleration and deceleration are net, with
    resistance and gradient included. Braking beyond the regenerative limits is by friction.
    Running resistance is ``a + b v + c v**2``. The mass is at the front, and the length serves
    only to keep speed limits until the tail has cleared them.
    """

    mass_kg: float
    rotating_mass_factor: float
    max_speed_mps: float
    max_traction_force_n: float
    max_traction_power_w: float
    max_acceleration_mps2: float
    max_deceleration_mps2: float
    max_regen_force_n: float
    max_regen_power_w: float
    max_friction_force_n: float
    resistance_a_n: float
    resistance_b_n_per_mps: float
    resistance_c_n_per_mps2: float
    traction_efficiency: float
    regen_efficiency: float
    auxiliary_w: float
    tractive_effort: EffortCurve = ()
    braking_effort: EffortCurve = ()
    length_m: float = 0.0
    driving: Driving = Driving.COASTING


@dataclass(frozen=True)
class Line:
    """The way from one stop to the next.

    Speed limits and gradients (positive uphill) each hold from their start to the next one. The
    first of each starts at 0. A limit may be ``math.inf``, and the length may be 0.

    Attributes:
        gradients_permil: With the resistance of curves added, as the climb that would equal it.
        limits_behind: They bind a train until its tail has left them.
    """

    length_m: float
    limit_starts_m: tuple[float, ...]
    limits_mps: tuple[float, ...]
    gradient_starts_m: tuple[float, ...]
    gradients_permil: tuple[float, ...]
    limits_behind: LimitsBehind = ()


class Mode(enum.IntEnum):
    """What the driver does. Holding a speed takes traction or, on a descent, the brakes."""

    ACCELERATE = 0
    HOLD = 1
    COAST = 2
    BRAKE = 3


@dataclass(frozen=True)
class Phase:
    """A piece of driving advice, which holds until the next begins. Counted from departure."""

    mode: Mode
    start_m: float
    start_s: float
    start_speed_mps: float


@dataclass(frozen=True, eq=False)
class Drive:
    """One run from rest to rest. Each array has an entry a second, ``ceil(time_s)`` in all.

    Attributes:
        time_s: The time from departure to arrival.
        power_kw: The mean over each second at the pantograph, auxiliaries included; negative
            when the train regenerates.
        position_m: Where the train is at the middle of each second.
        speed_mps: Its speed at the middle of each second.
        wheel_traction_kwh: The work of traction at the wheel.
        advise: Makes ``phases`` when they are first asked for.
    """

    time_s: float
    power_kw: FloatArray
    position_m: FloatArray
    speed_mps: FloatArray
    wheel_traction_kwh: float
    advise: Callable[[], tuple[Phase, ...]] = field(default=tuple, repr=False)

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        """The driving advice, in order."""
        return self.advise()
