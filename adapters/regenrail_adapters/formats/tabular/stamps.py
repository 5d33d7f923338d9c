"""Whole columns of dates, times and numbers, as logs write them. The column shows their form."""

import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.tabular.dates import (
    EPOCH,
    SPREADSHEET_DAY_ZERO,
    SPREADSHEET_DAYS,
    parse_date,
    shows_day_first,
)
from regenrail_adapters.formats.tabular.numbers import parse_number
from regenrail_adapters.formats.tabular.times import (
    DAY_S,
    ZONE,
    date_in,
    normalised,
    offset_in,
    parse_stamp,
)

Floats = NDArray[np.float64]
UNREADABLE = np.inf
NO_VALUE = frozenset(("", "na", "nan", "nat", "n/a", "#n/a", "null", "none", "-", "--", "\\n"))

_DATED_FROM_S, _MILLISECONDS_FROM = 1e8, 1e11
_SPREADSHEET_EPOCH = (EPOCH - SPREADSHEET_DAY_ZERO).days
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)
_ISO_LENGTH = 19
_TAIL = re.compile(rf"(?P<fraction>[.,]\d+)?(?:{ZONE})?\s*", re.IGNORECASE)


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
        dates = {text: date_in(text) for text in set(texts)}
        self._learn_order(dates.values())
        days = {text: self._day(date) for text, date in dates.items()}
        return np.array([days[text] for text in texts], np.float64)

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
        self._learn_order(set(map(date_in, set(texts))))
        found = {text: self._stamp(text) for text in set(texts)}
        return Stamps(*np.array([found[text] for text in texts]).T)

    def _stamp(self, text: str) -> tuple[float, float]:
        if (moment := parse_stamp(text, self._day_first)) is None:
            return np.nan if normalised(text) in NO_VALUE else UNREADABLE, np.nan
        if moment.date is None:
            return moment.time_s, np.nan
        offset_s = np.nan if moment.offset_s is None else moment.offset_s
        return (moment.date - EPOCH).days * DAY_S + moment.time_s, offset_s

    def _learn_order(self, dates: Iterable[str]) -> None:
        if self._day_first is None:
            self._day_first = max({*map(shows_day_first, dates)} - {None}, key=bool, default=None)

    def _day(self, text: str) -> float:
        if text in NO_VALUE:
            return np.nan
        return (date - EPOCH).days if (date := parse_date(text, self._day_first)) else UNREADABLE


def numbers(texts: Sequence[str]) -> Floats:
    """Plain numbers: NaN where there is none, and ``UNREADABLE``."""
    with suppress(ValueError):
        return np.array([text or "nan" for text in texts], dtype=np.float64)
    found = {text: _number(normalised(text)) for text in set(texts)}
    return np.array([found[text] for text in texts])


def _number(text: str) -> float:
    with suppress(ValueError):
        value, unit = (np.nan, "") if text in NO_VALUE else parse_number(text, None)
        return UNREADABLE if unit not in ("", "s", "m") else value
    return UNREADABLE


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
    fraction_s, offset_s = float((parts["fraction"] or "0").replace(",", ".")), offset_in(parts)
    return fraction_s, np.nan if offset_s is None else offset_s


def _counted(values: Floats) -> Stamps:
    """Numbers tell by their size what they count."""
    known, naive = values[np.isfinite(values)], np.full(len(values), np.nan)
    usual, has_fractions = np.median(known), (known % 0.5 != 0).any()
    if usual > _DATED_FROM_S:
        return Stamps(values / (1000 if usual > _MILLISECONDS_FROM else 1), np.zeros(len(values)))
    if has_fractions and usual < 2:
        return Stamps(values * DAY_S, naive)
    is_day_number = SPREADSHEET_DAYS[0] < usual < SPREADSHEET_DAYS[1]
    if has_fractions and is_day_number and np.median(np.abs(np.diff(known, prepend=0))) < 2:
        return Stamps((values - _SPREADSHEET_EPOCH) * DAY_S, naive)
    return Stamps(values, naive)
