"""What limits a solve from outside: a stop at any moment, and a budget of memory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from regenrail.control import checkpoint
from regenrail_common.memory import UNLIMITED, MemoryBudget

_ITEMS_BETWEEN_CHECKS = 200_000


class StoppedError(Exception):
    """Unwinds the solve when it is time to stop."""


class Watch(NamedTuple):
    """The caller's stop signal and memory budget. No kernel runs for long without a ``check``."""

    should_stop: Callable[[], bool] = lambda: False
    memory: MemoryBudget = UNLIMITED

    def check(self) -> None:
        """Raise ``StoppedError`` if it is time to stop."""
        if self.should_stop():
            checkpoint()  # nobody waits for the point that a cancelled solve reached
            raise StoppedError

    def batches(self, items: int, work: int) -> Iterator[tuple[int, int]]:
        """Ranges (begin, end) that cover the items and share the work, with a check before each."""
        step = max(1, items * _ITEMS_BETWEEN_CHECKS // max(work, 1))
        for begin in range(0, items, step):
            self.check()
            yield begin, min(begin + step, items)
