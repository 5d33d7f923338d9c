"""``regenrail calibrate``, and what ``evaluate`` does with records."""

import datetime
import json
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regenrail.cli import arguments as args
from regenrail.cli.meter import MeterOption, calibrate_to_meter
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from cscpp.v1.problem_pb2 import Problem
    from regenrail.control import Control
    from regenrail_adapters.formats.config import Config
    from regenrail_adapters.formats.records.days import Days

RECORDS_PANEL = "Records"
DaysOption = Annotated[
    str | None,
    typer.Option(
        "--days",
        metavar="DAYS",
        help="Only these: 2025-07-29..2025-08-01, or mon-fri.",
        rich_help_panel=RECORDS_PANEL,
    ),
]


def calibrate(
    source: args.InputPath,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.toml", help="The config to write.")
    ],
    records: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="RECORDS...", help="Logs: files, folders or zips; else INPUT is one."
        ),
    ] = None,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    days: DaysOption = None,
    percentile: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Keep dwells long enough for this share of trains.",
            rich_help_panel=RECORDS_PANEL,
        ),
    ] = None,
    stations: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Positions, where INPUT is records.", rich_help_panel=RECORDS_PANEL
        ),
    ] = None,
    meter: MeterOption = None,
) -> None:
    """Learn from records or meter readings how the line really runs, and write a config."""
    if output.suffix.lower() != ".toml":
        raise InputError(str(output), "is not the name of a config. End it with .toml.")
    if config and os.path.realpath(config) == os.path.realpath(output):
        raise InputError(str(output), "is an input, and would be replaced. Write elsewhere.")
    if records or stations or percentile is not None or not meter:
        _learn(source, output, records, date, routes, config, days, percentile, stations)
        config = output
    if meter:
        calibrate_to_meter(source, meter, output, config, date, routes, days)


def _learn(
    source: Path,
    output: Path,
    records: list[Path] | None,
    date: str | None,
    routes: list[str] | None,
    config: Path | None,
    days: str | None,
    percentile: float | None,
    stations: Path | None,
) -> None:
    """Write the config with what the records show."""
    from regenrail.api.files import check_targets, write_files
    from regenrail.calibration.config_text import calibration_text
    from regenrail.calibration.learn import learn
    from regenrail.calibration.text import account_lines, learnt_text
    from regenrail.cli.progress import showing_progress
    from regenrail.cli.records import shown_records
    from regenrail.prepared.problem import PreparedProblem
    from regenrail_adapters.formats.config.rewrite import base_text
    from regenrail_adapters.formats.detect import Format, format_of
    from regenrail_adapters.formats.records.days import Days
    from regenrail_adapters.formats.sources import read_problem

    paths, chosen = records or [source], Days(days or "")
    inputs = [source, *paths, *filter(None, [config, stations])]
    check_targets([output], inputs)
    is_records = bool(stations) or os.path.realpath(source) in map(os.path.realpath, paths)
    if is_records and format_of(source) is not Format.TABLE:
        if stations:
            raise InputError("--stations", "is for an INPUT that is records. Leave it out.")
        raise InputError(source.name, "is a timetable. Name the files of records after it.")
    settings, changes = _with_flags(config, is_records, days, routes, percentile, stations)
    try:
        day = datetime.date.fromisoformat(date) if date else None
    except ValueError:
        raise InputError("--date", f"{date!r} is not a date. Write YYYY-MM-DD.") from None

    with showing_progress() as control:
        control.progress("read")
        problem = read_problem(source, date=day, routes=routes or (), config=settings)
        problem.ClearField("calibration")
        prepared = PreparedProblem(problem)
    matched = shown_records(source, prepared.railway, paths, chosen, settings)
    with showing_progress() as control:
        # A timetable that was made from the records need not fit their other days.
        how = replace(settings.records, match_trains=False) if is_records else settings.records
        learnt = learn(matched, prepared, how, control)
    learnt_part = calibration_text(learnt, account_lines(matched.records))
    text = "\n\n".join(filter(None, [base_text(config, output.parent, changes), learnt_part]))
    write_files({output: text.encode()}, inputs)

    typer.echo(learnt_text(learnt, matched))
    for notice in problem.warnings:
        if notice not in matched.records.warnings and not (
            is_records and notice.code == "rows_unused"
        ):
            typer.echo(f"Warning: {notice.message}")
    if settings.options.evaluation.dwell_noise_s or settings.options.evaluation.punctual:
        typer.echo(f"The dwell noise of {settings.name} is left out: the calibration replaces it.")
    flags = ["--config", str(output), *(["--date", date] if date else [])]
    flags += [word for route in routes or () if not is_records for word in ("--route", route)]
    typer.echo(f"Wrote {output}. Add {shlex.join(flags)} to optimize, evaluate or regulate.")


def record_sets(
    before: list[Path] | None, days: str | None, after: list[Path] | None, after_days: str | None
) -> list[tuple[list[Path], "Days"]]:
    """No set, one, or those before and after a change, from the flags of ``evaluate``."""
    if not before:
        if days or after or after_days:
            raise InputError("--records", "or --meter must go with --days, --after, --after-days.")
        return []
    from regenrail_adapters.formats.records.days import Days

    if after_days and not (days or after):
        raise InputError("--after-days", "needs --days, for the days before the change.")
    second = (
        after or before,
        Days(after_days or days or "", "--after-days" if after_days else "--days"),
    )
    return [(before, Days(days or "")), *([second] if after or after_days else [])]


def replayed(
    source: Path,
    problem: "Problem",
    config: Path | None,
    sets: Sequence[tuple[list[Path], "Days"]],
    control: "Control",
    *,
    as_json: bool,
) -> str:
    """What ``evaluate`` prints for one set of records, or for those before and after a change."""
    from regenrail.calibration.intake import matched_records, timetable_hints
    from regenrail.calibration.replay import CONFIDENCE, replay, saving_between
    from regenrail.calibration.text import replay_json, replay_text, saving_text
    from regenrail.calibration.understanding import understood_text
    from regenrail.prepared.problem import PreparedProblem
    from regenrail.results.notes import problem_assumptions
    from regenrail_adapters.formats.config import load_config

    prepared, settings, found, texts, parts = (
        PreparedProblem(problem),
        load_config(config),
        [],
        [],
        [],
    )
    supply = prepared.supplies.chosen
    words = supply.in_words + ", assumed" * prepared.supplies.is_assumed
    hints = timetable_hints(source, prepared.railway, settings)
    for paths, days in sets:
        matched = matched_records(paths, days, settings, hints, prepared.railway, control)
        texts.append(understood_text(matched.records, matched))
        found.append(replay(matched, control, os.cpu_count() or 1))
        texts.append(replay_text(matched.records, found[-1], words))
        parts.append(replay_json(matched.records, found[-1]))
    saving = saving_between(found[0].days, found[1].days) if len(found) > 1 else None
    if not as_json:
        warnings = [f"Warning: {notice.message}" for notice in problem.warnings]
        return "\n".join([*texts, *warnings, *([saving_text(saving)] if saving else [])])
    assumed = {each.name: each.value for each in problem_assumptions(prepared.railway)}
    whole = {
        "energy": "simulated",
        "meter": supply.meter_name,
        "supply": words,
        "sets": parts,
        "saving_percent": saving and saving.percent,
        "interval_percent": saving and saving.interval,
        "confidence": CONFIDENCE,
        "warnings": [notice.message for notice in problem.warnings],
        "warning_codes": [notice.code for notice in problem.warnings],
        "assumptions": assumed | supply.assumptions,
    }
    return json.dumps(whole, indent=2)


def _with_flags(
    path: Path | None,
    is_records: bool,
    days: str | None,
    routes: list[str] | None,
    percentile: float | None,
    stations: Path | None,
) -> tuple["Config", dict[tuple[str, str], object]]:
    """The config to read by, and the keys that make the written one read the input alike."""
    from regenrail_adapters.formats.config import load_config
    from regenrail_adapters.formats.config.records import PERCENTILE

    config, changes = load_config(path), dict[tuple[str, str], object]()
    config, settings = replace(config, calibration=None), config.records
    if percentile is not None:
        if not PERCENTILE.allows(percentile):
            raise InputError("--percentile", f"is {percentile:g}, and must be {PERCENTILE.words}.")
        settings = replace(settings, percentile=percentile)
        changes["records", "percentile"] = percentile
    if stations is not None:
        settings = replace(settings, stations=stations)
        changes["records", "stations"] = stations
    if is_records and routes:
        settings = replace(settings, routes=tuple(routes))
        changes["records", "routes"] = routes
    if is_records:
        config = replace(config, input_is_records=True, day=days or config.day)
        changes |= {("input", "records"): True} | ({("input", "day"): days} if days else {})
    return replace(config, records=settings), changes
