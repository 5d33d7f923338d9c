"""Dates as people and spreadsheets write them."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache

EPOCH = dt.date(1970, 1, 1)
SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30)
SPREADSHEET_DAYS = (20_000, 100_000)
"""The day numbers, from 1954 on, that are taken for a spreadsheet's dates."""

_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?[-/.月] ?(\d{1,4})日?", re.ASCII)
_WORDED: tuple[str, ...] = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_WORDED += ("%d%b%Y", "%d%b%Y:00:00:00")  # as SAS writes them


class DoubtfulDateError(ValueError):
    """A date such as 01/02/2025, whose day may come first or second. Its text is the argument."""


def shows_day_first(text: str) -> bool | None:
    """Whether a date that ends with its year has the day first; None if it does not show.

    A number over 12 shows it. So do dots, which are written only with the day first.
    """
    parts = _NUMERIC.fullmatch(text)
    if parts is None or len(parts[1]) > 2:
        return None
    return True if int(parts[1]) > 12 or parts[2] == "." else False if int(parts[3]) > 12 else None


@lru_cache(maxsize=2**12)
def parse_date(text: str, day_first: bool | None = None) -> dt.date | None:
    """The date in ``2026-02-14``, ``20260214``, ``14/02/26``, ``14 Feb 2026`` or ``46067``.

    Raises ``DoubtfulDateError`` if neither the text nor ``day_first`` says which is the day.
    """
    with suppress(ValueError):
        return dt.date.fromisoformat(text)
    if parts := _NUMERIC.fullmatch(text):
        year, month, day = map(int, parts.group(1, 3, 4))
        if len(parts[1]) < 3:
            day_first = shows_day_first(text) if day_first is None else day_first
            if day_first is None and year != month:
                raise DoubtfulDateError(text)
            year, month, day = (day, month, year) if day_first else (day, year, month)
        with suppress(ValueError):
            return dt.date(year + 2000 * (year < 100), month, day)
    with suppress(ValueError):
        number = float(text.replace("-", "") if text[:1].isdigit() and not parts else text)
        if SPREADSHEET_DAYS[0] < number < SPREADSHEET_DAYS[1] and "-" not in text:
            return SPREADSHEET_DAY_ZERO + dt.timedelta(int(number))
        return dt.date.fromisoformat(f"{number:.0f}")
    for layout in _WORDED:
        with suppress(ValueError):
            return dt.datetime.strptime(re.sub("[-, ]+", " ", text), layout).date()
    return None


def sure_date(text: str) -> dt.date | None:
    """The date of a value that stands alone; None unless it has its century and is not in doubt."""
    with suppress(DoubtfulDateError):
        date = parse_date(text.strip())
        return date if date and f"{date.year:04d}" in text else None
    return None
