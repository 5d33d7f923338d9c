"""Threads that do the same thing to each part of a program."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_Jobs = SimpleQueue[Callable[[], None] | None]


class PartThreads(ExitStack):
    """The calling thread and its workers. A part always goes to the same one, for its cache.

    A solve hands out work hundreds of times, for which a thread pool's futures are too slow.
    Workers start when they are first needed, and end with the context.
    """

    def __init__(self, threads: int) -> None:
        super().__init__()
        self._size = max(1, threads)
        self._queues: list[_Jobs] = []

    def map(self, work: Callable[..., _Result], *arguments: Sequence[Any]) -> list[_Result]:
        """``list(map(work, *arguments))``, shared out. It raises only once all have stopped."""
        calls = list(zip(*arguments, strict=True))
        results: list[Any] = [None] * len(calls)
        size = min(self._size, len(calls))
        reports: SimpleQueue[Exception | None] = SimpleQueue()

        def job(thread: int) -> None:
            try:
                for k in range(thread, len(calls), size):
                    results[k] = work(*calls[k])
            except Exception as error:
                reports.put(error)
            else:
                reports.put(None)

        while len(self._queues) < size - 1:
            self._start_worker()
        for thread in range(1, size):
            self._queues[thread - 1].put(partial(job, thread))
        job(0)
        for error in [reports.get() for _ in range(size)]:
            if error is not None:
                raise error
        return results

    def _start_worker(self) -> None:
        jobs = _Jobs()

        def serve() -> None:
            while job := jobs.get():
                job()

        worker = Thread(target=serve, name="barrier", daemon=True)
        worker.start()
        self.callback(worker.join)
        self.callback(jobs.put, None)
        self._queues.append(jobs)
