"""``regenrail drive``: one train from one stop to another."""

import enum
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from regenrail_common.errors import InputError

if TYPE_CHECKING:
    from regenrail.physics.types import Drive

LONGEST_RUN_S = 7 * 86_400


class DrivingName(enum.StrEnum):
    """The words of ``physics.types.Driving``, which is too slow to import for ``--help``."""

    COASTING = "coasting"
    CRUISE = "cruise"
    FLAT_OUT = "flat-out"


def drive(
    track: Annotated[Path, typer.Argument(metavar="TRACK.json", help="A TTOBench track.")],
    train: Annotated[Path, typer.Argument(metavar="TRAIN.json", help="A TTOBench train.")],
    from_stop: Annotated[int, typer.Option("--from", help="The first stop, counted from 0.")],
    to_stop: Annotated[int, typer.Option("--to", help="The last stop; any between are passed.")],
    slack: Annotated[float, typer.Option(help="Seconds to take beyond the minimum.")] = 0.0,
    driving: Annotated[
        DrivingName, typer.Option(help="How to spend the slack.")
    ] = DrivingName.COASTING,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the curves.")] = False,
) -> None:
    """Simulate one drive between two stops, by default that with the least energy."""
    from regenrail.physics.run import drives, minimum_time_s
    from regenrail.physics.types import Driving
    from regenrail.railway.physical import assumed_values, line_of, stock_of
    from regenrail_adapters.formats.ttobench import read_route, read_train

    route = read_route(track)
    rolling_stock, notes = read_train(train)
    line, stock = (
        line_of(route.track(from_stop, to_stop)),
        stock_of(rolling_stock, Driving(driving)),
    )
    minimum_s = minimum_time_s(line, stock)
    if minimum_s > LONGEST_RUN_S:
        raise InputError(
            train.name,
            f"stalls or cannot stop between stops {from_stop} and {to_stop} of {track.name}. "
            "Check its mass, traction and brakes, and the gradients.",
        )
    if not 0 <= slack <= LONGEST_RUN_S:
        raise InputError("--slack", f"is {slack:g}. Give seconds from 0 to {LONGEST_RUN_S}.")
    warnings = [notice.message for notice in route.warnings + notes]
    figures = {
        "length_m": line.length_m,
        "minimum_time_s": minimum_s,
        "warnings": warnings,
        "assumptions": assumed_values(rolling_stock),
    } | _figures(drives(line, stock, [minimum_s + slack])[0])
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(json.dumps(figures) if as_json else _text(figures))


def _figures(run: "Drive") -> dict[str, Any]:
    return {
        "time_s": run.time_s,
        "wheel_traction_kwh": run.wheel_traction_kwh,
        "drawn_kwh": math.fsum(run.power_kw.clip(min=0)) / 3600,
        "regenerated_kwh": math.fsum((-run.power_kw).clip(min=0)) / 3600,
        "phases": [
            {
                "mode": phase.mode.name.lower(),
                "start_m": phase.start_m,
                "start_s": phase.start_s,
                "start_speed_kmh": phase.start_speed_mps * 3.6,
            }
            for phase in run.phases
        ],
        "power_kw": run.power_kw.round(3).tolist(),
        "position_m": run.position_m.round(3).tolist(),
        "speed_kmh": (run.speed_mps * 3.6).round(3).tolist(),
    }


def _text(figures: dict[str, Any]) -> str:
    head = (
        "{length_m:,.0f} m in {time_s:.1f} s (the minimum is {minimum_time_s:.1f} s)\n"
        "Traction at the wheel: {wheel_traction_kwh:.2f} kWh\n"
        "At the pantograph: {drawn_kwh:.2f} kWh drawn, {regenerated_kwh:.2f} kWh regenerated\n"
    )
    row = "{mode:<10} {start_m:>9,.0f} {start_s:>8.1f} {start_speed_kmh:>7.1f}"
    lines = [head.format(**figures), f"{'':<10} {'from m':>9} {'from s':>8} {'km/h':>7}"]
    lines += [row.format(**phase) for phase in figures["phases"]]
    if assumed := [f"{name} = {value:g}" for name, value in figures["assumptions"].items()]:
        lines.append(f"\nAssumed: {', '.join(assumed)}")
    return "\n".join(lines)
