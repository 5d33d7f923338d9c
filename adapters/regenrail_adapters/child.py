"""Run a function in a process of its own, where it blocks no thread and can be killed.

The child is a fresh interpreter that runs this module. Unlike ``multiprocessing`` it neither
forks, which gRPC forbids, nor imports the user's script a second time.
"""

import ctypes
import gc
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from regenrail_common.errors import RegenrailError
from regenrail_common.memory import UNLIMITED, MemoryBudget

POLL_S = 0.02
"""How often a wait asks whether to stop."""

_PR_SET_PDEATHSIG = 1
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_Result = TypeVar("_Result")


class ChildError(RegenrailError):
    """The process ended with no answer. The message is its last words."""


@contextmanager
def in_child(
    work: Callable[[], _Result],
    should_stop: Callable[[], bool] = lambda: False,
    memory: MemoryBudget = UNLIMITED,
) -> Iterator[Callable[[], _Result | None]]:
    """Start ``work``, which must pickle, and give the function that waits for its result.

    That returns None if stopped first, and raises any ``RegenrailError`` that the work did.
    It raises ``LimitError`` once the child outgrows ``memory``. Leaving the context kills it.
    """
    with (
        tempfile.TemporaryFile() as request,
        tempfile.TemporaryFile() as reply,
        tempfile.TemporaryFile() as log,
    ):
        pickle.dump(work, request, pickle.HIGHEST_PROTOCOL)
        request.seek(0)
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=request,
            stdout=reply,
            stderr=log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # what Ctrl-C means is for the parent to decide
        )

        def result() -> _Result | None:
            if not _wait(child, should_stop, memory):
                return None
            if child.returncode != 0:
                log.seek(0)
                last_line = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise ChildError(last_line or f"exit status {child.returncode}")
            reply.seek(0)
            outcome: _Result | RegenrailError = pickle.load(reply)
            if isinstance(outcome, RegenrailError):
                raise outcome
            return outcome

        try:
            yield result
        finally:
            child.kill()
            child.wait()


def _wait(
    child: subprocess.Popen[bytes], should_stop: Callable[[], bool], memory: MemoryBudget
) -> bool:
    """Whether the child ended before it was time to stop."""
    while not should_stop():
        with suppress(OSError):  # only Linux says how much a process holds
            pages = int(Path(f"/proc/{child.pid}/statm").read_text().split()[1])
            memory.reserve(pages * mmap.PAGESIZE, "a child process")
        try:
            child.wait(POLL_S)
        except subprocess.TimeoutExpired:
            continue
        return True
    return False


def _die_with(parent: int) -> None:
    """Have Linux kill this process when its parent dies. Elsewhere an orphan ends its work."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit("the parent has gone")


def _serve() -> None:
    _die_with(int(sys.argv[1]))
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # its objects stay until it ends, which is soon
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # what a library prints must not reach the reply
        work = pickle.load(sys.stdin.buffer)
        try:
            outcome = work()
        except RegenrailError as error:
            outcome = error
        pickle.dump(outcome, reply, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
