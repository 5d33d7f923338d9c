"""The energy, money and CO2 that a new timetable saves, each with its period."""

import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

from cscpp.v1.result_pb2 import InService
from regenrail.report import numbers
from regenrail.report.rows import bill_rows

_WORKING_DAYS, _WEEKS = 250, 52
_WEEKEND = {5: "Saturdays", 6: "Sundays"}


class Year(NamedTuple):
    """How many days of a year a day's saving is taken to stand for, and that in a sentence."""

    days: int
    words: str


def year_of(service_date: str) -> Year:
    """Only days of the same kind count, since a weekend's timetable saves another amount."""
    try:
        weekday = datetime.date.fromisoformat(service_date).weekday()
    except ValueError:
        weekday = 0
    days = _WEEKS if weekday in _WEEKEND else _WORKING_DAYS
    kind = _WEEKEND.get(weekday, "working days")
    return Year(days, f"A year is taken as {days} {kind} like this one, and no other days.")


class Amount(NamedTuple):
    """One saving, as text with its unit. The label says if it is in fact an increase."""

    label: str
    a_day: str
    a_year: str
    """To two significant digits."""


def saved_amounts(service: InService, year: Year) -> Iterator[Amount]:
    """The energy, and the money and CO2 where the tariff gives them."""

    def yearly(value: float) -> float:
        return float(f"{abs(value) * year.days:.2g}")

    kwh = service.baseline_kwh - service.optimized_kwh
    label = "Energy saved" if kwh >= 0 else "Extra energy"
    yield Amount(label, numbers.quantity(abs(kwh), "kWh"), _whole(numbers.energy(yearly(kwh))))
    for row in bill_rows(service):
        saved = row.before - row.after
        if row.name == "Money":
            label = "Money saved" if saved >= 0 else "Extra cost"
            a_year = numbers.quantity(yearly(saved), row.unit)
        else:
            label, a_year = (
                "CO₂ avoided" if saved >= 0 else "Extra CO₂",
                numbers.mass(yearly(saved)),
            )
        yield Amount(label, numbers.quantity(abs(saved), row.unit), _whole(a_year))


def _whole(amount: str) -> str:
    """Without the decimal zero that would claim a third digit."""
    return re.sub(r"^(\d\d)\.0", r"\1", amount)
