"""``driving.csv``: how to drive each track in each run time, for an ATO's supplier and for drivers.

A row is one round of accelerating, holding, coasting and braking, any of which may be missing. Most
runs take one row. A lower limit or a steep gradient on the way starts another.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from cscpp.v1 import cbtc_pb2 as pb
from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.tabular.delimited import csv_text

_PLACES = ("start", "accelerate_until", "coast_from", "brake_from")
_COLUMNS = (
    *("track_id", "from", "to", "rolling_stock_id", "mass_kg", "run_time_s", "driving_time_s"),
    *("runs", "step", "start_s", "start_m", "accelerate_until_m", "accelerate_to_kmh", "hold_kmh"),
    *("coast_from_m", "brake_from_m", "brake_from_kmh", "brake_to_kmh"),
    *(f"{place}_chainage_m" for place in _PLACES),
    "note",
)
_NO_ADVICE = "no advice: the track has no length, or its energy data is the compiler's own"
_TOO_FAST = "the simulated train cannot keep this run time"

_Cells = dict[str, float | str | None]


def driving_csv(problem: Problem, cbtc: pb.CbtcTimetable) -> str:
    """The advice for every run time that the timetable uses, in the order of the tracks."""
    order = {track.id: position for position, track in enumerate(problem.tracks)}
    names = {each.id: each.name or each.station_id or each.id for each in problem.platforms}
    counts, profiles, rows = _runs_by_profile(cbtc), cbtc.profiles[:], []

    def rank(key: tuple[int, int]) -> tuple[int, str, float, int]:
        profile = profiles[key[0]]
        return order[profile.track_id], profile.rolling_stock_id, profile.mass_kg, key[1]

    for number, run_time_s in sorted(counts, key=rank):
        profile = profiles[number]
        track = problem.tracks[order[profile.track_id]]
        run: _Cells = {
            "track_id": track.id,
            "from": names[track.from_platform_id],
            "to": names[track.to_platform_id],
            "rolling_stock_id": profile.rolling_stock_id,
            "mass_kg": round(profile.mass_kg) or None,
            "run_time_s": run_time_s,
            "driving_time_s": profile.driving_time_s,
            "runs": counts[number, run_time_s],
            "note": _TOO_FAST if profile.driving_time_s > run_time_s else None,
        }
        for cells in list(_steps(profile.phases[:], track)) or [{"note": _NO_ADVICE}]:
            rows.append(list(map((run | cells).get, _COLUMNS)))
    return csv_text(_COLUMNS, rows)


def _runs_by_profile(cbtc: pb.CbtcTimetable) -> Counter[tuple[int, int]]:
    """How many runs have each pair of a profile and a timetabled run time."""
    counts = Counter[tuple[int, int]]()
    for vehicle in cbtc.vehicles:
        for train in vehicle.trains:
            counts.update(zip(train.profile_index[:], train.run_time_s[:], strict=True))
            if train.turn_back.HasField("profile_index"):
                counts[train.turn_back.profile_index, train.turn_back.duration_s] += 1
    return counts


def _steps(phases: Sequence[pb.DrivingPhase], track: Track) -> Iterator[_Cells]:
    """The phases as rows. A stand, which holds a speed of 0, has a row to itself."""
    ends = [(phase.start_m, phase.start_speed_kmh) for phase in phases[1:]]
    steps: list[dict[str, float]] = []
    last_mode = None
    for phase, (end_m, end_kmh) in zip(phases, [*ends, (track.length_m, 0.0)], strict=False):
        stands = phase.mode == pb.DRIVING_MODE_HOLD and not phase.start_speed_kmh
        if last_mode is None or phase.mode <= last_mode or stands:
            steps.append({"step": len(steps) + 1, "start_s": phase.start_s})
            steps[-1]["start_m"] = phase.start_m
        steps[-1] |= {
            pb.DRIVING_MODE_ACCELERATE: {"accelerate_until_m": end_m, "accelerate_to_kmh": end_kmh},
            pb.DRIVING_MODE_HOLD: {"hold_kmh": phase.start_speed_kmh},
            pb.DRIVING_MODE_COAST: {"coast_from_m": phase.start_m},
            pb.DRIVING_MODE_BRAKE: {
                "brake_from_m": phase.start_m,
                "brake_from_kmh": phase.start_speed_kmh,
                "brake_to_kmh": end_kmh,
            },
        }[phase.mode]
        last_mode = None if stands else phase.mode
    for step in steps:
        yield {**step, **_chainages(step, track)}


def _chainages(step: dict[str, float], track: Track) -> dict[str, float]:
    if not (track.HasField("start_chainage_m") and track.length_m):
        return {}
    per_m = (track.end_chainage_m - track.start_chainage_m) / track.length_m
    return {
        f"{place}_chainage_m": round(track.start_chainage_m + per_m * step[f"{place}_m"], 1)
        for place in _PLACES
        if f"{place}_m" in step
    }
