"""The dates, times and numbers in the columns of a table of readings."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from regenrail_adapters.formats.readings.types import Floats
from regenrail_adapters.formats.tabular.dates import EPOCH, DoubtfulDateError
from regenrail_adapters.formats.tabular.numbers import (
    DoubtfulNumberError,
    decimal_mark,
    parse_number,
)
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_adapters.formats.tabular.stamps import NO_VALUE, UNREADABLE, StampReader, Stamps
from regenrail_adapters.formats.tabular.times import DAY_S, normalised, parse_stamp
from regenrail_common.errors import InputError

_MONTHS = (
    *("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m-%Y", "%Y年%m月"),
    *("%b %Y", "%B %Y", "%b-%y", "%b-%Y", "%b %y"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+(?=.*\d)", re.IGNORECASE)
_UNTIL = re.compile(r"(?<=.{6}\d) (-|\N{EN DASH}|to) (?=.*\d).*")
_ZONE_NAME = re.compile(r"(?<=[\dM]) \(?([A-Z]{2,3}T|ME[S]?Z|UTC)\)?$")
_LIKELY_S = (20 * 365 * DAY_S, 130 * 365 * DAY_S)
"""From 1990 to 2100. A number that reads as a date outside these years is something else."""
_MISSING = NO_VALUE | {"missing", "?", "\N{EN DASH}", "\N{EM DASH}", "no data"}
_LOGGERS_NONE = (-999, -9999, -99999, -999.9, -9999.9)


def is_dated(text: str, *, numeric: bool) -> bool:
    """Whether a cell is a date, a month or a timestamp. A bare number counts only if asked."""
    if not text or (is_number(text) and not numeric and not _month(text)):
        return False
    readers = StampReader(day_first=True), StampReader(day_first=False)
    return any(np.isfinite(stamps_of([text], reader).clock_s[0]) for reader in readers)


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day, with no date."""
    with suppress(DoubtfulDateError):
        moment = parse_stamp(text, True) if ":" in text else None
        return moment is not None and moment.date is None
    return False


def is_number(text: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    try:
        parse_number(text, ".")
    except ValueError:
        return False
    return True


def is_span(text: str) -> bool:
    """Whether a cell gives both ends, as ``2025-03-01 - 2025-03-31`` does. Its start is read."""
    return bool(_UNTIL.search(text))


def bare_times(texts: Sequence[str]) -> Sequence[str]:
    """The times without a day's name, a span's end, or the name of a local time such as CEST."""
    sample = [*texts[:: len(texts) // 20 + 1], *texts[-1:]]
    zones = {found[1] for text in sample if (found := _ZONE_NAME.search(text))}
    patterns = [each for each in (_WEEKDAY, _UNTIL) if any(map(each.search, sample))]
    for pattern in patterns + [_ZONE_NAME] * bool(zones - {"UTC", "GMT"}):
        texts = [pattern.sub("", text) for text in texts]
    return texts


def order_of_months(texts: Sequence[str]) -> bool | None:
    """Whether the day is first, if that makes all dates firsts of months in more than one year."""
    for day_first in (True, False):
        clock_s = stamps_of(texts, StampReader(day_first)).clock_s
        times = clock_s[np.isfinite(clock_s)].astype("datetime64[s]")
        months = times.astype("datetime64[M]")
        if (times == months).all() and len(set(months.astype("datetime64[Y]"))) > 1:
            return day_first
    return None


def stamps_of(texts: Sequence[str], reader: StampReader) -> Stamps:
    """Timestamps, dates and months, to the second. The last two stand for their first midnight."""
    texts = bare_times(texts)
    clock_s, offset_s = found = reader.times(texts)
    if len(rest := np.flatnonzero(~found.is_dated)):
        days = reader.dates([texts[at] for at in rest.tolist()])
        for k in np.flatnonzero(np.isinf(days)):
            days[k] = _month(texts[rest[k]]) or UNREADABLE
        clock_s[rest] = days * DAY_S
    clock_s[(clock_s < _LIKELY_S[0]) | (clock_s > _LIKELY_S[1])] = UNREADABLE
    return Stamps(np.rint(clock_s), offset_s)


def _month(text: str) -> int | None:
    """The day on which a month such as ``2025-03`` or ``Mar 2025`` starts."""
    for layout in _MONTHS:
        with suppress(ValueError):
            return (dt.datetime.strptime(text, layout).date() - EPOCH).days
    return None


def numbers_of(
    sheet: Sheet, rows: Sequence[Row], positions: Sequence[int], numeric: Sequence[int]
) -> tuple[Floats, list[list[str]]]:
    """(columns, rows) The numbers, with NaN for none, and the unit typed beside each.

    The ``numeric`` columns share a decimal mark. Raises ``InputError`` for a cell that is in doubt.
    """
    distinct = {row.cell(position) for row in rows for position in numeric}
    mark, parsed = decimal_mark(distinct), {}
    if mark is None and not any("," in str(cell) for cell in distinct):
        mark = None if sheet.delimiter == ";" else "."
    for row in rows:
        for position in positions:
            if (cell := row.cell(position)) in parsed:
                continue
            try:
                is_none = isinstance(cell, str) and normalised(cell) in _MISSING
                parsed[cell] = (np.nan, "") if is_none else parse_number(cell, mark)
            except ValueError as error:
                cause = "is not a number. Correct it, or leave the cell empty."
                if isinstance(error, DoubtfulNumberError):
                    cause = (
                        "may have a decimal or a thousands mark. Save it with no thousands mark."
                    )
                raise InputError(sheet.place(row, position), f"{cell!r:.60} {cause}") from None
    cells = [[parsed[row.cell(position)] for row in rows] for position in positions]
    values = np.array([[value for value, _ in column] for column in cells], np.float64)
    values[np.isin(values, _LOGGERS_NONE)] = np.nan
    return values, [[unit for _, unit in column] for column in cells]
