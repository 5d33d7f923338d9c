"""Temporary speed limits: which runs they slow, and how those are driven."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cscpp.v1.replan_pb2 import SpeedRestriction
from regenrail.arrays import BoolArray, IntArray
from regenrail.physics.halting import with_limit
from regenrail.physics.run import drives, minimum_time_s
from regenrail.physics.types import Drive
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway import limits
from regenrail.railway.physical import MPS_PER_KMH
from regenrail.railway.types import RunKind
from regenrail.replanning.compiler_energy import drive_in, scaled_alike
from regenrail_common.errors import InputError

_HARMLESS_S = 0.05
"""A restriction that costs the fastest drive no more than this is no restriction."""

SlowedRuns = dict[int, RunKind]
"""Runs under a restriction, by their number, each with a kind whose line has the lower limits."""


@dataclass(frozen=True)
class Restriction:
    """A speed restriction that has been imposed."""

    message: SpeedRestriction
    since_s: int
    """It holds for runs that start after this."""
    runs: IntArray
    """The numbers of the runs on its track."""
    starts_s: IntArray
    """When each was to start, by the times in force when it was imposed."""

    def only(self, chosen: BoolArray) -> "Restriction":
        """The same restriction, applying to only the chosen ones of its runs."""
        return replace(self, runs=self.runs[chosen], starts_s=self.starts_s[chosen])


def imposed(
    prepared: PreparedProblem, message: SpeedRestriction, now_s: int, times_s: IntArray, place: str
) -> Restriction:
    """A restriction from now on. Raises ``InputError`` for one that cannot apply to its track."""
    number = prepared.railway.catalogue.tracks.find(message.track_id, place)
    track, runs = prepared.problem.tracks[number], prepared.railway.runs
    if not track.HasField("length_m"):
        raise InputError(place, f"track {track.id} has no length to work out a slower run from.")
    if not message.start_m < min(_end_m(message), track.length_m):
        raise InputError(place, f"it covers no part of the {track.length_m:g} m of {track.id}.")
    own = np.flatnonzero(runs.track == number)
    return Restriction(message, now_s, own, times_s[runs.departure[own]])


class Restrictions:
    """Says which runs the restrictions slow, on a day that has these times in force."""

    def __init__(
        self, prepared: PreparedProblem, restrictions: Sequence[Restriction], in_force_s: IntArray
    ) -> None:
        self._prepared = prepared
        starts_s = in_force_s[prepared.railway.runs.departure]
        self._due = [
            each.only(np.minimum(each.starts_s, starts_s[each.runs]) < _until_s(each.message))
            for each in restrictions
        ]
        """Each with the runs that are due before its end, or were when it was imposed."""
        self._kinds: dict[tuple[int, tuple[int, ...]], RunKind | None] = {}

    def binding(self, times_s: IntArray) -> SlowedRuns:
        """The runs of a timetable that start under a restriction. None escapes by moving ahead."""
        starts_s = times_s[self._prepared.railway.runs.departure]
        return self._slowed(
            [r.runs[np.maximum(r.starts_s, starts_s[r.runs]) > r.since_s] for r in self._due]
        )

    def allowed_for(self, times_s: IntArray) -> SlowedRuns:
        """The runs whose unusual length shows that they were timed for a restriction already."""
        driving_s = self._prepared.railway.runs.driving_s(times_s)
        long = driving_s > self._prepared.longest_driving_s
        slowed = self._slowed([each.runs[long[each.runs]] for each in self._due])
        return {run: kind for run, kind in slowed.items() if driving_s[run] >= kind.minimum_s}

    def _slowed(self, runs_of_each: list[IntArray]) -> SlowedRuns:
        applying: dict[int, tuple[int, ...]] = {}
        for position, runs in enumerate(runs_of_each):
            for run in runs.tolist():
                applying[run] = (*applying.get(run, ()), position)
        slowed = {}
        for run, positions in applying.items():
            key = int(self._prepared.railway.runs.kind[run]), positions
            if key not in self._kinds:
                messages = [self._due[position].message for position in positions]
                self._kinds[key] = _slowed_kind(self._prepared, key[0], messages)
            if kind := self._kinds[key]:
                slowed[run] = kind
        return slowed


def _until_s(message: SpeedRestriction) -> float:
    return message.until_s if message.HasField("until_s") else math.inf


def _end_m(message: SpeedRestriction) -> float:
    return message.end_m if message.HasField("end_m") else math.inf


def _slowed_kind(
    prepared: PreparedProblem, number: int, messages: list[SpeedRestriction]
) -> RunKind | None:
    """A kind of run under these limits; None if the train could not exceed them anyway."""
    kind = prepared.railway.kinds[number]
    assert kind.line is not None, "a restriction is imposed only on a track with a length"
    own_line, line, stock = kind.line, kind.line, prepared.railway.stock_for(kind)
    for each in messages:
        line = with_limit(line, each.start_m, _end_m(each), each.limit_kmh * MPS_PER_KMH)
    minimum_s = minimum_time_s(line, stock)
    place = f"track {prepared.railway.tracks.ids[kind.track]}"
    limits.within(minimum_s, limits.MAX_RUN_S, place, "seconds for a slowed run")
    if minimum_s <= kind.minimum_s + _HARMLESS_S:
        return None
    covered_s = int(prepared.longest_driving_s[prepared.railway.runs.kind == number].max())

    def drive(time_s: int) -> Drive:
        plain_s = min(time_s, covered_s)
        (plain,), given = (
            drives(own_line, stock, [plain_s]),
            drive_in(prepared.bank, number, plain_s),
        )
        if plain_s == time_s >= minimum_s and all(_keeps(plain, each) for each in messages):
            return given
        (slowed,) = drives(line, stock, [time_s])
        return scaled_alike(slowed, plain, given, stock) if kind.energy else slowed

    return replace(
        kind, line=line, minimum_s=minimum_s, own_drives=lambda times_s: list(map(drive, times_s))
    )


def _keeps(drive: Drive, message: SpeedRestriction) -> bool:
    """Judged by the seconds within the restricted stretch, and the one on either side."""
    first, last = np.searchsorted(drive.position_m, (message.start_m, _end_m(message)))
    return bool(
        drive.speed_mps[max(first - 1, 0) : last + 1].max() <= message.limit_kmh * MPS_PER_KMH
    )
