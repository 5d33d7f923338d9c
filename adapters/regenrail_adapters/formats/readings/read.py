"""Reads files of meter readings."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.readings import intervals
from regenrail_adapters.formats.readings.cells import (
    bare_times,
    is_number,
    numbers_of,
    order_of_months,
    stamps_of,
)
from regenrail_adapters.formats.readings.conditions import add_conditions
from regenrail_adapters.formats.readings.faults import drop_false_readings, is_total_row
from regenrail_adapters.formats.readings.headings import (
    CHANNEL,
    CONDITIONS,
    METER,
    MULTIPLIER,
    POWER_UNITS,
    QUALITY,
    UNIT,
    UNITS,
    AmountColumn,
    ReadingsTable,
    TimeColumn,
    find_readings,
    is_not_drawn,
)
from regenrail_adapters.formats.readings.types import (
    HOUR_S,
    WHOLE_SUPPLY,
    Floats,
    Readings,
    Series,
    clock_text,
)
from regenrail_adapters.formats.tabular.dates import DoubtfulDateError
from regenrail_adapters.formats.tabular.files import read_sheets, unused_sheets
from regenrail_adapters.formats.tabular.names import plain
from regenrail_adapters.formats.tabular.sheet import Row, folded
from regenrail_adapters.formats.tabular.stamps import StampReader, Stamps, numbers
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_common.errors import InputError, LimitError
from regenrail_common.wording import counted, some_of

MAX_YEARS = 20
_TOTALS = {"", "total", "totals", "sum", "all", "whole", "line", "wholeline", "summe", "gesamt"}
_TOTAL_WORD = re.compile(r"total|\bsum|gesamt|合计", re.IGNORECASE)
_NOT_MEASURED = {"e", "est", "estimate", "estimated", "substituted", "invalid", "bad", "missing"}
_FORM = "Give the columns start,end,meter,kwh, with times such as 2025-03-03 06:15."


class _Rows(NamedTuple):
    """One meter's rows of a table. There are stamps for each of the table's times."""

    stamps: list[Stamps]
    values: Floats
    """In kWh or kW, or NaN."""
    unit: str
    column: AmountColumn


def read_readings(paths: Sequence[Path], config: Config) -> Readings:
    """Every meter's readings in these files, and what they say of each day.

    Raises ``InputError`` for a cell that cannot be read, and for readings that contradict.
    """
    readings = Readings(some_of(path.name for path in paths))
    parts: dict[str, list[Series]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for path in paths:
        sheets = read_sheets(path, config.encoding)
        tables = {sheet: table for sheet in sheets if (table := find_readings(sheet))}
        if not tables:
            raise InputError(path.name, f"has no header above dates and energies. {_FORM}")
        unused = unused_sheets(path.name, [sheet for sheet in sheets if sheet not in tables])
        for notice in (*sheets[0].warnings, *unused):
            readings.warn(notice.code, notice.message)
        for table in tables.values():
            for meter, series in _TableReader(table, readings, config).meters():
                parts[spelling.setdefault(plain(meter).rstrip(".,;:"), meter)].append(series)
    readings.meters = {name: _joined(readings, name, parts[name]) for name in sorted(parts)}
    if not readings.meters:
        raise InputError(readings.name, f"has no reading with a value. {_FORM}")
    _warn_of_gaps(readings)
    drop_false_readings(readings)
    first_s = min(each.start_s[0] for each in readings.meters.values())
    last_s = max(each.end_s[-1] for each in readings.meters.values())
    if last_s - first_s > MAX_YEARS * 366 * DAY_S:
        span = f"runs from {clock_text(first_s)} to {clock_text(last_s)}"
        raise LimitError(readings.name, f"{span}, over {MAX_YEARS} years. Check those dates.")
    return readings


class _TableReader:
    """Reads one table, and notes in ``readings`` how it did so."""

    def __init__(self, table: ReadingsTable, readings: Readings, config: Config) -> None:
        self._table, self._readings, self._name = table, readings, table.sheet.name
        self._reader, self._zone = StampReader(config.records.day_first), config.records.time_zone
        self._rows, self._stamps = self._dated_rows()
        self._said: dict[str, None] = {}

    def meters(self) -> Iterator[tuple[str, Series]]:
        """Each meter that has a value, with its readings."""
        table, readings = self._table, self._readings
        if names := [repr(table.header.text(p)[:30] or f"column {p + 1}") for p in table.unused()]:
            message = f"{self._name}: some columns were not used ({some_of(names, 10)})."
            readings.warn("columns_unused", message)
        if conditions := [column.name for column in CONDITIONS if column in table.named]:
            add_conditions(readings, table, self._rows, self._spans(self._stamps))
        for meter, rows in self._by_meter():
            if (series := self._series(meter, rows)) is not None:
                yield WHOLE_SUPPLY if folded(meter) in _TOTALS else meter, series
        with_conditions = [f"it gives {', '.join(conditions)}"] if conditions else []
        readings.understood.append(f"{self._name}: {'; '.join([*self._said, *with_conditions])}.")

    def _dated_rows(self) -> tuple[list[Row], list[Stamps]]:
        """Rows with no time, such as totals and notes, are left out with a warning."""
        table = self._table
        rows = [row for row in table.rows if row.cells != table.header.cells]
        stamps = self._columns_of_stamps(rows)
        is_dated = np.all([np.isfinite(each.clock_s) for each in stamps], axis=0)
        for at in np.flatnonzero(~is_dated):
            has_amount = any(is_number(rows[at].text(each.position)) for each in table.amounts)
            texts = [rows[at].text(p) for each in table.times for p in each[:2] if p is not None]
            is_total = any(map(_TOTAL_WORD.search, texts))
            if has_amount and not is_total and any(text[:1].isdigit() for text in texts):
                cause = f"{' '.join(texts)!r:.80} is not a date and time. Write 2025-03-03 06:15."
                raise InputError(table.sheet.place(rows[at]), cause)
        if names := [table.sheet.row_name(rows[at]) for at in np.flatnonzero(~is_dated)]:
            message = f"{self._name}: rows with no date were not used ({some_of(names)})."
            self._readings.warn("rows_unused", message)
        if not is_dated.any():
            raise InputError(self._name, f"has no row with a date that can be read. {_FORM}")
        stamps = [self._local(_some(each, is_dated)) for each in stamps]
        if len(stamps) == 2 and table.times[0].date == table.times[1].date:
            start_s, end_s = stamps[0].clock_s, stamps[1].clock_s
            end_s += DAY_S * (end_s < start_s - HOUR_S)
        return [row for row, kept in zip(rows, is_dated, strict=True) if kept], stamps

    def _columns_of_stamps(self, rows: list[Row]) -> list[Stamps]:
        times = self._table.times
        dates = [row.text(each.date) for each in times for row in rows]
        try:
            if len(times) > 1:  # either column may show the order of day and month
                self._reader.dates(bare_times(dates))
            return [self._column_of_stamps(rows, each) for each in times]
        except DoubtfulDateError as error:
            if (day_first := order_of_months(dates)) is None:
                cause = "may have its day or its month first. Set day_first under [records]."
                raise InputError(self._name, f"{error} {cause}") from None
        self._reader = StampReader(day_first)
        return [self._column_of_stamps(rows, each) for each in times]

    def _column_of_stamps(self, rows: list[Row], column: TimeColumn) -> Stamps:
        texts = [row.text(column.date) for row in rows]
        if column.clock is None:
            found = stamps_of(texts, self._reader)
            if {"utc", "gmt"} & set(self._table.heading(column.date).split()):
                found.offset_s[np.isnan(found.offset_s)] = 0
            return found
        above = ""
        dates = stamps_of([above := text or above for text in texts], self._reader)
        texts = [row.text(column.clock) for row in rows]
        if self._is_numbered(column):
            start_s = intervals.numbered_starts_s(dates.clock_s, numbers(texts))
            return Stamps(dates.clock_s + start_s, dates.offset_s)
        clocks = self._reader.times(texts)
        return Stamps(dates.clock_s + np.rint(clocks.clock_s), clocks.offset_s)

    def _is_numbered(self, column: TimeColumn) -> bool:
        sample = "" if column.clock is None else self._table.sample(column.clock)
        return sample.isdecimal() and len(sample) < 4

    @property
    def _has_numbered_slots(self) -> bool:
        table = self._table
        return table.has_row_per_day and ":" not in table.header.text(table.amounts[0].position)

    def _local(self, stamps: Stamps) -> Stamps:
        """Stamps with an offset from UTC move to the railway's time zone, where that is known."""
        if np.isnan(stamps.offset_s).any():
            return stamps
        if self._zone is None:
            if not stamps.offset_s.any():
                message = f"{self._name} is in UTC. Unless that is local time, set time_zone"
                self._readings.warn("time_zone_unknown", f"{message} under [records].")
            return stamps
        utc_s = stamps.clock_s - stamps.offset_s
        offset_s = _offsets_s(utc_s, self._zone)
        return Stamps(utc_s + offset_s, offset_s)

    def _by_meter(self) -> Iterator[tuple[str, _Rows]]:
        table, rows = self._table, self._rows
        if not table.amounts:
            return
        positions = [each.position for each in table.amounts]
        values, typed = numbers_of(table.sheet, rows, positions, table.numeric)
        doubted = [folded(row.text(table.named.get(QUALITY))) in _NOT_MEASURED for row in rows]
        if any(doubted):
            values[:, doubted] = np.nan
            message = f"left out {counted(sum(doubted), 'row')} marked as estimated or invalid."
            self._readings.warn("readings_estimated", f"{self._name}: {message}")
        channels = [plain(row.text(table.named.get(CHANNEL))) for row in rows]
        kinds = set(channels)
        if others := {each for each in kinds if is_not_drawn(each, kinds)}:
            values[:, [each in others for each in channels]] = np.nan
            message = f"{self._name}: the rows of {some_of(sorted(others))} were not used."
            self._readings.warn("rows_unused", message)
        if (position := table.named.get(MULTIPLIER)) is not None:
            self._multiply(values, position)
        stated = [folded(row.text(table.named.get(UNIT))) for row in rows]
        meters = [row.text(table.named.get(METER)) for row in rows]
        groups: dict[tuple[str, bool, int], list[tuple[int, int, str]]] = defaultdict(list)
        for k, column in enumerate(table.amounts):
            is_wide = METER not in table.named and not table.has_row_per_day
            for at in np.flatnonzero(~np.isnan(values[k])).tolist():
                unit = typed[k][at] or stated[at] or column.unit or self._assumed_unit()
                if unit in UNITS:
                    key = column.meter if is_wide else meters[at], unit in POWER_UNITS, k * is_wide
                    groups[key].append((k, at, unit))
                else:
                    message = f"{self._name}: values in {unit!r:.20} were not used."
                    self._readings.warn("rows_unused", message)
        for (meter, is_power, _), cells in groups.items():
            if not (is_power and any(key[:2] == (meter, False) for key in groups)):
                yield meter, self._gathered(cells, values)

    def _multiply(self, values: Floats, position: int) -> None:
        """Scale registers by their meter's constant. A utility's usage includes it already."""
        table = self._table
        (factors,), _ = numbers_of(table.sheet, self._rows, [position], table.numeric)
        for own, column in zip(values, table.amounts, strict=True):
            if column.is_register or "read" in table.heading(column.position):
                own *= np.nan_to_num(factors, nan=1)
                self._said["readings are multiplied by the multiplier"] = None
            else:
                self._said["the multiplier is taken to be in the values already"] = None

    def _assumed_unit(self) -> str:
        message = f"{self._name} names no unit, so kWh is assumed. Put the unit in the heading."
        self._readings.warn("unit_assumed", message)
        return "kwh"

    def _gathered(self, cells: list[tuple[int, int, str]], values: Floats) -> _Rows:
        table, (columns, rows, units) = self._table, map(list, zip(*cells, strict=True))
        own = values[columns, rows] * np.array([UNITS[unit] for unit in units])
        stamps = [_some(each, np.array(rows)) for each in self._stamps]
        if table.has_row_per_day:
            headings = [table.header.text(each.position) for each in table.amounts]
            if self._has_numbered_slots:
                clock_s = np.arange(len(headings)) * (DAY_S / len(headings))
            else:
                clock_s = self._reader.times(headings).clock_s
            clock_s[-1] += DAY_S * (clock_s[-1] < clock_s[0])
            stamps = [Stamps(stamps[0].clock_s + clock_s[columns], stamps[0].offset_s)]
        order = np.arange(len(own))[:: -1 if stamps[0].clock_s[0] > stamps[0].clock_s[-1] else 1]
        return _Rows(
            [_some(e, order) for e in stamps], own[order], units[0], table.amounts[columns[0]]
        )

    def _without_repeats(self, rows: _Rows) -> _Rows:
        """Each row once, so that only an hour which the clock repeats comes twice."""
        clock_s = rows.stamps[0].clock_s
        keys = np.column_stack([*(each.clock_s for each in rows.stamps), rows.values])
        is_first = np.zeros(len(keys), np.bool_)
        is_first[np.unique(keys, axis=0, return_index=True)[1]] = True
        if intervals.may_change_clock(clock_s[~is_first]).all():
            return rows
        self._readings.warn(*_repeats(self._readings))
        stamps = [_some(each, is_first) for each in rows.stamps]
        return rows._replace(stamps=stamps, values=rows.values[is_first])

    def _series(self, meter: str, rows: _Rows) -> Series | None:
        rows = self._without_repeats(rows)
        unit = rows.unit.replace("w", "W").replace("m", "M").replace("g", "G").replace("j", "J")
        is_likely = "read" in self._table.heading(rows.column.position)
        if rows.unit in POWER_UNITS:
            self._said[f"values are mean {unit}"] = None
            spans = self._spans(rows.stamps)
            kwh = rows.values * spans.seconds / HOUR_S
        elif rows.column.is_register or intervals.runs_up(
            rows.stamps[-1].clock_s, rows.values, is_likely=is_likely
        ):
            read_at = rows.stamps[-1]
            if len(rows.stamps) == 2:
                read_at = read_at._replace(clock_s=self._spans(rows.stamps).end_s)
            spans, kwh, roll_overs = intervals.register_steps(read_at, rows.values)
            self._said[f"values are a running register in {unit}, read at the time stamped"] = None
            self._said |= dict.fromkeys(["it rolls over"] * bool(roll_overs))
            if len(lost_s := spans.end_s[np.isnan(kwh)]):
                message = f"{_named(meter)} jumps at {some_of(map(clock_text, lost_s))}"
                self._readings.warn("register_jumps", f"{self._name}: {message}. Those are gaps.")
        else:
            self._said[f"values are {unit} in each interval"] = None
            spans, kwh = self._spans(rows.stamps), rows.values
        if len(backwards_s := spans.start_s[spans.seconds <= 0]):
            cause = f"the reading from {clock_text(backwards_s[0])} does not end after it starts."
            raise InputError(self._name, f"{cause} Correct one of its times.")
        known = ~np.isnan(kwh)
        if not known.any():
            return None
        return intervals.series_of(intervals.Spans._make(c[known] for c in spans), kwh[known])

    def _spans(self, stamps: list[Stamps]) -> intervals.Spans:
        if len(stamps) == 2:
            return intervals.spans_between(*stamps)
        column = self._table.times[0]
        role = "start" if self._is_numbered(column) or self._has_numbered_slots else column.role
        is_within_days = self._table.has_row_per_day or (stamps[0].clock_s % DAY_S).any()
        if not role and is_within_days:
            # Gaps in one meter's values would hide where the table's days begin.
            whole = stamps[0] if self._table.has_row_per_day else self._stamps[0]
            if (is_end := intervals.marks_end(whole.clock_s)) is None:
                message = "does not say whether a time starts or ends its interval. It is taken"
                message += " to start it. Head the column `start` or `end` to be sure."
                self._readings.warn("stamps_assumed", f"{self._name} {message}")
            role = "end" if is_end else "start"
        if role:
            self._said[f"each time is the {role} of its interval"] = None
        are_dates = not is_within_days and ":" not in self._table.sample(column.date)
        return intervals.spans_around(stamps[0], role, are_dates=are_dates and not column.clock)


def _some(stamps: Stamps, chosen: np.typing.NDArray[np.intp | np.bool_]) -> Stamps:
    return Stamps(stamps.clock_s[chosen], stamps.offset_s[chosen])


def _offsets_s(utc_s: Floats, zone: ZoneInfo) -> Floats:
    quarters, which = np.unique(utc_s // 900, return_inverse=True)
    offsets = (dt.datetime.fromtimestamp(900 * each, zone).utcoffset() for each in quarters)
    return np.array([(each or dt.timedelta()).total_seconds() for each in offsets])[which]


def _warn_of_gaps(readings: Readings) -> None:
    gaps = []
    for series in readings.meters.values():
        from_s, length_s = series.end_s[:-1], series.start_s[1:] - series.end_s[:-1]
        is_change = (length_s == HOUR_S) & intervals.may_change_clock(from_s)
        gaps += from_s[(length_s > 0) & ~is_change].tolist()
    if gaps:
        times = some_of(map(clock_text, sorted(set(gaps))))
        message = f"{readings.name} has {counted(len(gaps), 'gap')}, from {times}."
        readings.warn("readings_gaps", message)


def _named(meter: str) -> str:
    return f"meter {meter!r:.40}" if meter else "the meter"


def _repeats(readings: Readings) -> tuple[str, str]:
    return "readings_repeated", f"{readings.name}: repeated readings count once."


def _joined(readings: Readings, meter: str, parts: list[Series]) -> Series:
    """One meter's readings from all tables. A repeat counts once, and a clash is an error."""
    series = Series._make(map(np.concatenate, zip(*parts, strict=True)))
    series = series.where(np.lexsort((series.kwh, series.start_s)))
    is_repeat = np.append(False, np.all([np.diff(column) == 0 for column in series], axis=0))
    if is_repeat.any():
        readings.warn(*_repeats(readings))
    series = series.where(~is_repeat)
    if (is_total := is_total_row(series)).any():
        readings.warn("rows_unused", f"{readings.name}: rows that total others were not used.")
        series = series.where(~is_total)
    if len(clash := np.flatnonzero(series.start_s[1:] < series.end_s[:-1])):
        both = series.where(clash[0] + np.arange(2))
        spans = (
            f"{clock_text(start_s)} to {clock_text(end_s)} ({kwh:,.1f} kWh)"
            for start_s, end_s, _, kwh in zip(*both, strict=True)
        )
        raise InputError(
            readings.name,
            f"{_named(meter)} has readings that overlap: {' and '.join(spans)}. Delete one, or "
            "name each row's meter in a column headed `meter`.",
        )
    return series
