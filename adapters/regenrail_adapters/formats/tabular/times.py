"""Times of day as people and spreadsheets write them."""

import datetime as dt
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from regenrail_adapters.formats.tabular.sheet import Cell
from regenrail_common.clock import format_clock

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
_PASSING = re.compile(
    r"pass\.? *(?P<after>\d.*)|(?P<before>.*\d) *pass|(?P<slashed>\d\d?/[0-5]\d(?::\d\d|[¼½¾])?)",
    re.IGNORECASE,
)
_DIGITS = re.compile(
    r"""(?P<before>(?:\d+[-/.]\d+[-/.]\d+(?:,?\ +|[tT])|\d\ days?,?\ +)?\D*)
    (?P<hours>\d\d?)(?P<mark>[:h./\ ]?)(?P<minutes>\d\d)(?:[:.\ ](?P<seconds>\d\d))?
    (?P<fraction>[¼½¾]?)(?P<after>(?:\D.*)?)""",
    re.VERBOSE | re.ASCII,
)
_OTHER_HALF = str.maketrans("apAP", "paPA")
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


def parse_passing(text: str) -> Moment | None:
    """The time in a cell that marks itself as a passing time: ``pass 06:01`` or ``06/01``."""
    match = _PASSING.fullmatch(text[:100])
    if match is None:
        return None
    return parse_moment(match["after"] or match["before"] or match["slashed"].replace("/", ":"))


def shifted_text(text: str, shift_s: int) -> str:
    """A time that ``parse_moment`` or ``parse_passing`` reads, moved, and written as it was.

    It gains seconds where it needs them.
    """
    moment = parse_moment(text) or parse_passing(text)
    if moment is None:
        raise ValueError(text)
    time_s = moment.time_s + shift_s
    if _DAY_FRACTION.fullmatch(text):
        days = f"{float(text.replace(',', '.')) + shift_s / DAY_S:.10f}"
        return days.replace(".", ",") if "," in text else days
    styled = _restyled(text, shift_s)
    found = parse_moment(styled) or parse_passing(styled)
    is_next_date = moment.date and time_s >= DAY_S > moment.time_s
    if found and math.isclose(found.time_s, time_s) and not is_next_date:
        return styled
    if moment.date is None:
        return format_clock(whole_seconds(time_s))
    midnight = dt.datetime.combine(moment.date, dt.time())
    return (midnight + dt.timedelta(seconds=whole_seconds(time_s))).isoformat(
        "T" if "T" in text else " "
    )


def _restyled(text: str, shift_s: int) -> str:
    """The text with the digits of its clock moved. What stands around them may no longer fit."""
    match = _DIGITS.fullmatch(text)
    if match is None:
        return ""
    old_s = int(match["hours"]) * 3600 + int(match["minutes"]) * 60 + int(match["seconds"] or 0)
    new_s = old_s + _MINUTE_FRACTIONS_S.get(match["fraction"], 0) + shift_s
    hours, minutes, seconds = new_s // 3600, new_s // 60 % 60, new_s % 60
    before, mark, after = match["before"], match["mark"], match["after"]
    if re.search("[ap]\\.? ?m", before + after, re.IGNORECASE):
        if hours == 12 != int(match["hours"]) or int(match["hours"]) == 12 > hours:
            before, after = (part.translate(_OTHER_HALF) for part in (before, after))
        hours = (hours - 1) % 12 + 1
    tail = next((sign for sign, s in _MINUTE_FRACTIONS_S.items() if s == seconds), "")
    if match["seconds"] or (seconds and not (tail and match["fraction"])):
        mark = mark or ":"
        tail = f"{':' if mark in 'h/' else mark}{seconds:02d}"
    width = len(match["hours"])
    return f"{before}{hours:0{width}d}{mark}{minutes:02d}{tail}{after}"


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
