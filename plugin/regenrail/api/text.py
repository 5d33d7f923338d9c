"""Results, evaluations and verifications in a few lines for people."""

import math
from collections.abc import Iterator, Sequence

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.network_pb2 import Bill, Supply, SupplyKind
from cscpp.v1.problem_pb2 import Problem
from regenrail.energy.in_service import dwell_words
from regenrail.railway.loading.physical import ways_of_driving
from regenrail.report.rows import amount, bill_rows
from regenrail.results.intensity import MEASURED_KWH
from regenrail_common.wording import counted

_MOST_LISTED = 40
_METERS = {pb.METER_PANTOGRAPH: "pantographs", pb.METER_SUBSTATION: "substations"}

_Line = tuple[str, str]


def result_text(problem: Problem, result: pb.Result) -> str:
    """The outcome, its cost to passengers, and every warning."""
    if result.status == pb.STATUS_INFEASIBLE:
        conflict = result.conflict
        lines = [
            f"No timetable keeps every rule. These conflict, with {conflict.missing_s} s missing:",
            *_listed([rule.message for rule in conflict.rules], len(conflict.rules)),
            "Ease any of them by that much in all: by its window, or else in the policy.",
        ]
    else:
        rows = [
            *_replan_rows(result),
            *_energy_rows(result),
            *_driving_rows(problem, result),
            *_outcome_rows(result),
        ]
        lines = [problem.name or counted(len(problem.trains), "train"), *_table(rows)]
        lines += sensitivity_lines(result.energy.in_service)
        if relaxed := result.replan.relaxed:
            lines += ["Gave way:", *_listed([rule.message for rule in relaxed[:5]], len(relaxed))]
    return "\n".join([*lines, *(f"Warning: {notice.message}" for notice in result.warnings)])


def sensitivity_lines(service: pb.InService) -> list[str]:
    """The saving over each uncertain input's range, and what to measure first, if asked for."""
    if not (inputs := (found := service.sensitivity).inputs):
        return []
    rows = [
        (
            each.words,
            ", ".join(f"{e.saving_percent:z.1f}% at {e.value}" for e in (each.low, each.high))
            + f" ({each.value} is {'assumed' if each.assumed else 'given'})",
        )
        for each in inputs
    ]
    first = next((each for each in inputs if each.assumed), inputs[0])
    return [
        f"With one input at a time at the ends of its range, the saving is "
        f"{found.least_percent:z.1f}% to {found.most_percent:z.1f}%:",
        *_table(rows),
        f"Measure first: {first.words.lower()}. {first.how_to_measure}",
    ]


def verification_text(finding: pb.Verification) -> str:
    """The verdict, and the broken rules."""
    lines = [f"The timetable keeps all {finding.rules_checked:,} rules."]
    if not finding.ok:
        count, messages = finding.violation_count, [each.message for each in finding.violations]
        head = f"The timetable breaks {count:,} of {finding.rules_checked:,} rules:"
        lines = [head, *_listed(messages, count)]
    return "\n".join([*lines, *(f"Warning: {notice.message}" for notice in finding.warnings)])


def evaluation_text(evaluation: pb.Evaluation) -> str:
    """One timetable's simulated energy, at each meter."""
    rows = [
        ("Effective energy", f"{evaluation.effective_kwh:,.1f} kWh"),
        ("Drawn", f"{evaluation.drawn_kwh:,.1f} kWh"),
        ("Regenerated", f"{evaluation.regenerated_kwh:,.1f} kWh"),
        ("Reused", f"{evaluation.reused_kwh:,.1f} kWh"),
        ("Wasted", f"{evaluation.wasted_kwh:,.1f} kWh"),
        *_supply_rows(evaluation.sections, evaluation.bill),
    ]
    lines = ["A punctual day at the pantographs, simulated by electrical sections", *_table(rows)]
    if evaluation.HasField("load_flow"):
        flow = evaluation.load_flow
        rows = [
            ("From the grid", f"{flow.substation_kwh:,.1f} kWh"),
            ("Losses", f"{flow.losses_kwh:,.1f} kWh"),
            ("Wasted braking", f"{flow.wasted_braking_kwh:,.1f} kWh"),
            ("Lowest voltage", f"{flow.lowest_voltage_v:,.0f} V"),
            ("Not fully supplied", f"{flow.unsupplied_duration_s:,} s"),
            *_supply_rows(flow.substations, flow.bill),
        ]
        lines += ["A punctual day at the substations, simulated by load flow", *_table(rows)]
    if days_kwh := evaluation.noisy.effective_kwh:
        noisy = evaluation.noisy
        rows = [
            ("At the supply's meter", f"{sum(days_kwh) / len(days_kwh):,.1f} kWh on average"),
            ("Dwells", _dwells(noisy)),
            ("Lateness", f"{noisy.mean_lateness_s:.1f} s on average"),
            *_intensity_rows(evaluation),
        ]
        head = "In service, simulated" + " as the records show it" * noisy.calibrated
        lines = [head, *_table(rows), *lines]
    elif rows := list(_intensity_rows(evaluation)):
        lines += ["At the supply's meter", *_table(rows)]
    return "\n".join([*lines, *(f"Warning: {notice.message}" for notice in evaluation.warnings)])


def _replan_rows(result: pb.Result) -> Iterator[_Line]:
    if result.HasField("replan"):
        replan = result.replan
        yield "Trains changed", f"{len(replan.changed_train_ids):,}"
        yield "Lateness", f"{replan.total_lateness_s:,} s in all, {replan.max_lateness_s} s at most"


def _energy_rows(result: pb.Result) -> Iterator[_Line]:
    energy, before, after = result.energy, result.baseline, result.optimized
    service, by_sections = energy.in_service, energy.meter == pb.METER_PANTOGRAPH
    if energy.HasField("saving_percent"):
        change = _saving(service.baseline_kwh, service.optimized_kwh)
        days = "in service" if service.dwell_noise_s else "on a punctual day"
        yield "Simulated saving", f"{change} {days}, at the {_METERS[energy.meter]}"
        yield "  of which", _split(service)
        if service.HasField("no_spare_saving_percent"):
            percent = f"{service.no_spare_saving_percent:z.1f}%"
            yield "  no spare dwell", f"{percent} if every call needs all of its baseline dwell"
        if service.HasField("whole_bill_saving_percent"):
            percent = f"{service.whole_bill_saving_percent:z.1f}%"
            yield "  whole bill", f"{percent} of the energy of the trains and the other load"
        yield "  supply", energy.supply + (_range(service) if energy.supply_assumed else "")
    if service.dwell_noise_s:
        late_s = [each.noisy.mean_lateness_s for each in (before, after)]
        yield "  dwells", _dwells(after.noisy)
        yield "  lateness", f"arrivals are {late_s[0]:.1f} -> {late_s[1]:.1f} s late on average"
    if service.HasField("slower_running_percent"):
        yield "  slower running", f"{service.slower_running_percent:z.1f}% alone, with no aligning"
    if service.HasField("bound_percent"):
        bound = math.ceil(10 * service.bound_percent) / 10
        yield "  proved bound", f"no timetable within these rules saves more than {bound:.1f}%"
    yield from _intensity_rows(before, after)
    if service.dwell_noise_s:
        change = _saving(energy.baseline_kwh, energy.optimized_kwh)
        yield "A punctual day", change + (", which is the paper's judge" if by_sections else "")
    if energy.HasField("saving_percent") and not by_sections:
        change = _saving(before.effective_kwh, after.effective_kwh)
        yield "The paper's judge", f"{change} on a punctual day, by electrical sections"
    elif after.HasField("load_flow"):
        kwh = before.load_flow.substation_kwh, after.load_flow.substation_kwh
        yield "By DC load flow", f"{_saving(*kwh)} on a punctual day"
    yield from ((row.name, row.saving) for row in bill_rows(service))
    if energy.HasField("predicted_baseline_kwh") and energy.meter != pb.METER_SUBSTATION:
        kwh = energy.predicted_baseline_kwh, energy.predicted_optimized_kwh
        yield "LP's prediction", f"{_saving(*kwh)}, from the baseline's train pairs alone"


def _driving_rows(problem: Problem, result: pb.Result) -> Iterator[_Line]:
    baseline, new = (way.value for way in ways_of_driving(problem))
    if problem.HasField("driving"):
        yield "Driving", f"{new}, for both timetables in the figures above"
    if result.energy.HasField("driving"):
        change = _saving(result.energy.driving.baseline_kwh, result.energy.driving.new_kwh)
        yield "  saves, apart", f"{change} against {baseline}, with no retiming"


def _outcome_rows(result: pb.Result) -> Iterator[_Line]:
    impact = result.passengers
    if result.HasField("replan"):
        yield "Verified", "the past is possible, and every safety rule holds from now on"
        return
    yield (
        "Passengers",
        f"end-to-end journeys {impact.mean_travel_change_s:+z.1f} s, "
        f"dwells {impact.mean_dwell_change_s:+z.1f} s, "
        f"waits {impact.mean_wait_change_s:+z.1f} s on average",
    )
    if impact.longest_gap_before_s:
        gaps = f"{impact.longest_gap_before_s:,} -> {impact.longest_gap_after_s:,} s between trains"
        yield "Longest gap", f"{gaps}; none grows by more than {impact.max_gap_growth_s} s"
    early = f"{impact.early_departures:,} of {impact.departures:,}, by up to {impact.max_early_s} s"
    yield "Early departures", early if impact.early_departures else "none"
    yield "Verified", f"all {result.verification.rules_checked:,} rules hold"


def _intensity_rows(*evaluations: pb.Evaluation) -> Iterator[_Line]:
    for unit, (least, most) in MEASURED_KWH.items():
        if all(kwh := [getattr(each.intensity, f"kwh_per_{unit}_km") for each in evaluations]):
            values = " -> ".join(f"{each:,.1f}" for each in kwh)
            yield f"A {unit}-km", f"{values} kWh; US lines measure {least} to {most}"


def _supply_rows(supplies: Sequence[Supply], bill: Bill) -> Iterator[_Line]:
    for name, field in (("1-second", "peak_1s_kw"), ("15-minute", "peak_15min_kw")):
        if peaks := [(getattr(supply, field), supply.id) for supply in supplies]:
            yield f"Highest {name} peak", "{:,.0f} kW at {}".format(*max(peaks))
    for name, field in (("Energy cost", "energy_cost"), ("Peak cost", "peak_cost")):
        if bill.HasField(field):
            yield name, f"{getattr(bill, field):,.2f} {bill.currency}".rstrip()
    if bill.HasField("co2_kg"):
        yield "CO2", f"{bill.co2_kg:,.0f} kg"


def _dwells(days: pb.NoisyDays) -> str:
    if days.calibrated:
        return "as recorded"
    return f"assumed: {dwell_words(days.spare_dwell_s, days.dwell_noise_s)}"


def _split(service: pb.InService) -> str:
    places = int(service.baseline_kwh < 1000)
    parts = (
        (service.traction_saving_kwh, "less", "more", "traction"),
        (service.braking_saving_kwh, "less", "more", "wasted braking"),
        (service.losses_saving_kwh, "lower", "higher", "losses"),
    )
    return ", ".join(
        f"{abs(kwh):,.{places}f} kWh {up if round(kwh, places) < 0 else down} {what}"
        for kwh, down, up, what in parts
    )


def _range(service: pb.InService) -> str:
    savings = [
        f"{SupplyKind.Name(each.supply).rpartition('_')[2].lower()} {each.saving_percent:z.1f}%"
        for each in service.by_supply
    ]
    return ", assumed" + (f" (by --supply: {', '.join(savings)})" if savings else "")


def _saving(before_kwh: float, after_kwh: float) -> str:
    return amount("", "kWh", before_kwh, after_kwh).saving


def _table(rows: list[_Line]) -> list[str]:
    width = max(len(name) for name, _ in rows)
    return [f"  {name:<{width}}  {value}" for name, value in rows]


def _listed(messages: list[str], count: int) -> list[str]:
    shown = [f"  - {message}" for message in messages[:_MOST_LISTED]]
    return shown + ([f"  ... and {count - len(shown):,} more."] if count > len(shown) else [])
