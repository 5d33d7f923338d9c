"""Finds the sheets of a retimed file that still state the old timetable in typed values."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.tabular.sheet import Address, CellRef, Edit, Sheet, folded
from regenrail_adapters.formats.tabular.times import parse_moment
from regenrail_common.wording import some_of

_DURATION = re.compile(
    r"(?:run|running|dwell|headway|layover|turnround|turnaround|(?:run|running|dwell|stop|trip|"
    r"travel|journey|sectional|sectionalrunning)times?|fahrzeit(?:en)?|haltezeit(?:en)?|运行时[间分]|"
    r"停站时间)(?:s|secs?|seconds|mins?|minutes|mmss|up|down)*"
)
_NUMERIC = re.compile(r"\d[\d:.,]*[¼½¾]? ?(?:s|secs?|mins?)?")


def old_times_left(
    name: str,
    timetables: Collection[Sheet],
    others: Sequence[Sheet],
    edits: Mapping[Address, Edit],
    live: Collection[Address],
    moved_s: Collection[float],
) -> list[Notice]:
    """A warning that names the sheets with old run times, dwells or times of day, if any has them.

    ``live`` are the cells that are up to date without an edit, as a formula is. ``moved_s`` are
    the old times of day that have changed.
    """
    places = {}
    for sheet in (*timetables, *others):
        cells = (CellRef(sheet, row, k) for row in sheet.rows for k in range(len(row.cells)))
        typed = [c for c in cells if c.text and c.address not in edits and c.address not in live]
        found = list(dict.fromkeys(_durations(sheet, typed)))
        if sheet in others:
            times = (parse_moment(cell.text) for cell in typed if ":" in cell.text)
            found += ["times of day"] * any(time and time.time_s in moved_s for time in times)
        if found:
            where = f"sheet {sheet.title}" if sheet.title else "the table"
            places[where] = f"{where} ({some_of(found)})"
    message = (
        f"{name} still has the old timetable's values in {some_of(places.values(), 10)}. They are "
        "typed, so they did not follow. run_and_dwell.csv has the new run times and dwells."
    )
    return [Notice(code="old_times_left", message=message)] if places else []


def _durations(sheet: Sheet, typed: list[CellRef]) -> Iterator[str]:
    """The headings of run times and dwells that have typed numbers below or beside them."""
    numbers = [cell for cell in typed if _NUMERIC.fullmatch(cell.text)]
    for label in (cell for cell in typed if _DURATION.fullmatch(folded(cell.text))):
        is_beside = any(each.row is label.row for each in numbers)
        is_below = any(
            e.column == label.column and e.row.number > label.row.number for e in numbers
        )
        if (is_beside and label.column == 0 and "time" in folded(label.text)) or is_below:
            yield repr(label.text)
    if (
        numbers
        and _DURATION.fullmatch(folded(sheet.title))
        and not any(_DURATION.fullmatch(folded(c.text)) for c in typed)
    ):
        yield "all of it"
