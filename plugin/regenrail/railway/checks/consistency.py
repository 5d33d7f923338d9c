"""Checks that the parts of a problem fit together."""

from collections.abc import Sequence, Sized
from itertools import pairwise

import numpy as np

from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem, Train
from cscpp.v1.rules_pb2 import Window
from regenrail.arrays import IntArray
from regenrail.control import checkpoint
from regenrail.events import arrival_of, call_of
from regenrail.railway import limits
from regenrail.railway.catalogue import Catalogue
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

_BYTES_A_CALL, _BYTES_A_RULE = 1400, 700


def check_size(problem: Problem) -> int:
    """Refuse a problem that is too large, or else estimate the bytes that any command needs for it.

    That covers its arrays, its rules, the verifier and a result, but no model and no search.
    """
    limits.within(len(problem.trains), limits.MAX_CALLS // 2, "trains", "trains")
    calls = sum(len(train.platform_ids) for train in problem.trains)
    limits.within(calls, limits.MAX_CALLS, "trains", "calls")
    limits.within(len(problem.platforms), limits.MAX_PLACES, "platforms", "platforms")
    limits.within(len(problem.tracks), limits.MAX_PLACES, "tracks", "tracks")
    limits.within(len(problem.policy.overrides), limits.MAX_POLICY_OVERRIDES, "policy", "overrides")
    rules: tuple[Sized, ...] = (
        problem.turn_backs,
        problem.connections,
        problem.headways,
        problem.time_rules,
        problem.platform_pairs,
        *(side for each in problem.track_conflicts for side in (each.first, each.second)),
    )
    count = sum(len(each) for each in rules)
    limits.within(count, limits.MAX_RULES, "problem", "rules")
    return _BYTES_A_CALL * calls + _BYTES_A_RULE * (count + len(problem.trains))


def check_structure(problem: Problem, catalogue: Catalogue) -> None:
    """Raise ``InputError`` for the first part of the problem that cannot be used."""
    if not problem.trains:
        raise InputError("trains", "the problem has no trains. Add at least one.")
    for platform in problem.platforms:
        _check_minimum_only(platform.clearance_window, f"platform {platform.id}, clearance")
    for track in problem.tracks:
        _check_track(track, catalogue)
    for train in problem.trains:
        checkpoint()
        _check_train(train)
    for position, energy in enumerate(problem.run_energy):
        checkpoint()
        _check_energy(energy, f"run_energy[{position}]", catalogue)
    _check_rules(problem, catalogue)


def check_times(problem: Problem, first_call: IntArray, times_s: IntArray) -> None:
    """Raise ``InputError`` where a train's times are out of range or run backwards."""
    backwards = np.diff(times_s, prepend=0) < 0
    backwards[arrival_of(first_call[:-1])] = False
    wrong = np.flatnonzero(backwards | (times_s < 0) | (times_s > limits.MAX_TIME_S))
    if not len(wrong):
        return
    event = int(wrong[0])
    number = int(np.searchsorted(first_call, call_of(event), side="right")) - 1
    train, call = problem.trains[number], call_of(event) - int(first_call[number])
    place = f"train {train.id}, call {call + 1} at {train.platform_ids[call]}"
    now, before = format_clock(times_s[event]), format_clock(times_s[event - 1])
    limits.within(times_s[event], limits.MAX_TIME_S, place, "seconds since midnight")
    if times_s[event] < 0:
        raise InputError(place, f"{now} is before midnight. Start the service day earlier.")
    if event % 2:
        cause = f"it leaves ({now}) before it arrives ({before})."
    else:
        cause = f"it arrives ({now}) before it leaves {train.platform_ids[call - 1]} ({before})."
    raise InputError(place, f"{cause} Correct one of the two times.")


def check_phases(accelerating_s: float, braking_s: float, place: str) -> None:
    """Raise ``InputError`` if a phase of the compiler's data lasts less than no time."""
    if accelerating_s < 0:
        raise InputError(place, "its accelerating phase ends before it starts. Swap the two.")
    if braking_s < 0:
        raise InputError(
            place,
            "its braking phase ends before it starts. Both count back from the arrival, so "
            "braking_start_s is the larger.",
        )


def _rises(values: Sequence[float]) -> bool:
    return all(first < second for first, second in pairwise(values))


def _check_minimum_only(window: Window, place: str) -> None:
    if window.HasField("max_s"):
        raise InputError(place, "this window takes no maximum. Use a time rule for one.")


def _check_track(track: Track, catalogue: Catalogue) -> None:
    place = f"track {track.id}"
    catalogue.platforms.find(track.from_platform_id, place)
    catalogue.platforms.find(track.to_platform_id, place)
    limits.within(track.length_m, limits.MAX_TRACK_M, place, "metres")
    _check_minimum_only(track.headway_window, f"{place}, headway")
    for name in ("speed_limits", "gradients", "curves"):
        what, parts = name.replace("_", " "), getattr(track, name)
        limits.within(len(parts), limits.MAX_TRACK_STEPS, place, what)
        if not _rises([part.start_m for part in parts]):
            raise InputError(place, f"its {what} are not in order of start_m. Sort them.")
    if track.HasField("start_chainage_m") != track.HasField("end_chainage_m"):
        raise InputError(place, "it needs both start_chainage_m and end_chainage_m, or neither.")
    if track.section_boundary_m > track.length_m:
        raise InputError(place, "its section boundary lies beyond its end.")
    if any(not 0 < level <= limits.MAX_RUN_S for level in track.allowed_run_times_s):
        raise InputError(place, f"an allowed run time must be from 1 to {limits.MAX_RUN_S} s.")


def _check_train(train: Train) -> None:
    place, calls = f"train {train.id}", len(train.platform_ids)
    if calls < 2:
        raise InputError(place, f"it has {counted(calls, 'call')}, and needs at least two.")
    for field, expected, optional in (
        ("arrival_s", calls, False),
        ("departure_s", calls, False),
        ("sequence", calls, True),
        ("dwell_windows", calls, True),
        ("track_ids", calls - 1, True),
        ("run_windows", calls - 1, True),
    ):
        found = len(getattr(train, field))
        if found != expected and (found or not optional):
            raise InputError(
                place, f"{field} has {found} entries, but its {calls} calls need {expected}."
            )
    if not _rises(train.sequence[:]):
        raise InputError(place, "its sequence numbers must rise from call to call.")


def _check_energy(energy: RunEnergy, place: str, catalogue: Catalogue) -> None:
    catalogue.tracks.find(energy.track_id, place)
    if energy.rolling_stock_id:
        catalogue.stocks.find(energy.rolling_stock_id, place)
    place = f"{place}, track {energy.track_id}"
    for sample in energy.samples:
        limits.within(sample.run_time_s, limits.MAX_RUN_S, place, "seconds of running")
        phases = sample.phases
        check_phases(
            phases.accelerating_end_s - phases.accelerating_start_s,
            phases.braking_start_s - phases.braking_end_s,
            place,
        )
    if len({sample.run_time_s for sample in energy.samples}) == 1:
        raise InputError(place, "its samples all have one run time. A fit needs two or more.")
    lengths = [len(curve.power_kw) for curve in energy.power_curves]
    if 0 in lengths or len(set(lengths)) < len(lengths):
        raise InputError(place, "each power curve needs values, and a run time of its own.")
    if any(len(c.position_m) not in (0, len(c.power_kw)) for c in energy.power_curves):
        raise InputError(place, "a power curve needs one position for each second, or none.")


def _check_rules(problem: Problem, catalogue: Catalogue) -> None:
    for position, headway in enumerate(problem.headways):
        if not headway.window.HasField("min_s"):
            raise InputError(f"headways[{position}]", "it has no minimum. Set window.min_s.")
    seen = set()
    for position, pair in enumerate(problem.platform_pairs):
        checkpoint()
        place = f"platform_pairs[{position}]"
        ends = frozenset(
            catalogue.platforms.find_all([pair.first_platform_id, pair.second_platform_id], place)
        )
        if len(ends) < 2 or ends in seen:
            raise InputError(place, "a pair joins two different platforms, and is listed once.")
        seen.add(ends)
        if min(pair.transfer_kwh.slope, pair.transfer_kwh.intercept) < 0:
            raise InputError(place, "transfer coefficients cannot be negative.")
        if len({sample.overlap_s for sample in pair.samples}) == 1:
            raise InputError(place, "its samples all have one overlap. A fit needs two or more.")
