"""Times of day as people and spreadsheets write them."""

import datetime as dt
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from regenrail_adapters.formats.tables.sheet import Cell

DAY_S = 86_400
_MAX_DAYS = 4
_SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30)
_FIRST_REAL_DATE = 20_000  # As a spreadsheet's day number: 1954.

_CLOCK = re.compile(
    r"""(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:,?\ +|t)|(?P<days>\d)\ days?,?\ +)?
    (?P<before>上午|下午|[ap]m)?\ ?
    (?P<hours>\d\d?)[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?
    (?:\ ?(?P<after>[ap])\.?\ ?m\.?)?(?:z|[+-]\d\d:?\d\d)?""",
    re.VERBOSE | re.ASCII,
)
_WITHOUT_COLONS = re.compile(
    r"(\d\d?)[. ]([0-5]\d)[. ]([0-5]\d)|([0-2]\d|[2-9](?=\.))[. ]?([0-5]\d)", re.ASCII
)
_DAY_FRACTION = re.compile(r"(?:\d|\d{5})[.,]\d{5,20}", re.ASCII)
_MINUTE_FRACTIONS_S = {"¼": 15, "½": 30, "¾": 45}


@dataclass(frozen=True)
class Moment:
    """Seconds since a midnight, and that midnight's date where the cell gave one."""

    time_s: float
    date: dt.date | None = None


@lru_cache(maxsize=2**17)
def parse_moment(cell: Cell) -> Moment | None:
    """A cell's time, or None when it has none that can be read without doubt."""
    if not isinstance(cell, str):
        return _from_days(cell)
    extra_s = _MINUTE_FRACTIONS_S.get(cell[-1:], 0)
    text = unicodedata.normalize("NFKC", cell[:-1] if extra_s else cell).strip().lower()
    if parts := _WITHOUT_COLONS.fullmatch(text):
        text = ":".join(filter(None, parts.groups()))
    match = _CLOCK.fullmatch(text)
    if match is None:
        return _from_days(float(text.replace(",", "."))) if _DAY_FRACTION.fullmatch(text) else None
    hours = int(match["hours"])
    if half := match["before"] or match["after"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half[0] in "p下" else 0)
    time_s = (
        int(match["days"] or 0) * DAY_S
        + hours * 3600
        + int(match["minutes"]) * 60
        + float((match["seconds"] or "0").replace(",", "."))
        + extra_s
    )
    return _dated(time_s, match["date"]) if match["date"] else Moment(time_s)


def whole_seconds(time_s: float) -> int:
    """The nearest second. Halves go up, so that equal durations stay equal."""
    return math.floor(time_s + 0.5)


def _from_days(days: float) -> Moment | None:
    if 0 <= days < 2:
        return Moment(days * DAY_S)
    if _FIRST_REAL_DATE < days < 100_000:
        return Moment(days % 1 * DAY_S, _SPREADSHEET_DAY_ZERO + dt.timedelta(int(days)))
    return None


def _dated(time_s: float, text: str) -> Moment | None:
    first, middle, last = map(int, re.split("[-/.]", text))
    year, month, day = (first, middle, last) if first > 31 else (last, middle, first)
    if year == 1899:
        return Moment(time_s)
    if year == 1900 and 1 in (month, day) and month * day < _MAX_DAYS:
        # How a spreadsheet shows a time past 24:00. The month is January in either order.
        return Moment(time_s + month * day * DAY_S)
    if "/" in text and first <= 31:
        if month > 12:
            month, day = day, month
        elif day <= 12 and day != month:
            return None
    try:
        return Moment(time_s, dt.date(year, month, day)) if year > 1900 else None
    except ValueError:
        return None
