"""Whole columns of dates, times and numbers, as logs write them. The column shows their form."""

import re
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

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
    parse_duration_s,
    parse_moment,
    parse_stamp,
)

Floats = NDArray[np.float64]
UNREADABLE = np.inf
NO_VALUE = frozenset(("", "na", "nan", "nat", "n/a", "#n/a", "null", "none", "-", "--", "\\n"))

_Key = TypeVar("_Key", bound=Hashable)
_DATED_FROM_S, _LAST_DAY = 1e8, 100_000
_FEWEST_TO_TELL = 20
"""So many different counts of seconds do not all read as HHMMSS by chance."""
_NO_TIME = re.compile(r"-?[01](?:\.0*)?|0000-00-00.*|(?:0001|1753|1970)-01-01.00:00.*|9999-.*")
_BASIC_ISO = re.compile(r"(\d{4})(\d\d)(\d\d)[t _-]?(\d\d)(\d\d)(\d\d)")
_DOTTED_CLOCK = re.compile(r"(?<= )(\d\d?)\.(\d\d)\.(\d\d)(?=[.,]\d| ?[ap]m)", re.IGNORECASE)
_ZONE_NAME = re.compile(r" (?:[ecmp][sd]t|[cew]es?t|[bijk]st|hkt|sgt|msk|(?:a[ecw]|nz)[sd]t)$")
"""Such a name may stand for several zones, so its time is taken as the local one."""
_SPREADSHEET_EPOCH = (EPOCH - SPREADSHEET_DAY_ZERO).days
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)
_ISO_LENGTH, _LONGEST_ISO = 19, 40
_TAIL = re.compile(rf"(?P<fraction>[.,]\d+)?(?:{ZONE})?\s*")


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


class TypedTimes(Sequence[str]):
    """A column that its file stores as timestamps. It becomes text only if that is asked for."""

    def __init__(self, stamps: Stamps) -> None:
        self.stamps = stamps

    def __len__(self) -> int:
        return len(self.stamps.clock_s)

    def __getitem__(self, position: Any) -> Any:
        return self._texts[position]

    @cached_property
    def _texts(self) -> list[str]:
        whole_s = np.nan_to_num(self.stamps.clock_s).astype("datetime64[s]")
        return [*map(str, np.where(self.stamps.is_dated, np.datetime_as_string(whole_s), ""))]


class StampReader:
    """Reads one file's columns, and remembers the forms that their first rows have shown.

    ``day_first`` is the order of dates such as 01/02/2025. With None it is learnt from a date that
    shows it, and ``DoubtfulDateError`` is raised if one that does not comes first.
    """

    def __init__(self, day_first: bool | None) -> None:
        self._day_first = day_first
        self._clock_digits: dict[Hashable, int] = {}

    def dates(self, texts: Sequence[str]) -> Floats:
        """Days since 1970."""
        dates = {text: date_in(text) for text in set(texts)}
        self._learn_order(dates.values())
        return looked_up(texts, {text: self._day(date) for text, date in dates.items()})

    def times(self, texts: Sequence[str], column: Hashable = None) -> Stamps:
        """Timestamps, counts since 1970, times of day, or durations since midnight.

        Zeros and the like, which stand for no time among timestamps, are NaN. Give ``column`` a
        name if it is read in several pieces.
        """
        if isinstance(texts, TypedTimes):
            clock_s = np.where(_is_real(texts.stamps.clock_s), texts.stamps.clock_s, np.nan)
            return Stamps(clock_s, texts.stamps.offset_s)
        known = (t for t in texts if t.lower() not in NO_VALUE and not _NO_TIME.fullmatch(t))
        if not (sample := next(known, "")):
            return Stamps(*np.full((2, len(texts)), np.nan))
        if _ISO.match(sample):
            with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
                return _iso(texts)
        if np.isfinite(numbers([sample])[0]):
            return self._counted(numbers(texts), sample, column)
        distinct = {text: position for position, text in enumerate(set(texts))}
        dates = {text.partition(" ")[0] for text in distinct if " " in text}
        self._learn_order(date.rstrip(",") for date in dates)
        days = {date: self._day(date) for date in dates if ":" not in date and len(date) > 5}
        found = np.array([self._stamp(text, days) for text in distinct])
        if not np.isfinite(found[:, 0]).any() and np.isfinite(values := numbers(texts)).any():
            return self._counted(values, "", column)
        if Stamps(*found.T).is_dated.any():  # Among timestamps, the start of 1900 means none.
            found[np.isin(found[:, 0], (0, DAY_S)), 0] = np.nan
        return Stamps(*found[looked_up(texts, distinct, np.int64)].T)

    def _stamp(self, text: str, days: dict[str, float]) -> tuple[float, float]:
        """One time. A log has few dates and clock times, so each is parsed once if it can be."""
        if text[-1:].isalpha() or text.count(".") > 2:
            text = _DOTTED_CLOCK.sub(r"\1:\2:\3", _ZONE_NAME.sub("", text.lower()))
        date, _, clock = text.partition(" ")
        moment = parse_moment(clock) if 0 < (day := days.get(date, 0)) < _LAST_DAY else None
        if moment is None or moment.date:
            if (plain := normalised(text)) in NO_VALUE or _NO_TIME.fullmatch(plain):
                return np.nan, np.nan
            if basic := _BASIC_ISO.match(plain):
                text = basic.expand(r"\1-\2-\3 \4:\5:\6") + plain[basic.end() :]
            if (moment := parse_stamp(text, self._day_first)) is None:
                duration_s = parse_duration_s(text) if plain.startswith("p") else None
                return UNREADABLE if duration_s is None else duration_s, np.nan
            if moment.date is None:
                return moment.time_s, np.nan
            day = (moment.date - EPOCH).days
            if day <= 0 and any(0 < each < _LAST_DAY for each in days.values()):
                return np.nan, np.nan
        return day * DAY_S + moment.time_s, np.nan if moment.offset_s is None else moment.offset_s

    def _counted(self, values: Floats, sample: str, column: Hashable) -> Stamps:
        """Numbers tell by their size, and by their digits, what they count."""
        naive = np.full(len(values), np.nan)
        values[values == -1], values[np.abs(values) > 1e20] = np.nan, UNREADABLE
        if not len(known := values[np.isfinite(values) & (values != 0)]):
            return Stamps(naive.copy(), naive)
        usual, has_fractions = np.median(known), (known % 0.5 != 0).any()
        if usual > _DATED_FROM_S:
            values[values <= 0] = np.nan
            for scale in (100, 1, 0.001):  # To the minute, the second or the millisecond.
                if 19_900_101e6 < usual * scale < 21_000_101e6:
                    return Stamps(_from_digits(values * scale), naive)
            return Stamps(values / 1000 ** ((np.log10(usual) - 8) // 3), np.zeros(len(values)))
        if has_fractions and usual < 2:
            return Stamps(values * DAY_S, naive)
        is_day_number = SPREADSHEET_DAYS[0] < usual < SPREADSHEET_DAYS[1]
        if has_fractions and is_day_number and np.median(np.abs(np.diff(known, prepend=0))) < 2:
            values[values == 0] = np.nan
            return Stamps((values - _SPREADSHEET_EPOCH) * DAY_S, naive)
        if column is None or column not in self._clock_digits:
            self._clock_digits[column] = 0 if has_fractions else _clock_digits(known, sample)
        digits = self._clock_digits[column]
        return Stamps(_from_hhmmss(values * 10 ** (6 - digits)) if digits else values, naive)

    def _learn_order(self, dates: Iterable[str]) -> None:
        if self._day_first is None:
            self._day_first = order_shown(dates)

    def _day(self, text: str) -> float:
        if text in NO_VALUE:
            return np.nan
        return (date - EPOCH).days if (date := parse_date(text, self._day_first)) else UNREADABLE


def order_shown(texts: Iterable[str]) -> bool | None:
    """Whether these dates or timestamps have the day first; None if none of them shows it."""
    shown = {shows_day_first(date_in(text)) for text in texts} - {None}
    return max(shown, key=bool, default=None)


def looked_up(
    texts: Sequence[_Key], values: Mapping[_Key, Any], kind: type = np.float64
) -> NDArray[Any]:
    """An array with each text's value."""
    return np.fromiter(map(values.__getitem__, texts), kind, len(texts))


def numbers(texts: Sequence[str]) -> Floats:
    """Plain numbers: NaN where there is none, and ``UNREADABLE``."""
    with suppress(ValueError):
        return np.array([float(text or "nan") for text in texts])
    return looked_up(texts, {text: _number(normalised(text)) for text in set(texts)})


def durations_s(texts: Sequence[str], unit_s: float) -> Floats:
    """Numbers of a unit, or durations such as ``0:35`` and ``PT35S``. See ``numbers``."""
    found_s = numbers(texts) * unit_s
    for position in np.flatnonzero(np.isinf(found_s)).tolist():
        duration_s = parse_duration_s(texts[position])
        found_s[position] = UNREADABLE if duration_s is None else duration_s
    return found_s


def _number(text: str) -> float:
    with suppress(ValueError):
        value, unit = (np.nan, "") if text in NO_VALUE else parse_number(text, None)
        return UNREADABLE if unit not in ("", "s", "m") else value
    return UNREADABLE


def _iso(texts: Sequence[str]) -> Stamps:
    """The quick way, which raises ``ValueError`` unless every text is ISO 8601 or empty."""
    if max(map(len, texts)) > _LONGEST_ISO:
        raise ValueError(texts[0])
    cells = np.array(texts, f"S{_LONGEST_ISO}")
    codes = cells.view(np.uint8).reshape(-1, _LONGEST_ISO)
    is_short = codes[:, _ISO_LENGTH - 1] == 0
    if not {text.decode().lower() for text in set(cells[is_short].tolist())} <= NO_VALUE:
        raise ValueError(texts[0])
    heads = cells[~is_short].astype(f"S{_ISO_LENGTH}")
    whole_s = heads.astype("datetime64[s]").astype(np.int64)
    if not (is_real := _is_real(whole_s)).any():  # A spreadsheet dates its bare times in 1899.
        raise ValueError(texts[0])
    tails = codes[~is_short, _ISO_LENGTH:].view(f"S{_LONGEST_ISO - _ISO_LENGTH}").ravel()
    distinct, which = tails[:1], np.zeros(len(tails), np.intp)
    if (tails != tails[0]).any():
        distinct, which = np.unique(tails, return_inverse=True)
    fraction_s, offset_s = np.array([_tail(tail.decode()) for tail in distinct.tolist()])[which].T
    found = np.full((2, len(texts)), np.nan)
    found[:, ~is_short] = np.where(is_real, whole_s + fraction_s, np.nan), offset_s
    return Stamps(*found)


def _is_real(times_s: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each time since 1970 is a real one, and not a database's way to say "none"."""
    return np.asarray((times_s > _DATED_FROM_S) & (times_s < _LAST_DAY * DAY_S))


def _tail(text: str) -> tuple[float, float]:
    if not (parts := _TAIL.fullmatch(text.lower())):
        raise ValueError(text)
    fraction_s, offset_s = float((parts["fraction"] or "0").replace(",", ".")), offset_in(parts)
    return fraction_s, np.nan if offset_s is None else offset_s


def _clock_digits(known: Floats, sample: str) -> int:
    """6 for a column of HHMMSS, 4 for one of HHMM, and 0 for one of seconds since midnight."""
    digits, distinct = 4 if known.max() < 3000 else 6, np.unique(known)
    fits = np.isfinite(_from_hhmmss(distinct * 10 ** (6 - digits))).mean() > 0.98
    is_padded = len(sample) == digits and sample.startswith("0")
    is_plain = is_padded or len(distinct) >= _FEWEST_TO_TELL or np.median(known) > 1.25 * DAY_S
    return digits if fits and is_plain else 0


def _from_hhmmss(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
    is_wrong = (minutes > 59) | (seconds >= 60) | np.isinf(values) | (values < 0)
    return np.where(is_wrong, UNREADABLE, hours * 3600 + minutes * 60 + seconds)


def _from_digits(values: Floats) -> Floats:
    """Seconds since 1970, from YYYYMMDDHHMMSS."""
    found_s, known = values.copy(), np.isfinite(values)
    dates, which = np.unique(values[known] // 1e6, return_inverse=True)
    parsed = (parse_date(f"{date:.0f}") for date in dates.tolist())
    days = np.array([(date - EPOCH).days if date else UNREADABLE for date in parsed])
    found_s[known] = days[which] * DAY_S + _from_hhmmss(values[known] % 1e6)
    return found_s
