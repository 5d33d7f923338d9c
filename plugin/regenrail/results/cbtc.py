"""The timetable as a train control system takes it: by vehicle, with how to drive each run."""

from itertools import pairwise

import numpy as np

from cscpp.v1.cbtc_pb2 import CbtcTimetable, DrivingProfile
from cscpp.v1.problem_pb2 import Timetable
from regenrail.arrays import IntArray, distinct_rows
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.prepared.digest import sha256_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.physical import MPS_PER_KMH

FORMAT_VERSION = 1


def cbtc_timetable(
    prepared: PreparedProblem,
    bank: CurveBank,
    timetable: Timetable,
    times_s: IntArray,
    control: Control,
) -> CbtcTimetable:
    """The timetable by vehicle, with how to drive each run. ``times_s`` are its own times."""
    railway, problem, runs = bank.railway, prepared.problem, bank.railway.runs
    cbtc = CbtcTimetable(
        format_version=FORMAT_VERSION,
        name=problem.name,
        service_date=problem.service_date,
        input_sha256=prepared.sha256,
    )
    driving_s = runs.driving_s(times_s)
    examples, profile = distinct_rows(runs.kind, driving_s)
    cbtc.profiles.extend(profiles_of(bank, runs.kind[examples], driving_s[examples], control))

    leaving = np.full(len(railway.call_train), -1)
    leaving[call_of(runs.departure)] = profile
    profile_of, first = leaving.tolist(), railway.first_call.tolist()
    steps_s = np.diff(times_s)
    dwells_s, runs_s = steps_s[ARRIVALS].tolist(), steps_s[DEPARTURES].tolist()
    inferred = {turn.from_train_id for turn in problem.turn_backs if turn.inferred}
    names: set[str] = set()
    for chain in railway.vehicles():
        head = problem.trains[chain[0]]
        name = head.vehicle_id or head.id
        while name in names:
            name = f"{name}/{head.id}"
        names.add(name)
        vehicle = cbtc.vehicles.add(id=name)
        for number, following in pairwise([*chain, -1]):
            train, times = problem.trains[number], timetable.trains[number]
            start, last = first[number], first[number + 1] - 1
            entry = vehicle.trains.add(
                id=train.id,
                route_id=train.route_id,
                platform_ids=train.platform_ids,
                arrival_s=times.arrival_s,
                departure_s=times.departure_s,
                dwell_s=dwells_s[start : last + 1],
                run_time_s=runs_s[start:last],
                profile_index=profile_of[start:last],
            )
            if following >= 0:
                turn, next_times = entry.turn_back, timetable.trains[following]
                turn.to_train_id, turn.inferred = next_times.train_id, train.id in inferred
                turn.duration_s = next_times.arrival_s[0] - times.departure_s[-1]
                if profile_of[last] >= 0:
                    turn.profile_index = profile_of[last]
    cbtc.content_sha256 = sha256_of(cbtc)
    return cbtc


def profiles_of(
    bank: CurveBank, kinds: IntArray, driving_s: IntArray, control: Control
) -> list[DrivingProfile]:
    """How to drive each kind of run in each driving time."""
    railway = bank.railway
    curved = np.array([kind.has_curves for kind in railway.kinds])[kinds]
    curves = np.full(len(kinds), -1)
    curves[curved] = bank.numbers(kinds[curved], driving_s[curved], control)
    profiles = []
    for number, time_s, curve in zip(kinds, driving_s.tolist(), curves, strict=True):
        control.check()
        kind = railway.kinds[number]
        profile = DrivingProfile(
            track_id=railway.tracks.ids[kind.track],
            rolling_stock_id=railway.stock_ids[kind.stock],
            driving_time_s=time_s,
            mass_kg=kind.mass_kg or None,
        )
        if curve >= 0 and (phases := bank.drives[curve].phases):
            profile.driving_time_s = max(time_s, len(bank.drives[curve].power_kw))
            for phase in phases:
                profile.phases.add(
                    mode=f"DRIVING_MODE_{phase.mode.name}",
                    start_m=round(phase.start_m, 1),
                    start_s=round(phase.start_s, 1),
                    start_speed_kmh=round(phase.start_speed_mps / MPS_PER_KMH, 1),
                )
        profiles.append(profile)
    return profiles
