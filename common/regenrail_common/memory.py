"""A budget of memory, which a stage asks before it makes large arrays, and the heap's upkeep."""

import ctypes
import math
import platform
import threading
import weakref

from regenrail_common.errors import LimitError

_BYTES_PER_MB = 2**20
_IS_GLIBC = platform.libc_ver()[0] == "glibc"
_M_ARENA_MAX = -8


class MemoryBudget:
    """The memory that one call may use.

    It adds up what the stages say that they need, not what is allocated, so a refusal does not
    depend on other work in the process.
    """

    def __init__(self, max_bytes: float | None = None) -> None:
        self.max_bytes = math.inf if max_bytes is None else max_bytes
        self.highest_bytes = 0.0
        """The most that has been granted at one time."""
        self._held: list[tuple[weakref.ref[object], float]] = []
        self._lock = threading.Lock()

    def reserve(self, size_bytes: float, what: str, holder: object = None) -> None:
        """Raise ``LimitError`` unless this much fits beside all that is held.

        It then counts as held for as long as ``holder`` lives. With none, it is working space
        that is given back before anything else is reserved.
        """
        if self.max_bytes == math.inf:
            return
        with self._lock:
            self._held = [(owner, size) for owner, size in self._held if owner() is not None]
            total_bytes = size_bytes + sum(size for _, size in self._held)
            if total_bytes > self.max_bytes:
                raise LimitError(
                    "memory",
                    f"{what} would bring it to about {total_bytes / _BYTES_PER_MB:,.0f} MB, which "
                    f"is over the limit of {self.max_bytes / _BYTES_PER_MB:,.0f} MB. Send fewer "
                    "lines or hours at a time, or raise the limit.",
                )
            self.highest_bytes = max(self.highest_bytes, total_bytes)
            if holder is not None:
                self._held.append((weakref.ref(holder), size_bytes))


UNLIMITED = MemoryBudget()


def trim_heap() -> None:
    """Returns freed memory to the system, where glibc would keep it."""
    if _IS_GLIBC:
        ctypes.CDLL(None).malloc_trim(0)


def share_one_heap() -> None:
    """Lets any thread use what another has freed, where glibc would give each a heap of its own."""
    if _IS_GLIBC:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
