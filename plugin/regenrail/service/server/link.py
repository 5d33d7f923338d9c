"""The server's end of a Plan stream, as whole messages."""

import asyncio
import time
from collections import deque
from functools import partial

from cscpp.v1.problem_pb2 import Timetable
from cscpp.v1.service_pb2 import Interim, PlanRequest, PlanResponse, Progress
from regenrail.service.protocol.chunks import Joiner, frames
from regenrail.service.server.calls import Call, client_must
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.memory import Memory
from regenrail.service.server.unpacking import unpack

_PROGRESS_INTERVAL_S = 0.1
_PROGRESS_BACKLOG = 64


class Link:
    """Receives requests and sends responses. A solving thread never waits to send its news."""

    def __init__(self, call: Call, limits: ServerLimits, memory: Memory) -> None:
        self._call = call
        self._chunk_timeout_s = limits.callback_timeout_s
        self._memory = memory
        self._require = partial(memory.require, claimant=self)
        read = partial(unpack, PlanRequest, require=self._require)
        self._joiner = Joiner(read, limits.max_upload_bytes)
        self._loop = asyncio.get_running_loop()
        self._sending = asyncio.Lock()
        self._has_news = asyncio.Event()
        # A slow reader misses old news, which would otherwise pile up.
        self._progress: deque[PlanResponse] = deque(maxlen=_PROGRESS_BACKLOG)
        self._interim: deque[PlanResponse] = deque(maxlen=1)
        self._stage = ""
        self._progress_due = 0.0

    async def receive(self) -> PlanRequest | None:
        """The next whole message; None when the client has ended its side."""
        try:
            return await self._join()
        finally:
            self._memory.release(self)

    async def send(self, *responses: PlanResponse) -> None:
        """Sends any queued progress and interim timetables, and then these responses."""
        async with self._sending:
            for news in (self._progress, self._interim):
                while news:
                    await self._write(news.popleft())
            for response in responses:
                await self._write(response)

    async def forward_news(self) -> None:
        """Sends progress and interim timetables as they are queued, until cancelled."""
        while True:
            await self._has_news.wait()
            self._has_news.clear()
            await self.send()

    def report_progress(self, stage: str, done: float) -> None:
        """Queues a progress message. Any thread may call this, as ``Control.on_progress``."""
        now = time.monotonic()
        if stage != self._stage or now >= self._progress_due:
            self._stage, self._progress_due = stage, now + _PROGRESS_INTERVAL_S
            self._progress.append(PlanResponse(progress=Progress(stage=stage, done_fraction=done)))
            self._loop.call_soon_threadsafe(self._has_news.set)

    def report_interim(self, timetable: Timetable, energy_kwh: float | None) -> None:
        """Queues an interim timetable. Any thread may call this, as ``Control.on_interim``."""
        interim = Interim(timetable=timetable, energy_kwh=energy_kwh)
        self._interim.append(PlanResponse(interim=interim))
        self._loop.call_soon_threadsafe(self._has_news.set)

    async def _join(self) -> PlanRequest | None:
        while True:
            timeout_s = self._chunk_timeout_s if self._joiner.midway else None
            async with client_must("send its next chunk", timeout_s):
                frame = await self._call.read()
            if frame is None:
                self._joiner.finish()
                return None
            if (request := self._joiner.add(frame)) is not None:
                return request
            self._require(self._joiner.bytes_to_take)

    async def _write(self, response: PlanResponse) -> None:
        for frame in frames(response):
            await self._call.write(frame)
