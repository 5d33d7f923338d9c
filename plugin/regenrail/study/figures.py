"""What a study keeps of a day's result, and how days add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TypedDict

from cscpp.v1 import result_pb2 as pb
from regenrail.report import numbers


class Amounts(TypedDict):
    """A day's figures as they are stored."""

    trains: int
    pairs: dict[str, list[float]]
    """Baseline and new: energy and, where computed, cost, co2, load_flow and noisy."""
    traction_kwh: float
    journey_s: float
    wait_s: float
    dwell_s: float
    currency: str
    meter: str


def amounts_of(result: pb.Result) -> Amounts:
    """Of a result that was simulated. Money and CO2 are those at the meter of its energy."""
    energy, both = result.energy, (result.baseline, result.optimized)
    at_substations = energy.meter == pb.METER_SUBSTATION
    bills = [each.load_flow.bill if at_substations else each.bill for each in both]
    pairs = {"energy": [energy.baseline_kwh, energy.optimized_kwh]}
    if bills[0].HasField("energy_cost") or bills[0].HasField("peak_cost"):
        pairs["cost"] = [bill.energy_cost + bill.peak_cost for bill in bills]
    if bills[0].HasField("co2_kg"):
        pairs["co2"] = [bill.co2_kg for bill in bills]
    if both[0].HasField("load_flow"):
        pairs["load_flow"] = [each.load_flow.substation_kwh for each in both]
    if both[0].noisy.effective_kwh:
        pairs["noisy"] = [fmean(each.noisy.effective_kwh) for each in both]
    return Amounts(
        trains=len(result.timetable.trains),
        pairs=pairs,
        traction_kwh=energy.traction_saving_kwh,
        journey_s=result.passengers.mean_travel_change_s,
        wait_s=result.passengers.mean_wait_change_s,
        dwell_s=result.passengers.mean_dwell_change_s,
        currency=bills[0].currency,
        meter="substations" if at_substations else "pantographs",
    )


@dataclass(frozen=True)
class Change:
    """One quantity with the baseline and with the new timetables."""

    before: float
    after: float

    @property
    def saved(self) -> float:
        return self.before - self.after

    @property
    def percent(self) -> float:
        return numbers.percent(self.saved, self.before)


@dataclass(frozen=True)
class Figures:
    """Sums over days. A quantity that any day lacks is None, and so is money in two currencies."""

    energy_kwh: Change
    cost: Change | None
    co2_kg: Change | None
    load_flow_kwh: Change | None
    noisy_kwh: Change | None
    traction_kwh: float
    """The part of the saving that comes from drawing less."""
    journey_s: float
    """The mean change of an end-to-end journey. Days weigh by their number of trains."""
    wait_s: float
    dwell_s: float
    currency: str
    meter: str

    @property
    def passenger_s(self) -> float:
        """The mean change of waiting for a train and riding it from end to end."""
        return self.journey_s + self.wait_s


def total(days: Sequence[tuple[int, Amounts]]) -> Figures:
    """The sum of one or more days, each with the number of times that it counts."""

    def change(name: str) -> Change:
        return Change(*(sum(n * day["pairs"][name][k] for n, day in days) for k in (0, 1)))

    def optional(name: str) -> Change | None:
        return change(name) if all(name in day["pairs"] for _, day in days) else None

    trains = [n * day["trains"] for n, day in days]
    currency, *others = {day["currency"] for _, day in days}
    return Figures(
        energy_kwh=change("energy"),
        cost=None if others else optional("cost"),
        co2_kg=optional("co2"),
        load_flow_kwh=optional("load_flow"),
        noisy_kwh=optional("noisy"),
        traction_kwh=sum(n * day["traction_kwh"] for n, day in days),
        journey_s=fmean([day["journey_s"] for _, day in days], trains),
        wait_s=fmean([day["wait_s"] for _, day in days], trains),
        dwell_s=fmean([day["dwell_s"] for _, day in days], trains),
        currency="" if others else currency,
        meter=" and ".join(sorted({day["meter"] for _, day in days})),
    )
