"""A server as a whole process: its signals, its parent, its output and its exit."""

import asyncio
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress

from regenrail.pipeline.warm_up import warm_up
from regenrail.service.protocol.address import ANNOUNCEMENT, Address
from regenrail.service.server.lifecycle import Server
from regenrail.service.server.log import log_event, logging_to_stderr
from regenrail_common.memory import share_one_heap

# Answering a health check takes the GIL some ten times, each after this wait while Python solves.
_SWITCH_INTERVAL_S = 0.0005
_PARENT_POLL_S = 0.25
_FAILED = 3


def run_server(
    make_server: Callable[[], Server], *, drain_s: float, child: bool, metrics: Address | None
) -> None:
    """Serves until SIGTERM or SIGINT, or as a child until the parent lets go."""
    share_one_heap()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    asyncio.run(_run(make_server, drain_s, child, metrics))


async def _run(
    make_server: Callable[[], Server], drain_s: float, child: bool, metrics: Address | None
) -> None:
    shutdown = _ShutdownSignals(child)
    server = make_server()
    addresses = {"address": str(server.address)}
    with ExitStack() as stack:
        if metrics is not None:
            from regenrail.service.server.metrics import serving_metrics

            taken = stack.enter_context(serving_metrics(metrics.bindable, server.workers))
            addresses["metrics_address"] = str(taken)
        await server.start()
        # Up to here an error is in the flags, and for the person who typed them.
        stack.enter_context(logging_to_stderr(logging.WARNING if child else logging.INFO))
        log_event("starting", **addresses, pid=os.getpid())
        loading = _in_background(warm_up)
        status = 0
        try:
            await _serve(server, loading, shutdown, drain_s)
        except Exception as error:
            log_event("failed", error, message=str(error))
            status = _FAILED
        await server.close()
        log_event("stopped")
    if status or server.workers.running or not loading.done():
        os._exit(status)  # an orderly exit would wait for a thread whose answer nobody wants


async def _serve(
    server: Server, loading: asyncio.Future[None], shutdown: "_ShutdownSignals", drain_s: float
) -> None:
    await asyncio.wait([loading, shutdown.asked], return_when=asyncio.FIRST_COMPLETED)
    if not shutdown.asked.done():
        loading.result()
        memory = server.workers.memory
        memory.note_fixed_use()
        memory.set_backstop()
        await server.open()
        log_event("serving", address=str(server.address), max_memory_bytes=memory.max_bytes)
        with suppress(BrokenPipeError):
            print(f"{ANNOUNCEMENT}{server.address}", flush=True)
        await shutdown.asked
    log_event("draining")
    draining = asyncio.create_task(server.drain(drain_s))
    await asyncio.wait([draining, shutdown.urgent], return_when=asyncio.FIRST_COMPLETED)


class _ShutdownSignals:
    """Learns that it is time to drain (``asked``), or to leave at once (``urgent``)."""

    def __init__(self, child: bool) -> None:
        loop = asyncio.get_running_loop()
        self.asked: asyncio.Future[None] = loop.create_future()
        self.urgent: asyncio.Future[None] = loop.create_future()
        self._handle(signal.SIGTERM, loop)
        if child:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
            _in_background(_read_stdin_to_end).add_done_callback(lambda _: self._leave())
            self._watching = asyncio.create_task(self._watch_parent())
        else:
            self._handle(signal.SIGINT, loop)
            if os.name == "posix":  # habit sends it to reload credentials, which needs no signal
                loop.add_signal_handler(signal.SIGHUP, lambda: None)

    def _handle(self, number: signal.Signals, loop: asyncio.AbstractEventLoop) -> None:
        try:
            loop.add_signal_handler(number, self._escalate)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._escalate))

    def _escalate(self) -> None:
        if not self.asked.done():
            self.asked.set_result(None)
        elif not self.urgent.done():
            self.urgent.set_result(None)

    def _leave(self) -> None:
        while not self.urgent.done():
            self._escalate()

    async def _watch_parent(self) -> None:
        """Notices the parent's death even while a process that it forked keeps the pipe open."""
        parent = os.getppid()
        while os.getppid() == parent:
            await asyncio.sleep(_PARENT_POLL_S)
        self._leave()


def _read_stdin_to_end() -> None:
    with suppress(OSError):
        while os.read(0, 4096):
            pass


def _in_background(work: Callable[[], None]) -> asyncio.Future[None]:
    """Runs ``work`` in a thread that does not keep the process alive."""
    done: Future[None] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work()
            done.set_result(None)
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(done)
