"""``regenrail optimize``, ``demo`` and ``example``."""

import enum
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regenrail.cli import arguments as args
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from regenrail.api.result import Result

ExampleName = enum.StrEnum(
    "ExampleName", {"tutorial": "tutorial", "line8": "line8", "in_service": "line8-in-service"}
)
_EXAMPLE_TRAINS = 1000
_PAPERS_PERCENT = 30.3  # its table of results, for 1000 trains, by SPSIM


def optimize(
    source: args.InputPath,
    output: args.OutputFolder,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    solver: Annotated[
        args.SolverName | None,
        typer.Option(metavar="NAME", help="auto (the default), glop, piqp or barrier."),
    ] = None,
    effort: args.Effort = None,
    keep_patterns: Annotated[
        bool, typer.Option("--keep-patterns", help="Keep shared run times and regular intervals.")
    ] = False,
    step: Annotated[
        int | None,
        typer.Option(
            min=1, max=60, metavar="S", help="Move every event by a multiple of S seconds."
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="End the search with the best so far.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Of the refinement; by default 0.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, max=4096, metavar="N", help="By default all cores.")
    ] = None,
    supply: args.Supply = None,
    network: args.Network = None,
    dwell_noise: args.DwellNoise = None,
    spare_dwell: args.SpareDwell = None,
    sensitivity: args.Sensitivity = False,
    refine_for_noise: Annotated[
        bool, typer.Option("--refine-for-noise", help="By sections too, aim at days in service.")
    ] = False,
    export_lp: Annotated[
        Path | None, typer.Option(metavar="FILE.mps", help="Also write the linear program.")
    ] = None,
    railml: Annotated[
        bool, typer.Option("--railml", help="Also write railML 2.4, whatever the input.")
    ] = False,
    server: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Let a running server do the work.")
    ] = None,
) -> None:
    """Find a timetable that keeps every rule and uses less energy."""
    from regenrail.api import commands
    from regenrail.api.files import OUTPUT_NAMES, check_targets
    from regenrail.api.result import Result, write_result
    from regenrail.cli.progress import showing_progress

    inputs, outputs = [source, *filter(None, [config])], [output / name for name in OUTPUT_NAMES]
    check_targets([*outputs, *filter(None, [export_lp])], inputs)
    with showing_progress() as control:
        control.progress("read")
        problem, options = args.load(source, date, routes, config, policy, allow_early)
        options = commands.with_choices(options, solver, effort, time_limit, seed)
        options.threads = threads or options.threads
        options.sensitivity |= sensitivity
        options.keep_patterns |= keep_patterns
        if step is not None:
            options.step_s = step
        options.refine_for_noise |= refine_for_noise
        args.set_simulation(problem, options, supply, network, dwell_noise, spare_dwell)
        if server is None:
            result = commands.optimize(problem, options=options, control=control)
        else:
            from regenrail.service.client import Client

            with Client.from_environment(server) as client:
                result = Result(problem, client.optimize(problem, options, control=control))
        control.progress("write")
        beside = {}
        if export_lp is not None and result.feasible:
            from regenrail.lp.model.matrix import mps_text
            from regenrail.pipeline.session import Session

            beside[export_lp] = mps_text(Session(problem).program(options)).encode()
        written = write_result(result, output, source, config, railml=railml, beside=beside)
    finish(result, written)


def demo(
    output: args.OutputFolder = Path("regenrail-demo"),
) -> None:
    """Optimise a day of 1000 trains on a reconstruction of Shanghai Metro Line 8."""
    from cscpp.v1.options_pb2 import Options
    from regenrail.api import commands
    from regenrail.api.files import OUTPUT_NAMES, check_targets
    from regenrail.cli.progress import showing_progress
    from regenrail.examples.line8 import line8, line8_in_service

    check_targets([output / name for name in OUTPUT_NAMES], [])
    with showing_progress() as control:
        result = commands.optimize(line8_in_service(1000), control=control)
        papers = commands.optimize(
            line8(1000), effort="lp", options=Options(evaluation={"punctual": True})
        )
        control.progress("write")
        written = result.write(output)
    papers_figures = (
        "The paper's own method, by its own judge and with no auxiliaries, saves a simulated "
        f"{papers.saving_percent:.1f}% here.\nThe paper reports {_PAPERS_PERCENT}% on the "
        "operator's timetable, which is not public."
    )
    finish(result, written, papers_figures)


def example(
    name: Annotated[ExampleName, typer.Argument(help="Which example.")],
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="A folder for the tutorial; a .json or .binpb file for Line 8.",
        ),
    ],
    trains: Annotated[
        int | None, typer.Option(metavar="N", help="For Line 8: an even number, by default 1000.")
    ] = None,
) -> None:
    """Write the tutorial's files or an example problem, to optimise or to copy from."""
    if name.value != "tutorial":
        _write_line8(name.value, output, _EXAMPLE_TRAINS if trains is None else trains)
    elif trains is None:
        _write_tutorial(output)
    else:
        raise InputError("--trains", "is for Line 8, and the tutorial has its own. Leave it out.")


def _write_tutorial(folder: Path) -> None:
    from regenrail.api.files import write_files
    from regenrail.tutorial.files import tutorial_files

    files = {folder / name: content for name, content in tutorial_files().items()}
    for path in filter(os.path.lexists, files):
        raise InputError(str(path), "exists, and may be your own. Name another folder with -o.")
    write_files(files)
    typer.echo("Wrote the Riverside line, which is made up. Its files also serve as templates.")
    args.list_files(list(files))


def _write_line8(name: str, output: Path, trains: int) -> None:
    from regenrail.api.files import write_files
    from regenrail.examples.line8 import line8, line8_in_service
    from regenrail_adapters.formats.problem_file import problem_bytes

    build = line8 if name == "line8" else line8_in_service
    write_files({output: problem_bytes(build(trains), output.suffix)})
    typer.echo(f"Wrote {name} with {trains:,} trains to {output}")


def finish(result: "Result", written: list[Path], *remarks: str) -> None:
    """Print a result and where its files are, and exit with 1 if it is infeasible."""
    typer.echo("\n".join([result.summary(), *remarks]))
    args.list_files(written)
    if not result.feasible:
        raise typer.Exit(1)
