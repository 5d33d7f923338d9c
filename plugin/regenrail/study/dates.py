"""The dates of a study file."""

import datetime

from regenrail_adapters.formats.config.table import TomlTable
from regenrail_adapters.formats.tabular.dates import sure_date
from regenrail_common.errors import InputError, LimitError
from regenrail_common.wording import suggestion

MAX_DATES = 3660
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def dates_of(entry: TomlTable, study: TomlTable) -> tuple[datetime.date, ...]:
    """An input's dates, in order; none if neither it nor the study gives any.

    The input's list replaces the study's dates. Its table takes from the study's what it omits.
    """
    owner = entry if "dates" in entry.values else study
    if "dates" not in owner.values:
        return ()
    given, common = owner.values["dates"], study.values.get("dates")
    if isinstance(given, dict):
        values = common | given if isinstance(common, dict) else given
        dates = _period(TomlTable(values, owner.file, owner.table("dates").path))
    else:
        dates = _listed(owner, "dates")
    if not dates:
        raise InputError(owner.place("dates"), "this leaves no date. Give at least one.")
    return tuple(sorted(dates))


def _period(table: TomlTable) -> set[datetime.date]:
    table.allow(("from", "to", "weekdays", "except"))
    for key in ("from", "to"):
        if key not in table.values:
            raise InputError(table.place(), f"`{key}` is missing. Give it as {key} = 2026-12-31.")
    first, last = (_date(table, key, table.values[key]) for key in ("from", "to"))
    count = (last - first).days + 1
    if count < 1:
        raise InputError(table.place("to"), f"{last} is before {first}. Correct one of the two.")
    if count > MAX_DATES:
        raise LimitError(table.place(), f"spans over {MAX_DATES:,} days. Shorten the period.")
    weekdays = {_weekday(table, name) for name in table.texts("weekdays")}
    period = (first + datetime.timedelta(days) for days in range(count))
    chosen = {d for d in period if d.weekday() in weekdays or "weekdays" not in table.values}
    return chosen - _listed(table, "except")


def _weekday(table: TomlTable, given: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if given.strip().lower() in (name, name[:3]):
            return number
    raise InputError(
        table.place("weekdays"), f"{given!r} is not a weekday. {suggestion(given, WEEKDAYS)}"
    )


def _listed(table: TomlTable, key: str) -> set[datetime.date]:
    given = table.values.get(key, [])
    return {_date(table, key, value) for value in (given if isinstance(given, list) else [given])}


def _date(table: TomlTable, key: str, value: object) -> datetime.date:
    if isinstance(value, str | datetime.date) and (date := sure_date(str(value))):
        return date
    raise table.refuse(key, "a date such as 2026-12-31", str(value))
