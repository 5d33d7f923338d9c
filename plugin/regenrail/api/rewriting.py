"""Writes a source back with its new times: for a large day, beside the other files."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail_adapters.child import ChildError, in_child
from regenrail_adapters.formats.config import load_config
from regenrail_adapters.formats.sources import Format, format_of, rewritten_source

_CALLS_FOR_A_CHILD = 60_000
"""With fewer, starting a process takes about as long as it saves."""

Copy = tuple[str, bytes] | None


@contextmanager
def rewriting(
    source: Path | None, config: Path | None, problem: Problem, timetable: Timetable
) -> Iterator[Callable[[], Copy]]:
    """Gives a function that returns the copy's name and content, if the source has a copy."""
    if source is None or format_of(source) not in (Format.GTFS, Format.RAILML):
        yield lambda: None
        return
    rewrite = partial(rewritten_source, source, problem, timetable, config=load_config(config))
    calls = sum(len(train.platform_ids) for train in problem.trains)
    with ExitStack() as stack:
        result: Callable[[], Copy] = rewrite
        if calls >= _CALLS_FOR_A_CHILD and _child_can_help():
            with suppress(OSError):
                result = stack.enter_context(in_child(rewrite))

        def copy() -> Copy:
            try:
                return result()
            except ChildError:
                return rewrite()

        yield copy


def _child_can_help() -> bool:
    """In a program that embeds Python, ``sys.executable`` may be that program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and (os.cpu_count() or 1) > 1
