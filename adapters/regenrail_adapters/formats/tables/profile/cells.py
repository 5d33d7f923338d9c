"""Reads the cells of a line profile in metres, km/h and per mille, or says why it cannot."""

import math
import re
from functools import cached_property

from regenrail_adapters.formats.tables.profile.blocks import Block
from regenrail_adapters.formats.tables.profile.headings import (
    KMH,
    METRES,
    MILES_AND_CHAINS,
    ONE_IN,
    PERMIL,
    QUANTITIES,
    Kind,
    unit_of,
)
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tabular.chainage import (
    CHAIN_M,
    CHAINS_A_MILE,
    MILE_M,
    marked_chainage_m,
)
from regenrail_adapters.formats.tabular.names import plain
from regenrail_adapters.formats.tabular.numbers import (
    DoubtfulNumberError,
    decimal_mark,
    parse_number,
)
from regenrail_adapters.formats.tabular.sheet import UNCALCULATED, Row
from regenrail_common.errors import InputError

DASHES = frozenset({"-", "--", "\u2013", "\u2014", "/", "n/a", "na", "null", "nan"})
"""What people type in a cell that they mean to leave empty."""
SENSES = {
    **dict.fromkeys(("r", "rise", "rises", "rising", "up", "uphill", "+"), 1),
    **dict.fromkeys(("f", "fall", "falls", "falling", "down", "dn", "downhill", "-"), -1),
}

_NOTHING = {
    Kind.GRADIENT: ("l", "level", "flat", "horizontal", "∞"),
    Kind.RADIUS: ("straight", "str", "tangent", "none", "∞", "inf", "infinity", "直线"),
    Kind.LIMIT: ("none", "no limit", "end", "line speed", "linespeed", "unrestricted"),
}
_EXAMPLES = {
    Kind.CHAINAGE: "1250, 1+250 or 12m 34ch, with chainage_m, chainage_km or chainage_ft above it",
    Kind.GRADIENT: "-12.5 ‰, 1.25 %, 1 in 80 F or level",
    Kind.RADIUS: "350, or 0 for straight",
    Kind.LIMIT: "80 or 50 mph",
}
_POSSIBLE = {Kind.GRADIENT: (0, 150), Kind.LIMIT: (3, 1000), Kind.RADIUS: (10, math.inf)}
_LONGEST_M = 1e7
_LONGEST_LINE_KM = 150
_UNIT_AFTER = re.compile(r"(.*\d)\.? ?(\D*)", re.DOTALL)
_UNIT_BEFORE = re.compile(r"(?:(km|pk|kp)|ch|r)[.:=]? ?=? ?(?=-?\d)")
_RATIO = re.compile(r"([-+]?) ?1 ?(?:in|:|/) ?([-+]?\d.*)")
_SENSE = re.compile(r"([a-z]+) ?([-+]?\d.*)|(.*[\d%‰)]) ?\(?([a-z]+)\)?")


class Cells:
    """The values of one table. ``is_imperial`` says that the file has miles, feet or mph."""

    def __init__(self, block: Block, remarks: Remarks, *, is_imperial: bool) -> None:
        self._block, self._remarks, self._is_imperial = block, remarks, is_imperial
        self._assumed_units: dict[int, str] = {}

    def text(self, row: Row, column: int) -> str:
        """A cell in lower case, with a plain minus sign; empty for a dash."""
        text = plain(row.text(column))
        return "" if text in DASHES else re.sub("[\u2212\u2013]", "-", text)

    def value(self, row: Row, column: int) -> float | None:
        """A cell's quantity; None if it is empty. No limit is infinite, and straight is 0."""
        kind, text = self._block.headings[column].kind, self.text(row, column)
        if not text:
            return None
        if text in _NOTHING.get(kind, ()):
            return math.inf if kind is Kind.LIMIT else 0.0
        if kind is Kind.GRADIENT:
            value = self._permil(row, column, text)
        elif kind is Kind.CHAINAGE:
            value = self._chainage_m(row, column, text)
        else:
            text = (
                re.sub(r"(?<=[\dm]) ?\(?(?:[lr]h?|left|right)\)?$", "", text)
                if kind is Kind.RADIUS
                else text
            )
            value = self._converted(row, column, text, KMH if kind is Kind.LIMIT else METRES)
        least, most = _POSSIBLE.get(kind, (0, _LONGEST_M))
        if kind is Kind.RADIUS:
            value = abs(value)  # The sign is the hand of the curve.
        if not least <= (value if kind is Kind.LIMIT else abs(value)) <= most and (
            value or kind is Kind.LIMIT
        ):
            unit = {Kind.GRADIENT: "‰", Kind.LIMIT: "km/h"}.get(kind, "m")
            raise self.refuse(
                row, column, f"or {value:g} {unit}, which no line has. Check the unit."
            )
        return value

    def refuse(self, row: Row, column: int, cause: str) -> InputError:
        """The error for a cell, which quotes the file's own heading and value before the cause."""
        what = f"`{self._block.texts[column]}` is {row.text(column)[:60]!r}"
        return self._block.error(row, column, f"{what}, {cause}")

    def _chainage_m(self, row: Row, column: int, text: str) -> float:
        unit = self._block.headings[column].unit
        if (marked_m := marked_chainage_m(text, in_feet=unit == "ft")) is not None:
            return marked_m
        if unit != MILES_AND_CHAINS:
            return self._converted(row, column, text, METRES)
        # A spreadsheet drops the last zero of 12.30, so one decimal is tens of chains.
        match = re.fullmatch(r"(\d{1,4})(?:[.,](\d\d?)|[-: ](\d\d?))?", text)
        chains = int(match[3] or (match[2] or "").ljust(2, "0")) if match else CHAINS_A_MILE
        if not match or chains >= CHAINS_A_MILE:
            raise self.refuse(
                row, column, "which is not miles and chains. Write 12.34 or 12m 34ch."
            )
        return int(match[1]) * MILE_M + chains * CHAIN_M

    def _permil(self, row: Row, column: int, text: str) -> float:
        sense = 0
        if (match := _SENSE.fullmatch(text)) and (word := match[1] or match[4]) in SENSES:
            sense, text = SENSES[word], match[2] or match[3]
        if re.fullmatch(r"01:\d\d(?::00)?", text):
            cause = "as a spreadsheet makes a time of 1:40. Write 1 in 40."
            raise self.refuse(row, column, cause)
        if ratio := _RATIO.fullmatch(text):
            run, unit = self._number(row, column, ratio[2], is_large=True)
            run, unit = -abs(run) if ratio[1] == "-" else run, unit or ONE_IN
        else:
            is_ratio = self._block.headings[column].unit == ONE_IN
            run, unit = self._number(row, column, text, is_large=is_ratio)
        if (unit or self._block.headings[column].unit) == ONE_IN:
            slope = 1000 / run if run else 0.0
        else:
            slope = self._converted(row, column, text, PERMIL)
        if sense > 0 > slope:
            raise self.refuse(row, column, "which both rises and falls. Keep the sign or the word.")
        return sense * abs(slope) if sense else slope

    def _converted(self, row: Row, column: int, text: str, sizes: dict[str, float]) -> float:
        value, unit = self._number(row, column, text)
        unit = unit or self._block.headings[column].unit
        if not unit and not value:
            return 0.0
        if (unit := unit or self._assumed_unit(row, column)) not in sizes:
            cause = f"in {unit[:30]!r}, which is no unit for it. Use one of: {', '.join(sizes)}."
            raise self.refuse(row, column, cause)
        return value * sizes[unit]

    def _number(
        self, row: Row, column: int, text: str, *, is_large: bool = False
    ) -> tuple[float, str]:
        """The number in a cell's text, and the unit typed beside it."""
        cell, heading = row.cell(column), self._block.headings[column]
        if not isinstance(cell, str):
            return cell, ""
        before = _UNIT_BEFORE.match(text)
        match = _UNIT_AFTER.fullmatch(text[before.end() :] if before else text)
        digits = re.sub(r"^([-+]) ", r"\1", match[1]) if match else ""
        unit = "km" if before and before[1] else unit_of(match[2]) if match else ""
        own, mark = "," if "," in digits else ".", self._decimal_mark
        if is_large:  # Nobody gives 1 in 1.000 to three decimals.
            mark = "." if own == "," else ","
        elif (unit or heading.unit) in ("km", "mi") or heading.kind is Kind.GRADIENT:
            mark = own
        elif not mark and own == ("," if self._block.sheet.delimiter == ";" else "."):
            mark = own if heading.kind is Kind.HEIGHT or not (unit or heading.unit) else None
        if not mark and column in self._whole_columns:
            mark = "." if own == "," else ","
        try:
            if match and match[2] and not unit:
                raise ValueError(text)
            return parse_number(digits, mark)[0], unit
        except DoubtfulNumberError:
            cause = (
                "whose mark may be a decimal or a thousands one. Write it with no thousands mark."
            )
        except ValueError:
            cause = f"which cannot be read. Write it as {_EXAMPLES.get(heading.kind, 'a number')}."
            if cell == UNCALCULATED:
                cause = "a formula with no value. Open the workbook in a spreadsheet and save it."
        raise self.refuse(row, column, cause)

    @cached_property
    def _decimal_mark(self) -> str | None:
        block, kinds = self._block, (Kind.CHAINAGE, Kind.LENGTH, *QUANTITIES)
        columns = [column for kind in kinds for column in block.columns(kind)]
        return decimal_mark(row.cell(column) for row in block.rows for column in columns)

    @cached_property
    def _whole_columns(self) -> set[int]:
        """The columns with a plain 950 or the like, beside which 1,250 has a thousands mark."""
        rows, columns = self._block.rows, self._block.headings
        return {c for c in columns if any(re.fullmatch(r"[1-9]\d\d", row.text(c)) for row in rows)}

    def _assumed_unit(self, row: Row, column: int) -> str:
        """The unit of a column that names none, where its values leave only one likely."""
        if column in self._assumed_units:
            return self._assumed_units[column]
        block, kind = self._block, self._block.headings[column].kind
        if kind is Kind.GRADIENT:
            # A percentage stays below 10, and the N of "1 in N" above 20.
            sizes = [abs(value) for value in self._bare_numbers([column]) if value]
            unit = "permil" if min(sizes) < 20 and 10 < max(sizes) <= 70 else ""
            names = "gradient_permil, gradient_percent or gradient_1_in"
        elif kind is Kind.LIMIT:
            unit, names = "kmh", "speed_limit_kmh or speed_limit_mph"
        else:
            unit, names = "m", f"{kind}_m, {kind}_km, {kind}_ft or {kind}_mi"
        if kind is Kind.CHAINAGE:
            bare = [c for c in block.columns(kind) if not block.headings[c].unit]
            values = self._bare_numbers(bare)
            is_small = max(values) < _LONGEST_LINE_KM or not all(map(float.is_integer, values))
            unit = "km" if is_small and max(values) - min(values) < _LONGEST_LINE_KM else "m"
            unit = "" if re.search("mile", block.texts[column], re.IGNORECASE) else unit
        if not unit or (self._is_imperial and kind is not Kind.GRADIENT):
            raise self.refuse(row, column, f"with no unit. End the heading in one, as in {names}.")
        self._remarks.assume(f"`{block.texts[column]}` of {block.sheet.name} is in {unit}")
        return self._assumed_units.setdefault(column, unit)

    def _bare_numbers(self, columns: list[int]) -> list[float]:
        """The values in some columns that are numbers with no unit beside them."""
        texts = ((r, c, self.text(r, c)) for r in self._block.rows for c in columns)
        bare = re.compile(r"(?:[a-z]+[.:]? ?)?[-+]? ?[\d.,' ]*\d(?:e[-+]?\d+)?(?: ?[a-z]+)?")
        numbers = (
            self._number(row, column, re.sub(r"^(?!km|pk|kp)[a-z]+[.:]? ?", "", text))
            for row, column, text in texts
            if bare.fullmatch(text)
        )
        return [value for value, unit in numbers if not unit or unit in SENSES]
