"""What a change of timetable means for passengers."""

import numpy as np

from cscpp.v1.result_pb2 import PassengerImpact
from regenrail.arrays import IntArray
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail.railway.types import Railway
from regenrail_common.separation.following import successive

# Across a longer gap people come for a train, not at random.
_LONGEST_GAP_S = 1800


def passenger_impact(railway: Railway, before_s: IntArray, after_s: IntArray) -> PassengerImpact:
    """Changes of journey, dwell and waiting time. With no demand data, all calls count alike."""
    runs, shifts = railway.runs, after_s - before_s
    travel_s = shifts[railway.last_arrival] - shifts[railway.first_departure]
    departure, track = runs.departure[~runs.crossing], runs.track[~runs.crossing]
    first, second = (departure[k] for k in successive(track, before_s[departure], departure))
    counted = before_s[second] - before_s[first] <= _LONGEST_GAP_S

    def mean_wait_s(times_s: IntArray) -> float:
        gaps_s = (times_s[second] - times_s[first])[counted]
        return float((gaps_s**2).sum() / (2 * max(gaps_s.sum(), 1)))

    in_service = counted if counted.any() else ~counted
    was_s, now_s = ((each[second] - each[first])[in_service] for each in (before_s, after_s))
    early_s = -shifts[departure]
    return PassengerImpact(
        departures=len(departure),
        early_departures=int((early_s > 0).sum()),
        max_early_s=int(early_s.max(initial=0)),
        max_late_s=int(shifts.max(initial=0)),
        mean_travel_change_s=travel_s.mean(),
        max_travel_change_s=int(travel_s.max()),
        mean_dwell_change_s=(shifts[DEPARTURES] - shifts[ARRIVALS]).mean(),
        mean_run_change_s=runs.time_s(shifts)[~runs.crossing].mean(),
        mean_shift_s=np.abs(shifts).mean(),
        max_shift_s=int(np.abs(shifts).max()),
        mean_wait_change_s=mean_wait_s(after_s) - mean_wait_s(before_s),
        longest_gap_before_s=int(was_s.max(initial=0)),
        longest_gap_after_s=int(now_s.max(initial=0)),
        max_gap_growth_s=int((now_s - was_s).max(initial=0)),
        trains_changed=len(np.unique(railway.train_of(np.flatnonzero(shifts)))),
    )
