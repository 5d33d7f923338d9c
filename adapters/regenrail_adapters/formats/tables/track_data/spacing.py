"""Lengths of runs, from a column of distances beside a list of stops."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from cscpp.v1.problem_pb2 import Assumption
from regenrail_adapters.formats.tables.headings import (
    DISTANCE,
    DISTANCES,
    FROM_PREVIOUS,
    POSITION,
    TO_NEXT,
)
from regenrail_adapters.formats.tabular.columns import Column, Table
from regenrail_adapters.formats.tabular.sheet import CellRef, Row

_Metres = list[float | None]


def run_lengths_m(
    table: Table,
    lines: Sequence[Sequence[Row]],
    assumptions: list[Assumption],
    passed: Collection[int] = (),
) -> list[_Metres]:
    """For each list of rows, the length from each row to the next; None where it is not given.

    ``passed`` are the numbers of rows at which no train stops, and which need no position.
    """
    column = next((column for column in DISTANCES if column in table), POSITION)
    values = [[table.number(row, column) for row in rows] for rows in lines]
    meaning = column
    if column is DISTANCE:
        meaning = _meaning(table, values)
        assumptions.append(
            Assumption(name="distance", value=f"{table.sheet.name}: read as {meaning.name}")
        )
    if meaning is POSITION:
        for rows, positions in zip(lines, values, strict=True):
            for index, row in enumerate(rows[1:], start=1):
                if positions[index] is None and row.number in passed:
                    positions[index] = positions[index - 1]
        return [
            [None if a is None or b is None else abs(b - a) for a, b in pairwise(positions)]
            for positions in values
        ]
    for rows, lengths_m in zip(lines, values, strict=True):
        for row, length_m in zip(rows, lengths_m, strict=True):
            if length_m is not None and length_m < 0:
                raise table.error(
                    row, f"`{column.name}` is negative. Give the run's length.", column
                )
    return [each[1:] if meaning is FROM_PREVIOUS else each[:-1] for each in values]


def distance_cell(table: Table, row: Row) -> CellRef | None:
    """The row's cell in the column that ``run_lengths_m`` reads, if the table has one."""
    return next((table.ref(row, column) for column in DISTANCES if column in table), None)


def _meaning(table: Table, lines: list[_Metres]) -> Column:
    """What a column means that is just called distance."""
    lines = [values for values in lines if len(values) > 1]
    if all(values[0] is None for values in lines):
        return FROM_PREVIOUS
    if all(values[-1] is None for values in lines):
        return TO_NEXT
    if all(map(_runs_one_way, lines)):
        return POSITION
    if not any(values[0] for values in lines):
        return FROM_PREVIOUS
    if not any(values[-1] for values in lines):
        return TO_NEXT
    raise table.error(
        table.header,
        "the distances may be positions on the line or lengths of runs. Name the column "
        "position, distance_from_previous or distance_to_next, with its unit.",
    )


def _runs_one_way(values: _Metres) -> bool:
    steps = [b - a for a, b in pairwise(value for value in values if value is not None)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)
