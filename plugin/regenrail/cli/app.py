"""The ``regenrail`` command. Each subcommand imports what it needs when it runs."""

import atexit
import gc
import io
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from regenrail.cli.calibrate import calibrate
from regenrail.cli.check import evaluate, verify
from regenrail.cli.compare import compare
from regenrail.cli.compile import compile_kernels
from regenrail.cli.drive import drive
from regenrail.cli.harness import harness
from regenrail.cli.init import init
from regenrail.cli.optimize import demo, example, optimize
from regenrail.cli.regulate import regulate
from regenrail.cli.replan import ReplanCommand, replan
from regenrail.cli.serve import serve
from regenrail.cli.study import study
from regenrail_common.errors import InputError, RegenrailError

BAD_INPUT = 2
FAILED = 3
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_COMMANDS: dict[str, Callable[..., None]] = {
    command.__name__.removesuffix("_kernels"): command
    for command in (
        *(demo, example, init, calibrate, optimize, verify, evaluate, compare, drive),
        *(replan, regulate, study, serve, compile_kernels, harness),
    )
}


class _Commands(TyperGroup):
    """Keeps ``<bool>`` out of the help, where typer would write it after each flag."""

    def get_params(self, ctx: Any) -> list[Any]:
        for command in self.commands.values():
            _without_types(command.get_params(ctx))
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    for flag in (each for each in parameters if getattr(each, "is_flag", False)):
        flag.metavar = ""
    return parameters


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"regenrail {version('regenrail')}")
        raise typer.Exit


def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Move a metro timetable by seconds, within every operating rule, to use less energy.

    Exit status: 0 done, 1 infeasible or a rule broken, 2 bad input, 3 any other failure.
    """
    if context.invoked_subcommand != "serve":
        # Modules and feeds are millions of small objects that stay, and this process will soon end.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _app_with(names: Iterable[str]) -> typer.Typer:
    made = typer.Typer(
        cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    made.callback()(_options)
    for name in names:
        made.command(name, cls=ReplanCommand if name == "replan" else None)(_COMMANDS[name])
    return made


app = _app_with(_COMMANDS)


def main() -> None:
    """Run the command line, with errors as messages and exit codes."""
    # After each product, the threads of BLAS spin on the cores that regenrail's own threads need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # spares the last collection
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Typer sets up the options of every command that it has, which a small day would notice.
    named = _COMMANDS.keys() & sys.argv[1:2]
    try:
        (_app_with(named) if named else app)(prog_name="regenrail")
    except RegenrailError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        typer.echo("Error: out of memory. Take fewer routes at a time with --route.", err=True)
        sys.exit(FAILED)
    except Exception:
        # Python's own status for this is 1, which here means that the rules conflict.
        traceback.print_exc()
        typer.echo("Error: this is a fault in regenrail, not in the input.", err=True)
        sys.exit(FAILED)
