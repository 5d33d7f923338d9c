"""The Python client of the plugin. It loads no kernel and no solver.

::

    with Client.start_child() as plugin:
        result = plugin.optimize(problem)

Bad input raises ``InputError`` or ``LimitError`` and a cancel ``CancelledError``, as they do
without a server. Every other failure is a ``ServiceError``.
"""

import os
import threading
from functools import partial
from pathlib import Path
from typing import Self
from weakref import WeakSet

import grpc

from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Evaluation, Result, Verification
from cscpp.v1.service_pb2 import GetInfoResponse
from regenrail.api.files import write_files
from regenrail.api.json_form import cbtc_json
from regenrail.control import Control
from regenrail.service.client.child import Child
from regenrail.service.client.stream import Approve, Simulate, Stream
from regenrail.service.protocol.address import Address
from regenrail.service.protocol.credentials import Credentials
from regenrail.service.protocol.failures import ServiceError, error_of, failure_in
from regenrail_common.errors import InputError, RegenrailError

__all__ = ["Approve", "Client", "Credentials", "ServiceError", "Simulate", "Stream", "write_cbtc"]

_SERVICE = "/cscpp.v1.CscppService"
_INFO_TIMEOUT_S = 30.0
_CHILD_DEATH_S = 2.0  # a dying process closes its sockets a moment before it has gone


class Client:
    """The link to the plugin, which threads may share. Each call makes its own connection.

    Each method but ``open`` is a call of its own, on a problem of any size. ``Stream`` describes
    their arguments; ``timeout_s`` abandons the call after that long, with no result.

    Args:
        address: ``HOST:PORT`` or ``unix:PATH``.
        credentials: The token and certificates; by default none, in plain text.
    """

    def __init__(self, address: str, credentials: Credentials | None = None) -> None:
        self._child: Child | None = None
        self._channels: WeakSet[grpc.Channel] = WeakSet()
        self._lock = threading.Lock()
        self._set_target(address, credentials or Credentials())

    @classmethod
    def from_environment(cls, address: str) -> Self:
        """Makes a client with the credentials in REGENRAIL_TOKEN and REGENRAIL_TLS_*."""
        return cls(address, Credentials.from_environment())

    @classmethod
    def start_child(cls) -> Self:
        """Starts a plugin of its own, which ends with ``close`` or with this process."""
        child = Child()
        client = cls(child.address, Credentials(token=child.token))
        client._child = child
        return client

    @property
    def child_pid(self) -> int | None:
        """The process id of its own plugin, if it started one."""
        return self._child.pid if self._child else None

    def restart(self) -> None:
        """Replaces its own plugin, dead or alive, with a new one. Open streams end."""
        if self._child is None:
            raise ValueError("Only a client from start_child has a plugin to restart.")
        self.close()
        self._child = Child()
        self._set_target(self._child.address, Credentials(token=self._child.token))

    def info(self) -> GetInfoResponse:
        """The plugin's version, limits and load."""
        get_info: grpc.UnaryUnaryMultiCallable[bytes, bytes]
        with self._dial() as channel:
            get_info = channel.unary_unary(f"{_SERVICE}/GetInfo")
            try:
                answer = get_info(b"", timeout=_INFO_TIMEOUT_S, metadata=self._credentials.metadata)
            except grpc.RpcError as error:
                raise self._explain(error) from None
        return GetInfoResponse.FromString(answer)

    def open(self, problem: Problem, *, timeout_s: float | None = None) -> Stream:
        """Sends a problem once, for any number of commands. Close the stream after them."""
        plan: grpc.StreamStreamMultiCallable[bytes, bytes]
        channel = self._dial()
        plan = channel.stream_stream(f"{_SERVICE}/Plan")
        start_call = partial(plan, timeout=timeout_s, metadata=self._credentials.metadata)
        return Stream(start_call, channel.close, self._explain, problem)

    def optimize(
        self,
        problem: Problem,
        options: Options | None = None,
        *,
        control: Control | None = None,
        simulate: Simulate | None = None,
        approve: Approve | None = None,
        timeout_s: float | None = None,
    ) -> Result:
        """Optimises a day."""
        with self.open(problem, timeout_s=timeout_s) as stream:
            return stream.optimize(options, control=control, simulate=simulate, approve=approve)

    def replan(
        self,
        problem: Problem,
        disturbance: Disturbance,
        options: Options | None = None,
        *,
        in_force: Timetable | None = None,
        control: Control | None = None,
        timeout_s: float | None = None,
    ) -> Result:
        """Answers one disturbance. An open stream answers each further one sooner."""
        with self.open(problem, timeout_s=timeout_s) as stream:
            return stream.replan(disturbance, options, in_force=in_force, control=control)

    def verify(
        self,
        problem: Problem,
        timetable: Timetable | None = None,
        *,
        timeout_s: float | None = None,
    ) -> Verification:
        """Checks a timetable, by default the baseline, against every rule."""
        with self.open(problem, timeout_s=timeout_s) as stream:
            return stream.verify(timetable)

    def evaluate(
        self,
        problem: Problem,
        timetable: Timetable | None = None,
        options: EvaluationOptions | None = None,
        *,
        control: Control | None = None,
        timeout_s: float | None = None,
    ) -> Evaluation:
        """Simulates the energy of a timetable, by default the baseline."""
        with self.open(problem, timeout_s=timeout_s) as stream:
            return stream.evaluate(timetable, options, control=control)

    def close(self) -> None:
        """Cancels its calls, and ends its own plugin if it started one."""
        with self._lock:
            for channel in self._channels:
                channel.close()
        if self._child is not None:
            self._child.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _set_target(self, address: str, credentials: Credentials) -> None:
        self._address, self._credentials = Address.parse(address), credentials
        credentials.check_sending(self._address)

    def _dial(self) -> grpc.Channel:
        """Opens a new channel: a shared one would go on failing for its back-off time."""
        if lost := self._child_lost(0):  # its port may be someone else's by now
            raise lost
        channel = self._credentials.channel(self._address)
        with self._lock:
            self._channels.add(channel)
        return channel

    def _explain(self, call: grpc.RpcError) -> RegenrailError:
        failure = failure_in(call, str(self._address))
        lost = self._child_lost(_CHILD_DEATH_S) if failure.code == "unavailable" else None
        return lost or error_of(failure)

    def _child_lost(self, wait_s: float) -> ServiceError | None:
        if self._child is None or (ending := self._child.how_it_ended(wait_s)) is None:
            return None
        return ServiceError(
            "unavailable",
            f"The plugin (process {self._child.pid}) {ending}. Call restart() to start a new one.",
        )


def write_cbtc(result: Result, file: str | os.PathLike[str]) -> None:
    """Writes a result's deployable timetable as JSON. The file appears whole or not at all."""
    if not result.HasField("cbtc"):
        raise InputError(
            "result", "it has no timetable to write. Check its status and its conflict."
        )
    write_files({Path(file): cbtc_json(result.cbtc).encode()})
