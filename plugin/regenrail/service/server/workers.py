"""The threads that solve, and the bounded queue in front of them."""

import asyncio
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from regenrail.control import Control
from regenrail.service.protocol.failures import ServiceError
from regenrail.service.server.admission import Quota
from regenrail.service.server.calls import shutting_down
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.memory import Memory
from regenrail_common.errors import CancelledError, RegenrailError

Answer = TypeVar("Answer")

_MEMORY_POLL_S = 0.05
_QUIET_S = 1.0
_UNTIDY_BYTES = 16 << 20
_EVICTION_S = (
    0.25  # for one cancelled command to let go of its memory, before the next is cancelled
)


@dataclass(eq=False)
class _Command:
    control: Control
    is_replan: bool
    has_begun: bool = False
    evicted_with: RegenrailError | None = None


class Workers:
    """Runs commands off the event loop. Call it from that loop only.

    A command has a place only while it computes or queues, and not while its client thinks. Replans
    go ahead of the rest, have a queue of their own, and one can work beside ``max_solves`` others.
    """

    def __init__(self, limits: ServerLimits) -> None:
        self._limits = limits
        self._threads = ThreadPoolExecutor(limits.max_solves + 1, "solve")
        self._commands: dict[Control, _Command] = {}
        self._at_work: list[_Command] = []
        self._queue: dict[_Command, asyncio.Future[None]] = {}
        self._finished = 0
        self._next_eviction = 0.0
        self._draining = self._stopped = False
        self.memory = Memory(limits.max_memory_bytes, self._is_shared)
        self.streams = Quota(limits.max_streams, "open streams")
        self.awaiting_reply = 0

    @property
    def running(self) -> int:
        """How many commands are at work."""
        return len(self._at_work)

    @property
    def queued(self) -> int:
        """How many commands wait for their turn."""
        return len(self._queue)

    @contextmanager
    def admit(self, control: Control, *, is_replan: bool) -> Iterator[None]:
        """Tracks a command from its arrival to its answer, and cancels its work on leaving."""
        self._commands[control] = _Command(control, is_replan)
        try:
            yield
        finally:
            del self._commands[control]
            control.cancel()

    async def run(self, work: Callable[[], Answer], control: Control) -> Answer:
        """Runs ``work`` for an admitted command when its turn comes, and returns its answer."""
        command = self._commands[control]
        await self._take_turn(command)
        command.has_begun = True
        self.memory.renew_backstop()
        try:
            done = asyncio.wrap_future(self._threads.submit(_leaving_nothing, work, control))
        except RuntimeError:  # the system has no thread to give
            self._pass_on(command)
            raise ServiceError("busy", "The server cannot start a thread. Try again.") from None
        done.add_done_callback(lambda _: self._release(command, done))
        try:
            return await asyncio.shield(done)  # a cancelled command has its thread until it returns
        except MemoryError:
            raise command.evicted_with or self.memory.shortage() from None
        except CancelledError as error:
            raise command.evicted_with or error from None

    async def watch_memory(self) -> None:
        """Ends work that outgrows its estimates, and tidies when all is quiet, until cancelled."""
        tidied = None
        while True:
            finished = self._finished
            for _ in range(round(_QUIET_S / _MEMORY_POLL_S)):
                await asyncio.sleep(_MEMORY_POLL_S)
                if self.running and await asyncio.to_thread(self.memory.is_exceeded):
                    self._evict()
            is_quiet = not self.running and finished == self._finished
            state = finished, self.streams.taken, self.memory.resident_bytes() // _UNTIDY_BYTES
            if is_quiet and state != tidied:
                tidied = state
                await asyncio.to_thread(self.memory.give_back)

    def drain(self) -> None:
        """Turns away the commands that have not begun, so that they can try another server."""
        self._draining = True
        self._turn_away(lambda command: not command.has_begun)

    def stop_all(self) -> None:
        """Has each command at work answer now with its best so far, and turns away all others."""
        self._stopped = True
        self._turn_away(lambda _: True)
        for command in self._at_work:
            command.control.stop()

    def close(self) -> None:
        """Lets the threads end."""
        self._threads.shutdown(wait=False)

    async def _take_turn(self, command: _Command) -> None:
        if self._stopped or (self._draining and not command.has_begun):
            raise shutting_down()
        if self._can_start(command):
            self._at_work.append(command)
            return
        # One that is back from a callback is never refused. The open streams bound their number.
        ahead = sum(other.is_replan == command.is_replan for other in self._queue)
        if not command.has_begun and ahead >= self._limits.max_queue:
            raise ServiceError(
                "busy",
                f"The server has {self.running} commands at work and {self.queued} waiting, which "
                "is its limit. Try again shortly.",
            )
        command.control.progress("queued")
        turn = self._queue[command] = asyncio.get_running_loop().create_future()
        try:
            await turn
        except asyncio.CancelledError:
            self._queue.pop(command, None)
            if command in self._at_work:  # its turn came in the same instant
                self._pass_on(command)
            raise

    def _can_start(self, command: _Command) -> bool:
        replans = sum(other.is_replan for other in self._at_work)
        in_spare_thread = 1 if replans else 0
        has_room = self.running - in_spare_thread < self._limits.max_solves
        return has_room or (command.is_replan and not replans)

    def _release(self, command: _Command, done: "asyncio.Future[Answer]") -> None:
        if not done.cancelled():
            done.exception()  # nobody awaits a cancelled command, and asyncio would complain
        self._finished += 1
        self.memory.release(command.control.memory)
        self._pass_on(command)

    def _pass_on(self, ended: _Command) -> None:
        self._at_work.remove(ended)
        for command in sorted(self._queue, key=lambda c: (not c.is_replan, not c.has_begun)):
            if self._can_start(command) and not (turn := self._queue.pop(command)).done():
                self._at_work.append(command)
                turn.set_result(None)

    def _turn_away(self, is_meant: Callable[[_Command], bool]) -> None:
        for command in list(filter(is_meant, self._queue)):
            if not (turn := self._queue.pop(command)).done():
                turn.set_exception(shutting_down())

    def _evict(self) -> None:
        """Frees memory by cancelling the newest command, and a replan only if there is no other.

        The threads share a heap, so it cannot be told which command took the memory.
        """
        spared = [command for command in self._at_work if command.evicted_with is None]
        if spared and time.monotonic() >= self._next_eviction:
            self._next_eviction = time.monotonic() + _EVICTION_S
            command = min(reversed(spared), key=lambda c: c.is_replan)
            command.evicted_with = self.memory.shortage()
            command.control.cancel()

    def _is_shared(self) -> bool:
        return len(self._commands) > 1 or self.streams.taken > 1


def _leaving_nothing(work: Callable[[], Answer], control: Control) -> Answer:
    """Runs ``work``. If it fails, its arrays are freed now, and not with the traceback."""
    try:
        with control.made_current():
            return work()
    except Exception as error:
        traceback.clear_frames(error.__traceback__)
        raise
