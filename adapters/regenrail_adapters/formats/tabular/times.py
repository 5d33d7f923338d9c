"""Times of day as people and spreadsheets write them."""

import datetime as dt
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from regenrail_adapters.formats.tabular.dates import (
    SPREADSHEET_DAY_ZERO,
    SPREADSHEET_DAYS,
    DoubtfulDateError,
    parse_date,
)
from regenrail_adapters.formats.tabular.sheet import Cell, cleaned
from regenrail_common.clock import clock_seconds, format_clock

DAY_S = 86_400
_MAX_DAYS = 4
_LONGEST_TEXT = 100

ZONE = r" ?(?:(?P<utc>z|utc|gmt)|(?P<offset>[+-](?:\d\d:?\d\d|0\d|1[0-4])))"
_ENDING = re.compile(f"{ZONE}$", re.IGNORECASE)
_STAMP = re.compile(
    r"(?:(?P<days>\d) days?,? +|(?P<date>.{6,}?)(?:,? +|t))?"
    rf"(?P<clock>(?:(?:上午|下午|[ap]m) ?)?\d\d?[:.h]\d.*?)(?:{ZONE})?",
    re.ASCII,
)
# A script may write 7:5:0, but 06:4 and 06:10:3 are a typist's slips.
_LOST_DIGIT = re.compile(r"\d+:\d(?![\d:])|(?=(?:.*:)?0\d).*:\d(?!\d)")
_WITHOUT_COLONS = re.compile(
    r"(\d\d?)[. ]([0-5]\d)[. ]([0-5]\d)|([0-2]\d|[2-9](?=\.))[. ]?([0-5]\d)", re.ASCII
)
_ISO_DURATION = re.compile(
    r"p(?:(\d{1,3})d)?t(?:(\d{1,4})h)?(?:(\d{1,6})m)?(?:(\d{1,7}(?:[.,]\d+)?)s)?", re.ASCII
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
    """Seconds since a midnight, with its date and time zone where the cell gave them."""

    time_s: float
    date: dt.date | None = None
    offset_s: int | None = None
    """How far its clock is ahead of UTC."""


@lru_cache(maxsize=2**17)
def parse_moment(cell: Cell) -> Moment | None:
    """A cell's time, or None when it has none that can be read without doubt.

    A date with dashes that does not show its order, such as 02-04-2026, has its day first.
    """
    if not isinstance(cell, str):
        return _from_days(cell)
    if _DAY_FRACTION.fullmatch(text := normalised(cell)):
        return _from_days(float(text.replace(",", ".")))
    try:
        return parse_stamp(cell, None)
    except DoubtfulDateError as error:
        return parse_stamp(cell, True) if "-" in str(error) else None


def parse_stamp(cell: str, day_first: bool | None) -> Moment | None:
    """A time on a clock, with any date before it and any zone after it. See ``parse_date``."""
    extra_s = _MINUTE_FRACTIONS_S.get(cell[-1:], 0)
    text = _with_colons(normalised(cell[:-1] if extra_s else cell))
    parts = _STAMP.fullmatch(text) if len(text) < _LONGEST_TEXT else None
    if parts is None or (time_s := clock_seconds(_with_colons(parts["clock"]))) is None:
        return None
    if _LOST_DIGIT.match(parts["clock"]):
        return None
    time_s += int(parts["days"] or 0) * DAY_S + extra_s
    if not parts["date"]:
        return Moment(time_s, None, offset_in(parts))
    date = parse_date(parts["date"], True if "1900" in parts["date"] else day_first)
    if date and date.year > 1900:
        return Moment(time_s, date, offset_in(parts))
    # A spreadsheet shows a bare time in 1899, and one past 24:00 in January 1900, in either order.
    if date and (date.year == 1899 or date.month * date.day < _MAX_DAYS):
        return Moment(time_s + (date.year - 1899) * date.month * date.day * DAY_S)
    return None


def parse_duration_s(text: str) -> float | None:
    """The seconds in ``0:35``, ``00:00:35``, ``0 days 00:00:35`` or ``PT35S``, or None."""
    text = normalised(text)
    if (parts := _ISO_DURATION.fullmatch(text)) and any(parts.groups()):
        sizes_s = zip(parts.groups(), (DAY_S, 3600, 60, 1), strict=True)
        return sum(float(count.replace(",", ".")) * size_s for count, size_s in sizes_s if count)
    if text.count(":") == 1:
        text = f"0:{text.zfill(5)}"
    moment = parse_stamp(text, True) if ":" in text else None
    return moment.time_s if moment and moment.date is None else None


def date_in(text: str) -> str:
    """What stands before the clock in a timestamp; all of a text that has no clock."""
    return re.split(r",? +(?=(?:上午|下午)?\d\d?[:.h]\d)|t(?=\d\d:)", normalised(text))[0]


def offset_in(parts: re.Match[str]) -> int | None:
    """The seconds ahead of UTC that a match of ``ZONE`` states."""
    if not (offset := parts["offset"]):
        return 0 if parts["utc"] else None
    size_s = 3600 * int(offset[1:3]) + 60 * int(offset[3:].lstrip(":") or 0)
    return size_s if offset[0] == "+" else -size_s


def normalised(text: str) -> str:
    """The text in lower case and the usual width, without padding."""
    return unicodedata.normalize("NFKC", cleaned(text)).strip().lower()


def _with_colons(text: str) -> str:
    parts = _WITHOUT_COLONS.fullmatch(text)
    return ":".join(filter(None, parts.groups())) if parts else text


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
    zone = (
        found_zone[0]
        if moment.offset_s is not None and (found_zone := _ENDING.search(text))
        else ""
    )
    if moment.date is None:
        return format_clock(whole_seconds(time_s)) + zone
    new = dt.datetime.combine(moment.date, dt.time()) + dt.timedelta(seconds=whole_seconds(time_s))
    return new.isoformat("T" if "T" in text else " ") + zone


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
    if SPREADSHEET_DAYS[0] < days < SPREADSHEET_DAYS[1]:
        return Moment(days % 1 * DAY_S, SPREADSHEET_DAY_ZERO + dt.timedelta(int(days)))
    return None
