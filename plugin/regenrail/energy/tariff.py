"""Energy, peaks, money and CO2 of metered supplies."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail_common.errors import InputError

DAY_S = 86_400
QUARTER_S = 900


class Feed(NamedTuple):
    """What one electrical section or substation supplies over the day."""

    id: str
    energy_kwh: float
    peak_1s_kw: float
    peak_15min_kw: float


class Bill(NamedTuple):
    """Money and CO2. Each is None where the tariff has no rate for it."""

    energy_cost: float | None
    peak_cost: float | None
    co2_kg: float | None
    currency: str


class Tariff:
    """The rates of the schema's Tariff. ``prices`` is a kWh's price at each second of the day."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.currency: str = fields.get("currency", "")
        self.per_peak_1s_kw: float = fields.get("price_per_peak_1s_kw", 0.0)
        self.per_peak_15min_kw: float = fields.get("price_per_peak_15min_kw", 0.0)
        self.co2_kg_per_kwh: float | None = fields.get("co2_kg_per_kwh")
        self.other_load_kw: float | None = fields.get("other_load_kw")
        self.prices_peaks = bool(self.per_peak_1s_kw or self.per_peak_15min_kw)
        prices = np.full(DAY_S, fields.get("price_per_kwh", np.nan))
        for period in fields.get("periods", ()):
            checkpoint()
            from_s = period.get("from_s", 0)
            length_s = (period.get("until_s", 0) - from_s) % DAY_S or DAY_S
            prices[(from_s + np.arange(length_s)) % DAY_S] = period.get("price_per_kwh", 0.0)
        if "periods" in fields and np.isnan(prices).any():
            raise InputError("tariff", "its periods leave part of the day open. Set price_per_kwh.")
        self.prices: FloatArray | None = None if np.isnan(prices[0]) else prices

    def bill(self, energy_kwh: float, energy_cost: float, feeds: Iterable[Feed] = ()) -> Bill:
        """Money and CO2, as far as there are rates for them."""
        peak_cost = sum(
            self.per_peak_1s_kw * feed.peak_1s_kw + self.per_peak_15min_kw * feed.peak_15min_kw
            for feed in feeds
        )
        return Bill(
            None if self.prices is None else energy_cost,
            peak_cost if self.prices_peaks else None,
            None if self.co2_kg_per_kwh is None else self.co2_kg_per_kwh * energy_kwh,
            self.currency,
        )

    def relative_prices(self) -> tuple[FloatArray, float]:
        """For the search: each second's price over the mean size of all, and that size."""
        if self.prices is None or not self.prices.any():
            return np.ones(DAY_S), 1.0
        size = float(np.abs(self.prices).mean())
        return self.prices / size, size


def quarter_means_kw(first_s: int, power_kw: FloatArray) -> FloatArray:
    """The mean over each quarter of an hour on the clock, from the one that holds ``first_s``."""
    edges = np.arange(-(first_s % QUARTER_S), len(power_kw), QUARTER_S).clip(min=0)
    return np.add.reduceat(power_kw, edges) / QUARTER_S if len(power_kw) else power_kw


def _feed(name: str, first_s: int, power_kw: FloatArray) -> Feed:
    peaks_kw = power_kw.max(initial=0), quarter_means_kw(first_s, power_kw).max(initial=0)
    return Feed(name, power_kw.sum() / SECONDS_PER_HOUR, *peaks_kw)


class Accounts:
    """Adds up a day's energy, peaks and cost as each feed's power is handed to it."""

    def __init__(self, tariff: Tariff) -> None:
        self.feeds: list[Feed] = []
        self.quarters_kw: dict[str, FloatArray] = {}
        self._tariff, self._whole_kw = tariff, np.zeros(0)
        self._energy_cost = self._unsupplied_kwh = 0.0

    def add(self, name: str, first_s: int, power_kw: FloatArray) -> None:
        """Meter one feed's power in each second from ``first_s``. Negative power is credited."""
        checkpoint()
        self.feeds.append(_feed(name, first_s, power_kw))
        idle = np.zeros(first_s // QUARTER_S)
        self.quarters_kw[name] = np.append(idle, quarter_means_kw(first_s, power_kw))
        if (missing_s := first_s + len(power_kw) - len(self._whole_kw)) > 0:
            self._whole_kw = np.pad(self._whole_kw, (0, missing_s))
        self._whole_kw[first_s : first_s + len(power_kw)] += power_kw
        if self._tariff.prices is not None:
            prices = np.resize(np.roll(self._tariff.prices, -first_s), len(power_kw))
            self._energy_cost += float((prices * power_kw).sum()) / SECONDS_PER_HOUR

    def add_unsupplied(self, seconds: IntArray, power_kw: FloatArray) -> None:
        """Charge for power that trains asked for at these seconds, as if they had got it."""
        self._unsupplied_kwh += power_kw.sum() / SECONDS_PER_HOUR
        if self._tariff.prices is not None:
            self._energy_cost += (
                float(self._tariff.prices[seconds % DAY_S] @ power_kw) / SECONDS_PER_HOUR
            )

    @property
    def energy_kwh(self) -> float:
        """The energy of all feeds together, and that which was not supplied."""
        return sum(feed.energy_kwh for feed in self.feeds) + self._unsupplied_kwh

    def whole(self) -> Feed:
        """All feeds as one."""
        return _feed("", 0, self._whole_kw)

    def bill(self) -> Bill:
        """Money and CO2, as far as the tariff has rates for them."""
        return self._tariff.bill(self.energy_kwh, self._energy_cost, self.feeds)
