"""How the runs of a frequency-based trip are written: as frequencies again, or one by one.

A *template* is a trip that frequencies.txt repeats. A run's *pattern* is its times from its start.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

from cscpp.v1.problem_pb2 import Train, TrainTimes
from regenrail_adapters.formats.gtfs.trips import Frequency, run_id


@dataclass(frozen=True)
class RetimedRun:
    """A train of the problem, with its new times."""

    train: Train
    times: TrainTimes

    @property
    def start_s(self) -> int:
        return self.times.departure_s[0]

    @property
    def shift_s(self) -> int:
        return self.start_s - self.train.departure_s[0]

    @property
    def has_moved(self) -> bool:
        times, train = self.times, self.train
        return times.arrival_s != train.arrival_s or times.departure_s != train.departure_s

    @cached_property
    def pattern(self) -> tuple[int, ...]:
        """Its times, counted from its start."""
        times_s = (*self.times.arrival_s, *self.times.departure_s)
        return tuple(time_s - self.start_s for time_s in times_s)


@dataclass
class Period:
    """A row of frequencies.txt to write, in place of a part of one that was read."""

    source: Frequency
    runs: list[RetimedRun]
    end_s: int = 0


@dataclass
class WrittenTrip:
    """A trip to write in place of a template. With periods, it is a template itself."""

    id: str
    run: RetimedRun
    """The first of its runs."""
    periods: list[Period] = field(default_factory=list)


def written_trips(
    template_id: str,
    frequencies: list[Frequency],
    runs: Mapping[int, RetimedRun],
    taken: Collection[str],
) -> list[WrittenTrip]:
    """One template for each pattern if the runs are still regular, or else a trip for each run.

    ``runs`` are by their old start. They are regular if they move in groups of two or more on
    average, and a row has few groups: its first and last run may go with the periods beside it.
    """
    groups = sum(1 for _ in groupby(runs.values(), key=lambda run: (run.shift_s, run.pattern)))
    if groups > 3 * len(frequencies) or 2 * groups > len(runs) + 1:
        return [WrittenTrip(run.train.id, run) for run in runs.values()]

    left = dict(runs)
    periods = []
    for row in frequencies:
        periods += _periods(row, [left.pop(start_s) for start_s in row.starts_s if start_s in left])
    by_pattern = defaultdict(list)
    for period in sorted(periods, key=lambda period: period.runs[0].start_s):
        by_pattern[period.runs[0].pattern].append(period)
    trips: list[WrittenTrip] = []
    for own in by_pattern.values():
        for period, following in pairwise(own):
            if period.runs[-1].start_s < following.runs[0].start_s:
                period.end_s = min(period.end_s, following.runs[0].start_s)
        first = own[0].runs[0]
        trip_id = run_id(template_id, first.train.departure_s[0], taken) if trips else template_id
        trips.append(WrittenTrip(trip_id, first, own))
    return trips


def _periods(row: Frequency, runs: list[RetimedRun]) -> list[Period]:
    """A row's runs, cut wherever the pattern or the interval changes."""
    periods: list[Period] = []
    for run in runs:
        before = periods[-1].runs[-1] if periods else None
        if before and (run.start_s - before.start_s, run.pattern) == (
            row.starts_s.step,
            before.pattern,
        ):
            periods[-1].runs.append(run)
        else:
            periods.append(Period(row, [run]))
        periods[-1].end_s = min(run.start_s + row.starts_s.step, row.starts_s.stop + run.shift_s)
    return periods
