"""A calibration's entries: what each platform and each track needs, period by period."""

from typing import Any, NamedTuple

import numpy as np

from cscpp.v1 import calibration_pb2 as pb
from cscpp.v1.rules_pb2 import Window
from regenrail.arrays import Float32Array, FloatArray, IntArray
from regenrail.calibration.censored import NeedCounts, need_counts
from regenrail.calibration.levels import levels_s
from regenrail.calibration.observations import ROLES, Observations, usual_dwells_s
from regenrail.calibration.periods import FEWEST, Period, periods_of
from regenrail.calibration.timetable_search import medians
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.calibration import call_roles
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.visits import Codes

PERCENTILES = (0, 10, 25, 50, 65, 80, 90, 95, 98, 99, 99.9)
USUAL_PERCENTILE = 90
_SHARES = np.array(PERCENTILES) / 100
_MOST_UNRESOLVED, _SOME = 0.5, 0.05
_CLEARLY_LIKELIER = 5.0
_MOST_POOLED = 300_000


class DwellEvidence(NamedTuple):
    """What the entries for dwells rest on."""

    periods: list[Period]
    """The period, with its observations, behind each entry."""
    thin: list[str]
    """The platforms with too few calls for an entry of their own."""
    shares: Float32Array
    """Between which two shares of its distribution each intermediate need lies; else NaN."""


def learn_dwells(
    calibration: pb.Calibration,
    dwells: Observations,
    call_of_visit: Codes,
    lateness_s: Float32Array,
    prepared: PreparedProblem,
    settings: RecordSettings,
) -> DwellEvidence:
    """Add the line's overrun, and the entries in the order of the timetable's calls."""
    railway, usual_s, by_group = prepared.railway, usual_dwells_s(prepared), dwells.groups()
    of_call = ROLES * railway.call_platform + call_roles(railway.first_call)
    planned_s = dict(zip(of_call.tolist(), usual_s.tolist(), strict=True))
    longer_s = railway.baseline_s[DEPARTURES] - railway.baseline_s[ARRIVALS] - usual_s
    through = {g: own for g, own in by_group.items() if g % ROLES == pb.CALL_ROLE_INTERMEDIATE}
    moving = {
        group
        for group, own in through.items()
        if _remove_baseline_effect(dwells, own, longer_s[call_of_visit[dwells.visit[own]]])
    }
    spare_s = None
    if line := _line_counts(dwells, through, planned_s):
        calibration.line_overrun_s[:] = rounded(line.quantiles_s(_SHARES))
        spare_s = -line.enough_s(_SOME) if line.unresolved <= _MOST_UNRESOLVED else None

    found = DwellEvidence([], [], np.full((len(dwells.visit), 2), np.nan, np.float32))
    for group, dwell_s in planned_s.items():
        (platform, role), own = divmod(group, ROLES), by_group.get(group, np.zeros(0, np.int64))
        if len(own) < FEWEST:
            matters = dwell_s or role == pb.CALL_ROLE_INTERMEDIATE
            found.thin.extend([railway.platform_ids[platform]] if matters else [])
            continue
        seen, floor_s = dwells.where(own), max(int(dwell_s) - spare_s, 0) if spare_s else None
        for period in periods_of(seen, settings.periods_s, floor_s):
            within = period.holds(seen.time_s)
            late_s = lateness_s[seen.visit[within]]
            late_s = late_s[~np.isnan(late_s)]
            then_s = dwell_s
            if group in through and group not in moving and len(within):
                then_s += np.sort(longer_s[call_of_visit[seen.visit[within]]])[len(within) // 2]
            calibration.dwells.add(
                platform_id=railway.platform_ids[platform],
                role=None if group in through else role,
                planned_s=then_s,
                moves_with_baseline=group in moving,
                shortest_s=_shortest_s(period.tally, then_s),
                calls=period.tally.size,
                mean_lateness_s=round(float(late_s.mean()), 1) if len(late_s) else None,
                **_hours(period),
                **_need(period.tally, settings),
            )
            found.periods.append(period)
            if group in through:
                found.shares[own[within]] = _shares_of(seen.where(within), period.tally)
    return found._replace(thin=list(dict.fromkeys(found.thin)))


def learn_runs(
    calibration: pb.Calibration,
    runs: Observations,
    call_of_visit: Codes,
    prepared: PreparedProblem,
    settings: RecordSettings,
) -> list[Period]:
    """Add the entries for runs, and return what each rests on."""
    railway, by_track, periods = prepared.railway, runs.groups(), []
    by_rules_s = np.array(
        [railway.runs.time_s(railway.baseline_s), prepared.late_running.fastest_s]
    )
    run_to = np.full(len(railway.call_train), -1)
    run_to[call_of(railway.runs.arrival)] = np.arange(len(railway.runs.track))
    usual_s = medians(railway.runs.track, by_rules_s[0])
    for track, planned_s in dict(
        zip(railway.runs.track.tolist(), usual_s.tolist(), strict=True)
    ).items():
        if track not in by_track or len(by_track[track]) < FEWEST:
            continue
        own, (start, end) = by_track[track], railway.tracks.platforms[track]
        driven_s, run = runs.took_s[own], run_to[call_of_visit[runs.visit[own]]]
        levels = levels_s(driven_s.astype(np.int64), by_rules_s[:, railway.runs.track == track])
        is_alike = (run >= 0) & (railway.runs.track[run] == track)
        moves = _remove_baseline_effect(runs, own, (by_rules_s[0, run] - planned_s) * is_alike)
        seen = runs.where(own)
        for period in periods_of(seen, settings.periods_s):
            within = slice(None) if period.is_thin else period.holds(seen.time_s)
            is_shown = period.tally.unresolved <= _MOST_UNRESOLVED
            calibration.runs.add(
                from_platform_id=railway.platform_ids[start],
                to_platform_id=railway.platform_ids[end],
                driven_s=rounded(np.percentile(driven_s[within], PERCENTILES)),
                levels_s=levels,
                planned_s=planned_s if moves else None,
                runs=period.tally.size,
                **_hours(period),
                **(_need(period.tally, settings) if is_shown else {}),
            )
            periods.append(period)
    return periods


def _counts(took_s: Float32Array, held_s: Float32Array) -> NeedCounts:
    whole = np.zeros(len(took_s), np.int64)
    return need_counts(took_s.astype(np.int64), held_s.astype(np.float64), whole, 1)[0]


def _remove_baseline_effect(seen: Observations, own: IntArray, longer_s: FloatArray) -> bool:
    """Whether the need moves with the timetabled time; if so, correct ``seen`` for it.

    ``longer_s`` is how far each observation's timetabled time exceeds the usual one. It is taken
    off in place, unless the observations are clearly likelier as they stand.
    """
    if not longer_s.any():
        return False
    as_seen = seen.took_s[own], seen.held_s[own]
    took_s, held_s = (
        np.maximum(each - longer_s, np.minimum(each, 0), dtype="f4") for each in as_seen
    )
    if (
        _counts(*as_seen).log_likelihood
        > _counts(took_s, held_s).log_likelihood + _CLEARLY_LIKELIER
    ):
        return False
    seen.took_s[own], seen.held_s[own] = took_s, held_s
    return True


def _line_counts(
    dwells: Observations, through: dict[int, IntArray], planned_s: dict[int, float]
) -> NeedCounts | None:
    """All intermediate needs, beyond the planned dwell or, where there is none, the median."""
    usual_s = np.full(len(dwells.visit), np.nan, np.float32)
    for group, own in through.items():
        usual_s[own] = planned_s[group] or np.floor(np.median(dwells.took_s[own]))
    if len(pooled := np.flatnonzero(~np.isnan(usual_s))) < FEWEST:
        return None
    pooled = np.random.default_rng(0).permutation(pooled)[:_MOST_POOLED]
    return _counts(dwells.took_s[pooled] - usual_s[pooled], dwells.held_s[pooled] - usual_s[pooled])


def _shortest_s(tally: NeedCounts, planned_s: float) -> float:
    """The shortest dwell that a timetable may have here.

    It is below the planned dwell only where most trains are ready before their time, and then it is
    what the quickest of them need.
    """
    if planned_s and tally.enough_s(0.5) < planned_s:
        return tally.enough_s(_SOME)
    return max(planned_s, tally.enough_s(0.5))


def _hours(period: Period) -> dict[str, Any]:
    return {"from_s": period.from_s, "until_s": period.until_s}


def _need(tally: NeedCounts, settings: RecordSettings) -> dict[str, Any]:
    """An entry's distribution and safe window: the median, and the margin up to the percentile."""
    safe_s = tally.enough_s((settings.percentile or USUAL_PERCENTILE) / 100)
    median_s = min(tally.enough_s(0.5), safe_s)
    window = Window(min_s=median_s, min_uncertainty_s=safe_s - median_s)
    return {"needed_s": rounded(tally.quantiles_s(_SHARES)), "window": window}


def _shares_of(seen: Observations, tally: NeedCounts) -> FloatArray:
    at_most, waited = np.append(0, tally.at_most), seen.took_s <= seen.held_s
    second = np.where(waited, seen.held_s, seen.took_s).astype(np.int64) - tally.least_s
    second = second.clip(np.count_nonzero(tally.at_most == 0), len(tally.at_most) - 1)
    return np.column_stack((np.where(waited, 0, at_most[second]), at_most[second + 1]))


def rounded(values_s: FloatArray) -> list[float]:
    """The values rounded to a tenth of a second, as the config has them."""
    return [round(value, 1) + 0.0 for value in values_s.tolist()]
