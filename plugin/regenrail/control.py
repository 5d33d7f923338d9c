"""A caller's handle on work in progress: hear of it, cut it short or cancel it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, TypeVar

from regenrail_common.errors import CancelledError
from regenrail_common.memory import UNLIMITED, trim_heap

if TYPE_CHECKING:
    from cscpp.v1.problem_pb2 import Timetable

_Made = TypeVar("_Made")


class Control:
    """Follows and steers one piece of work. ``stop`` and ``cancel`` are safe from any thread.

    Args:
        on_progress: Called with a stage's name and the share of that stage that is done, 0 to 1.
        on_interim: Called with each verified timetable found on the way, and its simulated
            energy in kWh (None when the problem cannot be simulated).
    """

    def __init__(
        self,
        *,
        on_progress: Callable[[str, float], None] | None = None,
        on_interim: Callable[["Timetable", float | None], None] | None = None,
    ) -> None:
        self.on_progress = on_progress
        self.on_interim = on_interim
        self.memory = UNLIMITED
        """The budget that each stage asks before it makes large arrays."""
        self._stopped = threading.Event()
        self._cancelled = threading.Event()
        self._deadline = math.inf

    def stop(self) -> None:
        """End the search now, and return the best verified timetable so far."""
        self._stopped.set()

    def stop_after(self, seconds: float) -> None:
        """As ``stop``, that many seconds from now. It replaces an earlier time limit."""
        self._deadline = time.monotonic() + seconds

    def cancel(self) -> None:
        """End the work now; it raises ``CancelledError``."""
        self._cancelled.set()
        self._stopped.set()

    def should_stop(self) -> bool:
        """Whether the search is to end: stopped, cancelled or out of time."""
        return self._stopped.is_set() or time.monotonic() >= self._deadline

    def check(self) -> None:
        """Raise ``CancelledError`` if the work was cancelled."""
        if self._cancelled.is_set():
            raise CancelledError("The work was cancelled.")

    def progress(self, stage: str, done: float = 0.0) -> None:
        """Report progress, and raise ``CancelledError`` if the work was cancelled."""
        self.check()
        if self.on_progress is not None:
            self.on_progress(stage, done)

    @contextmanager
    def made_current(self) -> Iterator[None]:
        """Make this the ``current_control`` of the calling thread, for the length of a command."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)


_CURRENT: ContextVar[Control] = ContextVar("control")


def current_control() -> Control:
    """The control of the command at work, or else one that allows everything.

    Stages are handed their control as an argument. This is for cached work that any command may
    be the first to ask for: the checked problem, its rules and their propagation.
    """
    return _CURRENT.get(None) or Control()


def checkpoint() -> None:
    """Raise ``CancelledError`` if the command at work was cancelled. Any loop can afford it."""
    if control := _CURRENT.get(None):
        control.check()


@contextmanager
def alongside(work: Callable[[], _Made], *, if_room: bool = True) -> Iterator[Callable[[], _Made]]:
    """Do ``work`` on another thread during the block, under the same ``current_control``.

    Gives the function that waits for its result. The block's end waits too, and raises what the
    work raised. Unless ``if_room``, the work is done first, on this thread.
    """
    if not if_room:
        made = work()
        yield lambda: made
        return
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(copy_context().run, work)
        yield pending.result
        pending.result()
    trim_heap()  # No later work could use what that thread has freed.
