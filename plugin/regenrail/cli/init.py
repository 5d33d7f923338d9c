"""``regenrail init``: a config for one timetable, ready to correct."""

import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regenrail.cli.arguments import Date, InputPath, Routes
from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from cscpp.v1.problem_pb2 import Problem
    from regenrail_adapters.formats.config.template import InForce


def init(
    source: InputPath,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.toml", help="The config to write.")
    ] = Path("regenrail.toml"),
    date: Date = None,
    routes: Routes = None,
    line_profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Also write the line by chainage, to fill in."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace existing files.")] = False,
) -> None:
    """Write a config with the routes, stations and assumed values, ready to correct."""
    from regenrail.api.files import write_files
    from regenrail_adapters.formats.config import Config
    from regenrail_adapters.formats.config.template import config_template
    from regenrail_adapters.formats.sources import read_problem
    from regenrail_adapters.formats.tables.profile.template import profile_template

    if output.suffix.lower() != ".toml":
        raise InputError(str(output), "is not the name of a config. End it with .toml.")
    if line_profile and line_profile.suffix.lower() != ".csv":
        raise InputError(str(line_profile), "is not the name of a table. End it with .csv.")
    for path, flag in ((output, "-o"), (line_profile, "--line-profile")):
        if path and os.path.lexists(path) and not force:
            raise InputError(str(path), f"exists. Name another file with {flag}, or add --force.")
    try:
        day = datetime.date.fromisoformat(date) if date else None
    except ValueError:
        raise InputError("--date", f"{date!r} is not a date. Write YYYY-MM-DD.") from None
    problem = read_problem(
        source,
        date=day,
        routes=routes or (),
        config=Config(),
        lengths_required=False,
    )
    named = Path(os.path.relpath(line_profile, output.parent)).as_posix() if line_profile else ""
    files = {output: config_template(problem, _in_force(problem), named).encode()}
    if line_profile:
        files[line_profile] = profile_template(problem).encode("utf-8-sig")
    write_files(files, [source])
    _say_what_would_fit(problem)
    names = " and ".join(map(str, files))
    print(f"Wrote {names}. Correct what you know better, then add --config {output}.")


def _say_what_would_fit(problem: "Problem") -> None:
    from regenrail.railway.loading.load import load_railway
    from regenrail.railway.train_fit import fitting_advice, too_fast_words

    try:
        railway = load_railway(problem, energy_to_come=True)
    except InputError as error:
        print(f"Warning: the input cannot be used as it stands. {error}")
        return
    if too_fast := too_fast_words(railway):
        print(f"Warning: {too_fast} Under [train]:", *fitting_advice(railway), sep="\n  ")


def _in_force(problem: "Problem") -> "InForce":
    from cscpp.v1.infrastructure_pb2 import RollingStock
    from regenrail.energy.choice import supply_kind
    from regenrail.energy.network.presets import ANY_DC, PRESETS, SupplyValues
    from regenrail.prepared.problem import supply_settings
    from regenrail.railway.loading.policy import network_numbers
    from regenrail.railway.physical import DEFAULT_TRANSFER_LOSS, assumed_values
    from regenrail_adapters.formats.config.template import InForce

    stocks = [
        assumed_values(stock) | {field.name: value for field, value in stock.ListFields()}
        for stock in problem.rolling_stock or [RollingStock()]
    ]
    network = {field.name: value for field, value in problem.power_network.ListFields()}
    kind = supply_kind(supply_settings(problem))
    named = kind if problem.supply and kind in (*PRESETS, ANY_DC) else None
    has_loss = problem.HasField("transfer_loss_fraction")
    return InForce(
        policy=network_numbers(problem.policy),
        train={key: v for key, v in stocks[0].items() if all(s.get(key) == v for s in stocks)},
        supply=f"dc{problem.power_network.nominal_voltage_v:g}" if kind == ANY_DC else kind,
        power_network=SupplyValues(named, network, "power_network").values | network,
        transfer_loss_fraction=problem.transfer_loss_fraction
        if has_loss
        else DEFAULT_TRANSFER_LOSS,
    )
