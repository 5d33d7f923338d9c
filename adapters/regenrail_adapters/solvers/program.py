"""What every solver adapter takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regenrail_common.errors import RegenrailError
from regenrail_common.sparse import SparseRows

Vector = NDArray[np.float64]
StopCheck = Callable[[], bool]


@dataclass(frozen=True)
class SparseProgram:
    """Minimise ``offset + cost @ x`` with ``x`` and ``rows @ x`` between their bounds.

    Any bound may be infinite.
    """

    cost: Vector
    offset: float
    lower: Vector
    upper: Vector
    rows: SparseRows
    row_lower: Vector
    row_upper: Vector

    @cached_property
    def matrix(self) -> Any:
        """The rows as scipy's matrix."""
        return self.rows.for_scipy()

    @property
    def size(self) -> int:
        """Matrix entries and columns together: a rough measure of the work to solve it."""
        return len(self.rows.value) + len(self.cost)


@dataclass(frozen=True)
class SparseSolution:
    """An optimum, to the solver's tolerance."""

    values: Vector
    row_duals: Vector
    """Change of the objective for each unit that a row's binding side is raised."""
    iterations: int


class SolverError(RegenrailError):
    """A solver ended without an optimum, though nobody asked it to stop."""

    code = "solver_failed"


def never() -> bool:
    """The stop check of a solve that is to run to its end."""
    return False
