"""A server's life: bind, become ready, drain."""

import asyncio
from contextlib import suppress
from dataclasses import replace

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from regenrail.service.protocol.address import Address, claiming
from regenrail.service.server.access import Access
from regenrail.service.server.calls import Gate
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.methods import SERVICE_NAME, Methods
from regenrail.service.server.workers import Workers
from regenrail_common.errors import InputError

_LAST_ANSWERS_S = 5.0
"""How long commands that a drain has stopped may take to answer."""

_FLUSH_S = 0.5

_PING_INTERVAL_S = 30.0
_MAX_OPTION = 2**31 - 1


def _options(limits: ServerLimits) -> list[tuple[str, int]]:
    # Pings find a client that vanished without closing. One that is blocked in a callback answers
    # none either, so it has longer for a ping than for its reply, and hears of the timeout first.
    patience_ms = min(round(1000 * (limits.callback_timeout_s + _PING_INTERVAL_S)), _MAX_OPTION)
    return [
        ("grpc.so_reuseport", 0),
        ("grpc.max_receive_message_length", limits.max_message_bytes),
        ("grpc.keepalive_time_ms", round(1000 * _PING_INTERVAL_S)),
        ("grpc.keepalive_timeout_ms", patience_ms),
        ("grpc.http2.ping_timeout_ms", patience_ms),
        ("grpc.http2.settings_timeout", patience_ms),
        ("grpc.http2.max_pings_without_data", 0),
        # Clients may look for the server likewise.
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ]


class Server:
    """Binds its address when made, which must be on the event loop that will run it."""

    def __init__(self, address: Address, access: Access, limits: ServerLimits) -> None:
        self._gate = Gate(access, limits)
        self.workers = Workers(limits)
        self._health = health.aio.HealthServicer()
        self._server = grpc.aio.server(
            handlers=Methods(self._gate, self.workers, limits).handlers(), options=_options(limits)
        )
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        self.address = self._bind(address.bindable, access.tls())
        self._watching = asyncio.create_task(self.workers.watch_memory())

    async def start(self) -> None:
        """Answers health checks with NOT_SERVING. Work waits for ``open``."""
        await self._set_health(health_pb2.HealthCheckResponse.NOT_SERVING)
        await self._server.start()

    async def open(self) -> None:
        """Starts to take work, and answers health checks with SERVING."""
        self._gate.started.set()
        await self._set_health(health_pb2.HealthCheckResponse.SERVING)

    async def drain(self, drain_s: float) -> None:
        """Takes no more work. What is unfinished after ``drain_s`` answers with its best so far."""
        self._gate.draining.set()
        self.workers.drain()
        self._gate.started.set()
        await self._health.enter_graceful_shutdown()
        await self._until_empty(drain_s)
        self.workers.stop_all()
        await self._until_empty(_LAST_ANSWERS_S)

    async def close(self) -> None:
        """Ends the calls that remain, and frees the address."""
        self._gate.end_remaining()
        await self._server.stop(_FLUSH_S)
        self._watching.cancel()
        self.workers.close()

    def _bind(self, address: Address, tls: grpc.ServerCredentials | None) -> Address:
        with claiming(address):
            try:
                if tls is None:
                    port = self._server.add_insecure_port(str(address))
                else:
                    port = self._server.add_secure_port(str(address), tls)
            except RuntimeError:
                raise InputError(
                    str(address), "cannot listen there. Choose another address."
                ) from None
        return address if address.path else replace(address, port=port)

    async def _set_health(self, status: int) -> None:
        for service in ("", SERVICE_NAME):
            await self._health.set(service, status)

    async def _until_empty(self, timeout_s: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._gate.empty.wait(), timeout_s)
