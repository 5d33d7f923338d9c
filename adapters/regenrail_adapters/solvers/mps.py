"""A program as free-format MPS, which nearly every solver reads."""

import math
from collections.abc import Iterator, Sequence

from regenrail_adapters.solvers.program import SparseProgram

_OBJECTIVE = "objective"
_CONSTANT = "constant"


def mps_text(
    program: SparseProgram, *, name: str, columns: Sequence[str], rows: Sequence[str]
) -> str:
    """The program at full precision, with these names for it, its columns and its rows.

    Readers disagree on the sign of a constant on the objective's right-hand side, so the offset
    is the cost of one more column, fixed at 1.
    """
    limits = zip(rows, program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    kinds, sides, ranges = [], [], []
    for row, lower, upper in limits:
        if math.isinf(lower) and math.isinf(upper):
            kinds.append(f" N {row}")
        elif math.isinf(lower):
            kinds.append(f" L {row}")
            sides.append(f" rhs {row} {upper!r}")
        else:
            kinds.append(f" {'E' if lower == upper else 'G'} {row}")
            sides.append(f" rhs {row} {lower!r}")
            if lower < upper < math.inf:
                ranges.append(f" range {row} {upper - lower!r}")
    return "\n".join(
        [
            f"NAME {name}",
            *("ROWS", f" N {_OBJECTIVE}", *kinds),
            *("COLUMNS", *_entries(program, columns, rows)),
            *("RHS", *sides),
            *("RANGES", *ranges),
            *("BOUNDS", *_bounds(program, columns)),
            "ENDATA\n",
        ]
    )


def _entries(program: SparseProgram, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    matrix = program.matrix.tocsc()
    start, row, value = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for j, (column, cost) in enumerate(zip(columns, program.cost.tolist(), strict=True)):
        yield f" {column} {_OBJECTIVE} {cost!r}"
        for k in range(start[j], start[j + 1]):
            yield f" {column} {rows[row[k]]} {value[k]!r}"
    yield f" {_CONSTANT} {_OBJECTIVE} {float(program.offset)!r}"


def _bounds(program: SparseProgram, columns: Sequence[str]) -> Iterator[str]:
    limits = zip(columns, program.lower.tolist(), program.upper.tolist(), strict=True)
    for column, lower, upper in limits:
        if lower == upper:
            yield f" FX bound {column} {lower!r}"
        elif math.isinf(lower) and math.isinf(upper):
            yield f" FR bound {column}"
        else:
            yield f" MI bound {column}" if math.isinf(lower) else f" LO bound {column} {lower!r}"
            if upper < math.inf:
                yield f" UP bound {column} {upper!r}"
    yield f" FX bound {_CONSTANT} 1"
