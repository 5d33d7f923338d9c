"""Threads that do the same thing to each part."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue
from typing import Any, Self, TypeVar

_Result = TypeVar("_Result")


class Team:
    """The calling thread and its helpers. A part always goes to the same one, for its cache.

    A solve hands out work hundreds of times, for which a thread pool's futures are too slow.
    """

    def __init__(self, threads: int) -> None:
        self._size = max(1, threads)
        self._helpers: list[tuple[threading.Thread, SimpleQueue[Callable[[], None] | None]]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for _thread, jobs in self._helpers:
            jobs.put(None)
        for thread, _jobs in self._helpers:
            thread.join()

    def map(self, work: Callable[..., _Result], *arguments: Sequence[Any]) -> list[_Result]:
        """``list(map(work, *arguments))``, shared out. It raises only once all have stopped."""
        calls = list(zip(*arguments, strict=True))
        results: list[Any] = [None] * len(calls)
        size = min(self._size, len(calls))
        reports: SimpleQueue[Exception | None] = SimpleQueue()

        def job(member: int) -> None:
            try:
                for k in range(member, len(calls), size):
                    results[k] = work(*calls[k])
            except Exception as error:
                reports.put(error)
            else:
                reports.put(None)

        while len(self._helpers) < size - 1:
            self._hire()
        for member in range(1, size):
            self._helpers[member - 1][1].put(partial(job, member))
        job(0)
        for error in [reports.get() for _ in range(size)]:
            if error is not None:
                raise error
        return results

    def _hire(self) -> None:
        jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

        def serve() -> None:
            while job := jobs.get():
                job()

        thread = threading.Thread(target=serve, name="barrier", daemon=True)
        thread.start()
        self._helpers.append((thread, jobs))
