"""A checked problem, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.events import arrival_of, call_of, departure_of
from regenrail.physics.types import Drive, Line, Stock


class CompilerFit(NamedTuple):
    """Affine functions as in ``Lines.table``, from the compiler's coefficients or samples."""

    table: FloatArray
    source: str


@dataclass(frozen=True, eq=False)
class CompilerEnergy:
    """What the compiler knows of one kind of run."""

    consumption: CompilerFit | None
    phases: CompilerFit | None
    slowest_s: float
    """The run time beyond which the consumption is not known to fall."""
    curves: list[tuple[FloatArray, FloatArray]]
    """Power in kW and position in m for each second, fastest first. Positions may be empty."""


class PairedPlatforms(NamedTuple):
    """Two platforms between which braking energy can pass: a member of Omega in the paper."""

    first: int
    second: int
    radius_s: float | None = None
    transfer: CompilerFit | None = None


@dataclass(frozen=True)
class Tracks:
    """The ways from platform to platform. A length that is not given is NaN."""

    ids: list[str]
    platforms: IntArray
    """(tracks, 2) Where each starts and ends."""
    length_m: FloatArray
    boundary_m: FloatArray
    """Where its first platform's electrical section ends."""
    levels_s: list[list[int]]
    """The only run times that the ATO can drive, rising; empty for any."""


@dataclass(frozen=True)
class RunKind:
    """One kind of rolling stock, with one load, on one track."""

    track: int
    stock: int
    line: Line | None
    """None when the track has no length."""
    minimum_s: float
    """By the simulator; 0 when the track has no length."""
    energy: CompilerEnergy | None
    own_drives: Callable[[list[int]], list[Drive]] | None = None
    """For a run that a disturbance changes: its drive for each of some driving times."""
    mass_kg: int = 0
    """By the load at its time of day; 0 where the rolling stock's own mass holds."""

    @property
    def has_curves(self) -> bool:
        """Whether its power can be had second by second."""
        return self.line is not None or bool(self.energy and self.energy.curves)


def loaded(stock: Stock, mass_kg: int) -> Stock:
    """The stock with the mass of a load, or as it is for 0."""
    return replace(stock, mass_kg=mass_kg) if mass_kg else stock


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


class Distributions(NamedTuple):
    """A distribution of seconds for each call or run: a row of the table, plus an offset.

    A row has the values at the calibration's shares, or NaN where they are not known.
    """

    table: FloatArray
    """(rows, shares) The last row is for what no entry covers."""
    row: IntArray
    """An entry's position, or -1."""
    offset_s: FloatArray


@dataclass(frozen=True)
class Calibrated:
    """What records show of each call and run. The schema's Calibration has the meanings."""

    source: str
    shares: FloatArray
    dwells: Distributions
    runs: Distributions
    shortest_dwell_s: FloatArray
    """No dwell is shortened below this, which may be infinite."""
    shortest_run_s: FloatArray
    next_call_correlation: float
    trip_correlation: float


@dataclass(frozen=True)
class Railway:
    """A problem whose ids have become positions in its lists."""

    platform_ids: list[str]
    station_ids: list[str]
    """The station of each platform."""
    platform_pairs: list[PairedPlatforms]
    tracks: Tracks
    stock_ids: list[str]
    route_ids: list[str]
    """The route of each train."""
    stocks: list[Stock]
    stock_cars: list[int]
    """The cars of each rolling stock; 0 where they are not known."""
    kinds: list[RunKind]
    section_ids: list[str]
    platform_section: IntArray
    first_call: IntArray
    """Where each train's calls begin, and last the number of calls."""
    train_stock: IntArray
    next_train: IntArray
    """What each train's vehicle becomes; -1 for nothing."""
    call_train: IntArray
    call_platform: IntArray
    baseline_s: IntArray
    runs: Runs
    reuse_fraction: float
    """The share of regenerated energy that survives the way to another train."""

    @property
    def first_departure(self) -> IntArray:
        """The event at which each train starts."""
        return departure_of(self.first_call[:-1])

    @property
    def last_arrival(self) -> IntArray:
        """The event at which each train ends."""
        return arrival_of(self.first_call[1:] - 1)

    @property
    def can_simulate(self) -> bool:
        """Whether every run has a power curve."""
        return all(kind.has_curves for kind in self.kinds)

    @cached_property
    def next_run(self) -> IntArray:
        """For each run, the one that its vehicle makes next; -1 for none."""
        leaving = np.full(len(self.call_train) + 1, -1)
        leaving[call_of(self.runs.departure)] = np.arange(len(self.runs.departure))
        last, onward = self.first_call[1:] - 1, self.first_call[self.next_train]
        leaving[last] = np.where(leaving[last] >= 0, leaving[last], leaving[onward])
        return leaving[call_of(self.runs.arrival)]

    def stock_for(self, kind: RunKind) -> Stock:
        """The train that makes this kind of run, with its load."""
        return loaded(self.stocks[kind.stock], kind.mass_kg)

    def platform_of(self, events: IntArray) -> IntArray:
        """Where each event happens."""
        return self.call_platform[call_of(events)]

    def train_of(self, events: IntArray) -> IntArray:
        """Whose each event is."""
        return self.call_train[call_of(events)]

    def vehicles(self) -> list[list[int]]:
        """The trains of each vehicle, in the order driven."""
        next_train = self.next_train.tolist()
        chains = [[train] for train in sorted(set(range(len(next_train))) - set(next_train))]
        for chain in chains:
            while next_train[chain[-1]] >= 0:
                chain.append(next_train[chain[-1]])
        return chains
