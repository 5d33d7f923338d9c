"""The timetable program as a plain matrix, for general solvers and for export."""

import numpy as np

from regenrail.events import call_of
from regenrail.lp.model.program import TimetableProgram
from regenrail_adapters.solvers import mps
from regenrail_adapters.solvers.program import SparseProgram
from regenrail_common.sparse import SparseRows

# Slopes below this are rounding noise, on which GLOP stalls.
_SMALLEST_ENTRY = 1e-12


def shape_of(program: TimetableProgram) -> tuple[int, int]:
    """The rows and columns of ``sparse_program(program)``."""
    pairs = len(program.pair_weight)
    return len(program.rule_from) + 4 * pairs, len(program.cost) + pairs


def sparse_program(program: TimetableProgram) -> SparseProgram:
    """Columns are the shifts, then the overlaps. Rows are the rules, then four for each pair."""
    events, rules, pairs = len(program.cost), len(program.rule_from), len(program.pair_weight)
    rule_columns = np.column_stack((program.rule_from, program.rule_to))
    pair_columns = np.column_stack((program.pair_events, events + np.arange(pairs)))
    pair_entries = np.concatenate((-program.pair_slope, np.ones((pairs, 4, 1))), axis=2)
    shape = shape_of(program)
    rows = SparseRows.of_entries(
        np.repeat(np.arange(shape[0]), np.repeat([2, 5], [rules, 4 * pairs])),
        np.concatenate((rule_columns.ravel(), pair_columns.repeat(4, axis=0).ravel())),
        np.concatenate((np.tile([-1.0, 1.0], rules), pair_entries.ravel())),
        shape,
        negligible=_SMALLEST_ENTRY,
    )
    return SparseProgram(
        cost=np.concatenate((program.cost, -program.pair_weight)),
        offset=program.offset_kwh,
        lower=np.concatenate((program.lower, np.full(pairs, -np.inf))),
        upper=np.concatenate((program.upper, np.full(pairs, np.inf))),
        rows=rows,
        row_lower=np.concatenate((program.rule_lower, np.full(4 * pairs, -np.inf))),
        row_upper=np.concatenate((program.rule_upper, program.pair_constant.ravel())),
    )


def mps_text(program: TimetableProgram) -> str:
    """The program as MPS. Its objective is in kWh, with the constant part included."""
    pairs = range(len(program.pair_weight))
    shifts = [f"{('arrival', 'departure')[e % 2]}_{call_of(e)}" for e in range(len(program.cost))]
    rules = [f"rule_{rule}" for rule in range(len(program.rule_from))]
    return mps.mps_text(
        sparse_program(program),
        name="regenrail",
        columns=shifts + [f"overlap_{pair}" for pair in pairs],
        rows=rules + [f"pair_{pair}_{k}" for pair in pairs for k in range(4)],
    )
