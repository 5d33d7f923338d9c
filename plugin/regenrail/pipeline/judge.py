"""Simulates timetables, and says which is better."""

from collections.abc import Iterator

import numpy as np

from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Assumption, Notice
from cscpp.v1.result_pb2 import METER_PANTOGRAPH, METER_SUBSTATION, EnergySummary, Evaluation
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.model.curves import CurveBank
from regenrail.model.delays import evaluate_noise, noisy_days
from regenrail.model.movements import movements_of
from regenrail.model.sections import evaluate_sections
from regenrail.pipeline.day import Day
from regenrail.railway import limits

_DEFAULT_NOISE_DAYS = 20
_LONGEST_NOISE_S = 600
_ABSORBED_LATENESS_S = 60


class Judge:
    """Simulates the timetables of one day, all in the same way.

    The headline figure is the load flow's when the problem describes a network, and otherwise
    that of the electrical sections.
    """

    def __init__(
        self, day: Day, options: EvaluationOptions, control: Control, bank: CurveBank | None = None
    ) -> None:
        limits.within(options.noise_days, limits.MAX_NOISE_DAYS, "noise_days", "days")
        limits.within(options.dwell_noise_s, _LONGEST_NOISE_S, "dwell_noise_s", "seconds")
        self._day, self._options, self._control = day, options, control
        self._bank = bank or day.bank
        self.at_substations = day.problem.HasField("power_network")

    def headline(self, times_s: IntArray) -> Evaluation:
        """As much as the headline figure needs."""
        movements = movements_of(self._bank, times_s, self._control)
        evaluation = evaluate_sections(movements, self._control)
        if self.at_substations:
            evaluation.load_flow.CopyFrom(self._day.network.load_flow(movements, self._control))
        return evaluation

    def complete(self, evaluation: Evaluation, times_s: IntArray) -> Evaluation:
        """Add to a ``headline`` evaluation whatever else the options ask for."""
        options, control = self._options, self._control
        if options.load_flow and not evaluation.HasField("load_flow"):
            movements = movements_of(self._bank, times_s, control)
            evaluation.load_flow.CopyFrom(self._day.network.load_flow(movements, control))
        if noise_s := options.dwell_noise_s:
            count = options.noise_days or _DEFAULT_NOISE_DAYS
            days = noisy_days(self._day.safety, times_s, noise_s, [options.noise_seed], count)
            evaluation.noisy.CopyFrom(evaluate_noise(self._bank, days, times_s, noise_s, control))
        return evaluation

    def energy_kwh(self, evaluation: Evaluation) -> float:
        """The headline figure."""
        if self.at_substations:
            return evaluation.load_flow.substation_kwh
        return evaluation.effective_kwh

    def cost(self, evaluation: Evaluation) -> float:
        """The bill where the tariff prices energy, and the energy where it does not.

        Without a price for energy, a peak's price counts in kWh.
        """
        bill = evaluation.load_flow.bill if self.at_substations else evaluation.bill
        energy = bill.energy_cost if bill.HasField("energy_cost") else self.energy_kwh(evaluation)
        return energy + bill.peak_cost

    def summary(self, before: Evaluation, after: Evaluation) -> EnergySummary:
        """The simulated saving, and where it comes from."""
        before_kwh, after_kwh = self.energy_kwh(before), self.energy_kwh(after)
        traction_kwh = before.drawn_kwh - after.drawn_kwh
        summary = EnergySummary(
            baseline_kwh=before_kwh,
            optimized_kwh=after_kwh,
            saving_percent=_saving_percent(before_kwh, after_kwh),
            meter=METER_SUBSTATION if self.at_substations else METER_PANTOGRAPH,
            traction_saving_kwh=traction_kwh,
            reuse_saving_kwh=before_kwh - after_kwh - traction_kwh,
        )
        days = zip(before.noisy.effective_kwh, after.noisy.effective_kwh, strict=True)
        if savings := [_saving_percent(*day) for day in days]:
            spread = summary.noisy_saving_percent
            spread.mean = float(np.mean(savings))
            spread.p5, spread.p95 = np.percentile(savings, [5, 95])
        return summary

    def assumptions(self) -> list[Assumption]:
        """What these simulations assume, beyond the problem's own defaults."""
        assumed = []
        if self.at_substations or self._options.load_flow:
            assumed += self._day.network.assumptions
        if self._options.dwell_noise_s:
            value = "each call needs its shortest allowed dwell and an exponential overrun"
            assumed.append(Assumption(name="dwell_noise", value=value))
        return assumed


def evaluation_warnings(**evaluations: Evaluation) -> Iterator[Notice]:
    """Warnings of named timetables that overload the DC network, or that noise overwhelms."""
    for name, evaluation in evaluations.items():
        flow, noisy = evaluation.load_flow, evaluation.noisy
        if flow.unsupplied_duration_s:
            yield Notice(
                code="network_overloaded",
                message=f"The DC network cannot supply the {name} timetable in full for "
                f"{flow.unsupplied_duration_s:,} s ({flow.unsupplied_kwh:,.0f} kWh). "
                "Its load-flow figures leave that energy out.",
            )
        if noisy.mean_lateness_s > _ABSORBED_LATENESS_S:
            yield Notice(
                code="noise_not_absorbed",
                message=f"The {name} timetable cannot absorb dwell overruns of "
                f"{noisy.dwell_noise_s:g} s: trains are {noisy.mean_lateness_s:,.0f} s late on "
                "average. They then run flat out, whatever the timetable says.",
            )


def _saving_percent(before_kwh: float, after_kwh: float) -> float:
    return 100 * (before_kwh - after_kwh) / before_kwh if before_kwh > 0 else 0.0
