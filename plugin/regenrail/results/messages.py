"""Builds the Result message, for optimising and replanning alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.problem_pb2 import Assumption, Notice, Timetable
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.prepared.evaluator import Evaluator, Simulation
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.conflicts import assumed_conflict_warnings
from regenrail.railway.place_names import PlaceNames
from regenrail.results.cbtc import cbtc_timetable
from regenrail.results.early_arrivals import early_arrival_warnings
from regenrail.results.figures import energy_summary, evaluation_of, simulation_warnings
from regenrail.results.intensity import intensity_warnings
from regenrail.results.notes import problem_assumptions, problem_warnings
from regenrail.results.passengers import passenger_impact
from regenrail.stages import Stopwatch
from regenrail_common.errors import RegenrailError


@dataclass(frozen=True)
class Change:
    """A new timetable, the verifier's finding on it, and the times that it replaces."""

    timetable: Timetable
    finding: pb.Verification
    before_s: IntArray
    after_s: IntArray
    simulations: tuple[Simulation, Simulation] | None
    """Before and after; None where some run has no power curve."""


def result_of(
    prepared: PreparedProblem,
    own: pb.Result,
    change: Change | None,
    evaluator: Evaluator,
    stopwatch: Stopwatch,
    control: Control,
) -> pb.Result:
    """The whole ``Result``, from the fields that a command set in ``own`` and its new timetable.

    ``change`` is None where the rules conflict. Raises if the timetable failed the verifier.
    """
    railway = prepared.railway
    result = pb.Result(warnings=problem_warnings(railway), assumptions=problem_assumptions(railway))
    result.warnings.extend(
        notices_of(assumed_conflict_warnings(railway.problem, railway.conflicts))
    )
    result.MergeFrom(own)
    if change and change.simulations:
        before, after = change.simulations
        result.baseline.CopyFrom(evaluation_of(before))
        result.optimized.CopyFrom(evaluation_of(after))
        result.energy.MergeFrom(energy_summary(evaluator, before, after))
        result.assumptions.extend(assumptions_of(evaluator.assumptions()))
        warnings = simulation_warnings("baseline", before), simulation_warnings("new", after)
        result.warnings.extend(notices_of(evaluator.warnings(), *warnings))
        result.warnings.extend(notices_of(intensity_warnings(result.baseline.intensity)))
    if change:
        require_verified(change.finding)
        early = early_arrival_warnings(evaluator.bank.railway, change.after_s)
        result.warnings.extend(notices_of(early))
        with stopwatch.stage("deploy"):
            result.timetable.CopyFrom(change.timetable)
            result.verification.CopyFrom(change.finding)
            result.passengers.CopyFrom(passenger_impact(railway, change.before_s, change.after_s))
            result.cbtc.CopyFrom(
                cbtc_timetable(prepared, evaluator.bank, change.timetable, change.after_s, control)
            )
    PlaceNames(railway.problem).reword(result.warnings)
    for name, duration_s in stopwatch.durations_s.items():
        result.stages.add(stage=name, duration_s=duration_s)
    return result


def notices_of(*warnings: Mapping[str, str]) -> Iterable[Notice]:
    """``Notice`` messages, from mappings of a warning's code to its text."""
    return [Notice(code=code, message=text) for each in warnings for code, text in each.items()]


def assumptions_of(assumed: Mapping[str, str]) -> Iterable[Assumption]:
    """``Assumption`` messages, from a mapping of each assumed value's name to its text."""
    return [Assumption(name=name, value=value) for name, value in assumed.items()]


def require_verified(finding: pb.Verification) -> None:
    """Raise if a timetable of regenrail's own making breaks a rule."""
    if not finding.ok:
        raise RegenrailError(
            f"regenrail made a timetable that breaks {finding.violation_count} rules, and has "
            f"withheld it. This is a fault in regenrail. First: {finding.violations[0].message}"
        )
