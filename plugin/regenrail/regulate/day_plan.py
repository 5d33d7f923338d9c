"""What the regulator is set up from: the timetable in force, the rules and the supply's cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cscpp.v1 import rules_pb2 as kinds
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.regulation_pb2 import RegulationOptions
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import DEFAULT_OVERRUN_S, Needs, assumed_needs
from regenrail.energy.quadratic import QuadraticCost
from regenrail.prepared.problem import PreparedProblem
from regenrail.pricing.chains import Chains
from regenrail.railway.checks.values import check_values
from regenrail.railway.rules.shifts import shift_rules
from regenrail.regulate.holds import Holds, Minima, holds_of
from regenrail.regulate.leeway import Tolerance, leeway_of, vehicle_chains
from regenrail.regulate.loads import loads_of
from regenrail.regulate.plan import Planner
from regenrail.regulate.regulator import Regulator
from regenrail.replanning.driving import DrivenDay
from regenrail.replanning.operation import OperatingState
from regenrail_common.errors import InputError

_DEFAULTS = RegulationOptions(max_early_s=30, max_late_s=30, handover_s=120)


def completed(options: RegulationOptions) -> RegulationOptions:
    """With the defaults filled in. Raises ``InputError`` for options that cannot be used."""
    check_values(options, "options")
    whole = RegulationOptions()
    whole.MergeFrom(_DEFAULTS)
    whole.MergeFrom(options)
    if not options.HasField("handover_s"):
        whole.handover_s = max(whole.handover_s, 2 * whole.max_late_s)
    if whole.handover_s < whole.max_late_s:
        raise InputError(
            "options.handover_s",
            f"is {whole.handover_s}, but a train may be {whole.max_late_s} s late by choice. "
            "Hand over no sooner than that.",
        )
    return whole


def needs_of(prepared: PreparedProblem, options: EvaluationOptions, control: Control) -> Needs:
    """What the calls' doors are expected to need."""
    service = prepared.evaluator(options, control, default_noise_s=DEFAULT_OVERRUN_S).service
    railway = prepared.railway
    return service.needs if service else assumed_needs(railway, railway.given_dwell_s[:, 0], 0)


def stated_dwells_s(prepared: PreparedProblem) -> IntArray:
    """The shortest dwells that the problem itself states. They hold for a late train too."""
    stated_s = np.nan_to_num(prepared.railway.given_dwell_s[:, 0]).clip(min=0)
    return np.asarray(np.ceil(stated_s), np.int64)


@dataclass(frozen=True)
class DayPlan:
    """A day as it stands, to be regulated with ``completed`` options."""

    state: OperatingState
    options: RegulationOptions

    @cached_property
    def bank(self) -> CurveBank:
        """The curves, under the speed restrictions in force."""
        state = self.state
        return DrivenDay(state.in_force_s, state.driven.slowed).bank(state.prepared.bank)

    @cached_property
    def chains(self) -> Chains:
        """A run under a speed restriction is never advised to be faster than that allows."""
        prepared, runs = self.state.prepared, self.state.prepared.railway.runs
        chains = vehicle_chains(prepared.railway, prepared.live_rules, self.state.in_force_s)
        least_s = np.zeros(len(runs.kind), np.int64)
        for run, kind in self.state.driven.slowed.items():
            least_s[run] = np.ceil(kind.minimum_s) + runs.hidden_dwell_s[run]
        shortest_s = chains.shortest_s.copy()
        np.maximum(shortest_s, least_s[chains.run], out=shortest_s, where=chains.run >= 0)
        return replace(chains, shortest_s=shortest_s, longest_s=chains.longest_s.clip(shortest_s))

    @cached_property
    def holds(self) -> Holds:
        """The separation."""
        late = self.state.prepared.late_rules
        late = late.where(late.kind != kinds.RULE_KIND_DWELL)
        custom, coupling = (
            late.kind == k for k in (kinds.RULE_KIND_CUSTOM, kinds.RULE_KIND_COUPLING)
        )
        home_s = self.state.in_force_s[self.chains.event]
        return holds_of(Minima(late, custom, coupling), self.chains, home_s)

    def regulator(self, cost: QuadraticCost | IntArray, control: Control) -> Regulator:
        """One that has been told nothing yet."""
        prepared, options = self.state.prepared, self.options
        leeway = leeway_of(
            prepared.railway,
            self.chains,
            shift_rules(prepared.live_rules, self.state.in_force_s),
            self.holds,
            (needs_of(prepared, options.evaluation, control), stated_dwells_s(prepared)),
            Tolerance(options.max_early_s, options.max_late_s),
        )
        loads = loads_of(
            self.bank, self.chains, leeway, cost, prepared.supplies.chosen.tariff, control
        )
        return Regulator(leeway, self.holds, Planner(loads), control)
