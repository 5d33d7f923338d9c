"""The server's end of a Plan stream, as whole messages."""

import asyncio
import time
from collections import deque
from functools import partial

from cscpp.v1.problem_pb2 import Timetable
from cscpp.v1.service_pb2 import Interim, PlanRequest, PlanResponse, Progress
from regenrail.service.calls import Call, timed_out
from regenrail.service.chunks import Joiner, frames
from regenrail.service.limits import ServerLimits
from regenrail.service.unpacking import unpack

_PROGRESS_INTERVAL_S = 0.1
_PROGRESS_BACKLOG = 64


class Link:
    """Receives and sends. News from a solving thread never makes that thread wait."""

    def __init__(self, call: Call, limits: ServerLimits) -> None:
        self._call = call
        self._chunk_timeout_s = limits.callback_timeout_s
        self._joiner = Joiner(partial(unpack, PlanRequest), limits.max_upload_bytes)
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
        while True:
            try:
                async with asyncio.timeout(self._chunk_timeout_s if self._joiner.midway else None):
                    frame = await self._call.read()
            except TimeoutError:
                raise timed_out("send its next chunk", self._chunk_timeout_s) from None
            if frame is None:
                self._joiner.finish()
                return None
            if (request := self._joiner.add(frame)) is not None:
                return request

    async def send(self, *responses: PlanResponse) -> None:
        """Sends the news so far, and then these."""
        async with self._sending:
            for news in (self._progress, self._interim):
                while news:
                    await self._write(news.popleft())
            for response in responses:
                await self._write(response)

    async def forward_news(self) -> None:
        """Sends news as it comes, until cancelled."""
        while True:
            await self._has_news.wait()
            self._has_news.clear()
            await self.send()

    def report_progress(self, stage: str, done: float) -> None:
        """``Control.on_progress``, for any thread."""
        now = time.monotonic()
        if stage != self._stage or now >= self._progress_due:
            self._stage, self._progress_due = stage, now + _PROGRESS_INTERVAL_S
            self._progress.append(PlanResponse(progress=Progress(stage=stage, done_fraction=done)))
            self._loop.call_soon_threadsafe(self._has_news.set)

    def report_interim(self, timetable: Timetable, energy_kwh: float | None) -> None:
        """``Control.on_interim``, for any thread."""
        interim = Interim(timetable=timetable, energy_kwh=energy_kwh)
        self._interim.append(PlanResponse(interim=interim))
        self._loop.call_soon_threadsafe(self._has_news.set)

    async def _write(self, response: PlanResponse) -> None:
        for frame in frames(response):
            await self._call.write(frame)
