"""Results, evaluations and verifications in a few lines for people."""

from collections.abc import Iterator, Sequence

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.network_pb2 import Bill, Supply
from cscpp.v1.problem_pb2 import Problem
from regenrail.energy.in_service import dwell_words
from regenrail.railway.physical import ways_of_driving
from regenrail.report.first_page.amounts import year_of
from regenrail.report.first_page.assumptions import leading_assumptions
from regenrail.report.first_page.lines import (
    Line,
    amount_rows,
    assumption_lines,
    paragraphs,
    step_lines,
    table,
)
from regenrail.report.first_page.next_step import next_step_of
from regenrail.report.first_page.passengers import passenger_rows
from regenrail.report.labels import value_words
from regenrail.report.rows import amount, bill_rows
from regenrail.results.intensity import MEASURED_KWH
from regenrail.results.warning_ranks import pairs_of, warning_lines
from regenrail_common.wording import counted

_MOST_LISTED = 40
_METERS = {pb.METER_PANTOGRAPH: "pantographs", pb.METER_SUBSTATION: "substations"}


def result_text(problem: Problem, result: pb.Result) -> str:
    """What the report's first page says, and every warning."""
    warnings = warning_lines(pairs_of(result.warnings))
    if result.status == pb.STATUS_INFEASIBLE:
        conflict = result.conflict
        lines = [
            f"No timetable keeps every rule. These conflict, with {conflict.missing_s} s missing:",
            *_listed([rule.message for rule in conflict.rules], len(conflict.rules)),
            "Ease any of them by that much in all: by its window, or else in the policy.",
        ]
        return paragraphs(lines, warnings)
    name = problem.name or counted(len(problem.trains), "train")
    if result.HasField("replan"):
        return paragraphs([name, *_replan_lines(result)], warnings)
    verified = "Verified", f"all {result.verification.rules_checked:,} rules hold"
    lines = [name, *table([*_saving_rows(problem, result), verified])]
    if result.status == pb.STATUS_BASELINE_KEPT:
        return paragraphs(lines, [closing_text(result)])
    passengers = ["What passengers will notice:", *table(passenger_rows(result))]
    return paragraphs(lines, passengers, [closing_text(result)])


def closing_text(result: pb.Result, *, is_comparison: bool = False) -> str:
    """What follows the figures: the assumptions, every warning, and the next step."""
    service = result.energy.in_service
    ranking = leading_assumptions(result.assumptions, service)
    has_saving = result.HasField("optimized") and result.status != pb.STATUS_BASELINE_KEPT
    return paragraphs(
        assumption_lines(ranking) if has_saving else (),
        _sensitivity_lines(service.sensitivity),
        warning_lines(pairs_of(result.warnings)),
        step_lines(next_step_of(result, ranking, is_comparison=is_comparison)),
    )


def _sensitivity_lines(found: pb.Sensitivity) -> list[str]:
    if not found.inputs:
        return []
    rows = []
    for each in found.inputs:
        ends = (
            f"{e.saving_percent:z.1f}% with {value_words(e.value)}" for e in (each.low, each.high)
        )
        now = f"{value_words(each.value)} is {'assumed' if each.assumed else 'given'}"
        rows.append((each.words, f"{', '.join(ends)} ({now})"))
    return [
        f"With one input at a time at the ends of its range, the saving is "
        f"{found.least_percent:z.1f}% to {found.most_percent:z.1f}%:",
        *table(rows),
    ]


def verification_text(finding: pb.Verification) -> str:
    """The verdict, and the broken rules."""
    lines = [f"The timetable keeps all {finding.rules_checked:,} rules."]
    if not finding.ok:
        count, messages = finding.violation_count, [each.message for each in finding.violations]
        head = f"The timetable breaks {count:,} of {finding.rules_checked:,} rules:"
        lines = [head, *_listed(messages, count)]
    return paragraphs(lines, warning_lines(pairs_of(finding.warnings)))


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
    lines = ["A punctual day at the pantographs, simulated by electrical sections", *table(rows)]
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
        lines += ["A punctual day at the substations, simulated by load flow", *table(rows)]
    if days_kwh := evaluation.noisy.effective_kwh:
        noisy = evaluation.noisy
        rows = [
            ("At the supply's meter", f"{sum(days_kwh) / len(days_kwh):,.1f} kWh on average"),
            ("Dwells", _dwells(noisy)),
            ("Lateness", f"{noisy.mean_lateness_s:.1f} s on average"),
            *_intensity_rows(evaluation),
        ]
        head = "In service, simulated" + " as the records show it" * noisy.calibrated
        lines = [head, *table(rows), *lines]
    elif rows := list(_intensity_rows(evaluation)):
        lines += ["At the supply's meter", *table(rows)]
    return paragraphs(lines, warning_lines(pairs_of(evaluation.warnings)))


def _replan_lines(result: pb.Result) -> list[str]:
    replan = result.replan
    rows = [
        ("Trains changed", f"{len(replan.changed_train_ids):,}"),
        ("Lateness", f"{replan.total_lateness_s:,} s in all, {replan.max_lateness_s} s at most"),
        *_headline_rows(result),
        *((row.name, f"{row.saving} saved") for row in bill_rows(result.energy.in_service)),
        *_intensity_rows(result.baseline, result.optimized),
        ("Verified", "the past is possible, and every safety rule holds from now on"),
    ]
    gave_way = _listed([rule.message for rule in replan.relaxed[:5]], len(replan.relaxed))
    return [*table(rows), *(["Gave way:", *gave_way] if gave_way else [])]


def _headline_rows(result: pb.Result) -> Iterator[Line]:
    energy, service = result.energy, result.energy.in_service
    if not energy.HasField("saving_percent"):
        return
    change = _saving(service.baseline_kwh, service.optimized_kwh)
    day = "a day in service" if service.dwell_noise_s else "a punctual day"
    yield "Simulated saving", f"{change} on {day}, at the {_METERS[energy.meter]}"
    if service.HasField("no_spare_saving_percent"):
        percent = f"{service.no_spare_saving_percent:z.1f}%"
        yield "  no spare dwell", f"{percent} if every call needs all of its baseline dwell"
    if service.HasField("whole_bill_saving_percent"):
        percent = f"{service.whole_bill_saving_percent:z.1f}%"
        yield "  whole bill", f"{percent} of the energy of the trains and the other load"
    if service.HasField("slower_running_percent"):
        yield "  slower running", f"{service.slower_running_percent:z.1f}% alone, with no aligning"
    yield "  comes from", _split(service)
    yield "  supply", energy.supply + ", assumed" * energy.supply_assumed
    if service.calibrated:
        yield "  dwells", _dwells(result.optimized.noisy)


def _saving_rows(problem: Problem, result: pb.Result) -> Iterator[Line]:
    energy = result.energy
    if not energy.HasField("saving_percent"):
        change = _saving(energy.predicted_baseline_kwh, energy.predicted_optimized_kwh)
        yield "Predicted saving", f"{change} by the linear program alone, not simulated"
        return
    yield from _headline_rows(result)
    if result.status != pb.STATUS_BASELINE_KEPT:
        yield from amount_rows(energy.in_service, year_of(problem.service_date))
    yield from _intensity_rows(result.baseline, result.optimized)
    baseline, new = (way.value for way in ways_of_driving(problem))
    if problem.HasField("driving"):
        yield "Driving", f"{new}, for both timetables in the figures above"
    if energy.HasField("driving"):
        change = _saving(energy.driving.baseline_kwh, energy.driving.new_kwh)
        yield "  saves, apart", f"{change} against {baseline}, with no retiming"


def _intensity_rows(*evaluations: pb.Evaluation) -> Iterator[Line]:
    for unit, (least, most) in MEASURED_KWH.items():
        if all(kwh := [getattr(each.intensity, f"kwh_per_{unit}_km") for each in evaluations]):
            values = " -> ".join(f"{each:,.1f}" for each in kwh)
            yield f"A {unit}-km", f"{values} kWh; US lines measure {least} to {most}"


def _supply_rows(supplies: Sequence[Supply], bill: Bill) -> Iterator[Line]:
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


def _saving(before_kwh: float, after_kwh: float) -> str:
    return amount("", "kWh", before_kwh, after_kwh).saving


def _listed(messages: list[str], count: int) -> list[str]:
    shown = [f"  - {message}" for message in messages[:_MOST_LISTED]]
    return shown + ([f"  ... and {count - len(shown):,} more."] if count > len(shown) else [])
