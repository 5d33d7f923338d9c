"""Which service days to take: dates, ranges of them, and days of the week."""

import calendar
import datetime as dt
import re

import numpy as np

from regenrail_adapters.formats.records.visits import Codes, Mask
from regenrail_adapters.formats.tabular.dates import EPOCH
from regenrail_common.errors import InputError

NOT_CHOSEN = "on days that were not chosen"

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NAMED = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_WEEK_RANGE = re.compile(r"({0})[a-z]*(?:(?:-|\.\.)({0})[a-z]*)?".format("|".join(_WEEKDAYS)))


class Days:
    """Such as ``2025-07-29..2025-08-06,mon-fri``: any of its dates, on any of its weekdays."""

    def __init__(self, text: str = "", place: str = "--days") -> None:
        self._spans: list[tuple[int, int]] = []
        self._weekdays: list[int] = []
        for part in filter(None, text.lower().replace(" ", "").split(",")):
            if week := _WEEK_RANGE.fullmatch(_NAMED.get(part, part)):
                first, last = (_WEEKDAYS.index(name or week[1]) for name in week.groups())
                self._weekdays += [(first + k) % 7 for k in range((last - first) % 7 + 1)]
                continue
            start, dots, end = part.partition("..")
            try:
                self._spans.append(
                    (_number(start, "0001"), _number(end if dots else start, "9999"))
                )
            except ValueError:
                cause = "Write 2025-07-29, 2025-07-29..2025-08-01 or mon-fri, with commas between."
                raise InputError(place, f"{part!r} is not a choice of days. {cause}") from None

    @property
    def has_dates(self) -> bool:
        """Whether it names dates, and not only days of the week."""
        return bool(self._spans)

    def hold(self, dates: Codes) -> Mask:
        """Whether each of these days since 1970 is chosen."""
        chosen = np.full(len(dates), not self._spans)
        for first, last in self._spans:
            chosen |= (first <= dates) & (dates <= last)
        return chosen & np.isin(weekdays_of(dates), self._weekdays) if self._weekdays else chosen


def date_of(day: int) -> dt.date:
    """The date so many days after the start of 1970."""
    return EPOCH + dt.timedelta(int(day))


def weekdays_of(dates: Codes) -> Codes:
    """0 for Monday."""
    return (dates + EPOCH.weekday()) % 7


def is_weekend(dates: Codes) -> Mask:
    """Whether each is a Saturday or a Sunday."""
    return weekdays_of(dates) >= calendar.SATURDAY


def _number(text: str, open_year: str) -> int:
    return (dt.date.fromisoformat(text or f"{open_year}-01-01") - EPOCH).days
