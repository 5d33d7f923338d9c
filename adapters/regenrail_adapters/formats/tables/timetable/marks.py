"""Tells a grid's cells apart: labels, marks of arrival and departure, and times."""

import re

from regenrail_adapters.formats.tabular.columns import Column
from regenrail_adapters.formats.tabular.sheet import Row, folded
from regenrail_adapters.formats.tabular.times import parse_moment, parse_passing

_LABEL_COLUMNS = 4
_MARKS = {
    word: mark
    for mark, words in {
        "arr": "a arr arrival arrive arrives an ankunft llegada arrivée 到 到达 着",
        "dep": "d dep departure depart departs deppass ab abfahrt salida départ 发 出发 発",
        "pass": "p pass passes passing pas through thru nonstop durchfahrt durch 通 通过 通過 レ",
        "plat": "pl plt plat platform pf track gl gleis quai voie vía andén 站台 股道 番線",
    }.items()
    for word in words.split()
}


def label_column(row: Row, *labels: Column) -> int | None:
    """Which of a row's first cells is one of these headings."""
    columns = range(_LABEL_COLUMNS)
    return next((i for i in columns if any(label.match(row.text(i)) for label in labels)), None)


def is_labelled(row: Row, *labels: Column) -> bool:
    """Whether one of a row's first cells is one of these headings."""
    return label_column(row, *labels) is not None


def mark_of(text: str) -> str:
    """What a word says that a station's row holds: ``arr``, ``dep``, ``pass``, ``plat`` or none."""
    return _MARKS.get(folded(text), "")


def is_pass(text: str) -> bool:
    """Whether a cell says that the train does not stop."""
    return bool(text) and not text[0].isdigit() and mark_of(text) == "pass"


def is_title(row: Row) -> bool:
    """Whether a row has one cell alone, as a title or a footnote does."""
    return len(row.cells) - row.cells.count("") == 1


def has_digit(text: str) -> bool:
    """Whether the text has a digit, as trains' ids do and stations' names seldom do."""
    return any(map(str.isdigit, text))


def is_time(row: Row, index: int) -> bool:
    """Whether a cell is surely a time. 12.30 or 1230 may be a distance or a train."""
    cell = row.cell(index)
    if isinstance(cell, str):
        return len(cell) > 3 + 2 * (":" not in cell) and parse_moment(cell) is not None
    return len(repr(cell)) > 8 and parse_moment(cell) is not None


def means_time(row: Row, index: int) -> bool:
    """Whether a cell is a time, or a mistyped one."""
    text = row.text(index)
    return bool(re.match(r"\d+:", text) or parse_moment(row.cell(index)) or parse_passing(text))
