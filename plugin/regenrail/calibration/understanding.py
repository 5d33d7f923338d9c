"""How a log was understood, for the user to check before anything is learnt from it."""

import textwrap
from collections.abc import Iterator, Mapping

import numpy as np

from regenrail.calibration.matching import MatchedRecords
from regenrail.events import ARRIVALS, DEPARTURES
from regenrail_adapters.formats.records.days import date_of
from regenrail_adapters.formats.records.resolution import in_words, resolutions_s, step_s
from regenrail_adapters.formats.records.visits import Records
from regenrail_common.clock import format_clock
from regenrail_common.wording import counted, some_of

_WIDTH, _LABEL = 100, 13
_MOST_HEADERS, _MOST_CALLS = 3, 5
_GLUE = "\0"


def understood_text(records: Records, matched: MatchedRecords | None) -> str:
    """The columns, the clock and the resolution; and, if they matched, one trip beside its plan."""
    lines = []
    for use in records.columns[:_MOST_HEADERS]:
        pairs = (f"{key} = {heading}".replace(" ", _GLUE) for key, heading in use.taken.items())
        lines += [f"Read {use.name}", *_row("Columns", ", ".join(pairs))]
        lines += _row("Departures", _departures(use.taken))
        lines += _row("Not used", some_of((name[:40] for name in use.unused), 40) or "none")
    if more := records.columns[_MOST_HEADERS:]:
        lines.append(
            f"Read {counted(len(more), 'more kind')} of header ({some_of(m.name for m in more)})"
        )
    if others := records.account.other_routes:
        lines += _row("Other routes", some_of(sorted(others), 10))
    lines += [*_row("Time zone", records.zone), *_row("Resolution", _resolution(records))]
    return "\n".join([*lines, *(_one_trip(matched) if matched else ())])


def _row(label: str, text: str) -> list[str]:
    first, others = f"  {label:<{_LABEL}}", " " * (_LABEL + 2)
    wrapped = textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=others, break_on_hyphens=False
    )
    return [line.replace(_GLUE, " ") for line in wrapped]


def _resolution(records: Records) -> str:
    visits = records.visits
    steps_s = resolutions_s(visits) or {"times": step_s(visits.time_s)}
    words = [f"{name} in {in_words(each_s)}" for name, each_s in steps_s.items()]
    if len(set(steps_s.values())) == 1:
        words = [f"{' and '.join(steps_s)} in {in_words(max(steps_s.values()))}"]
    if records.plan_step_s > 1:
        words.append(f"its planned times in {in_words(records.plan_step_s)}")
    if records.report_step_s > 1:
        words.append(f"from positions every {records.report_step_s} s")
    return ", ".join(words)


def _departures(taken: Mapping[str, str]) -> str:
    """How departures are worked out, where no column holds them."""
    ways = {
        "door_close": "{}",
        "departure_delay": "the planned time plus {}",
        "dwell": "the arrival plus {}",
        "left_previous": "{} of the trip's next row" + ", if that is earlier" * ("dwell" in taken),
    }
    found = (way.format(taken[key]) for key, way in ways.items() if key in taken)
    return "" if taken.keys() & {"departure", "time"} else "; or ".join(found)


def _one_trip(matched: MatchedRecords) -> Iterator[str]:
    """A trip of the usual length from the middle of the log, with a plan if any has one."""
    records, railway, visits = matched.records, matched.railway, matched.records.visits
    firsts = np.flatnonzero(~visits.follows)
    calls = np.diff(firsts, append=len(visits))
    has_plan = ~np.isnan(
        np.fmax(visits.planned_departure_s[firsts], visits.planned_arrival_s[firsts])
    )
    merit = 4 * has_plan + 2 * ~visits.is_posed[firsts] + (calls >= np.median(calls))
    best = np.flatnonzero(merit == merit.max())
    first, count = (int(each[best[len(best) // 2]]) for each in (firsts, calls))
    trip, call = visits[first : first + count], matched.call[first : first + count]

    planned_s = np.array([trip.planned_arrival_s, trip.planned_departure_s])
    title = f"{records.trains[trip.train[0]]} of {date_of(trip.date[0])}"
    title += f" ({records.account.place(int(trip.row[0]))})"
    if np.isnan(planned_s).all():
        planned_s[:] = railway.baseline_s[ARRIVALS][call], railway.baseline_s[DEPARTURES][call]
        title += ", which matches no train, beside the nearest"
    yield from _row("One trip", title)
    table = [["platform", "arrived", "planned", "left", "planned"]]
    for k in range(min(count, _MOST_CALLS)):
        times_s = (trip.arrival_s[k], planned_s[0][k], trip.departure_s[k], planned_s[1][k])
        clocks = ["-" if np.isnan(each) else format_clock(float(each)) for each in times_s]
        table.append([railway.platform_ids[railway.call_platform[call[k]]], *clocks])
    width = max(len(row[0]) for row in table)
    for name, *clocks in table:
        yield f"{'':{_LABEL + 2}}{name:<{width}}" + "".join(f"  {clock:>8}" for clock in clocks)
    if count > _MOST_CALLS:
        yield f"{'':{_LABEL + 2}}and {counted(count - _MOST_CALLS, 'more call')}"
