"""The methods of CscppService, and reflection on them."""

from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import TypeVar

import grpc
from google.protobuf.message import Message
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection, reflection_pb2

from cscpp.v1 import service_pb2 as pb
from regenrail.control import Control
from regenrail.pipeline.session import Session
from regenrail.railway.limits import MAX_CALLS, MAX_RULES, MAX_TIME_S
from regenrail.service.protocol.chunks import parse
from regenrail.service.protocol.failures import ServiceError
from regenrail.service.server.admission import Quota, UploadTurns
from regenrail.service.server.audit import Audit
from regenrail.service.server.calls import Call, Gate, client_must
from regenrail.service.server.commands import replan, timetable_in
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.stream import PlanStream
from regenrail.service.server.unpacking import unpack
from regenrail.service.server.workers import Workers

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["CscppService"].full_name

# The two versions of reflection differ in name alone.
_REFLECTION_NAMES = (reflection.SERVICE_NAME, "grpc.reflection.v1.ServerReflection")

_INTAKE_PARTS = 8  # first messages on their way in may fill one such part of the memory

Request = TypeVar(
    "Request", pb.OptimizeRequest, pb.VerifyRequest, pb.EvaluateRequest, pb.ReplanRequest
)


class Methods:
    """Serves each kind of call."""

    def __init__(self, gate: Gate, workers: Workers, limits: ServerLimits) -> None:
        self._gate = gate
        self._workers = workers
        self._limits = limits
        self._intake = UploadTurns(
            workers.memory.max_bytes // (_INTAKE_PARTS * limits.max_message_bytes)
        )
        uploads = limits.max_streams + limits.max_solves + limits.max_queue
        self._uploads = Quota(uploads, "calls whose request has yet to arrive")
        self._version = version("regenrail")
        self._reflection = reflection.aio.ReflectionServicer(
            [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME]
        )

    def handlers(self) -> list[grpc.GenericRpcHandler]:
        """The handlers of every service but health, to add to a gRPC server."""
        methods: dict[str, Callable[[Call], Awaitable[None]]] = {
            "GetInfo": self._get_info,
            "Optimize": partial(self._unary, pb.OptimizeRequest, _optimize),
            "Verify": partial(self._unary, pb.VerifyRequest, _verify),
            "Evaluate": partial(self._unary, pb.EvaluateRequest, _evaluate),
            "Replan": partial(self._unary, pb.ReplanRequest, _replan),
            "Plan": self._plan,
        }
        services = {SERVICE_NAME: methods} | {
            name: {"ServerReflectionInfo": self._reflect} for name in _REFLECTION_NAMES
        }
        return [
            grpc.method_handlers_generic_handler(
                service, {name: self._gate.handler(name, serve) for name, serve in served.items()}
            )
            for service, served in services.items()
        ]

    async def _get_info(self, call: Call) -> None:
        unpack(pb.GetInfoRequest, await self._request(call))
        stated = asdict(self._limits)
        del stated["max_memory_bytes"]  # the first release's harness refuses a key that is new
        limits = pb.Limits(
            max_calls=MAX_CALLS, max_rules=MAX_RULES, max_time_s=MAX_TIME_S, **stated
        )
        info = pb.GetInfoResponse(
            version=self._version,
            limits=limits,
            running_solves=self._workers.running,
            queued_solves=self._workers.queued,
            awaiting_reply=self._workers.awaiting_reply,
            open_streams=self._workers.streams.taken,
        )
        await call.write(info.SerializeToString())

    async def _unary(
        self, kind: type[Request], answer: Callable[[Request, Control], Message], call: Call
    ) -> None:
        name = kind.__name__.removesuffix("Request").lower()
        control = Control()
        control.memory = self._workers.memory.budget()
        async with self._gate.working():
            with self._uploads.one():
                await self._intake.wait_for_turn(call)
                request = unpack(kind, await self._request(call), self._workers.memory.require)
            audit = Audit(call, request.problem)
            with (
                audit.command(name, request),
                self._workers.admit(control, is_replan=name == "replan"),
            ):
                response = await self._workers.run(partial(answer, request, control), control)
                audit.note_answer(response)
            await call.write(response.SerializeToString())

    async def _plan(self, call: Call) -> None:
        with self._workers.streams.one():
            async with self._gate.working():
                await self._intake.wait_for_turn(call)
                await PlanStream(call, self._workers, self._limits, self._gate.draining).serve()

    async def _reflect(self, call: Call) -> None:
        async def requests() -> AsyncIterator[Message]:
            while (data := await call.read()) is not None:
                yield parse(reflection_pb2.ServerReflectionRequest, data)

        async for response in self._reflection.ServerReflectionInfo(requests(), None):
            await call.write(response.SerializeToString())

    async def _request(self, call: Call) -> bytes:
        """The one message of a unary call."""
        async with client_must("send its request", self._limits.callback_timeout_s):
            data = await call.read()
        if data is None:
            raise ServiceError("out_of_order", "The call ended without a request.")
        return data


def _optimize(request: pb.OptimizeRequest, control: Control) -> Message:
    return pb.OptimizeResponse(result=Session(request.problem).optimize(request.options, control))


def _verify(request: pb.VerifyRequest, _control: Control) -> Message:
    return pb.VerifyResponse(verification=Session(request.problem).verify(timetable_in(request)))


def _evaluate(request: pb.EvaluateRequest, control: Control) -> Message:
    evaluation = Session(request.problem).evaluate(timetable_in(request), request.options, control)
    return pb.EvaluateResponse(evaluation=evaluation)


def _replan(request: pb.ReplanRequest, control: Control) -> Message:
    return pb.ReplanResponse(result=replan(Session(request.problem), request, control))
