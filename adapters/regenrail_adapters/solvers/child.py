"""Run a solver in a process of its own, where it blocks no thread and can be killed.

The child is a fresh interpreter that runs this module. Unlike ``multiprocessing`` it neither
forks, which gRPC forbids, nor imports the user's script a second time.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable

from regenrail_adapters.solvers.program import SolverError, SparseProgram, SparseSolution, StopCheck

POLL_S = 0.02
"""How often a running solve asks whether to stop."""

_PR_SET_PDEATHSIG = 1


def solve_in_child(
    solve: Callable[[SparseProgram], SparseSolution | None],
    program: SparseProgram,
    should_stop: StopCheck,
) -> SparseSolution | None:
    """``solve(program)``, or None if stopped first. ``solve`` must be importable by its name."""
    with (
        tempfile.TemporaryFile() as request,
        tempfile.TemporaryFile() as reply,
        tempfile.TemporaryFile() as log,
    ):
        pickle.dump((solve, program), request, pickle.HIGHEST_PROTOCOL)
        request.seek(0)
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=request,
            stdout=reply,
            stderr=log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # what Ctrl-C means is for the parent to decide
        )
        try:
            if not _wait(child, should_stop):
                return None
        finally:
            child.kill()
            child.wait()
        if child.returncode != 0:
            log.seek(0)
            last_line = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            cause = last_line or f"exit status {child.returncode}"
            raise SolverError(f"the solver's process failed ({cause})")
        reply.seek(0)
        outcome: SparseSolution | SolverError | None = pickle.load(reply)
    if isinstance(outcome, SolverError):
        raise outcome
    return outcome


def _wait(child: subprocess.Popen[bytes], should_stop: StopCheck) -> bool:
    """Whether the child ended before it was time to stop."""
    while not should_stop():
        try:
            child.wait(POLL_S)
        except subprocess.TimeoutExpired:
            continue
        return True
    return False


def _die_with(parent: int) -> None:
    """Have Linux kill this process when its parent dies. Elsewhere an orphan ends its solve."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit("the parent has gone")


def _serve() -> None:
    _die_with(int(sys.argv[1]))
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # what a library prints must not reach the reply
        solve, program = pickle.load(sys.stdin.buffer)
        try:
            outcome = solve(program)
        except SolverError as error:
            outcome = error
        pickle.dump(outcome, reply, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
