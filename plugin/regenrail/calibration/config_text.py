"""What was learnt, as the commented ``[calibration]`` of a config."""

from collections.abc import Iterable, Iterator

from cscpp.v1 import calibration_pb2 as pb
from regenrail.calibration.learn import LearntCalibration
from regenrail.calibration.periods import FEWEST, Period
from regenrail_adapters.formats.config.template import prose, quoted
from regenrail_common.clock import format_clock
from regenrail_common.wording import some_of

_ROLES = {pb.CALL_ROLE_FIRST: "first", pb.CALL_ROLE_LAST: "last"}
_MOST_NAMED = 200


def calibration_text(learnt: LearntCalibration, account: Iterable[str]) -> str:
    """The TOML text of ``[calibration]``. ``account`` says what became of the records' rows."""
    calibration = learnt.calibration
    lines = [*_head(learnt, account)]
    for dwell, period in zip(calibration.dwells, learnt.dwell_periods, strict=True):
        lines += ["", *_dwell(dwell, period)]
    for run, period in zip(calibration.runs, learnt.run_periods, strict=True):
        lines += ["", *_run(run, period)]
    return "\n".join(lines) + "\n"


def _head(learnt: LearntCalibration, account: Iterable[str]) -> Iterator[str]:
    calibration = learnt.calibration
    yield "[calibration]"
    yield from prose(
        "How the line really runs, by `regenrail calibrate`. Days in service are drawn from it. "
        "Calibrating again replaces this table and its entries."
    )
    for line in account:
        yield from prose(line)
    yield f"source = {quoted(calibration.source)}"
    yield ""
    yield from prose(
        "Each distribution below has a value for each of these percentiles. In a safe window, "
        f"min_s + min_uncertainty_s is enough for {learnt.percentile:g}% of trains."
    )
    yield f"percentiles = {_listed(calibration.percentiles)}"
    yield ""
    yield from prose(
        "No run is shortened below its window. With true here, no dwell is either, which is more "
        "punctual and saves less. With false, a dwell may go down to shortest_s: that is below the "
        "planned dwell only where most trains are ready before their time."
    )
    yield f"keep_dwell_windows = {str(calibration.keep_dwell_windows).lower()}"
    yield ""
    yield from prose(
        "How overruns persist: the correlation between a call and the next, and the part of it "
        "that lasts for the whole trip."
    )
    yield f"next_call_correlation = {calibration.next_call_correlation:g}"
    yield f"trip_correlation = {calibration.trip_correlation:g}"
    yield ""
    thin = f" Too thin, with under {FEWEST} calls: {some_of(learnt.thin, _MOST_NAMED)}."
    yield from prose(
        "The whole line's need, beyond the timetable's dwell. A call with no entry of its own "
        f"falls back on it, and its dwell is never shortened.{thin * bool(learnt.thin)}"
    )
    yield f"line_overrun_s = {_listed(calibration.line_overrun_s)}"
    if calibration.lateness_s:
        yield from ("", "# How late departures were. The report shows it beside the simulation's.")
        yield f"lateness_s = {_listed(calibration.lateness_s)}"
    if any(run.levels_s for run in calibration.runs):
        yield ""
        yield from prose("A track whose timetabled runs are all at its levels_s is kept to them.")
        yield "keep_to_levels = true"


def _dwell(dwell: pb.DwellNeed, period: Period) -> Iterator[str]:
    tally, spare_s = period.tally, dwell.planned_s - period.tally.enough_s(0.5)
    spare = f"Half have {spare_s:g} s to spare." if spare_s > 0 else "Most have none to spare."
    over = 1 - tally.share_within(int(dwell.planned_s))
    yield "[[calibration.dwells]]"
    yield from prose(
        f"Planned {dwell.planned_s:g} s, needed {tally.mean_s:.1f} s on average, and more than "
        f"planned by {over:.0%}. {spare} {_basis(period, 'calls')}"
    )
    yield f"platform_id = {quoted(dwell.platform_id)}"
    if dwell.role in _ROLES:
        yield f'role = "{_ROLES[dwell.role]}"'
    if dwell.moves_with_baseline:
        yield "moves_with_baseline = true  # the need rises and falls with the timetabled dwell"
    yield from _need(dwell)
    yield f"shortest_s = {dwell.shortest_s:g}"
    yield from (f"planned_s = {dwell.planned_s:g}", f"calls = {dwell.calls}")
    if dwell.HasField("mean_lateness_s"):
        yield f"mean_lateness_s = {dwell.mean_lateness_s + 0.0:g}"


def _run(run: pb.RunNeed, period: Period) -> Iterator[str]:
    hurried = f"With no time to spare, a train takes {period.tally.mean_s:.1f} s on average."
    unknown = "Too few trains had to hurry to show how fast they can go, so the policy holds."
    yield "[[calibration.runs]]"
    yield from prose(f"{hurried} {_basis(period, 'runs')}" if run.needed_s else unknown)
    yield f"from_platform_id = {quoted(run.from_platform_id)}"
    yield f"to_platform_id = {quoted(run.to_platform_id)}"
    if run.HasField("planned_s"):
        yield f"planned_s = {run.planned_s:g}  # the need rises and falls with the timetabled time"
    yield from _need(run)
    yield f"driven_s = {_listed(run.driven_s)}"
    if run.levels_s:
        yield f"levels_s = {_listed(run.levels_s)}"
    yield f"runs = {run.runs}"


def _basis(period: Period, noun: str) -> str:
    tally = period.tally
    words = f"{tally.waited:,} of {tally.size:,} {noun} show only that they needed no more."
    if tally.unresolved >= 0.1:
        words += f" The data are too thin for the quickest {tally.unresolved:.0%}, "
        borrowed = "which fall back on the line's least need."
        words += borrowed if tally.reaches_floor else "which count as the least that was shown."
    return "This period is too thin, so these are the whole day's. " * period.is_thin + words


def _need(entry: pb.DwellNeed | pb.RunNeed) -> Iterator[str]:
    for field, value in entry.ListFields():
        if field.name in ("from_s", "until_s"):
            yield f'{field.name} = "{format_clock(value).removesuffix(":00")}"'
    if entry.needed_s:
        window = entry.window
        yield f"needed_s = {_listed(entry.needed_s)}"
        box = f"min_s = {window.min_s:g}, min_uncertainty_s = {window.min_uncertainty_s:g}"
        yield f"window = {{ {box} }}"


def _listed(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{value:g}' for value in values)}]"
