"""``regenrail init``: a config for one timetable, ready to correct."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regenrail_adapters.errors import InputError

if TYPE_CHECKING:
    from cscpp.v1.problem_pb2 import Problem
    from regenrail_adapters.formats.config.template import InForce


def init(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A timetable in any format.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.toml", help="The config to write.")
    ] = Path("regenrail.toml"),
    date: Annotated[
        datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The service day.")
    ] = None,
    route: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this route.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing config.")] = False,
) -> None:
    """Write a config with the routes, stations and assumed values, ready to correct."""
    from regenrail_adapters.formats.config import Config
    from regenrail_adapters.formats.config.template import config_template
    from regenrail_adapters.formats.sources import read_problem

    if output.suffix.lower() != ".toml":
        raise InputError(str(output), "is not the name of a config. End it with .toml.")
    problem = read_problem(
        source,
        date=date.date() if date else None,
        routes=route or (),
        config=Config(),
        lengths_required=False,
    )
    _write(output, config_template(problem, _in_force(problem)), replace=force)
    print(f"Wrote {output}. Correct what you know better, then add --config {output}.")


def _in_force(problem: "Problem") -> "InForce":
    from cscpp.v1.infrastructure_pb2 import RollingStock
    from regenrail.model.network_supply import DEFAULT_RESISTANCES, DEFAULT_VOLTAGES
    from regenrail.railway.physical import DEFAULT_TRANSFER_LOSS, assumed_values
    from regenrail.railway.policy import network_numbers
    from regenrail_adapters.formats.config.template import InForce

    stocks = [
        assumed_values(stock) | {field.name: value for field, value in stock.ListFields()}
        for stock in problem.rolling_stock or [RollingStock()]
    ]
    network = {field.name: value for field, value in problem.power_network.ListFields()}
    has_loss = problem.HasField("transfer_loss_fraction")
    return InForce(
        policy=network_numbers(problem.policy),
        train={key: v for key, v in stocks[0].items() if all(s.get(key) == v for s in stocks)},
        power_network=DEFAULT_VOLTAGES | DEFAULT_RESISTANCES | network,
        transfer_loss_fraction=problem.transfer_loss_fraction
        if has_loss
        else DEFAULT_TRANSFER_LOSS,
    )


def _write(path: Path, text: str, *, replace: bool) -> None:
    """The file appears whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        if path.exists() and not replace:
            raise InputError(str(path), "exists. Name another file with -o, or add --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_text(text, encoding="utf-8")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(str(path), f"cannot be written ({error.strerror}). Check -o.") from None
