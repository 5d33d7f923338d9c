"""Writes an input back with its new times. For a large day, a child process does that."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail_adapters.child import ChildError, in_child
from regenrail_adapters.formats.config import load_config
from regenrail_adapters.formats.detect import Format, format_of
from regenrail_adapters.formats.sources import is_records, rewritten_source
from regenrail_adapters.formats.tables.timetable.rewrite import RetimedTable, rewrite_table

_CALLS_FOR_A_CHILD = 60_000
"""With fewer, starting a process takes about as long as it saves."""

Copy = tuple[str, bytes] | None


def retimed_table(
    source: Path | None, config: Path | None, problem: Problem, timetable: Timetable
) -> RetimedTable | None:
    """The input with new times, if it is a table. The report needs its warnings, so it is first."""
    if source is None or format_of(source) is not Format.TABLE:
        return None
    settings = load_config(config)
    if is_records(source, settings):
        return None
    return rewrite_table(source, problem, timetable, settings)


@contextmanager
def rewriting(
    source: Path | None, config: Path | None, problem: Problem, timetable: Timetable
) -> Iterator[Callable[[], Copy]]:
    """Starts to rewrite a feed or railML file, and gives a function that waits for the copy."""
    if source is None:
        yield lambda: None
        return
    rewrite = partial(rewritten_source, source, problem, timetable, config=load_config(config))
    with ExitStack() as stack:
        result: Callable[[], Copy] = rewrite
        if _child_can_help(source, problem):
            with suppress(OSError):
                result = stack.enter_context(in_child(rewrite))

        def copy() -> Copy:
            try:
                return result()
            except ChildError:
                return rewrite()

        yield copy


def _child_can_help(source: Path, problem: Problem) -> bool:
    """In a program that embeds Python, ``sys.executable`` may be that program."""
    return (
        sum(len(train.platform_ids) for train in problem.trains) >= _CALLS_FOR_A_CHILD
        and (os.cpu_count() or 1) > 1
        and Path(sys.executable or "").name.lower().startswith("python")
        and format_of(source) in (Format.GTFS, Format.RAILML)
    )
