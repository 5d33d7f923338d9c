"""What a disturbed day demands beyond its problem: slower runs, and room to wait on a track."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.replan_pb2 import SpeedRestriction
from regenrail.arrays import FloatArray, IntArray
from regenrail.events import ROUNDING_S, arrival_of, departure_of
from regenrail.railway.physical import stock_of
from regenrail.verifier.calls import Calls, Runs, groups
from regenrail.verifier.disturbances import Disturbances
from regenrail.verifier.fastest import FastestRuns

Minimum = tuple[int, int, float]
"""A start event, an end event, and the least seconds between them."""

_HARMLESS_S = 0.05
_LEAST_SPACE_M, _GAP_M, _MOST_IN_A_QUEUE = 100, 10, 30


def slowed_runs(
    problem: Problem,
    calls: Calls,
    runs: Runs,
    assumed_dwell_s: FloatArray,
    disturbances: Disturbances,
    times_s: IntArray,
) -> Iterator[Minimum]:
    """The least time of each run that these times start under a speed restriction."""
    position = {track.id: k for k, track in enumerate(problem.tracks)}
    under: dict[int, list[SpeedRestriction]] = defaultdict(list)
    for message, since_s, then in disturbances.limits:
        until_s = message.until_s if message.HasField("until_s") else math.inf
        for run in (runs.track == position[message.track_id]).nonzero()[0].tolist():
            call = runs.origin[run]
            name, stop = problem.trains[calls.train[call]].id, call - calls.first[calls.train[call]]
            then_s, due_s = (each[name].departure_s[stop] for each in (then, disturbances.in_force))
            if min(then_s, due_s) < until_s and max(then_s, times_s[departure_of(call)]) > since_s:
                under[run].append(message)

    fastest = FastestRuns(problem, calls, runs)
    for run, messages in under.items():
        track = problem.tracks[runs.track[run]]
        least_s = fastest.minimum_s(run, _restricted(track, messages))
        if least_s > fastest.minimum_s(run, track) + _HARMLESS_S:
            start, end = departure_of(runs.origin[run]), arrival_of(runs.destination[run])
            yield start, end, math.ceil(least_s + assumed_dwell_s[end] - ROUNDING_S)


def _restricted(track: Track, restrictions: list[SpeedRestriction]) -> Track:
    spans = [
        (each.start_m, each.end_m if each.HasField("end_m") else math.inf, each.limit_kmh)
        for each in restrictions
    ]
    ends_m = [*(limit.start_m for limit in track.speed_limits), math.inf][1:]
    spans += [
        (limit.start_m, end_m, limit.limit_kmh)
        for limit, end_m in zip(track.speed_limits, ends_m, strict=True)
    ]
    slowed = Track(length_m=track.length_m, gradients=track.gradients, curves=track.curves)
    for at_m in sorted({edge_m for span in spans for edge_m in span[:2]}):
        holding = [limit_kmh for start_m, end_m, limit_kmh in spans if start_m <= at_m < end_m]
        slowed.speed_limits.add(start_m=at_m, limit_kmh=min(holding, default=math.inf))
    return slowed


def full_tracks(
    problem: Problem, calls: Calls, runs: Runs, in_force_s: IntArray, now_s: int
) -> Iterator[tuple[IntArray, IntArray, IntArray]]:
    """The rules that keep a train at its platform while the track ahead is full of waiting trains.

    For each track: the arrivals that make room on it, the departures that need that room, and the
    least seconds from the one to the other.
    """
    was_s = calls.baseline_s
    longest_m = max((stock_of(stock).length_m for stock in problem.rolling_stock), default=0)
    space_m = max(_LEAST_SPACE_M, longest_m + _GAP_M)
    for track, own in groups(runs.track):
        if not (length_m := problem.tracks[track].length_m):
            continue
        starts, ends = departure_of(runs.origin[own]), arrival_of(runs.destination[own])
        moves = np.column_stack((was_s[starts], was_s[ends]))
        _, first, rank = np.unique(moves, axis=0, return_index=True, return_inverse=True)
        room = min(max(int(length_m / space_m) - 1, 1), _MOST_IN_A_QUEUE)
        front = rank.ravel() - room
        ends, starts = ends[first[front[front >= 0]]], starts[front >= 0]
        gaps_s = [times_s[starts] - times_s[ends] for times_s in (was_s, in_force_s)]
        waits = (in_force_s[starts] > now_s) | (in_force_s[ends] <= now_s)
        yield ends[waits], starts[waits], np.minimum(*gaps_s).clip(max=0)[waits]
