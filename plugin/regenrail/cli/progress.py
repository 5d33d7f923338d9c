"""Progress on standard error: a bar on a terminal, and a line a stage anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from regenrail.control import Control

_STAGES = {
    "read": "Reading the input",
    "records": "Reading the records",
    "match": "Matching them to trains",
    "observe": "Telling need from waiting",
    "learn": "Learning",
    "replay": "Metering the days as run",
    "meter": "Fitting to the meter",
    "check": "Checking the rules",
    "fit": "Simulating runs and fitting",
    "solve": "Solving the linear program",
    "simulate": "Simulating the day",
    "refine": "Refining on the power curves",
    "recover": "Recovering lateness",
    "prepare": "Preparing the regulator",
    "regulate": "Running the day",
    "evaluate": "Comparing before and after",
    "verify": "Verifying",
    "sensitivity": "Trying other assumptions",
    "deploy": "Working out driving advice",
    "write": "Writing the files",
}


@contextmanager
def showing_progress() -> Iterator[Control]:
    """A control whose progress the user sees."""
    if not sys.stderr.isatty():
        said: dict[str, int] = {}

        def say(stage: str, done: float) -> None:
            if said.get(stage, -1) < (quarter := min(int(4 * done), 3)):
                said[stage] = quarter
                share = f" {25 * quarter}%" if quarter else ""
                print(f"{_STAGES.get(stage, stage)}...{share}", file=sys.stderr, flush=True)

        yield Control(on_progress=say)
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description:<30}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.001)
        yield Control(
            on_progress=lambda stage, done: bar.update(
                task, description=_STAGES.get(stage, stage), completed=done
            )
        )
