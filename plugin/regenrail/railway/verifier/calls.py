"""The calls and runs of a problem, one plain record each."""

from dataclasses import dataclass
from itertools import pairwise

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem, Train
from cscpp.v1.rules_pb2 import PolicyOverride, Window
from regenrail.railway.presets import preset_numbers


@dataclass(slots=True, eq=False)
class Call:
    """One stop of one train."""

    train: Train
    platform_id: str
    arrival: int
    """The number of its arrival event."""
    departure: int
    arrival_s: int
    """In the baseline."""
    departure_s: int
    policy: dict[str, float]


@dataclass(slots=True)
class Run:
    """One move from a call to the next."""

    origin: Call
    destination: Call
    window: Window | None


def list_calls(problem: Problem) -> dict[str, list[Call]]:
    """Each train's calls, by its id."""
    everywhere = preset_numbers(problem.policy)
    everywhere.update((field.name, value) for field, value in problem.policy.limits.ListFields())
    station = {platform.id: platform.station_id for platform in problem.platforms}
    calls: dict[str, list[Call]] = {}
    event = 0
    for train in problem.trains:
        overrides = [
            override
            for override in problem.policy.overrides
            if not override.route_ids or train.route_id in override.route_ids
        ]
        own = calls[train.id] = []
        stops = zip(train.platform_ids[:], train.arrival_s[:], train.departure_s[:], strict=True)
        for name, arrival_s, departure_s in stops:
            policy = everywhere
            for override in overrides:
                if _applies(override, {name, station[name]}, departure_s):
                    policy = policy | {f.name: value for f, value in override.limits.ListFields()}
            own.append(Call(train, name, event, event + 1, arrival_s, departure_s, policy))
            event += 2
    return calls


def _applies(override: PolicyOverride, names: set[str], departure_s: int) -> bool:
    if override.station_ids and names.isdisjoint(override.station_ids):
        return False
    if override.HasField("until_s") and departure_s >= override.until_s:
        return False
    return departure_s >= override.from_s


def list_runs(problem: Problem, calls: dict[str, list[Call]]) -> list[tuple[Track, list[Run]]]:
    """Each track that is used, with its runs."""
    between = {(track.from_platform_id, track.to_platform_id): track.id for track in problem.tracks}
    runs: dict[str, list[Run]] = {track.id: [] for track in problem.tracks}
    for train in problem.trains:
        names, windows = train.track_ids[:], train.run_windows[:]
        for k, (origin, destination) in enumerate(pairwise(calls[train.id])):
            name = (names and names[k]) or between[origin.platform_id, destination.platform_id]
            runs[name].append(Run(origin, destination, windows[k] if windows else None))
    for turn in problem.turn_backs:
        if name := turn.crossing_track_id:
            ends = calls[turn.from_train_id][-1], calls[turn.to_train_id][0]
            runs[name].append(Run(*ends, turn.window))
    return [(track, runs[track.id]) for track in problem.tracks if runs[track.id]]
