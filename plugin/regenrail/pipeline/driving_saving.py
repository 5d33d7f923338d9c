"""What a change in the way of driving saves, apart from what retiming does."""

from cscpp.v1.infrastructure_pb2 import Driving
from cscpp.v1.result_pb2 import DrivingSaving
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.prepared.evaluator import Evaluator
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.physical import ways_of_driving
from regenrail.replanning.driving import as_given
from regenrail.results.figures import saving_percent


def driving_saving(
    prepared: PreparedProblem, evaluator: Evaluator, times_s: IntArray, control: Control
) -> DrivingSaving | None:
    """One timetable on the evaluator's days, in both ways of driving; None if they are the same."""
    today = prepared.driven_as_baseline
    if today is prepared or not prepared.railway.can_simulate:
        return None
    bank = as_given(today, times_s, control).bank(today.bank)
    as_today = Evaluator(bank, evaluator.supplies, evaluator.service, control)
    as_today.threads = evaluator.threads
    was_kwh, now_kwh = (each.in_service(times_s).energy_kwh for each in (as_today, evaluator))
    baseline, new = (f"DRIVING_STYLE_{way.name}" for way in ways_of_driving(prepared.problem))
    return DrivingSaving(
        ways=Driving(baseline=baseline, new=new),
        baseline_kwh=was_kwh,
        new_kwh=now_kwh,
        saving_percent=saving_percent(was_kwh, now_kwh),
    )
