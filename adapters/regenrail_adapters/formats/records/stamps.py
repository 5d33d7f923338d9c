"""Columns of dates, times and numbers, as logs write them."""

import datetime as dt
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.tabular.numbers import parse_number
from regenrail_adapters.formats.tabular.sheet import cleaned
from regenrail_adapters.formats.tabular.times import DAY_S, parse_moment

Floats = NDArray[np.float64]
UNREADABLE = np.inf
NO_VALUE = frozenset(("", "na", "nan", "nat", "n/a", "#n/a", "null", "none", "-", "--", "\\n"))
EPOCH = dt.date(1970, 1, 1)

_DATED_FROM_S, _MILLISECONDS_FROM = 1e8, 1e11
_SPREADSHEET_EPOCH, _SPREADSHEET_DAYS = 25_569, (20_000, 100_000)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)
_ISO_LENGTH = 19
_ZONE = r" ?(?:(?P<utc>z|utc|gmt)|(?P<sign>[+-])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?)"
_TAIL = re.compile(rf"(?P<fraction>[.,]\d+)?(?:{_ZONE})?\s*", re.IGNORECASE)
_STAMP = re.compile(
    rf"(?:(?P<date>.{{6,}}?)(?:,? +|t))?(?P<clock>(?:上午|下午)?\d\d?[:.h]\d\d.*?)(?:{_ZONE})?"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?[-/.月] ?(\d{1,4})日?")
_WORDED_DATES = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


class DoubtfulDateError(ValueError):
    """A date such as 01/02/2025, whose day may come first or second. Its text is the argument."""


class Stamps(NamedTuple):
    """Times as written: NaN where there is none, and ``UNREADABLE``."""

    clock_s: Floats
    """Since 1970 on the writer's clock, or since midnight for a time with no date."""
    offset_s: Floats
    """That clock less UTC; NaN where it is not stated."""

    @property
    def is_dated(self) -> NDArray[np.bool_]:
        """Whether each has a date."""
        return (self.clock_s > _DATED_FROM_S) & np.isfinite(self.clock_s)


class StampReader:
    """Reads one file's columns, and remembers whether its dates start with the day."""

    def __init__(self, day_first: bool | None) -> None:
        self._day_first = day_first

    def dates(self, texts: Sequence[str]) -> Floats:
        """Days since 1970."""
        plain = {text: _plain(text) for text in set(texts)}
        dates = {text: re.split(r",? +(?=\d\d?:)|t(?=\d\d:)", p)[0] for text, p in plain.items()}
        self._learn_order(dates.values())
        days = {text: self._day(date) for text, date in dates.items()}
        return np.array([days[text] for text in texts])

    def times(self, texts: Sequence[str]) -> Stamps:
        """Timestamps, seconds or milliseconds since 1970, or times of day."""
        sample = next((text for text in texts if text.lower() not in NO_VALUE), "")
        if not sample:
            return Stamps(*np.full((2, len(texts)), np.nan))
        if _ISO.match(sample):
            with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
                return _iso(texts)
        if ":" not in sample and np.isfinite(values := numbers(texts)).any():
            return _counted(values)
        parts = {text: _STAMP.fullmatch(_plain(text)) for text in set(texts)}
        self._learn_order({each["date"] for each in parts.values() if each and each["date"]})
        found = {text: self._stamp(text, each) for text, each in parts.items()}
        return Stamps(*np.array([found[text] for text in texts]).T)

    def _stamp(self, text: str, parts: re.Match[str] | None) -> tuple[float, float]:
        if _plain(text) in NO_VALUE:
            return np.nan, np.nan
        if not (parts and (moment := parse_moment(parts["clock"]))):
            return UNREADABLE, np.nan
        day = self._day(parts["date"]) if parts["date"] else 0
        return day * DAY_S + moment.time_s, _offset_s(parts) if day else np.nan

    def _learn_order(self, dates: Iterable[str]) -> None:
        for date in dates if self._day_first is None else ():
            if (parts := _NUMERIC_DATE.fullmatch(date)) and len(parts[1]) < 3:
                if int(parts[1]) > 12 or parts[2] == ".":
                    self._day_first = True
                elif int(parts[3]) > 12:
                    self._day_first = False

    def _day(self, text: str) -> float:
        return np.nan if text in NO_VALUE else _day_number(text, self._day_first)


def numbers(texts: Sequence[str]) -> Floats:
    """Plain numbers: NaN where there is none, and ``UNREADABLE``."""
    with suppress(ValueError):
        return np.array([text or "nan" for text in texts], dtype=np.float64)
    found = {text: _number(_plain(text)) for text in set(texts)}
    return np.array([found[text] for text in texts])


def _number(text: str) -> float:
    with suppress(ValueError):
        value, unit = (np.nan, "") if text in NO_VALUE else parse_number(text, None)
        return UNREADABLE if unit not in ("", "s", "m") else value
    return UNREADABLE


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", cleaned(text)).lower()


def _iso(texts: Sequence[str]) -> Stamps:
    """The quick way, which raises ``ValueError`` unless every text is ISO 8601 or empty."""
    heads = [text[:_ISO_LENGTH] if text not in ("NA", "NaN") else "" for text in texts]
    if not set(map(len, heads)) <= {0, _ISO_LENGTH}:
        raise ValueError(heads)
    whole, tails = np.array(heads, dtype="datetime64[s]"), [text[_ISO_LENGTH:] for text in texts]
    distinct = {tail: position for position, tail in enumerate(set(tails))}
    fraction_s, offset_s = np.array([*map(_tail, distinct)])[[distinct[t] for t in tails]].T
    return Stamps(np.where(np.isnat(whole), np.nan, whole.astype(np.int64)) + fraction_s, offset_s)


def _tail(text: str) -> tuple[float, float]:
    if not (parts := _TAIL.fullmatch(text)):
        raise ValueError(text)
    return float((parts["fraction"] or "0").replace(",", ".")), _offset_s(parts)


def _offset_s(parts: re.Match[str]) -> float:
    if not parts["sign"]:
        return 0.0 if parts["utc"] else np.nan
    size_s = 3600 * int(parts["hours"]) + 60 * int(parts["minutes"] or 0)
    return float(size_s if parts["sign"] == "+" else -size_s)


def _counted(values: Floats) -> Stamps:
    """Numbers tell by their size what they count."""
    known, naive = values[np.isfinite(values)], np.full(len(values), np.nan)
    usual, has_fractions = np.median(known), (known % 0.5 != 0).any()
    if usual > _DATED_FROM_S:
        return Stamps(values / (1000 if usual > _MILLISECONDS_FROM else 1), np.zeros(len(values)))
    if has_fractions and usual < 2:
        return Stamps(values * DAY_S, naive)
    is_day_number = _SPREADSHEET_DAYS[0] < usual < _SPREADSHEET_DAYS[1]
    if has_fractions and is_day_number and np.median(np.abs(np.diff(known, prepend=0))) < 2:
        return Stamps((values - _SPREADSHEET_EPOCH) * DAY_S, naive)
    return Stamps(values, naive)


@lru_cache(maxsize=2**12)
def _day_number(text: str, day_first: bool | None) -> float:
    if parts := _NUMERIC_DATE.fullmatch(text):
        year, month, day = map(int, parts.group(1, 3, 4))
        if len(parts[1]) < 3:
            if day_first is None and year != month:
                raise DoubtfulDateError(text)
            year, month, day = (day, month, year) if day_first else (day, year, month)
        with suppress(ValueError):
            return (dt.date(year + 2000 * (year < 100), month, day) - EPOCH).days
    with suppress(ValueError):
        value = float(text)
        if _SPREADSHEET_DAYS[0] < value < _SPREADSHEET_DAYS[1]:
            return int(value) - _SPREADSHEET_EPOCH
        return (dt.date.fromisoformat(f"{value:.0f}") - EPOCH).days
    for layout in _WORDED_DATES:
        with suppress(ValueError):
            return (dt.datetime.strptime(re.sub("[-, ]+", " ", text), layout).date() - EPOCH).days
    return UNREADABLE
