"""How much memory the server may take, and how much it has taken."""

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from regenrail.service.protocol.failures import ServiceError
from regenrail_common.errors import LimitError, RegenrailError
from regenrail_common.memory import MemoryBudget, trim_heap

_CGROUP_LIMITS = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # version 2, and version 1
_NEGLIGIBLE_BYTES = 1 << 20
_SHARE_OF_MACHINE = 0.75
_BACKSTOP_OF_BUDGET = 1.5
_BACKSTOP_OF_MACHINE = 0.95


class Memory:
    """Measures this process and its solvers' processes against a limit. Any thread may call it.

    Args:
        max_bytes: The limit; by default most of what the process can have.
        is_shared: Whether more than one call holds memory now.
    """

    def __init__(self, max_bytes: int | None, is_shared: Callable[[], bool]) -> None:
        self.max_bytes = max_bytes or int(_SHARE_OF_MACHINE * machine_bytes())
        self._is_shared = is_shared
        self._process = psutil.Process()
        self._idle_bytes = self.used_bytes()
        self._backstop: tuple[int, ...] | None = None
        self._lock = threading.Lock()
        self._grants: dict[object, tuple[int, int]] = {}
        """Each claimant's last grant, and the resident memory once it has been taken up."""

    def note_fixed_use(self) -> None:
        """Records the memory now in use as the server's fixed need, which no command will free."""
        gc.freeze()  # walking it would stall health checks at each collection
        self.give_back()
        self._idle_bytes = self.used_bytes()
        if sys.platform == "linux":  # ulimit also counts what is mapped and never resident
            now = self._process.memory_info()
            for kind, counted in ((psutil.RLIMIT_AS, now.vms), (psutil.RLIMIT_DATA, now.data)):
                if (most := self._process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                    free_bytes = int(_SHARE_OF_MACHINE * (most - counted))
                    self.max_bytes = min(self.max_bytes, self._idle_bytes + free_bytes)

    def budget(self) -> MemoryBudget:
        """A budget for one session, which may have all the memory that others leave free."""
        return _SessionBudget(self.max_bytes - self._idle_bytes, self)

    def require(self, size_bytes: int, claimant: object = None) -> None:
        """Raises ``over_limit`` or ``busy`` unless that much more fits.

        A claimant's grant counts against others until it is taken up, replaced or released.
        """
        if size_bytes <= _NEGLIGIBLE_BYTES:  # a stop or a reply must reach a server that is full
            return
        if self._idle_bytes + size_bytes > self.max_bytes:
            raise self._over_limit()
        with self._lock:
            self.release(claimant)
            if not self._fits(lambda: self._committed_bytes() + size_bytes):
                raise self.shortage()
            if claimant is not None:
                self._grants[claimant] = size_bytes, self.resident_bytes() + size_bytes

    def release(self, claimant: object) -> None:
        """Forgets what was granted to a claimant."""
        self._grants.pop(claimant, None)

    def shortage(self) -> RegenrailError:
        """The error for work that finds no memory: ``busy`` if it might once others have ended."""
        if not self._is_shared():
            return self._over_limit()
        return ServiceError(
            "busy",
            f"The server's {self.max_bytes >> 20:,} MiB of memory do not hold this beside its "
            "other commands and open streams. Try again shortly.",
        )

    def resident_bytes(self) -> int:
        """The memory that is resident now in this process."""
        return int(self._process.memory_info().rss)

    def used_bytes(self) -> int:
        """The memory that is resident now, here and in solvers' processes."""
        used = self.resident_bytes()
        for child in self._process.children():
            with suppress(psutil.Error):
                used += child.memory_info().rss
        return used

    def is_exceeded(self) -> bool:
        """Whether more is in use than the limit allows."""
        return not self._fits(self.used_bytes)

    def give_back(self) -> None:
        """Returns to the system what finished commands have left."""
        gc.collect()
        trim_heap()

    def set_backstop(self) -> None:
        """Has Linux refuse an allocation far beyond the limit, where it would kill the process."""
        if sys.platform == "linux":
            most = min(_BACKSTOP_OF_BUDGET * self.max_bytes, _BACKSTOP_OF_MACHINE * machine_bytes())
            self._backstop = (int(most), *self._process.rlimit(psutil.RLIMIT_DATA))
            self.renew_backstop()

    def renew_backstop(self) -> None:
        """Moves a backstop past what Linux counts but is not resident, such as emptied heaps."""
        if self._backstop is not None:
            most, soft, hard = self._backstop
            now = self._process.memory_info()
            limit = most + max(now.data - (now.rss - now.shared), 0)
            if soft != psutil.RLIM_INFINITY:
                limit = min(limit, soft)
            self._process.rlimit(psutil.RLIMIT_DATA, (limit, hard))

    def _committed_bytes(self) -> int:
        """What is resident, and what is granted but not yet. A solver's process is the latter."""
        resident = self.resident_bytes()
        grants = self._grants.copy().values()
        return resident + sum(min(size, max(full - resident, 0)) for size, full in grants)

    def _fits(self, measure: Callable[[], int]) -> bool:
        if measure() > self.max_bytes:
            self.give_back()
            return measure() <= self.max_bytes
        return True

    def _over_limit(self) -> LimitError:
        return LimitError(
            "memory",
            f"this needs more than the server's {self.max_bytes >> 20:,} MiB. "
            "Send one line or one part of the day at a time, or raise --max-memory.",
        )


class _SessionBudget(MemoryBudget):
    def __init__(self, max_bytes: int, memory: Memory) -> None:
        super().__init__(max_bytes)
        self._memory = memory

    def reserve(self, size_bytes: float, what: str, holder: object = None) -> None:
        super().reserve(size_bytes, what, holder)
        self._memory.require(round(size_bytes), self)


def machine_bytes() -> int:
    """The memory of the machine, or less if a container, systemd or ulimit allows less."""
    limits: list[int] = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        for resource in (psutil.RLIMIT_AS, psutil.RLIMIT_DATA):
            limits.append(psutil.Process().rlimit(resource)[0])
        with suppress(OSError):
            limits += cgroup_limits(Path("/proc/self/cgroup").read_text(), Path("/sys/fs/cgroup"))
    return min(limit for limit in limits if limit > 0)


def cgroup_limits(memberships: str, root: Path) -> Iterator[int]:
    """The memory limits of a process's control groups, and of all the groups above them."""
    for line in memberships.splitlines():
        _, controller, group = line.split(":", 2)
        if controller in _CGROUP_LIMITS:
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # no such file, or the word "max"
                    yield int((root / controller / folder / _CGROUP_LIMITS[controller]).read_text())
