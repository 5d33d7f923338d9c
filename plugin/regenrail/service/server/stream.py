"""The state machine of the Plan stream, as service.proto describes it."""

import asyncio
from collections import Counter
from functools import partial
from typing import Any

from cscpp.v1.service_pb2 import PlanRequest, PlanResponse
from regenrail.control import Control
from regenrail.service.protocol.failures import ServiceError, failure_of
from regenrail.service.server.audit import Audit
from regenrail.service.server.calls import Call, client_must, shutting_down
from regenrail.service.server.commands import Commands
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.link import Link
from regenrail.service.server.workers import Workers
from regenrail_common.errors import RegenrailError

_COMMANDS = ("optimize", "replan", "verify", "evaluate", "regulate", "report")
_SURVIVABLE = ("bad_input", "over_limit", "busy", "refused")


class PlanStream:
    """Serves one stream: a problem, then one command after another."""

    def __init__(
        self, call: Call, workers: Workers, limits: ServerLimits, draining: asyncio.Event
    ) -> None:
        self._call = call
        self._workers = workers
        self._limits = limits
        self._link = Link(call, limits, workers.memory)
        self._incoming = asyncio.create_task(self._link.receive())
        self._forwarding = asyncio.create_task(self._link.forward_news())
        self._draining = asyncio.create_task(draining.wait())
        self._budget = workers.memory.budget()
        self._ended = False
        self._question: tuple[str, asyncio.Future[PlanRequest]] | None = None
        self._succeeded = False

    async def serve(self) -> None:
        """Returns when the client has ended its side and has had every answer."""
        try:
            first = await self._next("send a problem", self._limits.callback_timeout_s)
            if first is None or not first.HasField("problem"):
                raise _out_of_order(first, "a problem")
            counts: Counter[str] = Counter()
            self._call.log_fields["commands"] = counts
            audit = Audit(self._call, first.problem)
            ask = partial(self._ask, audit)
            commands = Commands(first.problem, self._workers, self._limits, ask)
            while request := await self._next("send a command", self._limits.idle_timeout_s):
                if (kind := request.WhichOneof("kind")) in _COMMANDS:
                    counts[kind] += 1
                    await self._link.send(await self._answer(commands, request, audit))
                elif kind != "stop":
                    raise _out_of_order(request, "a command")
        finally:
            for task in (self._incoming, self._forwarding, self._draining):
                _abandon(task)

    async def _next(self, duty: str, timeout_s: float) -> PlanRequest | None:
        """The next message while nothing is at work."""
        if self._ended:
            return None
        async with client_must(duty, timeout_s):
            await _first_of(self._incoming, self._draining)
        if self._draining.done():
            raise shutting_down()
        return self._take()

    def _take(self) -> PlanRequest | None:
        """The message that has come. One read is always pending, so that none is ever lost."""
        request = self._incoming.result()
        if request is None:
            self._ended = True
        else:
            self._incoming = asyncio.create_task(self._link.receive())
        return request

    async def _answer(self, commands: Commands, request: PlanRequest, audit: Audit) -> PlanResponse:
        """The answer to a command, or the failure that the stream survives."""
        try:
            if request.HasField(
                "report"
            ):  # There are too many to log: the call's line counts them.
                return await commands.guidance(request.report)
            with audit.command(request.WhichOneof("kind"), request):
                response = await self._carry_out(commands, request)
                audit.note_answer(response)
        except RegenrailError as error:
            if not (self._succeeded and error.code in _SURVIVABLE and self._is_readable()):
                raise
            return PlanResponse(failure=failure_of(error))
        self._succeeded = True
        return response

    def _is_readable(self) -> bool:
        """Whether the stream can still be read, which it cannot after a faulty message."""
        return not (self._incoming.done() and self._incoming.exception())

    async def _carry_out(self, commands: Commands, request: PlanRequest) -> PlanResponse:
        """Has a command carried out, and listens to the client meanwhile."""
        control = Control(
            on_progress=self._link.report_progress,
            on_interim=self._link.report_interim if request.optimize.wants_interim else None,
        )
        control.memory = self._budget
        work = asyncio.create_task(self._work(commands, request, control))
        try:
            while not work.done():
                listening = () if self._ended else (self._incoming,)
                await _first_of(work, self._forwarding, *listening)
                if self._forwarding.done():
                    self._forwarding.result()
                if listening and self._incoming.done():
                    self._interrupt(self._take(), control)
            return work.result()
        finally:
            _abandon(work)

    async def _work(
        self, commands: Commands, request: PlanRequest, control: Control
    ) -> PlanResponse:
        is_urgent = request.WhichOneof("kind") in ("replan", "regulate")
        with self._workers.admit(control, is_replan=is_urgent):
            return await commands.answer(request, control)

    def _interrupt(self, request: PlanRequest | None, control: Control) -> None:
        """Acts on a message that came while a command is at work."""
        if request is not None and request.HasField("stop"):
            control.stop()
        elif self._question is not None:
            wanted, reply = self._question
            if request is None or request.WhichOneof("kind") != wanted:
                raise _out_of_order(request, wanted)
            self._question = None
            if not reply.done():
                reply.set_result(request)
        elif request is not None:
            raise _out_of_order(request, "nothing but stop until it has answered")

    async def _ask(self, audit: Audit, question: PlanResponse, wanted: str) -> PlanRequest:
        """Calls the compiler back."""
        if self._ended:
            raise _out_of_order(None, wanted)
        reply: asyncio.Future[PlanRequest] = asyncio.get_running_loop().create_future()
        self._question = (wanted, reply)
        self._workers.awaiting_reply += 1
        try:
            await self._link.send(question)
            async with client_must(f"send its {wanted}", self._limits.callback_timeout_s):
                answer = await reply
        finally:
            self._workers.awaiting_reply -= 1
        if answer.HasField("approval_reply"):
            audit.note_verdict(question.approval_request, answer.approval_reply)
        return answer


async def _first_of(*tasks: asyncio.Task[Any]) -> None:
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)


def _abandon(task: asyncio.Task[Any]) -> None:
    """Ends a task whose outcome no longer matters."""
    task.cancel()
    task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())


def _out_of_order(request: PlanRequest | None, expected: str) -> ServiceError:
    got = "the end of the stream"
    if request is not None:
        got = request.WhichOneof("kind") or "a message of no kind that it knows"
    return ServiceError(
        "out_of_order",
        f"The plugin expected {expected}, and got {got}. The order is given in service.proto.",
    )
