"""Which energy data a problem lacks, for asking its compiler."""

from dataclasses import dataclass

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.lp.model.fits import fitted_range_s
from regenrail.railway.limits import MAX_RUN_S
from regenrail.railway.loading.load import load_railway
from regenrail.railway.rules.build import build_rules
from regenrail.railway.rules.shifts import shift_rules


@dataclass(frozen=True)
class EnergyNeed:
    """The driving times at which one kind of train may run one track."""

    track_id: str
    rolling_stock_id: str
    """Empty for the default train."""
    run_times_s: list[int]


def energy_needs(problem: Problem) -> list[EnergyNeed]:
    """What to ask a compiler for: each track and rolling stock that has no ``RunEnergy``."""
    railway = load_railway(problem, energy_to_come=True)
    runs, baseline_s = railway.runs, railway.baseline_s
    window_s = shift_rules(build_rules(railway), baseline_s).window_s(runs.departure, runs.arrival)
    usual_s = np.clip(runs.time_s(baseline_s), *window_s)
    ranges = np.unique(
        np.column_stack((runs.kind, *fitted_range_s(runs, usual_s, window_s))), axis=0
    )
    ranges[:, 1:] = ranges[:, 1:].clip(max=MAX_RUN_S)
    times_s: dict[tuple[int, int], set[int]] = {}
    for number, shortest_s, longest_s in ranges.tolist():
        if (kind := railway.kinds[number]).energy is None:
            wanted_s = range(max(shortest_s, 1), max(longest_s, 2) + 1)
            times_s.setdefault((kind.track, kind.stock), set()).update(wanted_s)
    return [
        EnergyNeed(
            railway.catalogue.tracks.ids[track],
            railway.catalogue.stocks.ids[stock] if problem.rolling_stock else "",
            sorted(all_s),
        )
        for (track, stock), all_s in times_s.items()
    ]
