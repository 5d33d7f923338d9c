"""Loads the kernels, and the libraries that are imported only when they are first needed.

A server does this before it counts the memory that it has left, and a benchmark before it times.
"""

from importlib import import_module

from cscpp.v1.options_pb2 import SOLVER_BARRIER, SOLVER_GLOP, Options
from regenrail.control import Control
from regenrail.examples.line8 import line8
from regenrail.pipeline.session import Session


def warm_up() -> None:
    """Load the regulator, and optimise a few trains on a network with each of the usual solvers."""
    for module in ("regulate.live", "regulate.live_replan", "regulate.starting", "lp.flow"):
        import_module(f"regenrail.{module}")
    problem = line8(120)
    del problem.trains[12:], problem.turn_backs[:]
    problem.power_network.SetInParent()
    session = Session(problem)
    for solver in (SOLVER_BARRIER, SOLVER_GLOP):
        session.optimize(Options(solver=solver), Control())
