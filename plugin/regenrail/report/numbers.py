"""Numbers as a page shows them. These are the templates' filters."""

import math

_MINUS = "\N{MINUS SIGN}"
_SPACE = "\N{NO-BREAK SPACE}"


def number(value: float, digits: int = 0) -> str:
    """A number with thousands marked, and a true minus sign unless it rounds to zero."""
    return f"{value:z,.{digits}f}".replace("-", _MINUS)


def signed(value: float, digits: int = 0) -> str:
    """As ``number``, with a plus sign too."""
    return ("+" if round(value, digits) > 0 else "") + number(value, digits)


def quantity(value: float, unit: str) -> str:
    """A value with its unit, and a decimal only where it is below 100."""
    digits = 1 if 0 < abs(value) < 100 else 0
    return f"{number(value, digits)}{_SPACE}{unit}".removesuffix(_SPACE)


def seconds(value: float, digits: int = 0) -> str:
    """Such as ``12 s``, never broken across two lines."""
    return f"{number(value, digits)}{_SPACE}s"


def minutes(time_s: int) -> str:
    """Such as ``5 min 30 s``, or in seconds alone below two minutes."""
    if time_s < 120:
        return seconds(time_s)
    whole, rest_s = divmod(time_s, 60)
    return f"{whole}{_SPACE}min" + f"{_SPACE}{seconds(rest_s)}" * bool(rest_s)


def energy(kwh: float) -> str:
    """In kWh, or in MWh from 100 MWh."""
    return quantity(kwh, "kWh") if abs(kwh) < 100_000 else quantity(kwh / 1000, "MWh")


def mass(kg: float) -> str:
    """In kg, or in tonnes from 10 t."""
    return quantity(kg, "kg") if abs(kg) < 10_000 else quantity(kg / 1000, "t")


def rounded_up(value: float, digits: int = 1) -> str:
    """As ``number``, but never below the value, so that a bound stays one."""
    return number(math.ceil(value * 10**digits) / 10**digits, digits)


def percent(part: float, whole: float) -> float:
    """The part as a percentage of the whole; 0 of nothing."""
    return 100 * part / whole if whole > 0 else 0.0


def change(before: float, after: float) -> str:
    """A change as ``+8.5%``, or as a factor beyond three times. Empty if ``before`` is about 0."""
    if round(before) <= 0:
        return ""
    if after > 3 * before:
        return f"\N{MULTIPLICATION SIGN}{number(after / before, 1 if after < 10 * before else 0)}"
    return f"{signed(percent(after - before, before), 1)}%"


def longer_or_shorter(change_s: float) -> str:
    """``4.2 s longer``, ``0.3 s shorter`` or ``no longer``."""
    if round(change_s, 1) == 0:
        return "no longer"
    return f"{number(abs(change_s), 1)}{_SPACE}s {'longer' if change_s > 0 else 'shorter'}"
