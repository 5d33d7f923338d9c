"""Simulations as messages, and the warnings that they give rise to."""

import numpy as np

from cscpp.v1.network_pb2 import Bill, LoadFlow
from cscpp.v1.result_pb2 import EnergySummary, Evaluation, InService, NoisyDays
from regenrail.arrays import FloatArray, IntArray
from regenrail.energy.sections import Sections
from regenrail.energy.supply import Metering
from regenrail.prepared.evaluator import Evaluator, Simulation
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.results.intensity import energy_intensity

_ABSORBED_LATENESS_S = 60


def evaluation_of(simulation: Simulation) -> Evaluation:
    """A simulation as a message: sections in its own fields, and a network in ``load_flow``."""
    others = dict(simulation.by_meter)
    day = others.pop(Sections.meter_name)
    return Evaluation(
        effective_kwh=day.energy_kwh,
        drawn_kwh=day.drawn_kwh,
        regenerated_kwh=day.regenerated_kwh,
        reused_kwh=max(day.drawn_kwh - day.energy_kwh, 0.0),
        wasted_kwh=day.wasted_kwh,
        sections=[feed._asdict() for feed in day.feeds],
        bill=day.bill._asdict(),
        load_flow=next(map(_load_flow, others.values()), None),
        intensity=energy_intensity(simulation.railway, simulation.in_service.energy_kwh),
        noisy=_noisy_days(simulation) if simulation.dwell_noise_s else None,
        whole=day.whole._asdict() if day.whole else None,
    )


def _noisy_days(simulation: Simulation) -> NoisyDays:
    service = simulation.in_service
    return NoisyDays(
        dwell_noise_s=simulation.dwell_noise_s,
        effective_kwh=[day.energy_kwh for day in service.days],
        mean_lateness_s=service.mean_lateness_s,
        p95_lateness_s=service.p95_lateness_s,
        calibrated=simulation.calibrated,
        spare_dwell_s=simulation.spare_dwell_s,
    )


def _load_flow(day: Metering) -> LoadFlow:
    volts, at_s, track_id = day.lowest_voltage or (None, None, None)
    return LoadFlow(
        substation_kwh=day.energy_kwh - day.unsupplied_kwh,
        returned_kwh=day.returned_kwh,
        losses_kwh=day.losses_kwh,
        wasted_braking_kwh=day.wasted_kwh,
        unsupplied_kwh=day.unsupplied_kwh,
        unsupplied_duration_s=day.unsupplied_duration_s,
        substations=[feed._asdict() for feed in day.feeds],
        bill=day.bill._asdict(),
        whole=day.whole._asdict() if day.whole else None,
        drawn_kwh=day.drawn_kwh - day.unsupplied_kwh,
        regenerated_kwh=day.regenerated_kwh - day.wasted_kwh,
        quarters_kw=_all_feeds_kw(day).round(1).tolist(),
        lowest_voltage_v=volts,
        lowest_voltage_at_s=at_s,
        lowest_voltage_track_id=track_id,
    )


def _all_feeds_kw(day: Metering) -> FloatArray:
    total_kw = np.zeros(max(map(len, day.quarters_kw.values()), default=0))
    for quarters_kw in day.quarters_kw.values():
        total_kw[: len(quarters_kw)] += quarters_kw
    return total_kw


def energy_summary(evaluator: Evaluator, before: Simulation, after: Simulation) -> EnergySummary:
    """The simulated saving, and where it comes from."""
    before_kwh, after_kwh = before.headline.energy_kwh, after.headline.energy_kwh
    was, now = (each.by_meter[Sections.meter_name] for each in (before, after))
    summary = EnergySummary(
        baseline_kwh=before_kwh,
        optimized_kwh=after_kwh,
        saving_percent=saving_percent(before_kwh, after_kwh),
        meter=evaluator.supply.meter_name,
        traction_saving_kwh=was.drawn_kwh - now.drawn_kwh,
        reuse_saving_kwh=before_kwh - after_kwh - (was.drawn_kwh - now.drawn_kwh),
        in_service=_in_service(before, after),
        supply=evaluator.supply.in_words,
        supply_assumed=evaluator.supplies.is_assumed,
        sections_saving_percent=saving_percent(was.energy_kwh, now.energy_kwh),
    )
    if (other_kw := evaluator.supply.tariff.other_load_kw) is not None:
        bills_kwh = (each.in_service.energy_kwh + 24 * other_kw for each in (before, after))
        summary.in_service.whole_bill_saving_percent = saving_percent(*bills_kwh)
    if before.dwell_noise_s:
        days = zip(before.in_service.days, after.in_service.days, strict=True)
        savings = [saving_percent(old.energy_kwh, new.energy_kwh) for old, new in days]
        spread = summary.noisy_saving_percent
        spread.mean = float(np.mean(savings))
        spread.p5, spread.p95 = np.percentile(savings, [5, 95])
    return summary


def bound_and_range(
    evaluator: Evaluator,
    rules: ShiftRules | None,
    before_s: IntArray,
    after_s: IntArray,
    after: Evaluator | None = None,
) -> InService:
    """The most that could be saved within any ``rules``, and the saving if assumptions are wrong.

    That is the saving with no spare dwell, and on each kind of supply where that is assumed.

    ``after`` meters the second timetable, where that has curves of its own.
    """
    figures, before_kwh = InService(), evaluator.in_service(before_s).energy_kwh
    if rules and (least_kwh := evaluator.least_possible_kwh(rules)) is not None:
        figures.bound_percent = saving_percent(before_kwh, least_kwh)
    after = after or evaluator
    was_kwh, now_kwh = evaluator.no_spare_kwh(before_s), after.no_spare_kwh(after_s)
    if was_kwh is not None and now_kwh is not None:
        figures.no_spare_saving_percent = saving_percent(was_kwh, now_kwh)
    was, now = evaluator.by_supply_kwh(before_s), after.by_supply_kwh(after_s)
    for kind in was:
        figures.by_supply.add(supply=kind, saving_percent=saving_percent(was[kind], now[kind]))
    return figures


def _in_service(before: Simulation, after: Simulation) -> InService:
    def parts_kwh(days: list[Metering]) -> FloatArray:
        parts = [(d.energy_kwh, d.drawn_kwh - d.regenerated_kwh, d.losses_kwh) for d in days]
        return np.asarray(np.mean(parts, axis=0))

    was, now = before.in_service, after.in_service
    saved_kwh, traction_kwh, losses_kwh = parts_kwh(was.days) - parts_kwh(now.days)
    return InService(
        baseline_kwh=was.energy_kwh,
        optimized_kwh=now.energy_kwh,
        saving_percent=saving_percent(was.energy_kwh, now.energy_kwh),
        dwell_noise_s=before.dwell_noise_s,
        calibrated=before.calibrated,
        spare_dwell_s=before.spare_dwell_s,
        traction_saving_kwh=traction_kwh,
        braking_saving_kwh=saved_kwh - traction_kwh - losses_kwh,
        losses_saving_kwh=losses_kwh,
        baseline_bill=_mean_bill(was.days),
        optimized_bill=_mean_bill(now.days),
    )


def _mean_bill(days: list[Metering]) -> Bill:
    energy, peak, co2 = (
        None if amounts[0] is None else float(np.mean(amounts))
        for amounts in zip(*(day.bill[:3] for day in days), strict=True)
    )
    return Bill(energy_cost=energy, peak_cost=peak, co2_kg=co2, currency=days[0].bill.currency)


def simulation_warnings(name: str, simulation: Simulation) -> dict[str, str]:
    """Warns of a timetable that overloads the network, or that noise overwhelms."""
    warnings, noisy = {}, simulation.in_service
    for day in simulation.by_meter.values():
        if day.unsupplied_duration_s:
            warnings["network_overloaded"] = (
                f"The network cannot supply the {name} timetable in full for "
                f"{day.unsupplied_duration_s:,} s ({day.unsupplied_kwh:,.0f} kWh). "
                "That energy counts as used, so none of it passes for saved."
            )
    if noisy.mean_lateness_s > _ABSORBED_LATENESS_S and not simulation.calibrated:
        warnings["noise_not_absorbed"] = (
            f"The {name} timetable cannot absorb dwell overruns of {simulation.dwell_noise_s:g} s: "
            f"trains are {noisy.mean_lateness_s:,.0f} s late on average. They then run flat out, "
            "whatever the timetable says."
        )
    return warnings


def saving_percent(before_kwh: float, after_kwh: float) -> float:
    """The saving, or 0 where nothing was used before."""
    return 100 * (before_kwh - after_kwh) / before_kwh if before_kwh > 0 else 0.0
