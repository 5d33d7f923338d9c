"""Times of the service day: seconds since its midnight, with hours past 23 allowed."""

import re
from functools import lru_cache

_CLOCK = re.compile(
    r"""(?P<before>上午|下午|[ap]m)?\ ?
    (?P<hours>\d{1,4})(?::|h(?=\d\d))(?P<minutes>[0-5]?\d)
    (?::(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?))?
    (?:\s?(?P<after>[ap])\.?\ ?m\.?)?""",
    re.VERBOSE | re.ASCII,
)


@lru_cache(maxsize=2**17)  # A timetable repeats few times very often.
def format_clock(time_s: float) -> str:
    """``HH:MM:SS``, to the nearest second."""
    minutes, seconds = divmod(abs(round(time_s)), 60)
    sign = "-" if round(time_s) < 0 else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


def clock_seconds(text: str) -> float | None:
    """The seconds in ``07:05``, ``25:10:00.5``, ``7:5:0``, ``7:05 PM`` or ``19h05``, or None.

    Every reader of times, in any format, ends here.
    """
    match = _CLOCK.fullmatch(text.strip().lower())
    if match is None:
        return None
    hours = int(match["hours"])
    if half := match["before"] or match["after"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half[0] in "p下" else 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return hours * 3600 + int(match["minutes"]) * 60 + seconds


@lru_cache(maxsize=2**17)
def parse_clock(text: str) -> int | None:
    """As ``clock_seconds``, where only whole seconds will do."""
    time_s = clock_seconds(text)
    return int(time_s) if time_s is not None and time_s.is_integer() else None
