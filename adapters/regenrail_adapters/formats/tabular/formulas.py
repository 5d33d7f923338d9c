"""What becomes of a workbook's formulas when some of its cells change."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

from regenrail_adapters.formats.tabular.sheet import Address

_OPAQUE_CALL = re.compile(r"\b(?:INDIRECT|OFFSET)\(", re.IGNORECASE)
_TABLE_PART = re.compile(r"([^!\[]+)\[(?:(?:\[#[^\]]*\], ?)*\[?([^\[\]#]+)\]?|.*)\]", re.DOTALL)
UNTOLD = "INDIRECT()"
"""Stands for a formula that has no text, as that of a what-if table: it may use any cell."""
_LAST_LINE, _LAST_COLUMN = 2**20, 2**14
_SAME_DAYS = 1e-9
_MAX_NAME_DEPTH = 8


class _Area(NamedTuple):
    sheet: str
    lines: range
    columns: range


class Fates(NamedTuple):
    """The formulas that a change touches."""

    replaced: set[Address]
    """Those of times that would now calculate another time than the one that belongs there."""
    outdated: set[Address]
    """The others that use a changed cell, or may do, so that their stored values cannot stay."""


def fates_of(
    formulas: Mapping[Address, str], steps: Mapping[Address, float], names: Mapping[str, str]
) -> Fates:
    """Follow a change through the formulas.

    ``steps`` gives what each cell of a time gains, which may be 0. ``names`` are the workbook's
    defined names, tables and tables' columns (``table[column]``) in lower case, with their cells.
    """
    areas = {at: _areas(text, at.sheet, names) for at, text in formulas.items()}
    fresh = {at for at, step in steps.items() if step}
    # A time's value is known, so a change spreads only through formulas that are not times.
    waiting = {at: own for at, own in areas.items() if own and at not in steps}
    outdated = {at for at, own in areas.items() if own is None and at not in steps}
    fresh |= outdated
    while fresh:
        changed = _Cells(fresh)
        fresh = {at for at, own in waiting.items() if any(map(changed.touch, own))}
        outdated |= fresh
        waiting = {at: own for at, own in waiting.items() if at not in fresh}
    changed = _Cells({*outdated, *(at for at, step in steps.items() if step)})
    replaced = set()
    for at in formulas.keys() & steps.keys():
        gain = _gain(formulas[at], at.sheet, steps, changed, names)
        if gain is None or abs(gain - steps[at]) > _SAME_DAYS:
            replaced.add(at)
    return Fates(replaced, outdated)


class _Cells:
    """A set of cells that says quickly whether an area holds one."""

    def __init__(self, cells: set[Address]) -> None:
        self._lines: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, line, column in sorted(cells):
            self._lines[sheet][column].append(line)

    def touch(self, area: _Area) -> bool:
        columns = self._lines[area.sheet]
        within = min(area.columns, columns, key=len)
        return any(
            bisect_left(lines, area.lines.start) < bisect_left(lines, area.lines.stop)
            for column in within
            if column in area.columns and (lines := columns.get(column))
        )


def _gain(
    formula: str,
    sheet: str,
    steps: Mapping[Address, float],
    changed: _Cells,
    names: Mapping[str, str],
) -> float | None:
    """What a formula's value gains; None unless it only adds and subtracts the changed cells."""
    areas = _areas(formula, sheet, names)
    if areas is None:
        return None
    if not any(map(changed.touch, areas)):
        return 0
    tokens = [token for token in _tokens(formula) if token.type != Token.WSPACE]
    gain, depth = 0.0, 0
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        depth += {Token.OPEN: 1, Token.CLOSE: -1}.get(token.subtype, 0)
        if token.type == Token.OP_IN and token.value not in "+-*/" and not depth:
            return None
        own = _areas(token.value, sheet, names) if token.subtype == Token.RANGE else None
        if not own or not any(map(changed.touch, own)):
            continue
        area = own[0]
        at = Address(area.sheet, area.lines.start, area.columns.start)
        is_term = all(
            side is None or (side.type == Token.OP_IN and side.value in "+-")
            for side in (before, after)
        )
        is_cell = len(own) == len(area.lines) == len(area.columns) == 1
        if depth or not (is_term and is_cell and at in steps):
            return None
        gain += -steps[at] if before and before.value == "-" else steps[at]
    return gain


def _tokens(formula: str) -> list[Token]:
    return list(Tokenizer(f"={formula}").items)


def _areas(formula: str, sheet: str, names: Mapping[str, str]) -> list[_Area] | None:
    """The cells that a formula reads; None if its text does not tell."""
    try:
        return list(_references(formula, sheet, names, _MAX_NAME_DEPTH))
    except (TokenizerError, ValueError, IndexError):
        return None


def _references(formula: str, sheet: str, names: Mapping[str, str], depth: int) -> Iterator[_Area]:
    if not depth or _OPAQUE_CALL.search(formula):
        raise ValueError(formula)
    for token in (token for token in _tokens(formula) if token.subtype == Token.RANGE):
        owner, _, cells = token.value.rpartition("!")
        if table := _TABLE_PART.fullmatch(token.value):
            cells = f"{table[1]}[{table[2]}]" if table[2] else table[1]
            cells = cells if cells.lower() in names else table[1]
        if cells.lower() in names:
            yield from _references(names[cells.lower()], sheet, names, depth - 1)
            continue
        if ":" in owner:  # A range of sheets.
            raise ValueError(formula)
        left, top, right, bottom = range_boundaries(cells)
        yield _Area(
            owner.removeprefix("'").removesuffix("'").replace("''", "'") or sheet,
            range(top or 1, (bottom or _LAST_LINE) + 1),
            range((left or 1) - 1, right or _LAST_COLUMN),
        )
