"""A calibration and a replay, in a few lines for people and as JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cscpp.v1.calibration_pb2 import CALL_ROLE_UNSPECIFIED
from regenrail.calibration.learn import INCIDENT_S, LearntCalibration
from regenrail.calibration.matching import MatchedRecords
from regenrail.calibration.periods import FEWEST
from regenrail.calibration.replay import CONFIDENCE, Replay, Saving
from regenrail_adapters.formats.records.copies import POSED
from regenrail_adapters.formats.records.days import is_weekend
from regenrail_adapters.formats.records.resolution import TOO_COARSE_S, in_words, resolutions_s
from regenrail_adapters.formats.records.visits import Records
from regenrail_common.wording import counted, some_of

_WAYS = {
    "own": "have their own planned times",
    "id": "match a train by id",
    "time": "match a train by time",
    "": "match no train",
}
_LOOSE_BELOW = 0.5
_MOST_DAYS_LISTED = 31


def account_lines(records: Records) -> list[str]:
    """How many rows were used, and why the rest were not."""
    account = records.account
    head = f"Used {account.used:,} of {counted(account.rows, 'row')} of {records.name}."
    return [head, *(f"Left out {reason}." for reason in account.reasons())]


def learnt_text(learnt: LearntCalibration, matched: MatchedRecords) -> str:
    """What was used and learnt, with the warnings that reading has not given already."""
    head, *left_out = account_lines(matched.records)
    rows = dict(_learnt_rows(learnt, matched))
    width = max(map(len, rows))
    warnings = [*_record_warnings(matched.records).values(), *_learnt_warnings(learnt, matched)]
    return "\n".join(
        [
            head,
            *(f"  {line}" for line in left_out),
            f"Learnt from {learnt.calibration.source}",
            *(f"  {name:<{width}}  {value}" for name, value in rows.items()),
            *(f"Warning: {warning}" for warning in warnings),
        ]
    )


def replay_json(records: Records, found: Replay) -> dict[str, Any]:
    """The JSON of one set of records: its rows, each day's energy, and the warnings."""
    account, warnings = records.account, _replay_warnings(records, found)
    return {
        "records": records.name,
        "rows": account.rows,
        "rows_used": account.used,
        "rows_left_out": {reason: count for reason, (count, _) in account.left_out.items()},
        "columns": {use.name: use.taken for use in records.columns},
        "time_zone": records.zone,
        "mean_kwh": float(np.mean([day.energy_kwh for day in found.days])),
        "mean_kwh_per_km": float(np.mean([day.kwh_per_km for day in found.days])),
        "days": [
            day._asdict() | {"date": str(day.date), "kwh_per_km": day.kwh_per_km}
            for day in found.days
        ],
        "warnings": list(warnings.values()),
        "warning_codes": list(warnings),
    }


def replay_text(records: Records, found: Replay, supply: str) -> str:
    """The same as ``replay_json``, for people. ``supply`` names the supply in words."""
    (head, *left_out), figures = account_lines(records), replay_json(records, found)
    lines = [head, *(f"  {line}" for line in left_out)]
    lines.append(f"{counted(len(found.days), 'day')} as run: simulated energy, by {supply}")
    lines += [
        f"  {day.date} {day.date:%a}  {day.trains:5,} trains  {day.train_km:8,.0f} km  "
        f"{day.energy_kwh:9,.0f} kWh  {day.kwh_per_km:6.3f} kWh/km"
        for day in found.days * (len(found.days) <= _MOST_DAYS_LISTED)
    ]
    lines.append(
        f"  On average {figures['mean_kwh']:,.0f} kWh, and {figures['mean_kwh_per_km']:.3f} kWh/km"
    )
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in figures["warnings"])])


def saving_text(saving: Saving) -> str:
    """The saving from the first set to the second, and whether it stands out from chance."""
    head = f"Simulated saving {saving.percent:z.2f}% for each train-kilometre"
    if saving.interval is None:
        return f"{head}. An interval needs two days or more in each set."
    low, high = saving.interval
    verdict = " That is no change, within the interval." * (low <= 0 <= high)
    return (
        f"{head} ({CONFIDENCE:.0%} interval {low:z.2f}% to {high:z.2f}%).{verdict}\n"
        "The times are recorded, but the energy is simulated: no meter was read."
    )


def _learnt_rows(learnt: LearntCalibration, matched: MatchedRecords) -> Iterator[tuple[str, str]]:
    calibration, trips = learnt.calibration, matched.trips
    yield (
        "Trips",
        ", ".join(f"{trips[way]:,} {words}" for way, words in _WAYS.items() if trips[way]),
    )
    if learnt.within_10_s is not None:
        waits = "wait" if learnt.waiting else "do not wait"
        near = f"{learnt.within_10_s:.0%} of departures are within 10 s of the plan"
        yield "Punctuality", f"{near}, and trains {waits} for their time"
    if dwells := calibration.dwells:
        platforms = counted(len({each.platform_id for each in dwells}), "platform")
        by_period = len({each.platform_id for each in dwells if each.HasField("from_s")})
        yield "Dwells", f"{platforms}, {by_period:,} of them by period"
    pairs = zip(dwells, learnt.dwell_periods, strict=True)
    if usual := [(d, p.tally) for d, p in pairs if d.role == CALL_ROLE_UNSPECIFIED]:
        usual = [(dwell, tally) for dwell, tally in usual if dwell.planned_s] or usual
        calls = [tally.size for _, tally in usual]
        needed_s = np.average([tally.mean_s for _, tally in usual], weights=calls)
        planned_s = np.average([dwell.planned_s for dwell, _ in usual], weights=calls)
        yield "  needed", f"{needed_s:.1f} s of {planned_s:.1f} s planned, on average"
    spare_s: dict[str, float] = {}
    for dwell, period in zip(dwells, learnt.dwell_periods, strict=True):
        over_s = dwell.planned_s - period.tally.enough_s(0.5)
        spare_s[dwell.platform_id] = max(over_s, spare_s.get(dwell.platform_id, 0))
    most = sorted((name for name in spare_s if spare_s[name]), key=lambda name: -spare_s[name])
    where = some_of((f"{name} {spare_s[name]:g} s" for name in most), 4) or "nowhere"
    yield "  spare", f"{where}, for half of the trains"
    kept = "kept" if calibration.keep_dwell_windows else "not kept; --percentile keeps them"
    yield "  safe windows", f"for {learnt.percentile:g}% of trains, {kept}"
    fading, lasting = calibration.next_call_correlation, calibration.trip_correlation
    yield (
        "  persistence",
        f"correlation {fading:z.2f} with the next call, {lasting:.2f} for the trip",
    )
    links = {(run.from_platform_id, run.to_platform_id): run for run in calibration.runs}
    levels = sum(bool(run.levels_s) for run in links.values())
    runs = f"{counted(len(links), 'track')}, {levels:,} with ATO levels"
    yield "Runs", runs if links else "too few arrivals are recorded, so the policy holds"


def _record_warnings(records: Records) -> dict[str, str]:
    warnings = {}
    if (step_s := max(resolutions_s(records.visits).values(), default=1)) > 1:
        warnings["coarse_times"] = (
            f"{records.name} has times in {in_words(step_s)}, so dwells and runs seem to vary "
            "more than they do."
        )
    if len(set(is_weekend(np.unique(records.visits.date)).tolist())) > 1:
        warnings["days_of_two_kinds"] = (
            f"{records.name} has both weekdays and weekends. If they differ, add --days mon-fri."
        )
    return warnings


def _learnt_warnings(learnt: LearntCalibration, matched: MatchedRecords) -> Iterator[str]:
    if learnt.thin:
        yield (
            f"The records are too thin for {counted(len(learnt.thin), 'platform')}, with under "
            f"{FEWEST} calls ({some_of(learnt.thin, 5)}). The line's need stands in, and no dwell "
            "is shortened there."
        )
    if thin := sum(each.is_thin for each in (*learnt.dwell_periods, *learnt.run_periods)):
        yield f"The records are too thin for {counted(thin, 'period')}. The whole day stands in."
    if np.isnan(matched.records.visits.arrival_s).mean() > 0.5:
        yield (
            "The records have no arrivals, so they cannot tell a long dwell from a slow run. "
            "Trains are taken to have run to time where they could, and the rest is dwell."
        )
    if (
        matched.records.plan_step_s >= TOO_COARSE_S
        and 2 * matched.trips["own"] > matched.trips.total()
    ):
        yield (
            f"The planned times are in {in_words(matched.records.plan_step_s)}. If trains work to "
            "a finer timetable, give that as INPUT: they may be more punctual than they seem."
        )
    if learnt.within_10_s is None:
        yield (
            "No trip has planned times or matches a train, so waiting cannot be told from need. "
            "Every dwell counts as needed."
        )
    elif learnt.within_10_s < _LOOSE_BELOW:
        yield (
            "The line runs too loosely for synchronisation to survive. `optimize` with this "
            "config says what slower running alone would save."
        )
    if learnt.doubtful_dwells:
        yield (
            f"Left out {counted(learnt.doubtful_dwells, 'long dwell')} where a trip turns short or "
            "its next stop is missing. Such a time may hold a layover, or the next run."
        )
    if learnt.incidents:
        yield (
            f"Left out {counted(learnt.incidents, 'incident')}, in which a dwell or a run took "
            f"over {INCIDENT_S // 60} minutes longer than usual."
        )


def _replay_warnings(records: Records, found: Replay) -> dict[str, str]:
    warnings, visits = {each.code: each.message for each in records.warnings}, records.visits
    warnings |= _record_warnings(records)
    if (visits.off_plan_s == 0).all():
        warnings["records_as_planned"] = (
            f"In {records.name}, every actual time is the planned one. Check that they are real."
        )
    if posed := int(visits.is_posed.sum()):
        warnings["planned_as_actual"] = f"{posed:,} rows {POSED} were metered as they stand."
    if found.filled_in:
        calls = counted(found.filled_in, "missing call")
        warnings["stops_filled_in"] = f"{calls} were put back, between the recorded ones."
    if np.isnan(visits.arrival_s).mean() > 0.5:
        warnings["no_arrivals"] = (
            "The records have no arrivals, so trains are taken to dwell as in the timetable. "
            "Time that a change has moved from dwells to runs is not seen."
        )
    if found.too_fast:
        warnings["runs_too_fast"] = (
            f"{found.too_fast:,} of {found.runs:,} runs are faster than the simulated train can "
            "go, and are metered at its fastest. Check the train and the distances."
        )
    return warnings
