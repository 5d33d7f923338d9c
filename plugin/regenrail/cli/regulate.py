"""``regenrail regulate``."""

from pathlib import Path
from typing import Annotated

import typer

from regenrail.cli import arguments as args

_PANEL, _MOST_S = "Regulation", 3600


def _seconds(name: str, meaning: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, metavar="S", min=0, max=_MOST_S, help=meaning, rich_help_panel=_PANEL
    )
    return option


def regulate(
    source: args.InputPath,
    output: args.OutputFolder,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="The timetable in force; by default the baseline."),
    ] = None,
    needs: Annotated[
        Path | None,
        typer.Option(metavar="NEEDS.csv", help="When doors are ready; by default simulated."),
    ] = None,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="EVENTS.csv", help="What the control room does: holds, short turns..."
        ),
    ] = None,
    max_early: Annotated[
        int | None, _seconds("--max-early", "Ahead of the timetable by choice; by default 30.")
    ] = None,
    max_late: Annotated[
        int | None, _seconds("--max-late", "Behind it by choice; by default 30.")
    ] = None,
    handover: Annotated[
        int | None, _seconds("--handover", "The delay at which to replan; by default 120.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Of the simulated doors.")
    ] = None,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    supply: args.Supply = None,
    dwell_noise: args.DwellNoise = None,
    spare_dwell: args.SpareDwell = None,
) -> None:
    """Run a day with each departure and run chosen live, beside the same day unregulated."""
    import numpy as np

    from cscpp.v1.regulation_pb2 import RegulationOptions
    from regenrail.api.files import check_targets, write_folder
    from regenrail.api.regulated_day import regulated_files, regulated_text
    from regenrail.cli.progress import showing_progress
    from regenrail.pipeline.session import Session
    from regenrail.regulate.regulated_day import NOT_GIVEN, regulated_day
    from regenrail.regulate.simulation import ControlEvent
    from regenrail_adapters.formats.config import load_config
    from regenrail_adapters.formats.tables.events_csv import read_events
    from regenrail_adapters.formats.tables.needs_csv import read_needs

    inputs = [path for path in (source, config, timetable, needs, events) if path is not None]
    names = ["summary.json", "timetable.csv", "report.html", *["needs.csv"] * (needs is None)]
    check_targets([output / name for name in names], inputs)
    with showing_progress() as control, control.made_current():
        control.progress("read")
        problem, options = args.load(source, date, routes, config, policy, allow_early)
        args.set_simulation(problem, options, supply, None, dwell_noise, spare_dwell)
        if seed is not None:
            options.evaluation.noise_seed = seed
        in_force, given_s = args.load_timetable(timetable, problem, config, (), routes), None
        if needs is not None:
            given = read_needs(needs, problem, load_config(config).encoding)
            given_s = np.array([NOT_GIVEN if each is None else each for each in given])
        given_events = read_events(events, problem, load_config(config).encoding) if events else []
        limits = RegulationOptions(
            max_early_s=max_early,
            max_late_s=max_late,
            handover_s=handover,
            evaluation=options.evaluation,
        )
        control_room = [ControlEvent(*each) for each in given_events]
        found = regulated_day(Session(problem), in_force, limits, given_s, control, control_room)
        control.progress("write")
        files = regulated_files(found, problem if needs is None else None)
        written = write_folder(output, files, inputs, {})
    typer.echo(regulated_text(found))
    args.list_files(written)
