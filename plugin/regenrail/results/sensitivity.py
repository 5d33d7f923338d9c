"""How much a saving depends on what was assumed: the same two timetables, judged again."""

from collections.abc import Sequence

from cscpp.v1.network_pb2 import SupplyKind
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.result_pb2 import InputRange, Result, Sensitivity
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.uncertain_inputs import Value, uncertain_inputs, with_values
from regenrail.results.figures import saving_percent
from regenrail_common.errors import InputError


def add_sensitivity(
    result: Result,
    prepared: PreparedProblem,
    options: EvaluationOptions,
    timetables_s: Sequence[IntArray],
    control: Control,
) -> None:
    """Adds to a result the saving of its two timetables at both ends of each input's range.

    One input changes at a time. Each case is judged on a few days, and so is the problem as it
    stands; the difference between the two is added to the headline. Another kind of supply
    keeps the figure that the result already has for it.
    """

    def judged(values: dict[str, Value]) -> tuple[float, float]:
        problem, own = with_values(prepared.problem, options, values)
        case = prepared if problem == prepared.problem else PreparedProblem(problem)
        evaluator = case.evaluator(own, control, default_noise_s=DEFAULT_OVERRUN_S)
        before_kwh, after_kwh = map(evaluator.rough_kwh, timetables_s)
        return saving_percent(before_kwh, after_kwh), before_kwh

    headline = result.energy.in_service
    inputs, ranges, left_out = uncertain_inputs(prepared, options), [], []
    percent, before_kwh = judged({})
    to_percent = headline.saving_percent - percent
    to_days = headline.baseline_kwh / before_kwh if before_kwh > 0 else 1.0
    by_supply: dict[Value, float] = {
        SupplyKind.Name(each.supply).removeprefix("SUPPLY_KIND_").lower(): each.saving_percent
        for each in headline.by_supply
    }
    for number, each in enumerate(inputs):
        control.progress("sensitivity", number / len(inputs))
        found = InputRange(
            key=each.key,
            words=each.words,
            value=_text(each.value, each.unit),
            assumed=each.is_assumed,
            how_to_measure=each.how_to_measure,
        )
        try:
            for end, value in ((found.low, each.low), (found.high, each.high)):
                percent, before_kwh = judged({each.key: value})
                end.value = _text(value, each.unit)
                end.saving_percent = by_supply.get(value, percent + to_percent)
                end.saving_kwh = end.saving_percent / 100 * before_kwh * to_days
        except InputError as error:
            left_out.append(f"{each.key}, which cannot be simulated over its range ({error})")
        else:
            ranges.append(found)

    def savings(each: InputRange) -> list[float]:
        return [headline.saving_percent, each.low.saving_percent, each.high.saving_percent]

    every = [headline.saving_percent, *(saving for each in ranges for saving in savings(each))]
    ranges.sort(key=lambda each: min(savings(each)) - max(savings(each)))
    headline.sensitivity.CopyFrom(
        Sensitivity(least_percent=min(every), most_percent=max(every), inputs=ranges)
    )
    if left_out:
        message = f"The range of the saving leaves out {'; '.join(left_out)}."
        result.warnings.add(code="sensitivity_incomplete", message=message)


def _text(value: Value, unit: str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.3g} {unit}".rstrip()
