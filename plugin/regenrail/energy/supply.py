"""What every kind of supply offers, and what its meters read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.movements import Movements
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import Bill, Feed, Tariff


class Sampling(NamedTuple):
    """Which seconds of a day an estimate solves: one, at random, from each ``every_s``."""

    every_s: int = 1
    random: np.random.Generator | None = None


class LowestVoltage(NamedTuple):
    """The lowest voltage at any train, and when and where it first occurs."""

    volts: float
    at_s: int = 0
    track_id: str = ""


@dataclass(frozen=True, kw_only=True)
class Metering:
    """One day at a supply's meters."""

    energy_kwh: float
    """Includes power that trains asked for and did not get, so that it cannot pass for saved."""
    feeds: list[Feed] = field(default_factory=list)
    quarters_kw: dict[str, FloatArray] = field(default_factory=dict, compare=False)
    """Each feed's mean power in every quarter of an hour from midnight, where there are feeds."""
    whole: Feed | None = None
    bill: Bill
    drawn_kwh: float
    """Asked for by trains at the pantograph."""
    regenerated_kwh: float
    """Offered by braking trains at the pantograph."""
    wasted_kwh: float
    """The part of that which nothing took."""
    losses_kwh: float = 0.0
    returned_kwh: float = 0.0
    unsupplied_kwh: float = 0.0
    unsupplied_duration_s: int = 0
    lowest_voltage: LowestVoltage | None = None

    @property
    def cost(self) -> float:
        """The bill. Where the tariff has no price for energy, a kWh counts as 1."""
        energy = self.energy_kwh if self.bill.energy_cost is None else self.bill.energy_cost
        return energy + (self.bill.peak_cost or 0.0)


class Supply(Protocol):
    """A traction supply: it meters movements, and tells the search what they cost."""

    meter_name: str
    """Where it measures: the name of a ``Meter`` of the schema."""
    in_words: str
    is_network: bool
    """Whether the search aims at its quadratic cost in service, and not at the paper's pairs."""
    braking_worth: float
    """The most that a kWh of braking energy can save at the meter."""
    tariff: Tariff
    assumptions: dict[str, str]
    warnings: dict[str, str]

    def meter(self, movements: Movements, control: Control, threads: int = 1) -> Metering:
        """Simulate a day, second by second."""

    def estimate(
        self, movements: Movements, sampling: Sampling, control: Control, threads: int = 1
    ) -> Metering:
        """The day's energies and bill, without bias and perhaps more quickly."""

    def quadratic_cost(
        self, days: Sequence[Movements], control: Control, threads: int
    ) -> QuadraticCost | None:
        """A network's cost around these days; None where ``zones`` gives the cost exactly."""

    def zones(self) -> IntArray:
        """For each platform, the feed that supplies it, and whose peaks its trains make."""
