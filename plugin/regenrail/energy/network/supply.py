"""A timetable on a traction network: one load flow for each line and second."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from regenrail.arrays import FloatArray, IntArray
from regenrail.control import Control
from regenrail.energy.movements import Movements
from regenrail.energy.network import flows
from regenrail.energy.network.fed_line import FedLine
from regenrail.energy.network.fit import fitted_cost
from regenrail.energy.network.lines import UNKNOWN_TRACK_M
from regenrail.energy.network.presets import SupplyValues
from regenrail.energy.network.substations import lines_with_substations
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.supply import LowestVoltage, Metering, Sampling
from regenrail.energy.tariff import DAY_S, Accounts, Bill, Tariff
from regenrail.physics.types import JOULES_PER_KWH
from regenrail.railway.types import Railway

_BATCHES_AHEAD = 16
_BYTES_A_SECOND = 150  # beside the meters: the accounts, and the seconds that fall short
_Solved = TypeVar("_Solved")


class _Reading(NamedTuple):
    """What one line's meters read in a batch of seconds. The key stands for its trains' loads."""

    key: tuple[int, bytes] | None
    seconds: IntArray
    feeder_kw: NDArray[np.float32]
    joules: FloatArray
    unsupplied_kw: FloatArray
    failing_s: IntArray
    lowest: LowestVoltage


class _Readings(dict[tuple[int, bytes], _Reading]):
    """A day's readings by their keys. Unlike a plain dict, it can hold reserved memory."""


class PowerNetwork:
    """A supply that is metered by load flow. Each of ``parts`` is a kind of supply and its tracks.

    Raises:
        InputError: The network cannot be right, or leaves a line without a substation.
    """

    meter_name = "METER_SUBSTATION"
    is_network, braking_worth = True, 1.0

    def __init__(
        self, railway: Railway, parts: Sequence[tuple[SupplyValues, IntArray]], tariff: Tariff
    ) -> None:
        self._railway, self.tariff, self.fed_lines = railway, tariff, list[FedLine]()
        self.assumptions, self.warnings = dict[str, str](), dict[str, str]()
        self.in_words = " and ".join(dict.fromkeys(supply.words for supply, _ in parts))
        self._last_day: _Readings | None = None
        names = Counter[str]()
        for supply, tracks in parts:
            fed_lines = []
            for line, sites in lines_with_substations(railway, tracks, supply):
                names.update(site.id for site in sites)
                sites = [
                    replace(site, id=f"{site.id} ({names[site.id]})")
                    if names[site.id] > 1
                    else site
                    for site in sites
                ]
                fed_lines.append(FedLine(line, sites, supply))
            self.fed_lines += fed_lines
            self.assumptions |= _assumptions(supply, fed_lines)
        if np.isnan(railway.tracks.length_m).any():
            self.assumptions["power_network.unknown_track_length_m"] = f"{UNKNOWN_TRACK_M:g}"

    def remember_last_day(self) -> None:
        """From now on, ``meter`` solves only the parts of a day that differ from the last one."""
        self._last_day = self._last_day or _Readings()

    def meter(self, movements: Movements, control: Control, threads: int = 1) -> Metering:
        """Solve every line for every second."""
        accounts, joules, short_s = Accounts(self.tariff), np.zeros(4), set[int]()
        lowest, readings = LowestVoltage(np.inf), _Readings()
        for fed in self.fed_lines:
            spells = flows.runs_and_stays(fed, movements)
            span_s = spells.end_s.max(initial=0) - spells.start_s.min(initial=DAY_S)
            size_bytes = (5 * len(fed.sites) + _BYTES_A_SECOND) * span_s
            holder = None if self._last_day is None else readings
            control.memory.reserve(size_bytes, "the substations' meters", holder)
            metered_kw, first_s = [np.zeros((len(fed.sites), 0), np.float32)], None
            read = partial(self._reading, fed, movements, spells)
            for each in _in_batches(read, fed, spells, Sampling(), control, threads):
                first_s = int(each.seconds[0]) if first_s is None else first_s
                metered_kw.append(each.feeder_kw)
                joules += each.joules
                short_s.update(each.failing_s.tolist())
                accounts.add_unsupplied(each.seconds, each.unsupplied_kw)
                lowest = min(lowest, each.lowest)
                if each.key:
                    readings[each.key] = each
            for number, site in enumerate(fed.sites):
                power_kw = np.concatenate([part[number] for part in metered_kw], dtype=np.float64)
                accounts.add(site.id, first_s or 0, power_kw)
        if self._last_day is not None:
            self._last_day = readings
        if np.isinf(lowest.volts):
            lowest = LowestVoltage(self.fed_lines[0].supply.voltages.no_load_v)
        return replace(
            _metering(movements, joules / JOULES_PER_KWH, accounts.energy_kwh, accounts.bill()),
            feeds=accounts.feeds,
            quarters_kw=accounts.quarters_kw,
            whole=accounts.whole(),
            unsupplied_duration_s=len(short_s),
            lowest_voltage=lowest,
        )

    def estimate(
        self, movements: Movements, sampling: Sampling, control: Control, threads: int = 1
    ) -> Metering:
        """A quicker ``meter``: the trains' demand is exact, and only the losses are sampled."""
        if sampling.every_s == 1 or self.tariff.prices_peaks:
            return self.meter(movements, control, threads)
        prices = np.zeros(DAY_S) if self.tariff.prices is None else self.tariff.prices
        watts, uncredited_w, taken_w, priced_w = np.zeros(4), 0.0, 0.0, 0.0
        for fed in self.fed_lines:
            spells = flows.runs_and_stays(fed, movements)
            solve = partial(flows.snapshots, fed, movements, spells)
            for batch in _in_batches(solve, fed, spells, sampling, control, threads):
                watts += (sums_w := batch.watts.sum(axis=1))
                uncredited_w += (1 - fed.supply.export_credit) * sums_w[flows.RETURNED]
                metered_w = _credited(fed, batch.flows.feeder_w).sum(axis=1)
                metered_w += batch.watts[flows.UNSUPPLIED]
                taken_w += metered_w.sum()
                priced_w += metered_w @ prices[batch.seconds % DAY_S]
        kwh = watts * sampling.every_s / JOULES_PER_KWH
        drawn_kwh, regenerated_kwh = movements.demand_kwh
        energy_kwh = drawn_kwh - regenerated_kwh + kwh[flows.WASTED] + kwh[flows.LOST]
        energy_kwh += uncredited_w * sampling.every_s / JOULES_PER_KWH
        bill = self.tariff.bill(energy_kwh, energy_kwh * priced_w / (taken_w or 1))
        return _metering(movements, kwh, energy_kwh, bill)

    def power_kw(self, movements: Movements, seconds: IntArray) -> FloatArray:
        """(3, seconds) The power at all meters, and the braking power that is taken and wasted."""
        watts = np.zeros((3, len(seconds)))
        for fed in self.fed_lines:
            batch = flows.snapshots(fed, movements, flows.runs_and_stays(fed, movements), seconds)
            second = np.repeat(np.arange(len(seconds)), np.diff(batch.loads.first))
            offered_w = np.bincount(second, -batch.loads.power_w.clip(max=0), len(seconds))
            wasted_w = batch.watts[flows.WASTED]
            watts += (
                _credited(fed, batch.flows.feeder_w).sum(axis=1),
                offered_w - wasted_w,
                wasted_w,
            )
        return watts / 1000

    def quadratic_cost(
        self, days: Sequence[Movements], control: Control, threads: int
    ) -> QuadraticCost:
        """The cost that the search uses, fitted to this network's load flow on these days."""
        return fitted_cost(self._railway, self.fed_lines, days, control, threads)

    def zones(self) -> IntArray:
        """Each platform's nearest substation."""
        zone, count = np.zeros(len(self._railway.platform_ids), np.int64), 0
        for fed in self.fed_lines:
            platforms = self._railway.tracks.platforms[fed.line.tracks]
            zone[platforms] = count + fed.station_site[fed.line.ends]
            count += len(fed.sites)
        return zone

    def _reading(
        self, fed: FedLine, movements: Movements, spells: flows.RunsAndStays, seconds: IntArray
    ) -> _Reading:
        key = None
        if self._last_day is not None:
            key = id(fed), flows.fingerprint(movements, spells, seconds)
            if key in self._last_day:
                return self._last_day[key]
        batch = flows.snapshots(fed, movements, spells, seconds)
        unsupplied_w = batch.watts[flows.UNSUPPLIED]
        return _Reading(
            key,
            seconds,
            (_credited(fed, batch.flows.feeder_w).T / 1000).astype(np.float32),
            batch.watts.sum(axis=1),
            unsupplied_w / 1000,
            seconds[(unsupplied_w > 0) | ~batch.flows.solved],
            self._lowest_voltage(fed, batch),
        )

    def _lowest_voltage(self, fed: FedLine, batch: flows.Snapshots) -> LowestVoltage:
        volts = np.where(batch.loads.power_w > 0, batch.flows.train_v, np.inf)
        if not len(volts):
            return LowestVoltage(np.inf)
        load = volts.argmin()
        at_s = batch.seconds[np.searchsorted(batch.loads.first, load, side="right") - 1]
        track = fed.line.tracks[int(batch.spot[load])]
        return LowestVoltage(volts[load], int(at_s), self._railway.tracks.ids[track])


def _in_batches(
    solve: Callable[[IntArray], _Solved],
    fed: FedLine,
    spells: flows.RunsAndStays,
    sampling: Sampling,
    control: Control,
    threads: int,
) -> Iterator[_Solved]:
    """Solves the line's day on several threads, and yields the batches in order of time."""
    batches = flows.batches_of(fed, spells, *sampling)
    ahead_s = sum(map(len, batches[:_BATCHES_AHEAD]))
    control.memory.reserve(12 * len(fed.sites) * ahead_s, "the load flow")
    if len(batches) == 1:  # which a small day solves sooner than a thread can start
        control.check()
        yield solve(batches[0])
        return
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(batches), _BATCHES_AHEAD):
            for batch in pool.map(solve, batches[first : first + _BATCHES_AHEAD]):
                control.check()
                yield batch


def _credited(fed: FedLine, feeder_w: FloatArray) -> FloatArray:
    credit = fed.supply.export_credit
    return feeder_w if credit == 1 else np.maximum(feeder_w, credit * feeder_w)


def _metering(movements: Movements, kwh: FloatArray, energy_kwh: float, bill: Bill) -> Metering:
    drawn_kwh, regenerated_kwh = movements.demand_kwh
    return Metering(
        energy_kwh=energy_kwh,
        bill=bill,
        drawn_kwh=drawn_kwh,
        regenerated_kwh=regenerated_kwh,
        wasted_kwh=kwh[flows.WASTED],
        losses_kwh=kwh[flows.LOST],
        returned_kwh=kwh[flows.RETURNED],
        unsupplied_kwh=kwh[flows.UNSUPPLIED],
    )


def _assumptions(supply: SupplyValues, fed_lines: list[FedLine]) -> dict[str, str]:
    assumed, sites = dict(supply.assumed), [site for each in fed_lines for site in each.sites]
    if "substations" not in supply.given:
        least_km, most_km = (each_m / 1000 for each_m in supply.spacing_m)
        spacing = f"about {least_km:g} to {most_km:g} km apart"
        sections = f"each feeding up to {most_km:g} km"
        assumed["substations"] = f"{len(sites)}, {sections if supply.preset.is_ac else spacing}"
    if any(site.reversible for site in sites) and "export_credit_fraction" not in supply.given:
        assumed["export_credit_fraction"] = f"{supply.export_credit:g}"
    if len(fed_lines) > 1 and not supply.given.get("joined_at_stations"):
        assumed["joined_at_stations"] = f"false: {len(fed_lines)} lines are fed apart"
    return {f"{supply.place}.{name}": value for name, value in assumed.items()}
