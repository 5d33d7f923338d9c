"""What every call goes through: the token, reading and writing, its status and its log line."""

import asyncio
import re
import time
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

import grpc

from regenrail.service.protocol.failures import ServiceError, failure_of, status_of, trailers_of
from regenrail.service.server.access import Access
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.log import log_event
from regenrail_common.errors import LimitError, RegenrailError

Context = grpc.aio.ServicerContext[bytes, bytes]

REQUEST_ID_KEY = "x-request-id"
_REQUEST_ID = re.compile(r"[!-~]{1,128}")


class Call:
    """One call in progress, as bytes in and out."""

    def __init__(self, context: Context, limits: ServerLimits) -> None:
        self._context = context
        self._timeout_s = limits.callback_timeout_s
        self._headers: asyncio.Task[None] | None = None
        self.has_spoken = asyncio.Event()
        """This is set once a first read has ended, or the call has."""
        self.bytes_in = 0
        self.bytes_out = 0
        given = filter(_REQUEST_ID.fullmatch, self._header(REQUEST_ID_KEY))
        self.request_id = next(given, None) or uuid.uuid4().hex
        self.log_fields: dict[str, object] = {"request_id": self.request_id, "caller": ""}
        """What the call's log lines say besides. It is never a token or a timetable."""

    def authenticate(self, access: Access) -> None:
        """Names the caller by its certificate and its token, or raises ``ServiceError``."""
        peer = self._context.auth_context()
        subjects = peer.get("x509_subject") or peer.get("x509_subject_alternative_name") or ()
        names = [subject.decode(errors="replace") for subject in subjects]
        self.log_fields["caller"] = " ".join(names)
        if token_name := access.token_name(self._header("authorization")):
            self.log_fields["caller"] = " ".join([*names, token_name])

    def code_of(self, error: BaseException) -> str:
        """The failure code for an exception that has ended the call or one of its commands."""
        if isinstance(error, asyncio.CancelledError):
            remaining_s = self._context.time_remaining()
            return "timeout" if remaining_s is not None and remaining_s < 0.05 else "cancelled"
        return _explained(error, self.request_id).code

    async def read(self) -> bytes | None:
        """The next message; None when the client has ended its side, or gone."""
        data: object = await self._context.read()
        self.has_spoken.set()
        if not isinstance(data, bytes):
            return None
        self.bytes_in += len(data)
        return data

    async def write(self, data: bytes) -> None:
        """Sends a message, and gives up on a client that does not take it."""
        if self._headers is None:
            headers = ((REQUEST_ID_KEY, self.request_id),)
            self._headers = asyncio.create_task(self._context.send_initial_metadata(headers))
        try:
            async with client_must("take the plugin's message", self._timeout_s):
                await asyncio.shield(self._headers)
                await self._context.write(data)
        except grpc.aio.BaseError:
            raise ServiceError("cancelled", "The client has gone.") from None
        self.bytes_out += len(data)

    async def flush_headers(self) -> None:
        """Lets headers that are on their way out go, before the call ends.

        gRPC forgets those of an abandoned write. It sends them again with the status, which fails
        and leaves the client waiting for ever.
        """
        if self._headers is not None:
            await asyncio.wait([self._headers])

    def _header(self, name: str) -> list[str]:
        return [str(text) for key, text in self._context.invocation_metadata() or () if key == name]


@asynccontextmanager
async def client_must(duty: str, within_s: float | None) -> AsyncIterator[None]:
    """Ends the block with the error ``timeout`` if the client keeps it waiting that long."""
    try:
        async with asyncio.timeout(within_s):
            yield
    except TimeoutError:
        raise ServiceError("timeout", f"The client did not {duty} within {within_s:g} s.") from None


class Gate:
    """Authenticates calls, and knows when those that a drain awaits have all ended."""

    def __init__(self, access: Access, limits: ServerLimits) -> None:
        self._access = access
        self._limits = limits
        self._working: set[asyncio.Timeout] = set()
        self.started = asyncio.Event()
        """This is set once the kernels are compiled, or a drain has made that moot."""
        self.draining = asyncio.Event()
        self.empty = asyncio.Event()
        self.empty.set()

    def handler(
        self, method: str, serve: Callable[[Call], Awaitable[None]]
    ) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """The gRPC handler of a method.

        A unary call is a stream of one on the wire. Handling it as a stream means that nothing
        is read from a client before its token has been checked.
        """

        async def handle(_requests: object, context: Context) -> None:
            await self._handle(method, serve, context)

        return grpc.stream_stream_rpc_method_handler(handle)

    @asynccontextmanager
    async def working(self) -> AsyncIterator[None]:
        """Holds a call until the kernels are compiled, and marks it as one for a drain to await."""
        await self.started.wait()
        if self.draining.is_set():
            raise shutting_down()
        stay = asyncio.timeout(None)
        self._working.add(stay)
        self.empty.clear()
        try:
            async with stay:
                yield
        except TimeoutError:
            raise shutting_down() from None
        finally:
            self._working.discard(stay)
            if not self._working:
                self.empty.set()

    def end_remaining(self) -> None:
        """Ends the calls that remain, with the reason."""
        while self._working:
            self._working.pop().reschedule(0)

    async def _handle(
        self, method: str, serve: Callable[[Call], Awaitable[None]], context: Context
    ) -> None:
        started = time.monotonic()
        call = Call(context, self._limits)
        peer = context.peer()
        code, fault = "", None
        try:
            call.authenticate(self._access)
            await serve(call)
        except asyncio.CancelledError as error:
            code = call.code_of(error)
            raise
        except Exception as error:
            code = _fail(context, error, call.request_id)
            fault = error if status_of(code) is grpc.StatusCode.INTERNAL else None
            await call.flush_headers()
        finally:
            call.has_spoken.set()
            log_event(
                "call",
                fault,
                method=method,
                peer=peer,
                status=status_of(code).name if code else "OK",
                code=code,
                duration_s=round(time.monotonic() - started, 4),
                bytes_in=call.bytes_in,
                bytes_out=call.bytes_out,
                **call.log_fields,
            )


def shutting_down() -> ServiceError:
    """The error for work that comes too late."""
    return ServiceError("unavailable", "The server is shutting down. Try again, or try another.")


def _explained(error: BaseException, request_id: str) -> RegenrailError:
    if isinstance(error, RegenrailError):
        return error
    if isinstance(error, MemoryError):
        return LimitError("memory", "the server has too little for this message. Send less.")
    cause = f"This is a fault in regenrail. The server's log has more, under {request_id}."
    return ServiceError("internal", cause)


def _fail(context: Context, error: Exception, request_id: str) -> str:
    """Sets the call's status, and returns the error's code."""
    error = _explained(error, request_id)
    text, trailers = trailers_of(failure_of(error))
    context.set_code(status_of(error.code))
    context.set_details(text)
    context.set_trailing_metadata((*trailers, (REQUEST_ID_KEY, request_id)))
    return error.code
