"""``regenrail verify`` and ``evaluate``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from regenrail.cli import arguments as args
from regenrail.cli.calibrate import RECORDS_PANEL, DaysOption, record_sets, replayed
from regenrail.cli.meter import MeterOption, TrialFlags, TrialFolder, metered_trial, trial_output
from regenrail_common.errors import InputError

_TimetablePath = Annotated[
    Path | None,
    typer.Argument(
        metavar="[TIMETABLE]", help="timetable.csv, or any input with new times; else the baseline."
    ),
]

_Records = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="Meter these days as they ran; repeat.", rich_help_panel=RECORDS_PANEL
    ),
]
_After = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="Compare with these, after a change.", rich_help_panel=RECORDS_PANEL
    ),
]
_AfterDays = Annotated[
    str | None,
    typer.Option(metavar="DAYS", help="The days after the change.", rich_help_panel=RECORDS_PANEL),
]


def verify(
    source: args.InputPath,
    timetable: _TimetablePath = None,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    as_json: args.AsJson = False,
) -> None:
    """Check a timetable against every rule of the input. Exits with 1 if it breaks one."""
    from regenrail.api import commands
    from regenrail.api.json_form import with_notes
    from regenrail.api.text import verification_text

    problem, _ = args.load(source, date, routes, config, policy, allow_early)
    times = args.load_timetable(timetable, problem, config, routes=routes)
    finding = commands.verify(problem, times)
    for notice in problem.warnings:
        typer.echo(f"Warning: {notice.message}", err=True)
    typer.echo(json.dumps(with_notes(finding), indent=2) if as_json else verification_text(finding))
    if not finding.ok:
        raise typer.Exit(1)


def evaluate(
    source: args.InputPath,
    timetable: _TimetablePath = None,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    supply: args.Supply = None,
    network: args.Network = None,
    dwell_noise: args.DwellNoise = None,
    spare_dwell: args.SpareDwell = None,
    records: _Records = None,
    days: DaysOption = None,
    after: _After = None,
    after_days: _AfterDays = None,
    meter: MeterOption = None,
    output: TrialFolder = None,
    as_json: args.AsJson = False,
) -> None:
    """Simulate the energy of a timetable or of days as they ran, or measure a trial's saving."""
    from regenrail.api import commands
    from regenrail.api.json_form import with_notes
    from regenrail.api.text import evaluation_text
    from regenrail.cli.progress import showing_progress

    if meter and records:
        raise InputError("--meter", "measures, where --records simulates. Give one of the two.")
    if output and not meter:
        raise InputError("--output", "is for the page of a metered trial. Add --meter.")
    sets = [] if meter else record_sets(records, days, after, after_days)
    if sets and (timetable or dwell_noise is not None or spare_dwell is not None):
        cause = "meters days as they ran. Leave out the timetable, --dwell-noise and --spare-dwell."
        raise InputError("--records", f"{cause} Give each file its own --records.")
    with showing_progress() as control:
        control.progress("read")
        problem, options = args.load(source, date, routes, config, policy, allow_early)
        args.set_simulation(problem, options, supply, network, dwell_noise, spare_dwell)
        if meter:
            times = args.load_timetable(timetable, problem, config, routes=routes)
            flags = TrialFlags(source, config, meter, days, after or [], after_days)
            findings = metered_trial(problem, options, times, flags, control)
            text = trial_output(
                findings, output, [*flags.files, *filter(None, [timetable])], as_json=as_json
            )
        elif sets:
            text = replayed(source, problem, config, sets, control, as_json=as_json)
        else:
            times = args.load_timetable(timetable, problem, config, routes=routes)
            control.progress("simulate")
            found = commands.evaluate(problem, times, options=options.evaluation, control=control)
            text = json.dumps(with_notes(found), indent=2) if as_json else evaluation_text(found)
    typer.echo(text)
