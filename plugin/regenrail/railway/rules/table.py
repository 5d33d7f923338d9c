"""Rules as columns: each bounds the difference of two times."""

from dataclasses import dataclass, fields

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.events import ROUNDING_S

UNNAMED = 0
"""The kind of a rule that a computation sets itself, and that no user sees."""


@dataclass(frozen=True)
class Rules:
    """``lower_s <= time[end] - time[start] <= upper_s``, in whole seconds or infinite.

    ``start`` is ``MIDNIGHT`` for a bound on one time. Custom rules come last, in their order.
    """

    kind: IntArray
    start: IntArray
    end: IntArray
    lower_s: FloatArray
    upper_s: FloatArray

    def where(self, chosen: BoolArray) -> "Rules":
        """Only the chosen rules."""
        return Rules(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Rules"]) -> "Rules":
        """One list after the other."""
        return Rules(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Rules)))


def family(
    kind: int,
    start: IntArray | int,
    end: IntArray,
    lower_s: FloatArray | float,
    upper_s: FloatArray | float = np.inf,
) -> Rules:
    """Rules of one kind, with their bounds tightened to whole seconds."""
    checkpoint()
    return Rules(
        np.full(len(end), kind),
        np.broadcast_to(start, len(end)),
        end,
        np.broadcast_to(np.ceil(lower_s - ROUNDING_S), len(end)),
        np.broadcast_to(np.floor(upper_s + ROUNDING_S), len(end)),
    )
