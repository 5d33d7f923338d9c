"""Bounds on how many calls hold memory before they have a command to queue."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from regenrail.service.protocol.failures import ServiceError
from regenrail.service.server.calls import Call

_TURN_S = 2.0


class Quota:
    """Bounds how many of one kind of thing the server holds at once."""

    def __init__(self, most: int, what: str) -> None:
        self._most = most
        self._what = what
        self.taken = 0

    @contextmanager
    def one(self) -> Iterator[None]:
        """Holds a place while the block lasts, or raises the error ``busy``."""
        if self.taken >= self._most:
            raise ServiceError(
                "busy",
                f"The server has {self.taken} {self._what}, which is its limit. "
                "Close one, or try again shortly.",
            )
        self.taken += 1
        try:
            yield
        finally:
            self.taken -= 1


class UploadTurns:
    """Has calls take turns to send their first message, whose size gRPC tells only afterwards.

    A turn lapses after a moment, so that slow or silent clients lock nobody out.
    """

    def __init__(self, at_once: int) -> None:
        self._turns = asyncio.Semaphore(max(at_once, 2))
        self._endings: set[asyncio.Task[None]] = set()

    async def wait_for_turn(self, call: Call) -> None:
        """Returns when the call may start to read."""
        await self._turns.acquire()
        ending = asyncio.create_task(self._end_turn(call))
        self._endings.add(ending)
        ending.add_done_callback(self._endings.discard)

    async def _end_turn(self, call: Call) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(call.has_spoken.wait(), _TURN_S)
        self._turns.release()
