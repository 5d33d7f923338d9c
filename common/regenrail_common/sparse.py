"""A sparse matrix that needs numpy alone. Importing scipy takes longer than a small problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class SparseRows:
    """Compressed rows: row ``r`` has the entries from ``first[r]`` to ``first[r + 1]``.

    A row's columns rise, and none is there twice.
    """

    first: NDArray[np.int64]
    column: NDArray[np.int64]
    value: NDArray[np.float64]
    shape: tuple[int, int]

    @staticmethod
    def of_entries(
        row: NDArray[np.int64],
        column: NDArray[np.int64],
        value: NDArray[np.float64],
        shape: tuple[int, int],
        negligible: float = 0.0,
    ) -> "SparseRows":
        """Entries at one place add up, and a sum no larger than ``negligible`` is left out."""
        place = row * shape[1] + column
        order = np.argsort(place, kind="stable")
        starts = np.flatnonzero(np.diff(place[order], prepend=-1))
        total = np.add.reduceat(value[order], starts)
        kept = ~(np.abs(total) <= negligible)
        example = order[starts[kept]]
        first = np.searchsorted(row[example], np.arange(shape[0] + 1))
        return SparseRows(first, column[example], total[kept], shape)

    def dense(self) -> NDArray[np.float64]:
        """The matrix with its zeros."""
        matrix = np.zeros(self.shape)
        matrix[np.repeat(np.arange(self.shape[0]), np.diff(self.first)), self.column] = self.value
        return matrix

    def for_scipy(self) -> Any:
        """The same matrix as a ``scipy.sparse.csr_matrix``."""
        from scipy.sparse import csr_matrix

        return csr_matrix((self.value, self.column, self.first), self.shape)
