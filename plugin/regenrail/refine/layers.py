"""What refinement lowers: energy by zones, priced by time of day, with peaks, on noisy days.

Each of these is a layer: a way to sort the trains' load into rows, second by second. The cost is
the weighted sum of every layer's positive load. A row that starts below zero counts only what
exceeds that level, which is how a peak is priced.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.energy.in_service import Needs
from regenrail.energy.tariff import DAY_S, QUARTER_S, Tariff
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.ledger import Ledger, no_load

# The 1-second peak is pressed down by charging for the load above this share of it.
_PEAK_SHARE = 0.9
# A quarter-hour this far below a row's highest carries 1/e of that one's price.
_QUARTER_SOFTNESS = 0.02
_HEAVIEST_PEAK_WEIGHT = 200.0


@dataclass(frozen=True)
class Noise:
    """Dwell overruns to refine for."""

    needs: Needs
    lateness_s: Callable[[IntArray, int], list[IntArray]]
    """For a timetable and a seed: how late each event is on a few random days."""
    days: int


@dataclass(frozen=True)
class ZonedAim:
    """``zones`` groups the platforms."""

    zones: IntArray
    tariff: Tariff
    noise: Noise | None = None


class Layers:
    """The ledger of an aim, for positions at these platforms within a span of time."""

    def __init__(self, aim: ZonedAim, platform: IntArray, first_s: int, end_s: int) -> None:
        self._aim = aim
        self._first_s = first_s - first_s % QUARTER_S
        self._span_s = -((self._first_s - end_s) // QUARTER_S) * QUARTER_S
        self._days = aim.noise.days if aim.noise else 1
        self._zone = np.unique(aim.zones[platform], return_inverse=True)[1]
        zones = [self._zone] * (self._days + bool(aim.tariff.per_peak_1s_kw))
        first_rows = np.cumsum([0, *(zone.max() + 1 for zone in zones)])
        self.cells = int(first_rows[-1]) * self._span_s
        self._cell = (np.column_stack(zones) + first_rows[:-1]) * self._span_s
        self._metered_rows = int(first_rows[1])
        self._quarter_shares: FloatArray | None = None
        self._prices, self._mean_price = aim.tariff.relative_prices()

    @property
    def count(self) -> int:
        """How many layers there are. The search takes about this many times as long as with one."""
        return int(self._cell.shape[1])

    @property
    def follows_load(self) -> bool:
        """Whether the weights or the cells change as the search goes on."""
        return self._aim.tariff.prices_peaks or self._aim.noise is not None

    def ledger(self, time_s: IntArray, lateness_s: list[IntArray]) -> Ledger:
        """A ledger with no load yet. A kWh at the mean price has weight 1."""
        cell, weight = self._cell.copy(), np.zeros(self._cell.shape, dtype=np.float32)
        weight[:, : self._days] = self._prices[time_s % DAY_S, None] / self._days
        for day, late_s in enumerate(lateness_s):
            cell[:, day] += late_s
        load = no_load(self.cells)
        return Ledger(load, self._first_s, self._span_s, cell, np.ones_like(weight), weight)

    def price_peaks(self, ledger: Ledger, time_s: IntArray) -> None:
        """Aim a filled ledger at the peaks that it now has."""
        tariff, rows = self._aim.tariff, ledger.load.reshape(-1, self._span_s)
        per_kw = SECONDS_PER_HOUR / self._mean_price
        if tariff.per_peak_1s_kw:
            own = rows[-self._metered_rows :]
            own -= np.rint(_PEAK_SHARE * own.max(axis=1, keepdims=True))
            # Lowering the peak means lowering every second above the level.
            weight = tariff.per_peak_1s_kw * per_kw / np.maximum((own > 0).sum(axis=1), 1)
            ledger.weight[:, -1] = np.minimum(weight, _HEAVIEST_PEAK_WEIGHT)[self._zone]
        if tariff.per_peak_15min_kw:
            supplied = rows[: self._metered_rows].clip(min=0)
            means = supplied.reshape(self._metered_rows, -1, QUARTER_S).mean(
                axis=2, dtype=np.float64
            )
            highest = means.max(axis=1, keepdims=True).clip(min=1e-9)
            shares = np.exp((means / highest - 1) / _QUARTER_SOFTNESS)
            shares /= shares.sum(axis=1, keepdims=True)
            if self._quarter_shares is not None:
                shares = (shares + 2 * self._quarter_shares) / 3
            self._quarter_shares = shares
            own_share = shares[self._zone, (time_s - self._first_s) // QUARTER_S]
            weight = tariff.per_peak_15min_kw * per_kw / QUARTER_S * own_share
            ledger.weight[:, 0] += np.minimum(weight, _HEAVIEST_PEAK_WEIGHT)
