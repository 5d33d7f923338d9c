"""The trains of a day on plain arrays, and the one order of their events."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from regenrail_common.errors import LimitError

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Pairs = tuple[Ints, Ints]
"""The first and the second of each pair."""

NONE = -1
MAX_PAIRS = 20_000_000
"""Only thousands of trains in one place at once come near it."""


def check_pairs(count: int, place: str) -> None:
    """Raise ``LimitError`` for too many pairs."""
    if count > MAX_PAIRS:
        raise LimitError(
            place, f"{count:,} pairs of trains to keep apart is over the limit of {MAX_PAIRS:,}."
        )


def no_pairs() -> Pairs:
    """An empty list of pairs."""
    return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)


def joined(parts: list[Pairs]) -> Pairs:
    """Lists of pairs, one after the other."""
    first, second = zip(no_pairs(), *parts, strict=True)
    return np.concatenate(first), np.concatenate(second)


def components(count: int, start: Ints, end: Ints, *, strong: bool = False) -> Ints:
    """Labels a graph's nodes by connected component; if ``strong``, by strongly connected one."""
    if not len(start):
        return np.arange(count)
    from scipy.sparse import coo_array  # Slow to import, and most days have no edges.
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(start), dtype=np.bool_), (start, end)), shape=(count, count))
    labels = connected_components(graph, connection="strong" if strong else "weak")[1]
    return np.asarray(labels, dtype=np.int64)


@dataclass(frozen=True)
class Traffic:
    """Trains, by the places and the times of their calls. Times are whole numbers in any unit."""

    first_call: Ints
    """Where each train's calls begin, and last the number of calls."""
    platform: Ints
    """The number of each call's platform."""
    station: Ints
    """The number of each call's station."""
    times: Ints
    """The time of each event."""
    departure: Ints
    """The event that starts each run. A crossing-over from one train to the next is a run too."""
    arrival: Ints
    """The event that ends each run."""
    track: Ints
    """The number of each run's track."""
    next_train: Ints
    """What each train's vehicle becomes, or ``NONE``. No vehicle comes back to a train."""
    tied: Pairs = field(default_factory=no_pairs)
    """Events that must happen at the same time. Those of coupled trains are among them."""
    admit: Callable[[int, str], None] = check_pairs
    """Is told of pairs that can outnumber the calls, before they are listed. It may raise."""

    @staticmethod
    def of_calls(first_call: Ints, platform: Ints, station: Ints, times: Ints) -> "Traffic":
        """Trains with a vehicle each, and one track from any platform to any other."""
        origin = np.delete(np.arange(first_call[-1]), first_call[1:] - 1)
        ends = platform[origin] * (platform.max() + 1) + platform[origin + 1]
        track = np.unique(ends, return_inverse=True)[1]
        alone = np.full(len(first_call) - 1, NONE)
        runs = 2 * origin + 1, 2 * origin + 2, track
        return Traffic(first_call, platform, station, times, *runs, alone)

    @cached_property
    def train(self) -> Ints:
        """The number of each event's train."""
        return np.repeat(np.arange(len(self.next_train)), 2 * np.diff(self.first_call))

    @cached_property
    def vehicle(self) -> Ints:
        """Each event's vehicle, known by the number of the last train that it works."""
        last = np.where(self.next_train == NONE, np.arange(len(self.next_train)), self.next_train)
        while (last != last[last]).any():
            last = last[last]
        return last[self.train]

    @cached_property
    def run(self) -> Ints:
        """The run that each event starts or ends, or else the one beside it at the same call."""
        run = np.full(len(self.times), NONE)
        run[self.departure] = run[self.arrival] = np.arange(len(self.track))
        lone = np.flatnonzero(run == NONE)
        run[lone] = run[lone ^ 1]
        return run

    @cached_property
    def couplings(self) -> Pairs:
        """The tied events of trains that run as one: from and to the same stations, at once."""
        first, second = self.tied
        if not len(first):
            return first, second
        ends = self.departure, self.arrival
        alike = (self._step[first] == self._step[second]) & (self.gap(first, second) == 0)
        for of_run in (
            *(self.times[end] for end in ends),
            *(self.station[end // 2] for end in ends),
            self._runs_in_no_time(),
        ):
            alike &= of_run[self.run[first]] == of_run[self.run[second]]
        return first[alike], second[alike]

    @cached_property
    def unit(self) -> Ints:
        """A number for each event, which it shares with those that are coupled to it."""
        return components(len(self.times), *self.couplings)

    @cached_property
    def rank(self) -> Ints:
        """Each event's position in the order of all: by time, and within one time by its run.

        So two runs on one track have the same order at both ends, unless their times differ in it.
        Coupled events are next to each other.
        """
        events = np.arange(len(self.times))
        own = 4 * self._run_rank()[self.run] + self._step
        first_of_unit = np.full(len(events), own.max())
        np.minimum.at(first_of_unit, self.unit, own)
        rank = np.empty_like(events)
        rank[np.lexsort((own, first_of_unit[self.unit], self.times))] = events
        return rank

    def gap(self, first: Ints, second: Ints) -> Ints:
        """The time from events to events."""
        return self.times[second] - self.times[first]

    @cached_property
    def _step(self) -> Ints:
        """Each event's place, from 0 to 3, among those of the two calls of its run."""
        events = np.arange(len(self.times))
        step: Ints = 2 * (events // 2 == self.arrival[self.run] // 2) + events % 2
        return step

    def _runs_in_no_time(self) -> Ints:
        """For each run, how many runs of zero duration in a row its vehicle has made at its end."""
        before = self._runs_before()
        follows = (before != NONE) & (self.gap(self.departure[before], self.arrival) == 0)
        count: Ints = follows.astype(np.int64)
        before = np.where(follows, before, np.arange(len(before)))
        while count[before].any():
            count, before = count + count[before], before[before]
        return count

    def _run_rank(self) -> Ints:
        """Runs by their start, then by their end, and then first come, first served.

        That is by when each came to its platform, and then by the order of the runs before. This
        follows the vehicles back by doubling steps, as a suffix array is sorted.
        """
        before = self._runs_before()
        opening = np.flatnonzero(before == NONE)
        came = self.times[np.where(before == NONE, self.departure - 1, self.arrival[before])]
        count = len(before) + len(opening)
        # Each vehicle starts from a node of its own, which is ahead of every run.
        before[self._in_starting_order(opening)] = np.arange(len(before), count)
        before = np.append(before, np.arange(len(before), count))
        starts = _positions(self.times[self.departure], self.times[self.arrival], came)
        rank = np.append(starts + len(opening), np.arange(len(opening)))
        while len(tied := np.flatnonzero(np.bincount(rank)[rank] > 1)):
            rank[tied] += _positions(rank[tied], rank[before[tied]]) - _positions(rank[tied])
            before = before[before]
        return rank[: len(self.track)]

    def _runs_before(self) -> Ints:
        """For each run, the one that its vehicle made before it."""
        into = np.full(len(self.platform), NONE)
        ending = np.flatnonzero(self.next_train != NONE)
        last_runs = self.run[2 * self.first_call[ending + 1] - 2]
        into[self.first_call[self.next_train[ending]]] = last_runs
        into[self.arrival // 2] = np.arange(len(self.track))
        return into[self.departure // 2]

    def _in_starting_order(self, opening: Ints) -> Ints:
        """Vehicles' first runs, by the first time in which their trains differ, then as listed."""
        edges, trains = (2 * self.first_call).tolist(), self.train[self.departure[opening]].tolist()
        keys = [(self.times[edges[k] : edges[k + 1]].tolist(), k) for k in trains]
        return opening[sorted(range(len(keys)), key=keys.__getitem__)]


def _positions(*columns: Ints) -> Ints:
    """For each row, how many rows sort ahead of it."""
    order = np.lexsort(columns[::-1])
    is_new = np.logical_or.reduce([np.diff(column[order], prepend=0) != 0 for column in columns])
    position = np.empty_like(order)
    position[order] = np.maximum.accumulate(np.where(is_new, np.arange(len(order)), 0))
    return position
