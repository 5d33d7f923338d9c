"""What ``calibrate`` and ``evaluate`` do with ``--meter``."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from regenrail.cli import arguments as args
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from cscpp.v1.options_pb2 import Options
    from cscpp.v1.problem_pb2 import Problem, Timetable
    from regenrail.calibration.meter.findings import Findings
    from regenrail.control import Control
    from regenrail_adapters.formats.config import Config

MeterOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--meter",
        metavar="READINGS",
        help="Electricity readings, as CSV or xlsx; repeat.",
        rich_help_panel="Meter",
    ),
]
TrialFolder = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="DIR", help="Write a trial's page there.", rich_help_panel="Meter"
    ),
]
_NAMES = ("meter.json", "meter.html")


class TrialFlags(NamedTuple):
    """The flags of ``evaluate`` that name a trial's input, its readings and its days."""

    source: Path
    config: Path | None
    meter: list[Path]
    days: str | None
    after: list[Path]
    after_days: str | None

    @property
    def files(self) -> list[Path]:
        """The files that they name."""
        return [self.source, *filter(None, [self.config]), *self.meter, *self.after]


def calibrate_to_meter(
    source: Path,
    meter: Sequence[Path],
    output: Path,
    config: Path | None,
    date: str | None,
    routes: list[str] | None,
    days: str | None,
) -> None:
    """Fit to the readings, and write ``config`` with the fitted values as ``output``.

    The two are one file where ``calibrate`` has just learnt from records.
    """
    from regenrail.api.commands import read
    from regenrail.api.files import check_targets, write_files
    from regenrail.calibration.meter.days import Timetables
    from regenrail.calibration.meter.fit import fit_to_meter
    from regenrail.calibration.meter.fit_findings import config_values, fit_findings, fit_text
    from regenrail.cli.progress import showing_progress
    from regenrail.report.meter import render_fit
    from regenrail_adapters.formats.calendar import equal_days
    from regenrail_adapters.formats.config.rewrite import with_settings
    from regenrail_adapters.formats.readings.read import read_readings
    from regenrail_adapters.formats.records.days import Days

    inputs = [source, *meter, *([config] if config and config != output else [])]
    targets, chosen = (
        [output, *(output.with_suffix(f".{name}") for name in _NAMES)],
        Days(days or ""),
    )
    check_targets(targets, inputs)
    with showing_progress() as control, control.made_current():
        control.progress("read")
        problem, options = args.load(source, date, routes, config, None, allow_early=False)
        settings = _settings(source, config)
        readings = read_readings(meter, settings)
        timetables = Timetables(
            problem,
            lambda dates: equal_days(source, dates, routes or (), settings),
            lambda day: read(source, date=day, routes=routes or (), config=config),
        )
        fit = fit_to_meter(timetables, readings, settings, options.evaluation, chosen, control)
        findings = fit_findings(fit, readings)
        text = with_settings(config, output.parent, config_values(findings))
        texts = text, _json(findings), render_fit(findings)
        write_files(
            {path: each.encode() for path, each in zip(targets, texts, strict=True)}, inputs
        )
    typer.echo(fit_text(findings))
    args.list_files(targets)
    flags = ["--config", str(output), *(["--date", date] if date else [])]
    flags += [word for route in routes or () for word in ("--route", route)]
    typer.echo(f"Add {shlex.join(flags)} to optimize, for the saving as a share of the whole bill.")


def metered_trial(
    problem: "Problem",
    options: "Options",
    timetable: "Timetable | None",
    flags: TrialFlags,
    control: "Control",
) -> "Findings":
    """The measured saving, or how long a trial must be if no day ran the new timetable."""
    from regenrail.calibration.meter.sides import sides_of
    from regenrail.calibration.meter.trial import measure
    from regenrail.calibration.meter.trial_findings import trial_findings
    from regenrail_adapters.formats.readings.read import read_readings
    from regenrail_adapters.formats.records.days import Days

    settings, after = _settings(flags.source, flags.config), None
    readings = read_readings([*flags.meter, *flags.after], settings)
    if flags.after:
        after = read_readings(flags.after, settings)
    days = None if flags.days is None else Days(flags.days)
    after_days = None if flags.after_days is None else Days(flags.after_days, "--after-days")
    periods, is_new = sides_of(readings, after, days, after_days, settings.records.day_starts_s)
    trial = measure(periods, is_new, readings)
    needs_promise = timetable is not None or trial.saving is None
    promise = _promise(problem, options, timetable, control) if needs_promise else None
    return trial_findings(trial, readings, problem, promise)


def trial_output(
    findings: "Findings", output: Path | None, inputs: list[Path], *, as_json: bool
) -> str:
    """What to print of a trial. Its findings and their page go into any ``output``."""
    from regenrail.calibration.meter.trial_findings import trial_text

    text = trial_text(findings)
    if output:
        from regenrail.api.files import write_files
        from regenrail.report.meter import render_trial

        data, page = (output / name for name in _NAMES)
        write_files({data: _json(findings).encode(), page: render_trial(findings).encode()}, inputs)
        text += f"\nWrote {data} and {page}"
    return _json(findings).rstrip() if as_json else text


def _settings(source: Path, config: Path | None) -> "Config":
    """The config, with a feed's time zone where it has none of its own."""
    from regenrail_adapters.formats.config import load_config
    from regenrail_adapters.formats.detect import Format, format_of
    from regenrail_adapters.formats.gtfs.naming import zone_and_short_names

    settings = load_config(config)
    if settings.records.time_zone or format_of(source) is not Format.GTFS:
        return settings
    zone = zone_and_short_names(source, settings.encoding)[0]
    return replace(settings, records=replace(settings.records, time_zone=zone))


def _promise(
    problem: "Problem", options: "Options", timetable: "Timetable | None", control: "Control"
) -> tuple[float, float]:
    """A simulated day in service, before and after. With no timetable, one is optimised."""
    from regenrail.api import commands
    from regenrail.pipeline.compare import compare
    from regenrail.prepared.problem import PreparedProblem
    from regenrail.railway.loading.timetables import timetable_of

    if timetable is None:
        result = commands.optimize(problem, options=options, control=control).message
    else:
        control.progress("evaluate")
        prepared = PreparedProblem(problem)
        baseline = timetable_of(prepared.railway, prepared.railway.baseline_s)
        result = compare(prepared, baseline, timetable, options.evaluation, control).change
    if not result.HasField("optimized"):
        raise InputError(
            "INPUT", "gives no simulated saving to promise. Run `optimize` to see why."
        )
    return result.energy.in_service.baseline_kwh, result.energy.in_service.optimized_kwh


def _json(findings: "Findings") -> str:
    return json.dumps(findings, indent=2, ensure_ascii=False) + "\n"
