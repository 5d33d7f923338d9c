"""Meter readings in one form, whatever form the file had."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

HOUR_S = 3600
WHOLE_SUPPLY = ""
"""The name of the meter that measures all substations together."""


class Series(NamedTuple):
    """One meter's readings in order of time. They do not overlap, but there may be gaps.

    Times are seconds since 1970 on the local clock, which is the timetable's.
    """

    start_s: Floats
    end_s: Floats
    hours: Floats
    """The time that really passed, which differs from the clock's when that is changed."""
    kwh: Floats

    def where(self, chosen: Mask | NDArray[np.intp]) -> "Series":
        """The readings that a mask or a list of positions chooses."""
        return Series._make(column[chosen] for column in self)

    @property
    def step_s(self) -> float:
        """The usual length of a reading."""
        return float(np.median(self.end_s - self.start_s))


@dataclass
class Readings:
    """What some files of readings hold. Days are counted from 1970."""

    name: str
    """The files, as messages name them."""
    meters: dict[str, Series] = field(default_factory=dict)
    temperature_c: dict[int, float] = field(default_factory=dict)
    train_km: dict[int, float] = field(default_factory=dict)
    day_type: dict[int, str] = field(default_factory=dict)
    is_new: dict[int, bool] = field(default_factory=dict)
    """Whether each day of a trial ran the new timetable."""
    understood: list[str] = field(default_factory=list)
    """How each table was read, for the user to check."""
    warnings: list[tuple[str, str]] = field(default_factory=list)
    """Each with its code."""

    def warn(self, code: str, message: str) -> None:
        """Add a warning, unless it is there already."""
        if (code, message) not in self.warnings:
            self.warnings.append((code, message))


def clock_text(time_s: float) -> str:
    """A local time as ``2025-03-03 06:15``, or as its date alone at midnight."""
    return str(np.datetime64(int(time_s) // 60, "m")).replace("T", " ").removesuffix(" 00:00")
