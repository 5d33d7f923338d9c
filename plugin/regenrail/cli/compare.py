"""``regenrail compare``."""

from pathlib import Path
from typing import Annotated

import typer

from regenrail.cli import arguments as args

_FORMATS = "timetable.csv, or any input with new times."


def compare(
    source: args.InputPath,
    first: Annotated[Path, typer.Argument(metavar="FIRST", help=_FORMATS)],
    second: Annotated[Path, typer.Argument(metavar="SECOND", help="The same.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Also write a report there."),
    ] = None,
    date: args.Date = None,
    routes: args.Routes = None,
    config: args.ConfigPath = None,
    policy: args.Policy = None,
    allow_early: args.AllowEarly = False,
    supply: args.Supply = None,
    network: args.Network = None,
    dwell_noise: args.DwellNoise = None,
    spare_dwell: args.SpareDwell = None,
    sensitivity: args.Sensitivity = False,
    as_json: args.AsJson = False,
) -> None:
    """Show two timetables of one input side by side. Either may be the input itself."""
    from regenrail.api import comparison as forms
    from regenrail.api.files import check_targets, write_files
    from regenrail.cli.progress import showing_progress
    from regenrail.pipeline.compare import compare as compared
    from regenrail.prepared.problem import PreparedProblem
    from regenrail_adapters.formats.config import load_config
    from regenrail_adapters.formats.retimed import read_times

    inputs = [source, first, second, *filter(None, [config])]
    targets = {name: output / name for name in forms.COMPARISON_NAMES} if output else {}
    check_targets(targets.values(), inputs)
    names = _short_names(first, second)
    with showing_progress() as control, control.made_current():
        control.progress("read")
        problem, options = args.load(source, date, routes, config, policy, allow_early)
        args.set_simulation(problem, options, supply, network, dwell_noise, spare_dwell)
        settings = load_config(config)
        one, other = (read_times(each, problem, settings, routes or ()) for each in (first, second))
        control.progress("evaluate")
        prepared = PreparedProblem(problem)
        sensitivity |= options.sensitivity
        found = compared(prepared, one, other, options.evaluation, control, sensitivity=sensitivity)
        if targets:
            control.progress("write")
            files = forms.comparison_files(prepared, found, names)
            write_files({targets[name]: content for name, content in files.items()}, inputs)
    if as_json:
        typer.echo(forms.comparison_json(found, names), nl=False)
        return
    typer.echo(forms.comparison_text(prepared, found, names))
    if targets:
        args.list_files(targets.values())


def _short_names(first: Path, second: Path) -> list[str]:
    """The files' names, with their folders' only where they are needed to tell them apart."""
    depth = 2 if first.name == second.name else 1
    return [Path(*path.absolute().parts[-depth:]).as_posix() for path in (first, second)]
