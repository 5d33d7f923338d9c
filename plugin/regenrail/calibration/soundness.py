"""Refuses records from which only nonsense could be learnt, each with its true cause."""

import numpy as np

from cscpp.v1.calibration_pb2 import CALL_ROLE_INTERMEDIATE
from regenrail.arrays import BoolArray
from regenrail.calibration.matching import UNKNOWN_STOPS, MatchedRecords
from regenrail.calibration.observations import ROLES, Observations, usual_dwells_s
from regenrail.calibration.periods import FEWEST
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.records.copies import POSED
from regenrail_adapters.formats.records.days import NOT_CHOSEN, date_of
from regenrail_adapters.formats.records.polls import SUPERSEDED
from regenrail_adapters.formats.records.resolution import TOO_COARSE_S, in_words, resolutions_s
from regenrail_adapters.formats.records.routes import OTHER_ROUTES
from regenrail_common.errors import InputError
from regenrail_common.wording import counted

_LEAST_MATCHED = 0.25
_LEAST_DWELL_S = 5
"""Doors take longer than this to open and close."""
_AS_ASKED = (NOT_CHOSEN, OTHER_ROUTES, SUPERSEDED)


def check_records(matched: MatchedRecords, *, needs_trains: bool) -> None:
    """Raise ``InputError`` if the records are of the wrong kind, however many there are.

    ``needs_trains`` says that a fair share of their trips must be trains of the timetable.
    """
    if cause := _wrong_times(matched) or _wrong_line(matched, needs_trains):
        raise InputError(matched.records.name, cause)


def check_observations(
    matched: MatchedRecords, prepared: PreparedProblem, dwells: Observations, runs: Observations
) -> None:
    """Raise ``InputError`` if the dwells and runs are too few, or the dwells cannot be real."""
    records, visits = matched.records, matched.records.visits
    if max(len(dwells.visit), len(runs.visit)) < FEWEST:
        cause = f"shows {counted(len(dwells.visit), 'dwell')}, and {FEWEST} are needed at least."
        if main := records.account.main_reason(apart_from=_AS_ASKED):
            raise InputError(records.name, f"{cause} Most rows were left out: {main}.")
        reasons = "".join(f" Left out: {reason}." for reason in records.account.reasons())
        raise InputError(records.name, f"{cause} Give more days.{reasons}")
    # With departures alone, a timetable that has no dwells rightly gives none.
    is_measured: BoolArray = ~np.isnan(visits.arrival_s[dwells.visit])
    is_measured |= (usual_dwells_s(prepared) > 2 * _LEAST_DWELL_S)[matched.call[dwells.visit]]
    took_s = dwells.took_s[is_measured & (dwells.group % ROLES == CALL_ROLE_INTERMEDIATE)]
    if len(took_s) and (usual_s := np.median(took_s)) < _LEAST_DWELL_S:
        raise InputError(
            records.name,
            f"half of its dwells are {usual_s:g} s or less, and no train needs so little. Check "
            "that the arrival is when a train stops, and the departure when it moves off.",
        )


def _wrong_times(matched: MatchedRecords) -> str:
    visits = matched.records.visits
    if np.isnan(visits.departure_s).mean() > 0.95:
        return (
            "has arrivals but no departures, so it shows neither a dwell nor a run. Export the "
            "departures too, or the dwells, or name their column under [records.columns]."
        )
    if not (visits.off_plan_s != 0)[~visits.is_posed].any():
        return (
            f"has only rows {POSED}: they equal the timetable to the second. Export the times "
            "at which trains really ran, or name their columns under [records.columns]."
        )
    if (coarsest_s := max(resolutions_s(visits).values(), default=1)) >= TOO_COARSE_S:
        return (
            f"its times are in {in_words(coarsest_s)}, and a dwell's need is a matter of seconds. "
            "Export them to the second."
        )
    if (step_s := matched.records.report_step_s) >= TOO_COARSE_S:
        return (
            f"has each vehicle's position only every {step_s} s, and a dwell's need is a matter of "
            "seconds. Give a log of arrivals and departures, or of more frequent positions."
        )
    return ""


def _wrong_line(matched: MatchedRecords, needs_trains: bool) -> str:
    records, railway, trips = matched.records, matched.railway, matched.trips
    platforms = np.unique(railway.call_platform)
    seen = np.unique(railway.call_platform[np.flatnonzero(np.bincount(matched.call))])
    main = records.account.main_reason(apart_from=_AS_ASKED)
    if UNKNOWN_STOPS in main and 2 * len(seen) < len(platforms):
        return (
            f"names only {len(seen):,} of the timetable's {len(platforms):,} platforms. Left out: "
            f"{main}. Name stops as the timetable does, or give the timetable of this line."
        )
    if needs_trains and trips.total() - trips[""] < _LEAST_MATCHED * trips.total():
        of_date = f" of {railway.problem.service_date}" * bool(railway.problem.service_date)
        first = date_of(records.visits.date[0])
        return (
            f"{trips['']:,} of its {counted(trips.total(), 'trip')} match no train{of_date} by "
            "id or by time, so waiting cannot be told from need. Give the timetable that was run "
            f"(with a feed, --date {first}), or the log's planned times, and check the time zone. "
            "If trains keep to no timetable, set match_trains = false under [records]: every "
            "dwell then counts as needed."
        )
    return ""
