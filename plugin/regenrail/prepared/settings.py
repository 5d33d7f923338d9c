"""Turns a caller's options into the settings of a search."""

import os

from cscpp.v1.options_pb2 import Effort, Options, Solver
from regenrail.control import Control
from regenrail.railway.checks.values import check_values
from regenrail.stages import SearchSettings


def start_search(options: Options, control: Control) -> SearchSettings:
    """Check the options, and start the clock of their time limit."""
    check_values(options, "options")
    if options.HasField("time_limit_s"):
        control.stop_after(options.time_limit_s)
    cores = os.cpu_count() or 1
    return SearchSettings(
        solver=Solver.Name(options.solver or Solver.SOLVER_AUTO).partition("_")[2].lower(),
        effort=Effort.Name(options.effort or Effort.EFFORT_FAST).partition("_")[2].lower(),
        seed=options.seed,
        threads=min(options.threads or cores, cores),
        traction_only=options.traction_only,
        keep_patterns=options.keep_patterns,
    )
