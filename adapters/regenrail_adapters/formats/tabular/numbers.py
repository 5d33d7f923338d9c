"""Numbers as people write them: with either decimal mark, thousands marks and units."""

import math
import re
import unicodedata
from collections.abc import Iterable

from regenrail_adapters.formats.tabular.sheet import Cell

_NUMBER = re.compile(
    r"(?P<digits>[+-]?[.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}))*)(?P<exponent>e[+-]?\d{1,3})?"
    r" ?(?P<unit>[a-z/]*)\.?",
    re.ASCII,
)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[+-]?(?:\d*|\d{{1,3}}(?:[{other} '\u2019]\d{{2,3}})+)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


class DoubtfulNumberError(ValueError):
    """A number such as 1,200, whose mark may be the decimal or the thousands one."""


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that some of the cells prove, if they agree on one."""
    marks = {
        _own_mark(match["digits"])
        for cell in cells
        if isinstance(cell, str) and (match := _match(cell))
    } - {None}
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: Cell, mark: str | None) -> tuple[float, str]:
    """A cell's value and the unit typed beside it, or ``ValueError``.

    ``mark`` is the decimal mark for a number that does not show its own.
    """
    value, unit = (cell, "") if not isinstance(cell, str) else _from_text(cell, mark)
    if not math.isfinite(value):
        raise ValueError(cell)
    return value, unit


def _match(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-"))


def _own_mark(digits: str) -> str | None:
    marks = [character for character in digits if character in ".,"]
    if not marks or _DOUBTFUL.fullmatch(digits):
        return None
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return marks[-1]


def _from_text(text: str, mark: str | None) -> tuple[float, str]:
    match = _match(text)
    if match is None:
        raise ValueError(text)
    digits = match["digits"]
    if _DOUBTFUL.fullmatch(digits):
        if match["exponent"]:
            mark = digits[-4]
        elif mark is None:
            raise DoubtfulNumberError(text)
    mark = _own_mark(digits) or mark or "."
    if not _GROUPED[mark].fullmatch(digits):
        raise ValueError(text)
    plain = re.sub(rf"[^\d+\-{mark}]", "", digits).replace(mark, ".")
    return float(plain + (match["exponent"] or "")), match["unit"]
