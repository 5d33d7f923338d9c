"""One problem, with everything worked out from it that can be used again."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from google.protobuf.json_format import MessageToDict

from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, RULE_KIND_DWELL, RULE_KIND_HEADWAY_GROWTH
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.choice import SUPPLY_FIELDS, Supplies
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import SPARE_DWELL_S, LateRunning, Needs, assumed_needs
from regenrail.energy.learnt_needs import LearntNeeds, learnt_needs
from regenrail.lp.feasibility import Cycle, FeasibleShifts, feasible_shifts
from regenrail.lp.model.objective import EnergyModel, fit_model
from regenrail.prepared.digest import sha256_of
from regenrail.prepared.evaluator import Evaluator, ServiceDays
from regenrail.railway import limits
from regenrail.railway.loading.load import load_railway
from regenrail.railway.physical import ways_of_driving
from regenrail.railway.presets import STANDARD
from regenrail.railway.rules.build import build_rules, fastest_s, late_rules
from regenrail.railway.rules.patterns import Patterns, patterns_of, shared_shifts
from regenrail.railway.rules.shifts import ShiftRules, shift_rules
from regenrail.railway.rules.table import Rules
from regenrail.verifier.check import Verifier
from regenrail_common.errors import InputError

_LONGEST_NOISE_S = 600
_DEFAULT_DAYS, _CALLS_OF_ALL_DAYS = (4, 20), 800_000
_CALIBRATION_UNUSED = {
    "calibration_unused": "A dwell noise is set, so days in service have that assumed overrun, and "
    "not the calibration's needs. Its windows still hold. Leave the noise out to use all of it."
}
_SPARE_UNUSED = {
    "value_unused": "spare_dwell_s has no effect on a punctual day, nor on days that are drawn "
    "from a calibration. Set a dwell noise above 0 to use it."
}


class PreparedProblem:
    """A checked problem. Raises ``InputError`` for one that cannot be used."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.railway = load_railway(problem)
        self.rules = build_rules(self.railway)
        self.bank = CurveBank(self.railway)
        self.supplies = Supplies(self.railway, supply_settings(problem))
        self.step_s = 1
        self._models: dict[float | None, EnergyModel] = {}

    @cached_property
    def verifier(self) -> Verifier:
        """The check of a timetable that shares no code with ``rules``."""
        return Verifier(self.problem)

    @cached_property
    def shift_rules(self) -> ShiftRules:
        """The rules, in shifts from the baseline."""
        return shift_rules(self.rules, self.railway.baseline_s).in_steps(self.step_s)

    @cached_property
    def live_rules(self) -> Rules:
        """The rules for the regulator. They hold no train to close the gap to a late one behind."""
        return self.rules.where(self.rules.kind != RULE_KIND_HEADWAY_GROWTH)

    @cached_property
    def late_rules(self) -> Rules:
        """The rules that hold however late a train is."""
        return late_rules(self.rules, self.railway)

    @cached_property
    def longest_driving_s(self) -> IntArray:
        """The longest time in motion that the rules, or the baseline, give each run."""
        runs = self.railway.runs
        longest_s = self.shift_rules.window_s(runs.departure, runs.arrival)[1] - runs.hidden_dwell_s
        return longest_s.clip(min=runs.driving_s(self.railway.baseline_s))

    @cached_property
    def feasible(self) -> FeasibleShifts | Cycle:
        """What the rules leave open, or the proof that they conflict."""
        return feasible_shifts(self.shift_rules)

    @cached_property
    def start(self) -> IntArray:
        """Shifts near zero that keep every rule: all zero unless the baseline breaks one."""
        zero = np.zeros_like(self.railway.baseline_s)
        return self.feasible.repaired(zero) if isinstance(self.feasible, FeasibleShifts) else zero

    @cached_property
    def sha256(self) -> str:
        """The problem's fingerprint."""
        return sha256_of(self.problem)

    @cached_property
    def late_running(self) -> LateRunning:
        """Runs a day in service, on which passengers and not the policy set the shortest dwell.

        Nor does the neutral preset, which is about planning, keep a late train from turning sooner.
        """
        is_neutral = self.problem.policy.preset == POLICY_PRESET_NEUTRAL
        return self._running(STANDARD["turn_back_shorter_s"] if is_neutral else None)

    def running_with(self, needs: Needs) -> LateRunning:
        """What runs the days in service that have these needs.

        Learnt needs already hold the late starts that were seen, so with them a layover absorbs all
        the lateness that it can.
        """
        return self._learnt_running if isinstance(needs, LearntNeeds) else self.late_running

    @cached_property
    def _learnt_running(self) -> LateRunning:
        return self._running(np.inf)

    def _running(self, turn_sooner_s: float | None) -> LateRunning:
        railway, policy = self.railway, self.problem.policy
        limits_given = (policy.limits, *(override.limits for override in policy.overrides))
        if turn_sooner_s and not any(each.HasField("turn_back_shorter_s") for each in limits_given):
            sooner_s = np.full(len(railway.call_train), turn_sooner_s)
            eased = replace(railway, policy=railway.policy | {"turn_back_shorter_s": sooner_s})
            late = late_rules(build_rules(eased), eased)
        else:
            late = late_rules(self.rules, railway)  # Not the property, which would hold them.
        return LateRunning(railway, late.where(late.kind != RULE_KIND_DWELL))

    def needs(self, noise_s: float, default_noise_s: float, spare_s: int = SPARE_DWELL_S) -> Needs:
        """How long each call needs before its doors are ready, on a day in service.

        The mean overrun is ``noise_s``. If that is 0, the needs are the calibration's, and without
        one the mean overrun is ``default_noise_s``.
        """
        railway, stated_s = self.railway, self.railway.given_dwell_s[:, 0]
        if railway.calibrated and not noise_s:
            return learnt_needs(railway, railway.calibrated, stated_s, fastest_s(railway))
        assumed = assumed_needs(railway, stated_s, noise_s or default_noise_s, spare_s)
        return replace(assumed, warnings=_CALIBRATION_UNUSED if railway.calibrated else {})

    def evaluator(
        self,
        options: EvaluationOptions,
        control: Control,
        bank: CurveBank | None = None,
        *,
        default_noise_s: float = 0.0,
    ) -> Evaluator:
        """What simulates this problem's timetables, on ``bank`` or else on its own power curves.

        Where neither the options nor ``default_noise_s`` give an overrun, days are punctual.
        """
        limits.within(options.noise_days, limits.MAX_NOISE_DAYS, "noise_days", "days")
        limits.within(options.dwell_noise_s, _LONGEST_NOISE_S, "dwell_noise_s", "seconds")
        if options.punctual and options.dwell_noise_s:
            raise InputError("dwell_noise_s", "a punctual day has no overruns. Set one of the two.")
        railway, service, has_spare = self.railway, None, options.HasField("spare_dwell_s")
        spare_s = options.spare_dwell_s if has_spare else SPARE_DWELL_S
        if not options.punctual and (options.dwell_noise_s or default_noise_s):
            usual = int(np.clip(_CALLS_OF_ALL_DAYS // len(railway.call_train), *_DEFAULT_DAYS))
            needs = self.needs(options.dwell_noise_s, default_noise_s, spare_s)
            days = options.noise_days or usual
            service = ServiceDays(
                self.running_with(needs), needs, [options.noise_seed], days, spare_s
            )
        evaluator = Evaluator(
            bank or self.bank, self.supplies, service, control, load_flow=options.load_flow
        )
        if has_spare and (options.punctual or evaluator.is_calibrated):
            evaluator.unused = _SPARE_UNUSED
        return evaluator

    @cached_property
    def patterns(self) -> Patterns:
        """The baseline's running patterns and regular intervals."""
        return patterns_of(self.railway)

    @cached_property
    def in_patterns(self) -> "PreparedProblem":
        """The problem for a linear program in which the trains of a pattern share their shifts."""
        shared = self._with_rules_open()
        shared.rules = Rules.joined([shared_shifts(self.railway, self.patterns), self.rules])
        if isinstance(shared.feasible, Cycle):
            raise InputError(
                "keep_patterns",
                "the baseline breaks rules that cannot be mended while its trains keep their "
                "patterns. Verify it to see which, or leave this option out.",
            )
        return shared

    def in_steps(self, step_s: int) -> "PreparedProblem":
        """The problem for a search in which every event moves by a multiple of this."""
        if step_s == self.step_s:
            return self
        stepped = self._with_rules_open()
        stepped.step_s = step_s
        return stepped

    def _with_rules_open(self) -> "PreparedProblem":
        """A copy that has forgotten what follows from its rules, so that they can be changed."""
        other = copy.copy(self)
        for name in ("shift_rules", "feasible", "start", "in_patterns"):
            other.__dict__.pop(name, None)
        return other

    @cached_property
    def driven_as_baseline(self) -> "PreparedProblem":
        """The problem with its trains driven as they are today. This one has the new way."""
        baseline, new = ways_of_driving(self.problem)
        if baseline == new:
            return self
        today, stocks = copy.copy(self), [replace(s, driving=baseline) for s in self.railway.stocks]
        today.__dict__.pop("in_patterns", None)
        today.railway, today._models = replace(self.railway, stocks=stocks), {}
        today.bank = CurveBank(today.railway)
        return today

    def model(self, options: Options, control: Control) -> EnergyModel:
        """The paper's linear model of energy, for the options' pairing radius. The last is kept."""
        radius_s = options.pairing_radius_s if options.HasField("pairing_radius_s") else None
        if radius_s not in self._models:
            model = fit_model(self.bank, self.shift_rules, self.start, radius_s, control)
            self._models = {radius_s: model}
        return self._models[radius_s]


def supply_settings(problem: Problem) -> dict[str, Any]:
    """What the problem says of its supply and its tariff, as plain data."""
    given = {
        field.name: value for field, value in problem.ListFields() if field.name in SUPPLY_FIELDS
    }
    return MessageToDict(Problem(**given), preserving_proto_field_name=True)
