"""A checked problem, as arrays."""

from dataclasses import dataclass

from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.physics.types import Line, Stock
from regenrail.railway.catalogue import Catalogue


@dataclass(frozen=True)
class RunKind:
    """One kind of rolling stock on one track."""

    track: int
    stock: int
    line: Line | None
    """None when the track has no length."""
    minimum_s: float
    """By the simulator; 0 when the track has no length."""
    energy: RunEnergy | None
    """The compiler's own data."""

    @property
    def has_curves(self) -> bool:
        """Whether its power can be had second by second."""
        return self.line is not None or bool(self.energy and self.energy.power_curves)


@dataclass(frozen=True)
class Runs:
    """Every move from rest to rest: those within trains in order, then the crossing-overs."""

    departure: IntArray
    """The event that starts it."""
    arrival: IntArray
    """The event that ends it."""
    track: IntArray
    kind: IntArray
    """Its position in ``Railway.kinds``."""
    crossing: BoolArray
    hidden_dwell_s: IntArray
    """The part of its time that the simulation takes for an unpublished dwell at its end."""

    def time_s(self, times_s: IntArray) -> IntArray:
        """From departure to arrival, in a timetable."""
        return times_s[self.arrival] - times_s[self.departure]

    def driving_s(self, times_s: IntArray) -> IntArray:
        """The time in motion."""
        return (self.time_s(times_s) - self.hidden_dwell_s).clip(min=0)


@dataclass(frozen=True)
class Railway:
    """A problem whose ids have become positions in its lists.

    Calls are numbered train by train. Call ``c`` arrives at event ``2 * c`` and departs at event
    ``2 * c + 1``, and a timetable is one time for each event.
    """

    problem: Problem
    catalogue: Catalogue
    stocks: list[Stock]
    kinds: list[RunKind]
    section_ids: list[str]
    platform_section: IntArray
    first_call: IntArray
    """Of each train, and last the number of calls."""
    train_stock: IntArray
    next_train: IntArray
    """What each train's vehicle becomes; -1 for nothing."""
    call_train: IntArray
    call_platform: IntArray
    baseline_s: IntArray
    runs: Runs
    policy: dict[str, FloatArray]
    """Each number of the policy, for each call."""
    given_dwell_s: FloatArray
    """(calls, 2) The bounds that the problem itself sets; NaN for an open side."""
    reuse_fraction: float
    """The share of regenerated energy that survives the way to another train."""

    @property
    def first_departure(self) -> IntArray:
        """The event at which each train starts."""
        return 2 * self.first_call[:-1] + 1

    @property
    def last_arrival(self) -> IntArray:
        """The event at which each train ends."""
        return 2 * self.first_call[1:] - 2

    @property
    def can_simulate(self) -> bool:
        """Whether every run has a power curve."""
        return all(kind.has_curves for kind in self.kinds)

    def platform_of(self, events: IntArray) -> IntArray:
        """Where each event happens."""
        return self.call_platform[events // 2]

    def vehicles(self) -> list[list[int]]:
        """The trains of each vehicle, in the order driven."""
        next_train = self.next_train.tolist()
        chains = [[train] for train in sorted(set(range(len(next_train))) - set(next_train))]
        for chain in chains:
            while next_train[chain[-1]] >= 0:
                chain.append(next_train[chain[-1]])
        return chains
