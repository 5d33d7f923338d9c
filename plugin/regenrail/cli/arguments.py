"""Arguments and options that several commands share."""

import enum
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cscpp.v1.options_pb2 import Options
    from cscpp.v1.problem_pb2 import Problem, Timetable

PolicyName = enum.StrEnum("PolicyName", ["standard", "neutral"])
SolverName = enum.StrEnum("SolverName", ["auto", "glop", "piqp", "barrier"])
EffortName = enum.StrEnum("EffortName", ["lp", "fast", "thorough"])
NetworkName = enum.StrEnum("NetworkName", ["sections", "dc"])

_INPUT, _SIMULATION = "Input", "Simulation"

InputPath = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="A Problem (JSON or binary), GTFS, railML, or a CSV or xlsx table."
    ),
]
OutputFolder = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the results.")
]
Date = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM-DD", help="The service day; else the busiest.", rich_help_panel=_INPUT
    ),
]
Routes = Annotated[
    list[str] | None,
    typer.Option("--route", metavar="ID", help="Only this route; repeat.", rich_help_panel=_INPUT),
]
ConfigPath = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.toml", help="Corrects assumptions; see `init`.", rich_help_panel=_INPUT
    ),
]
Policy = Annotated[
    PolicyName | None,
    typer.Option(help="Supplies open windows; by default standard.", rich_help_panel=_INPUT),
]
AllowEarly = Annotated[
    bool,
    typer.Option(
        "--allow-early", help="Departures may move ahead of their time.", rich_help_panel=_INPUT
    ),
]
Effort = Annotated[
    EffortName | None,
    typer.Option(
        metavar="LEVEL", help="lp is the paper's model; fast, the default, and thorough refine it."
    ),
]
Supply = Annotated[
    str | None,
    typer.Option(
        metavar="KIND",
        help="The supply: dc and its voltage, ac or sections; else dc1500 is assumed.",
        rich_help_panel=_SIMULATION,
    ),
]
Network = Annotated[
    NetworkName | None,
    typer.Option(help="dc adds a load flow to sections.", rich_help_panel=_SIMULATION),
]
DwellNoise = Annotated[
    float | None,
    typer.Option(
        metavar="S", help="The mean overrun of a dwell; by default 3.", rich_help_panel=_SIMULATION
    ),
]
SpareDwell = Annotated[
    int | None,
    typer.Option(
        metavar="S",
        min=0,
        max=600,
        help="The part of a dwell that is spare; by default 5.",
        rich_help_panel=_SIMULATION,
    ),
]
Sensitivity = Annotated[
    bool,
    typer.Option(
        "--sensitivity",
        help="Give the saving over a range of each assumption.",
        rich_help_panel=_SIMULATION,
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def list_files(paths: Iterable[Path]) -> None:
    """Tell the user where a command has put its files."""
    typer.echo("Files:\n" + "\n".join(f"  {path}" for path in paths))


def load(
    source: Path,
    date: str | None,
    routes: list[str] | None,
    config: Path | None,
    policy: PolicyName | None,
    allow_early: bool,
) -> tuple["Problem", "Options"]:
    """The problem that the input options describe, and the config's options."""
    from cscpp.v1.options_pb2 import Options
    from regenrail.api.commands import read
    from regenrail_adapters.formats.config import load_config

    options = Options()
    options.CopyFrom(load_config(config).options)
    preset = policy.value if policy else None
    problem = read(
        source,
        date=date,
        routes=routes or (),
        config=config,
        policy=preset,  # type: ignore[arg-type]
        allow_early=allow_early,
    )
    return problem, options


def set_simulation(
    problem: "Problem",
    options: "Options",
    supply: str | None,
    network: NetworkName | None = None,
    noise_s: float | None = None,
    spare_s: int | None = None,
) -> None:
    """Apply ``--supply``, ``--network``, ``--dwell-noise`` and ``--spare-dwell``."""
    described = problem.supply or problem.HasField("power_network") or problem.route_supplies
    if network is not None:
        options.evaluation.load_flow = network.value == "dc"
        supply = supply or (None if described or network.value == "dc" else "sections")
    if supply is not None:
        from regenrail_adapters.formats.config.supply import set_supply, supply_named

        set_supply(problem, supply_named(supply, "--supply"))
    if spare_s is not None:
        options.evaluation.spare_dwell_s = spare_s
    if noise_s is not None:
        options.evaluation.dwell_noise_s, options.evaluation.punctual = noise_s, noise_s == 0


def load_timetable(
    path: Path | None,
    problem: "Problem",
    config: Path | None,
    cancelled: Collection[str] = (),
    routes: list[str] | None = None,
) -> "Timetable | None":
    """The times in a ``timetable.csv`` or in a file of any input format, if one is given."""
    from regenrail_adapters.formats.config import load_config
    from regenrail_adapters.formats.retimed import read_times

    if path is None:
        return None
    return read_times(path, problem, load_config(config), routes or (), cancelled)
