"""What every train does in a timetable: which curve it follows, and when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank, CurveTable
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.native.kernel import Kernel
from regenrail.physics.sharing import SECONDS_PER_HOUR, Pieces
from regenrail.railway.types import Railway

_one_at_a_time = Kernel[None]("energy/movements.cpp", "one_at_a_time")


@dataclass(frozen=True)
class Movements:
    """When each train runs and stands in one day, and which power curve each run follows.

    Arrays named ``run_`` follow ``Railway.runs``; those named ``dwell_`` follow the calls.
    """

    railway: Railway
    curves: CurveTable
    run_curve: IntArray
    run_start_s: IntArray
    dwell_start_s: IntArray
    """When the run before ends, even if that was another train's: a layover counts too."""
    dwell_end_s: IntArray
    dwell_power_kw: FloatArray
    """The auxiliaries."""

    @cached_property
    def demand_kwh(self) -> tuple[float, float]:
        """What all trains draw at the pantograph, and what they offer back."""
        drawn_kwh, regenerated_kwh = self.curves.energy_kwh[:, self.run_curve].sum(axis=1)
        # Not a dot product, which would wake the threads of BLAS in the midst of a load flow.
        standing_kwh = ((self.dwell_end_s - self.dwell_start_s) * self.dwell_power_kw).sum()
        return drawn_kwh + standing_kwh / SECONDS_PER_HOUR, regenerated_kwh

    def pieces(self) -> Pieces:
        """Each run cut in two at its section boundary, and each dwell that draws power."""
        railway, curves, curve = self.railway, self.curves, self.run_curve
        section = railway.platform_section[railway.call_platform]
        head_s, first = curves.boundary_s[curve], curves.first[curve]
        drawing = np.flatnonzero(self.dwell_power_kw)
        stand_s = self.dwell_start_s[drawing]
        return Pieces(
            section=section[
                np.concatenate(
                    (call_of(railway.runs.departure), call_of(railway.runs.arrival), drawing)
                )
            ],
            start_s=np.concatenate((self.run_start_s, self.run_start_s + head_s, stand_s)),
            duration_s=np.concatenate(
                (head_s, curves.duration_s[curve] - head_s, self.dwell_end_s[drawing] - stand_s)
            ),
            offset=np.concatenate(
                (first, first + head_s, len(curves.power_kw) + np.arange(len(drawing)))
            ),
            step=np.repeat([1, 0], [2 * len(curve), len(drawing)]),
            power_kw=np.concatenate((curves.power_kw, self.dwell_power_kw[drawing])),
        )


def auxiliary_kw(railway: Railway) -> FloatArray:
    """What each call's train draws while it stands."""
    by_stock = np.array([stock.auxiliary_w / 1000 for stock in railway.stocks])
    return by_stock[railway.train_stock[railway.call_train]]


def platform_turns(railway: Railway) -> tuple[IntArray, IntArray]:
    """For each turn-back with no crossing-over: one train's last call, and the next one's first."""
    runs, turns = railway.runs, railway.next_train >= 0
    turns[railway.train_of(runs.departure[runs.crossing])] = False
    return railway.first_call[1:][turns] - 1, railway.first_call[railway.next_train[turns]]


def movements_of(bank: CurveBank, times_s: IntArray, control: Control) -> Movements:
    """The movements of a timetable, which is one time for each event.

    A vehicle does one thing at a time: where a run takes longer than the timetable allows, the
    next one starts when it ends.
    """
    railway, runs = bank.railway, bank.railway.runs
    run_curve = bank.numbers(runs.kind, runs.driving_s(times_s), control)
    start_s, duration_s = times_s[runs.departure], bank.table.duration_s[run_curve]
    _one_at_a_time(start_s, duration_s, railway.next_run)

    came_s, left_s = times_s[ARRIVALS].copy(), times_s[DEPARTURES].copy()
    came_s[call_of(runs.arrival)], left_s[call_of(runs.departure)] = start_s + duration_s, start_s
    last, first = platform_turns(railway)
    # The stay of a vehicle that turns counts once, however its two trains divide it.
    came_s[first] = left_s[last] = np.clip(left_s[last], came_s[last], left_s[first])
    return Movements(
        railway=railway,
        curves=bank.table,
        run_curve=run_curve,
        run_start_s=start_s,
        dwell_start_s=came_s,
        dwell_end_s=np.maximum(left_s, came_s),
        dwell_power_kw=auxiliary_kw(railway),
    )
