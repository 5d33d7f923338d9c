"""Two given timetables of one problem, verified and simulated in the same way."""

from typing import NamedTuple

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Timetable
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.pipeline.driving_saving import driving_saving
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.checks.consistency import check_times
from regenrail.railway.checks.values import check_values
from regenrail.railway.loading.timetables import times_of
from regenrail.railway.place_names import PlaceNames
from regenrail.replanning.driving import as_given, held_up_warning
from regenrail.results.figures import (
    bound_and_range,
    energy_summary,
    evaluation_of,
    simulation_warnings,
)
from regenrail.results.intensity import intensity_warnings
from regenrail.results.messages import assumptions_of, notices_of
from regenrail.results.notes import problem_assumptions, problem_warnings
from regenrail.results.passengers import passenger_impact
from regenrail.results.sensitivity import add_sensitivity
from regenrail_common.wording import counted

NAMES = ("first", "second")


class Side(NamedTuple):
    """One of the timetables, the verifier's finding on it, and how it differs from the input."""

    timetable: Timetable
    verification: pb.Verification
    passengers: pb.PassengerImpact


class Comparison(NamedTuple):
    """Both timetables. In ``change``, the first stands as the baseline and the second as new."""

    sides: list[Side]
    change: pb.Result
    banks: tuple[CurveBank, CurveBank] | None = None
    """The curves of each."""


def compare(
    prepared: PreparedProblem,
    first: Timetable,
    second: Timetable,
    options: EvaluationOptions,
    control: Control,
    *,
    sensitivity: bool = False,
) -> Comparison:
    """Verifies and simulates two timetables, either of which may break rules.

    Where some track has no power curves, there are no energy figures.
    """
    check_values(options, "options")
    railway, sides = prepared.railway, []
    times_s = [times_of(railway, each) for each in (first, second)]
    change = pb.Result(
        timetable=second,
        passengers=passenger_impact(railway, *times_s),
        warnings=problem_warnings(railway),
        assumptions=problem_assumptions(railway),
    )
    for name, timetable, own_s in zip(NAMES, (first, second), times_s, strict=True):
        check_times(prepared.problem, railway.first_call, own_s)
        finding = prepared.verifier.review(timetable)
        sides.append(Side(timetable, finding, passenger_impact(railway, railway.baseline_s, own_s)))
        for notice in finding.warnings:
            change.warnings.add(code=notice.code, message=f"The {name} timetable: {notice.message}")
        if not finding.ok:
            count, example = counted(finding.violation_count, "rule"), finding.violations[0].message
            message = f"The {name} timetable breaks {count}. {example} Verify it to see them all."
            change.warnings.add(code="rules_broken", message=message)
    if not railway.can_simulate:
        message = "Some tracks have neither a length nor power curves, so no energy was simulated."
        change.warnings.add(code="not_simulated", message=message)
        return Comparison(sides, change)

    days = [as_given(prepared, each, control) for each in times_s]
    banks = days[0].bank(prepared.bank), days[1].bank(prepared.bank)
    evaluator, other = (
        prepared.evaluator(options, control, bank, default_noise_s=DEFAULT_OVERRUN_S)
        for bank in banks
    )
    before, after = simulations = [evaluator.simulate(times_s[0]), other.simulate(times_s[1])]
    change.baseline.CopyFrom(evaluation_of(before))
    change.optimized.CopyFrom(evaluation_of(after))
    change.energy.CopyFrom(energy_summary(evaluator, before, after))
    change.energy.in_service.MergeFrom(
        bound_and_range(evaluator, None, times_s[0], times_s[1], other)
    )
    if by_driving := driving_saving(prepared, evaluator, times_s[0], control):
        change.energy.driving.CopyFrom(by_driving)
    change.assumptions.extend(assumptions_of(evaluator.assumptions()))
    warnings = *map(simulation_warnings, NAMES, simulations), *map(held_up_warning, NAMES, days)
    change.warnings.extend(notices_of(evaluator.warnings(), *warnings))
    change.warnings.extend(notices_of(intensity_warnings(change.baseline.intensity)))
    PlaceNames(prepared.problem).reword(change.warnings)
    if sensitivity:
        add_sensitivity(change, prepared, options, times_s, control)
    return Comparison(sides, change, banks)
