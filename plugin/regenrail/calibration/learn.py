"""From matched records to a Calibration."""

from dataclasses import dataclass, field

import numpy as np

from cscpp.v1 import calibration_pb2 as pb
from regenrail.arrays import BoolArray
from regenrail.calibration.entries import (
    PERCENTILES,
    USUAL_PERCENTILE,
    learn_dwells,
    learn_runs,
    rounded,
)
from regenrail.calibration.matching import MatchedRecords
from regenrail.calibration.observations import (
    ROLES,
    Observations,
    WaitingForTime,
    observe,
)
from regenrail.calibration.periods import FEWEST, Period
from regenrail.calibration.persistence import persistence
from regenrail.calibration.soundness import check_observations, check_records
from regenrail.control import Control
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.calibration import call_roles
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.copies import POSED
from regenrail_adapters.formats.records.days import date_of
from regenrail_adapters.formats.records.resolution import rounded_in_part
from regenrail_adapters.formats.records.statuses import NOT_IN_SERVICE, are_empty_runs
from regenrail_common.wording import counted

INCIDENT_S = 300
"""A dwell or a run this much longer than its median is an incident, and no part of usual days."""
_OUT_OF_LINE_S = 45
"""A layover, or a run and the next dwell, adds more than this to a dwell."""
_MOST_FOR_PERSISTENCE = 400_000


@dataclass
class LearntCalibration:
    """A calibration, with the evidence that the config's comments and the summary quote."""

    calibration: pb.Calibration
    waiting: WaitingForTime | None
    percentile: float
    dwell_periods: list[Period] = field(default_factory=list)
    """What each entry of the calibration's dwells rests on."""
    run_periods: list[Period] = field(default_factory=list)
    thin: list[str] = field(default_factory=list)
    """The platforms that take the line's overrun."""
    incidents: int = 0
    doubtful_dwells: int = 0
    """How many long dwells were left out because their trip breaks off there."""
    within_10_s: float | None = None
    """The share of departures that are within 10 s of their planned time."""


def learn(
    matched: MatchedRecords, prepared: PreparedProblem, settings: RecordSettings, control: Control
) -> LearntCalibration:
    """Learn what dwells and runs need. Raises ``InputError`` if the records cannot show it."""
    records, visits = matched.records, matched.records.visits
    check_records(matched, needs_trains=settings.match_trains)
    is_real = _count_out_unreal(matched)
    dwells, runs, waiting = observe(matched, prepared, is_real, control)
    found = len(dwells.visit) + len(runs.visit)
    dwells, runs = _without_incidents(dwells), _without_incidents(runs)
    incidents = found - len(dwells.visit) - len(runs.visit)
    is_doubtful = _long_at_a_break(matched, dwells)
    dwells = dwells.where(~is_doubtful)
    _account_for_unused(matched, is_real, dwells, runs)
    check_observations(matched, prepared, dwells, runs)

    first, last = date_of(visits.date[0]), date_of(visits.date[-1])
    days = f"{counted(len(np.unique(visits.date)), 'day')}, {first}" + f" to {last}" * (
        last > first
    )
    calibration = pb.Calibration(source=f"{records.name}: {days}", percentiles=PERCENTILES)
    calibration.keep_dwell_windows = settings.percentile is not None
    learnt = LearntCalibration(calibration, waiting, settings.percentile or USUAL_PERCENTILE)
    learnt.incidents, learnt.doubtful_dwells = incidents, int(is_doubtful.sum())
    lateness_s = visits.departure_s - visits.planned_departure_s - (waiting or (0,))[0]
    is_last = call_roles(prepared.railway.first_call) == pb.CALL_ROLE_LAST
    lateness_s[~is_real | is_last[matched.call] | (np.abs(lateness_s) > 12 * 3600)] = np.nan
    if len(known_s := lateness_s[~np.isnan(lateness_s)]):
        calibration.lateness_s[:] = rounded(np.percentile(known_s, PERCENTILES))
        learnt.within_10_s = float(np.mean(np.abs(known_s) <= 10))

    control.progress("learn")
    of_dwells = learn_dwells(calibration, dwells, matched.call, lateness_s, prepared, settings)
    learnt.dwell_periods, learnt.thin, shares = of_dwells
    control.progress("learn", 0.4)
    learnt.run_periods = learn_runs(calibration, runs, matched.call, prepared, settings)
    control.progress("learn", 0.8)
    placed = np.flatnonzero(~np.isnan(shares[:, 0]))
    start = max(len(placed) - _MOST_FOR_PERSISTENCE, 0) // 2
    placed = placed[start : start + _MOST_FOR_PERSISTENCE]
    visit = dwells.visit[placed].astype(np.int64)
    correlations = persistence(visit, visits.trip[visit].astype(np.int64), shares[placed])
    calibration.next_call_correlation, calibration.trip_correlation = np.round(correlations, 2)
    return learnt


def _without_incidents(observations: Observations) -> Observations:
    usual = np.ones(len(observations.visit), np.bool_)
    for own in observations.groups().values():
        took_s = observations.took_s[own]
        usual[own] = took_s <= min(float(np.median(took_s)) + INCIDENT_S, 12 * INCIDENT_S)
    return observations.where(usual)


def _long_at_a_break(matched: MatchedRecords, dwells: Observations) -> BoolArray:
    """The long dwells at which a trip starts or ends on the way, or before a stop that it lacks.

    The first are the layovers of short turns. In the others the log may have given the departure
    from the missing stop, as one does that notes only when a train set out for its next.
    """
    breaks = [~day.visits.follows | np.roll(day.track < 0, -1) for day in matched.days()]
    is_doubtful = np.concatenate(breaks)[dwells.visit]
    is_doubtful &= dwells.group % ROLES == pb.CALL_ROLE_INTERMEDIATE
    for own in dwells.groups().values() if is_doubtful.any() else ():
        sound_s = dwells.took_s[own[~is_doubtful[own]]]
        most_s = np.inf
        if len(sound_s) >= FEWEST / 3:
            most_s = max(np.percentile(sound_s, [50, 95]) + np.array([_OUT_OF_LINE_S, 0]))
        is_doubtful[own] &= dwells.took_s[own] > most_s
    return np.asarray(is_doubtful)


def _count_out_unreal(matched: MatchedRecords) -> BoolArray:
    """Whether each visit's times are as the train ran. The others stay, as trains ahead."""
    visits, is_real = matched.records.visits, np.ones(len(matched.call), np.bool_)
    for reason, is_unreal in {
        NOT_IN_SERVICE: are_empty_runs(matched.records.trains)[visits.train],
        POSED: visits.is_posed,
        "of days or stops whose times are in whole minutes": rounded_in_part(visits),
        "with one time as both arrival and departure": visits.has_no_dwell,
    }.items():
        matched.records.account.leave_out(visits.row[is_real & is_unreal], reason)
        is_real &= ~is_unreal
    return is_real


def _account_for_unused(
    matched: MatchedRecords, is_real: BoolArray, dwells: Observations, runs: Observations
) -> None:
    visits, account = matched.records.visits, matched.records.account
    unused = is_real.copy()
    unused[dwells.visit] = unused[runs.visit] = unused[runs.visit - 1] = False
    # Without arrivals, a dwell is told from the departure before it.
    unused[
        dwells.visit[np.isnan(visits.arrival_s[dwells.visit]) & visits.follows[dwells.visit]] - 1
    ] = False
    unplanned = unused & np.isnan(visits.planned_departure_s) & np.isnan(visits.planned_arrival_s)
    unplanned &= not np.isnan(visits.planned_departure_s).all()
    account.leave_out(visits.row[unplanned], "of trips that are not in the timetable")
    account.leave_out(visits.row[unused & ~unplanned], "showing neither a usual dwell nor a run")
