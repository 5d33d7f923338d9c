"""Power at the headline's meter: at a network's substations, or in each electrical section."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cscpp.v1.result_pb2 import Result
from regenrail.arrays import FloatArray, IntArray, ragged_range, starts_of
from regenrail.energy.movements import Movements
from regenrail.energy.network.supply import PowerNetwork
from regenrail.energy.tariff import QUARTER_S, quarter_means_kw
from regenrail.physics.sharing import SECONDS_PER_HOUR, Pieces, section_powers
from regenrail.railway.types import Railway
from regenrail.report.packing import packed

SPAN_S = 600
"""How much of the day a chart by the second shows at first."""


def substation_charts(
    network: PowerNetwork, result: Result, days: Sequence[Movements], start_s: int
) -> dict[str, object]:
    """The day by quarters of an hour, as the result has it, and a few minutes by the second.

    Only those minutes are solved here, since a whole day would cost a second load flow.
    """
    quarters = [each.load_flow.quarters_kw[:] for each in (result.baseline, result.optimized)]
    first = min(next((k for k, kw in enumerate(each) if kw), 0) for each in quarters)
    seconds = max(start_s, 0) + np.arange(SPAN_S)
    return {
        "quarters": [
            [(k * QUARTER_S, kw) for k, kw in enumerate(each)][first:] for each in quarters
        ],
        "substationPower": {
            "start": int(seconds[0]),
            "timetables": [
                dict(zip(("supplied", "reused", "wasted"), map(packed, kw), strict=True))
                for kw in (network.power_kw(day, seconds) for day in days)
            ],
        },
    }


@dataclass(frozen=True)
class SectionEnergy:
    """One timetable's day. The arrays in kWh have an entry for each section."""

    supplied_kwh: FloatArray
    reused_kwh: FloatArray
    wasted_kwh: FloatArray
    quarters_kw: dict[int, float]
    """The mean supply to all sections in each quarter of an hour, by its start in seconds."""


def section_energy(railway: Railway, pieces: Pieces) -> SectionEnergy:
    """Adds up a day by section. Reuse counts where it is taken, and waste where a train brakes."""
    supplied, reused, wasted = np.zeros((3, len(railway.section_ids)))
    first = int(pieces.start_s.min()) // QUARTER_S
    quarters_kw = np.zeros(int((pieces.start_s + pieces.duration_s).max()) // QUARTER_S - first + 1)
    for power in section_powers(pieces):
        means_kw = quarter_means_kw(power.first_s, power.supplied_kw(railway.reuse_fraction))
        quarters_kw[power.first_s // QUARTER_S - first :][: len(means_kw)] += means_kw
        supplied[power.section] = means_kw.sum() * QUARTER_S
        reused[power.section] = power.drawn_kw.sum() - supplied[power.section]
        wasted[power.section] = power.regenerated_kw.sum()
    if railway.reuse_fraction:
        wasted -= reused / railway.reuse_fraction
    return SectionEnergy(
        supplied / SECONDS_PER_HOUR,
        reused / SECONDS_PER_HOUR,
        wasted / SECONDS_PER_HOUR,
        {(first + k) * QUARTER_S: round(kw, 1) for k, kw in enumerate(quarters_kw.tolist())},
    )


def piece_arrays(pieces: Pieces, sections: int) -> dict[str, str]:
    """The pieces by section, each as its start and one of the few shapes that pieces have.

    A day's power in every second of every section would be far larger than this.
    """
    order = np.lexsort((pieces.start_s, pieces.section))
    order = order[pieces.duration_s[order] > 0]
    offset, duration_s, step = pieces.offset[order], pieces.duration_s[order], pieces.step[order]
    offset[step == 0] = _first_of_equals(offset[step == 0], pieces.power_kw)
    keys = (offset * (duration_s.max(initial=0) + 1) + duration_s) * 2 + step
    _, examples, shape = np.unique(keys, return_index=True, return_inverse=True)
    counts = np.where(step[examples], duration_s[examples], 1)
    return {
        "firstPiece": packed(starts_of(np.bincount(pieces.section[order], minlength=sections))),
        "start": packed(pieces.start_s[order]),
        "shape": packed(shape),
        "shapeOffset": packed(starts_of(counts)),
        "shapeDuration": packed(duration_s[examples]),
        "shapeStep": packed(step[examples]),
        "power": packed(pieces.power_kw[ragged_range(offset[examples], counts)[1]]),
    }


def _first_of_equals(offset: IntArray, power_kw: FloatArray) -> IntArray:
    _, first, which = np.unique(power_kw[offset], return_index=True, return_inverse=True)
    return offset[first][which]
