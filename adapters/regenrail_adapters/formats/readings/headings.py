"""Finds a table of readings in a sheet, and what each of its columns holds.

Columns of times are known by their content, so their headings may be in any language.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from regenrail_adapters.formats.readings.cells import is_clock, is_dated, is_number, is_span
from regenrail_adapters.formats.tabular.columns import KWH, Column
from regenrail_adapters.formats.tabular.names import plain
from regenrail_adapters.formats.tabular.sheet import Row, Sheet, folded
from regenrail_common.errors import InputError

ENERGY_UNITS = KWH | {"gwh": 1e6}
POWER_UNITS = {"kw": 1, "mw": 1000, "w": 0.001}
UNITS = ENERGY_UNITS | POWER_UNITS

METER = Column(
    "meter",
    "meterid metername substation substationid substationname feeder meternumber meterno "
    "meteringpoint meterpoint mpan site location zähler zaehler zählpunkt unterwerk compteur "
    "station stationid tss point supplypoint pod device",
)
CHANNEL = Column("channel", "direction flow flowdirection richtung")
MULTIPLIER = Column("multiplier", "metermultiplier meterconstant constant wandlerfaktor")
UNIT = Column("unit", "units uom unitofmeasure einheit unité")
QUALITY = Column("quality", "status flag qualityflag readtype readingtype readingquality")
TEMPERATURE = Column(
    "temperature",
    "temp meantemperature meantemp avgtemp averagetemperature airtemperature airtemp tavg tmean "
    "outdoortemperature outdoortemp outsidetemperature outsidetemp ambienttemperature temperatur",
    dict.fromkeys(("c", "degc", "celsius", "f", "degf", "fahrenheit"), 1),
)
TRAIN_KM = Column("train_km", "km distance distancekm trainkilometres carkm vehiclekm kmrun")
DAY_TYPE = Column("day_type", "kindofday daykind typeofday kind")
TIMETABLE = Column("timetable", "trial phase arm newtimetable")
CONDITIONS = (TEMPERATURE, TRAIN_KM, DAY_TYPE, TIMETABLE)

_MAX_TITLE_ROWS, _SAMPLED_ROWS = 50, 200
_WORD = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z]|k[Ww])")
_SPLIT_UNIT = re.compile(
    r"(?<![a-z])([kmg])[ _]?w[ _.*\-\xb7]?h(?:rs?|ours?)?(?![a-z])", re.IGNORECASE
)
_UNDER_A_TIME = re.compile(r"|units?|einheit|local|utc|[dhmsty]+")
_NUMBERED = re.compile(r"(settlement |trading )?(hour|period|interval|he)( ending| beginning| no)?")
_START = re.compile(r"\b(start\w*|begin\w*|from|von|d[ée]but|inicio|desde)\b|开始")
_END = re.compile(r"\b(end|ending|ende|endtime|enddate|to|until|bis|fin|hasta)\b|结束")
_TIME = re.compile(r"date|time|\bday\b|month|period|stamp|datum|zeit|fecha|hora|日期|时间")
_AMOUNT = re.compile(
    r"\b(energy|consumption|usage|use|value|read|reading|power|demand|load|import|imported|active"
    r"|delivered|bezug"
    r"|mean|avg|average|net|in|meter|register|cumulative|counter|index|totali[sz]er|substation"
    r"|verbrauch|wert|leistung|energie|z(ä|ae)hlerstand|consommation|consumo)\b"
)
_REGISTER = re.compile(r"register|cumul|counter|\bindex|totali[sz]er|hlerstand")
_NOT_DRAWN = re.compile(
    r"\b(export\w*|return\w*|regen\w*|cost|price|charge|reactive|apparent|factor|voltage"
    r"|previous|prior|opening|kvarh?|kvah?|mvarh?|mvah?|frequency|hz|humidity|kv|co2"
    r"|generat\w*|recuper\w*|inject\w*|feed ?in|fed back|(ein|r(ü|ue?)ck)speis\w*)\b"
)
_PER_UNIT = re.compile(r"(/|\bper) ?[km]wh?\b", re.IGNORECASE)
_NUMBERED_SLOT = re.compile(r"(?:hh|he|h|p|hour|period|interval|kwh)? ?(\d+)(?: [km]wh?)?")
_SLOTS_A_DAY = (24, 48, 96)
_EXTREME = re.compile(r"\b(peak|max\w*|min|minimum)\b(?<!\d min)")

Role = Literal["start", "end", ""]


class TimeColumn(NamedTuple):
    """A column of dates or timestamps, with the column of times of day that goes with it."""

    date: int
    clock: int | None
    role: Role


class AmountColumn(NamedTuple):
    """A column of energies or mean powers."""

    position: int
    meter: str
    """What its heading says besides the unit and words such as "energy"."""
    unit: str
    """Empty if the heading names none."""
    is_register: bool


@dataclass
class ReadingsTable:
    """The rows under a header, and what their columns hold."""

    sheet: Sheet
    header: Row
    rows: list[Row]
    times: list[TimeColumn] = field(default_factory=list)
    """One column, or a start and an end."""
    named: dict[Column, int] = field(default_factory=dict)
    amounts: list[AmountColumn] = field(default_factory=list)
    has_row_per_day: bool = False
    """Whether the headings of the amounts are times of day, or number its parts from 1."""

    def heading(self, position: int) -> str:
        """A column's heading in lower-case words."""
        return " ".join(_WORD.findall(plain(_spaced(self.header.text(position)))))

    def sample(self, position: int) -> str:
        """The first text in a column."""
        return next(filter(None, (row.text(position) for row in self.rows[:_SAMPLED_ROWS])), "")

    @property
    def numeric(self) -> list[int]:
        """The columns of numbers, any of which may show the decimal mark."""
        named = [self.named[each] for each in (TEMPERATURE, TRAIN_KM) if each in self.named]
        return [*named, *(each.position for each in self.amounts)]

    def unused(self) -> list[int]:
        """The columns that hold something, and were not understood."""
        used = {*self.named.values(), *(each.position for each in self.amounts)}
        used.update(
            position for each in self.times for position in each[:2] if position is not None
        )
        width = max(len(row.cells) for row in self.rows)
        return [p for p in range(width) if p not in used and self.sample(p)]


def find_readings(sheet: Sheet) -> ReadingsTable | None:
    """The first table with a column of dates, and one of amounts or of a day's conditions."""
    for index, header in enumerate(sheet.rows[:_MAX_TITLE_ROWS]):
        texts = [header.text(position) for position in range(len(header.cells))]
        rows = sheet.rows[index + 1 :]
        if len(texts) < 2 or not rows or any(is_dated(text, numeric=False) for text in texts):
            continue
        header, rows = _with_one_date(header, rows)
        units = [unit_in(rows[0].text(position)) for position in range(len(texts))]
        has_unit_row = _is_unit_row(rows[0], header)
        table = ReadingsTable(sheet, header, rows[has_unit_row:])
        if table.rows and _find_times(table):
            _find_named(table)
            titles = (row.text(p) for row in sheet.rows[:index] for p in range(len(row.cells)))
            common = unit_in(" ".join(titles))
            _find_amounts(table, [(unit if has_unit_row else "") for unit in units], common)
            if table.amounts or any(column in table.named for column in CONDITIONS):
                return table
    return None


def _with_one_date(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The table with any columns of the year, the month and the day joined in the year's."""
    names = [folded(header.text(position)) for position in range(len(header.cells))]
    if "year" not in names or "month" not in names:
        return header, rows
    parts = [names.index(name) for name in ("year", "month", "day") if name in names]

    def joined(row: Row, text: str) -> Row:
        cells = [*row.cells, *[""] * (len(names) - len(row.cells))]
        for position in parts:
            cells[position] = text if position == parts[0] else ""
        return row._replace(cells=cells)

    def date_text(row: Row) -> str:
        texts = [text for position in parts if (text := row.text(position))]
        return "-".join(texts) if "".join(texts).isdecimal() else " ".join(reversed(texts))

    has_date = any(is_dated(cell, numeric=False) for cell in map(str, rows[0].cells))
    if has_date or not is_dated(date_text(rows[0]), numeric=False):
        return header, rows
    return joined(header, "date"), [joined(row, date_text(row)) for row in rows]


def _is_unit_row(row: Row, header: Row) -> bool:
    """Whether the row under a header has units, where a header under a title would have names."""
    words = [folded(row.text(position)) for position in range(len(row.cells))]
    is_fuller = sum(cell != "" for cell in row.cells) > sum(cell != "" for cell in header.cells)
    has_digit = any(map(str.isdigit, "".join(words)))
    return not has_digit and not is_fuller and bool(_UNDER_A_TIME.fullmatch(words[0]))


def _spaced(text: str) -> str:
    """The text with its words apart, and with a unit such as ``kW h`` as one word."""
    return _SPLIT_UNIT.sub(r"\1wh", _CAMEL.sub(" ", text[:2000]))


def unit_in(text: str) -> str:
    """The one unit of energy or power that a text names; empty if none, or several."""
    words = _WORD.findall(plain(_spaced(text)))
    found = {word for word in words if word in UNITS and (len(word) > 1 or text[-1:] in "W)]")}
    return found.pop() if len(found) == 1 else ""


def is_not_drawn(words: str, others: Iterable[str]) -> bool:
    """Whether a heading or a channel, in lower case, is of something other than energy drawn.

    Beside energy that a utility "delivered", what it "received" is what was fed back.
    """
    is_fed_back = "received" in words and any("delivered" in each for each in others)
    return is_fed_back or bool(_NOT_DRAWN.search(words))


def _find_times(table: ReadingsTable) -> bool:
    dates, clocks = [], []
    for position in range(len(table.header.cells)):
        heading, text = table.heading(position), table.rows[0].text(position)
        says_time = _TIME.search(heading) or _role(heading)
        is_hhmm = heading.endswith("time") and len(text) == 4
        if text.isdecimal() and (is_hhmm or (_NUMBERED.fullmatch(heading) and len(text) < 4)):
            clocks.append(position)
        elif is_dated(text, numeric=bool(says_time) and not _AMOUNT.search(heading)):
            dates.append(position)
        elif is_clock(text) and not re.search("duration|length|dauer", heading):
            clocks.append(position)
    if not dates:
        return False
    local = [p for p in dates if not re.search(r"\b(utc|gmt)\b", table.heading(p))] or dates
    pairs = [(max((p for p in local if p < clock), default=local[0]), clock) for clock in clocks]
    alone = [(p, None) for p in local if p not in dict(pairs)]
    found = [
        TimeColumn(date, clock, _role(table.heading(clock or date)) or _role(table.heading(date)))
        for date, clock in (*pairs, *alone)
    ]
    found = [e._replace(role="start") if is_span(table.sample(e.date)) else e for e in found]
    by_role = {each.role: each for each in reversed(found)}
    if "end" in by_role and len(by_role) > 1 and ("start" in by_role or len(found) == 2):
        table.times = [by_role.get("start") or by_role[""], by_role["end"]]
    else:
        table.times = [max(found, key=lambda each: len(table.sample(each.date)) + bool(each.clock))]
    return True


def _role(heading: str) -> Role:
    return "start" if _START.search(heading) else "end" if _END.search(heading) else ""


def _find_named(table: ReadingsTable) -> None:
    free = [p for p in range(len(table.header.cells)) if all(p not in t[:2] for t in table.times)]
    for column in (METER, CHANNEL, MULTIPLIER, UNIT, QUALITY, *CONDITIONS):
        ranked = [(match[0], p) for p in free if (match := column.match(table.header.text(p)))]
        if ranked:
            table.named[column] = min(ranked)[1]
            free.remove(table.named[column])


def _find_amounts(table: ReadingsTable, units: list[str], common_unit: str) -> None:
    found = list(_numeric_columns(table, units))
    if len(by_clock := [each for each in found if is_clock(table.header.text(each.position))]) > 3:
        found, table.has_row_per_day = by_clock, True
    elif by_number := _numbered_slots(table, found):
        found, table.has_row_per_day = by_number, True
    else:
        if any(each.unit in ENERGY_UNITS for each in found):
            found = [each for each in found if each.unit not in POWER_UNITS]
        found = (
            [each for each in found if each.unit]
            or [each for each in found if _AMOUNT.search(table.heading(each.position))]
            or found
        )
        if METER in table.named and len(found) > 1:
            found = [each._replace(meter="") for each in found]
        found = [_best(table, found, meter) for meter in dict.fromkeys(e.meter for e in found)]
    table.amounts = [each._replace(unit=each.unit or common_unit) for each in found]


def _numbered_slots(table: ReadingsTable, found: list[AmountColumn]) -> list[AmountColumn]:
    """Columns such as HH1 to HH48, which divide the day of each row; else none."""
    matches = [(each, _NUMBERED_SLOT.fullmatch(table.heading(each.position))) for each in found]
    numbered = {int(match[1]): each for each, match in matches if match}
    is_daily = table.times[0].clock is None and ":" not in table.sample(table.times[0].date)
    is_whole = len(numbered) in _SLOTS_A_DAY and [*numbered] == [*range(1, len(numbered) + 1)]
    return [*numbered.values()] if is_daily and is_whole else []


def _numeric_columns(table: ReadingsTable, units: list[str]) -> Iterator[AmountColumn]:
    taken = {*table.named.values(), *(p for each in table.times for p in each[:2])}
    headings = [table.heading(position) for position in range(len(table.header.cells))]
    for position in sorted(set(range(len(headings))) - taken):
        title, heading = table.header.text(position), headings[position]
        cells = [row.text(position) for row in table.rows[:_SAMPLED_ROWS]]
        unit = unit_in(title) or units[position]
        counts_rows = len(cells) > 1 and cells[:3] in (["0", "1", "2"], ["1", "2", "3"])
        is_extreme = unit in POWER_UNITS and _EXTREME.search(heading)
        is_other = is_not_drawn(heading, headings) or is_extreme or _PER_UNIT.search(title)
        if title and not is_other and (unit or (any(map(is_number, cells)) and not counts_rows)):
            words = re.split(r"[\s()\[\],:]+|_(?=[A-Za-z]{2})", _spaced(title))
            own = [w for w in words if folded(w) not in UNITS and not _AMOUNT.fullmatch(plain(w))]
            name = " ".join(filter(folded, own))
            yield AmountColumn(position, name, unit, bool(_REGISTER.search(heading)))


def _best(table: ReadingsTable, found: list[AmountColumn], meter: str) -> AmountColumn:
    """Of one meter's columns: energy before a register, and that before power."""

    def rank(column: AmountColumn) -> tuple[bool, bool, bool]:
        is_reading = column.is_register or "read" in table.heading(column.position)
        return column.unit in POWER_UNITS, is_reading, table.heading(column.position) not in UNITS

    first, *others = sorted((each for each in found if each.meter == meter), key=rank)
    if others and rank(others[0]) == rank(first):
        names = " and ".join(repr(table.header.text(e.position)[:40]) for e in (first, others[0]))
        cause = f"both {names} could be the energy. Delete one, or head the right one `kwh`."
        raise InputError(table.sheet.place(table.header), cause)
    return first
