"""What a study keeps of a day's result, and how days add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TypedDict

from cscpp.v1 import result_pb2 as pb
from regenrail.report import numbers
from regenrail.report.labels import SUPPLY_NAMES


class Amounts(TypedDict):
    """A day's figures as they are stored."""

    trains: int
    pairs: dict[str, list[float]]
    """Baseline and new, of each quantity that was computed. ``amounts_of`` has their names."""
    traction_kwh: float
    causes_kwh: list[float]
    """What is saved in service by less traction, less wasted braking and lower losses."""
    journey_s: float
    wait_s: float
    dwell_s: float
    currency: str
    meter: str
    supply: str


def amounts_of(result: pb.Result) -> Amounts:
    """What a study stores of a simulated result. Money and CO2 are at the headline's meter."""
    energy, service = result.energy, result.energy.in_service
    both = result.baseline, result.optimized
    at_substations = energy.meter == pb.METER_SUBSTATION
    bills = [each.load_flow.bill if at_substations else each.bill for each in both]
    pairs = {
        "energy": [service.baseline_kwh, service.optimized_kwh],
        "punctual_energy": [energy.baseline_kwh, energy.optimized_kwh],
        "sections": [each.effective_kwh for each in both],
    }
    for prefix, own in (
        ("", [service.baseline_bill, service.optimized_bill]),
        ("punctual_", bills),
    ):
        if own[0].HasField("energy_cost") or own[0].HasField("peak_cost"):
            pairs[f"{prefix}cost"] = [bill.energy_cost + bill.peak_cost for bill in own]
        if own[0].HasField("co2_kg"):
            pairs[f"{prefix}co2"] = [bill.co2_kg for bill in own]
    if both[0].HasField("load_flow"):
        pairs["load_flow"] = [each.load_flow.substation_kwh for each in both]
    if service.dwell_noise_s:
        pairs["noisy"] = pairs["energy"]
    # A share of another supply's baseline weighs as much as this day's own baseline.
    percents = {SUPPLY_NAMES[each.supply]: each.saving_percent for each in service.by_supply}
    percents |= {"bound": service.bound_percent} if service.HasField("bound_percent") else {}
    if service.HasField("no_spare_saving_percent"):
        percents["no_spare"] = service.no_spare_saving_percent
    for name, percent in percents.items():
        pairs[name] = [service.baseline_kwh, service.baseline_kwh * (1 - percent / 100)]
    return Amounts(
        trains=len(result.timetable.trains),
        pairs=pairs,
        traction_kwh=energy.traction_saving_kwh,
        causes_kwh=[
            service.traction_saving_kwh,
            service.braking_saving_kwh,
            service.losses_saving_kwh,
        ],
        journey_s=result.passengers.mean_travel_change_s,
        wait_s=result.passengers.mean_wait_change_s,
        dwell_s=result.passengers.mean_dwell_change_s,
        currency=bills[0].currency,
        meter="substations" if at_substations else "pantographs",
        supply=energy.supply + " (assumed)" * energy.supply_assumed,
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
    """On days in service, as are the cost and the CO2."""
    cost: Change | None
    co2_kg: Change | None
    causes_kwh: list[float]
    bound_kwh: Change | None
    no_spare_kwh: Change | None
    """Where every day's needs are assumed: the saving if no dwell is spare."""
    by_supply_kwh: dict[str, Change]
    """Where every day's supply is assumed: the saving on each kind."""
    punctual_kwh: Change | None
    punctual_cost: Change | None
    punctual_co2_kg: Change | None
    sections_kwh: Change | None
    load_flow_kwh: Change | None
    noisy_kwh: Change | None
    traction_kwh: float
    """The part of the punctual days' saving that comes from drawing less."""
    journey_s: float
    """The mean change of an end-to-end journey. Days weigh by their number of trains."""
    wait_s: float
    dwell_s: float
    currency: str
    meter: str
    supply: str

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
        causes_kwh=[sum(n * day["causes_kwh"][k] for n, day in days) for k in range(3)],
        bound_kwh=optional("bound"),
        no_spare_kwh=optional("no_spare"),
        by_supply_kwh={name: own for name in SUPPLY_NAMES.values() if (own := optional(name))},
        punctual_kwh=optional("punctual_energy"),
        punctual_cost=None if others else optional("punctual_cost"),
        punctual_co2_kg=optional("punctual_co2"),
        sections_kwh=optional("sections"),
        load_flow_kwh=optional("load_flow"),
        noisy_kwh=optional("noisy"),
        traction_kwh=sum(n * day["traction_kwh"] for n, day in days),
        journey_s=fmean([day["journey_s"] for _, day in days], trains),
        wait_s=fmean([day["wait_s"] for _, day in days], trains),
        dwell_s=fmean([day["dwell_s"] for _, day in days], trains),
        currency="" if others else currency,
        meter=" and ".join(sorted({day["meter"] for _, day in days})),
        supply=" and ".join(sorted({day["supply"] for _, day in days})),
    )
