"""``regenrail study``."""

import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regenrail.cli import arguments as args
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from regenrail.study.runner import Runner

_INTERRUPTED = 130


def study(
    file: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="Inputs, dates, policies and parameters.")
    ],
    output: args.OutputFolder,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler; else a local cluster.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=1024, metavar="N", help="Of the local cluster; else one a core."),
    ] = None,
    serial: Annotated[bool, typer.Option("--serial", help="One core, without Dask.")] = False,
    allow_early: args.AllowEarly = False,
) -> None:
    """Optimise many days under many settings, and add up energy, money and CO2."""
    from regenrail.api.files import check_targets, write_files
    from regenrail.cli.progress import showing_progress
    from regenrail.study import tables
    from regenrail.study.definition import load_study
    from regenrail.study.page import render_study
    from regenrail.study.run import run_study
    from regenrail.study.settings import merged, setting
    from regenrail.study.store import Store
    from regenrail.study.text import outcome_text

    definition = load_study(file)
    if allow_early:
        settings = merged(definition.settings, setting("policy.allow_early", True))
        definition = replace(definition, settings=settings)
    writers = {
        output / "study.csv": tables.scenarios_csv,
        output / "days.csv": tables.days_csv,
        output / "report.html": render_study,
    }
    check_targets(writers, definition.files)
    try:
        with _runner(scheduler, workers, serial) as runner, showing_progress() as control:
            outcome = run_study(definition, runner, Store(output / "cache"), control)
    except KeyboardInterrupt:
        typer.echo("Interrupted. Run the same command again to go on from here.", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    files = {path: write(outcome).encode() for path, write in writers.items()}
    write_files(files, definition.files)
    typer.echo(outcome_text(outcome))
    args.list_files(files)
    if any(scenario.status != "complete" for scenario in outcome.scenarios):
        raise typer.Exit(1)


def _runner(
    scheduler: str | None, workers: int | None, serial: bool
) -> "AbstractContextManager[Runner]":
    if sum([scheduler is not None, workers is not None, serial]) > 1:
        raise InputError("--scheduler, --workers and --serial", "each excludes the others.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler", "the address is empty. Give it as tcp://HOST:PORT.")
    if serial:
        from regenrail.study.runner import run_serially

        return nullcontext(run_serially)
    from regenrail.study.cluster import Cluster

    return Cluster(scheduler, workers, say=lambda text: print(text, file=sys.stderr, flush=True))
