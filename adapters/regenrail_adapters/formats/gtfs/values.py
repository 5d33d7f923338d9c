"""The kinds of value in a feed. Each parser says where a bad one is."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache

from regenrail_adapters.formats.tabular.dates import sure_date
from regenrail_common.clock import parse_clock
from regenrail_common.errors import InputError, LimitError

MAX_WHOLE_NUMBER = 2**31 - 1

_WHOLE_NUMBER = re.compile(r"\+?\d{1,10}(?:[.,]\d*)?(?:e\+?\d\d?)?", re.ASCII | re.IGNORECASE)


@lru_cache(maxsize=2**12)
def _whole(text: str) -> int | None:
    """A whole number, also as data frames and spreadsheets write it: ``12.0``, ``1.2E+01``."""
    if not (text.isdecimal() and len(text) < 10) and not _WHOLE_NUMBER.fullmatch(text):
        return None
    value = Decimal(text.replace(",", "."))
    return int(value) if value <= MAX_WHOLE_NUMBER and value == int(value) else None


def code(text: str) -> str:
    """An enumerated value, spelled plainly if it is a number."""
    value = _whole(text)
    return text if value is None else str(value)


def error_at(file_name: str, line: int, cause: str) -> InputError:
    return InputError(f"{file_name}, line {line}", cause)


@contextmanager
def collecting(faults: list[InputError] | None) -> Iterator[None]:
    """Put an error in the input into a list and go on, or raise it if there is no list."""
    try:
        yield
    except InputError as error:
        if faults is None or isinstance(error, LimitError):
            raise
        faults.append(error)


def bad_value(file_name: str, line: int, column: str, text: str, wanted: str) -> InputError:
    found = f"is {text[:40]!r}" if text else "is empty"
    return error_at(file_name, line, f"{column} {found}. Write {wanted}.")


def time_s(file_name: str, line: int, column: str, text: str) -> int:
    seconds = parse_clock(text)
    if seconds is None:
        raise bad_value(file_name, line, column, text, "a time such as 07:14:10 or 25:10:00")
    return seconds


def whole_number(file_name: str, line: int, column: str, text: str) -> int:
    value = _whole(text)
    if value is None:
        raise bad_value(file_name, line, column, text, "a whole number, 0 or more")
    return value


def number(file_name: str, line: int, column: str, text: str, limit: float = 1e12) -> float:
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) <= limit:
        raise bad_value(file_name, line, column, text, f"a number within ±{limit:g}")
    return value


def position(file_name: str, line: int, prefix: str, lat: str, lon: str) -> tuple[float, float]:
    north = number(file_name, line, f"{prefix}_lat", lat, limit=90)
    return north, number(file_name, line, f"{prefix}_lon", lon, limit=180)


def date(file_name: str, line: int, column: str, text: str) -> datetime.date:
    if found := sure_date(text):
        return found
    raise bad_value(file_name, line, column, text, "a date such as 20260204")
