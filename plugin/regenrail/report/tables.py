"""The rows of the report's tables that take more than reading a field of the result."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cscpp.v1.network_pb2 import Supply
from cscpp.v1.result_pb2 import FitReport
from regenrail.report.power import SectionEnergy


@dataclass(frozen=True)
class SectionRow:
    """One electrical section's energy over the day. Each list is (before, after)."""

    name: str
    supplied_kwh: list[float]
    reused_kwh: list[float]
    wasted_kwh: list[float]


def section_rows(names: Sequence[str], days: Sequence[SectionEnergy]) -> list[SectionRow]:
    """The sections that have any load, the largest saving first."""
    saved_kwh = days[0].supplied_kwh - days[1].supplied_kwh
    return [
        SectionRow(
            names[k],
            [day.supplied_kwh[k] for day in days],
            [day.reused_kwh[k] for day in days],
            [day.wasted_kwh[k] for day in days],
        )
        for k in np.argsort(-saved_kwh, kind="stable")
        if any(day.supplied_kwh[k] or day.wasted_kwh[k] for day in days)
    ]


def supply_pairs(before: Sequence[Supply], after: Sequence[Supply]) -> list[tuple[Supply, Supply]]:
    """Each supply before and after, the highest quarter-hour peak first."""
    earlier = {supply.id: supply for supply in before}
    pairs = [(earlier.get(supply.id, Supply(id=supply.id)), supply) for supply in after]
    return sorted(pairs, key=lambda pair: -pair[1].peak_15min_kw)


@dataclass(frozen=True)
class FitRow:
    """All fits of one quantity to one kind of data."""

    count: int
    median_error: float
    worst: FitReport


def fit_rows(fits: Sequence[FitReport]) -> list[FitRow]:
    """The fits by quantity and source."""
    groups = defaultdict(list)
    for fit in fits:
        groups[fit.quantity, fit.source].append(fit)
    return [
        FitRow(
            len(group),
            float(np.median([fit.rms_error for fit in group])),
            max(group, key=lambda fit: fit.rms_error),
        )
        for _, group in sorted(groups.items())
    ]
