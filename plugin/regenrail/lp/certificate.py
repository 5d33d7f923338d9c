"""Proof of how near the optimum a solution is, whichever solver found it."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.lp.model.program import TimetableProgram


@dataclass(frozen=True)
class Answer:
    """What a solver claims: shifts, and the multipliers that are to prove them optimal."""

    shifts: FloatArray
    rule_duals: FloatArray
    """(rules,) Positive where the lower side binds, negative where the upper does."""
    pair_duals: FloatArray
    """(pairs, 4) How each pair's weight is shared among its rows."""
    iterations: int
    finished: bool = True
    """False if the solver was stopped on its way."""


@dataclass(frozen=True)
class Certificate:
    """How good an answer is shown to be: its objective, a lower bound, and any breach."""

    objective_kwh: float
    least_possible_kwh: float
    """No shifts that keep the rules have a lower objective."""
    breach_s: float
    """The most by which the shifts break a rule or a bound."""
    rule_duals: FloatArray
    bound_duals: FloatArray

    @property
    def relative_gap(self) -> float:
        return abs(self.objective_kwh - self.least_possible_kwh) / max(1, abs(self.objective_kwh))


def certify(program: TimetableProgram, answer: Answer) -> Certificate:
    """Bound the optimum from below by weak duality, trusting nothing in the answer.

    Any multipliers of the right sign give a bound: add the rows to the objective with those
    prices, and minimise over the bounds on the shifts alone, which are finite.
    """
    rule_duals = answer.rule_duals.clip(
        np.where(np.isfinite(program.rule_upper), -np.inf, 0.0),
        np.where(np.isfinite(program.rule_lower), np.inf, 0.0),
    )
    pair_duals = np.maximum(answer.pair_duals, 1e-100)
    pair_duals *= (program.pair_weight / pair_duals.sum(axis=1))[:, None]
    pull = np.einsum("pk,pke->pe", pair_duals, program.pair_slope)
    events = len(program.cost)
    bound_duals = (
        program.cost
        - np.bincount(program.rule_to, rule_duals, events)
        + np.bincount(program.rule_from, rule_duals, events)
        - np.bincount(program.pair_events.ravel(), pull.ravel(), events)
    )
    least_possible_kwh = (
        program.offset_kwh
        + _priced_bounds(bound_duals, program.lower, program.upper)
        + _priced_bounds(rule_duals, program.rule_lower, program.rule_upper)
        - float((pair_duals * program.pair_constant).sum())
    )
    shifts = answer.shifts
    difference = shifts[program.rule_to] - shifts[program.rule_from]
    breach_s = max(
        _breach(shifts, program.lower, program.upper),
        _breach(difference, program.rule_lower, program.rule_upper),
    )
    return Certificate(
        program.objective_kwh(shifts), least_possible_kwh, breach_s, rule_duals, bound_duals
    )


def _priced_bounds(duals: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    """The sum of each dual times the side that it binds: their term in the dual objective."""
    side = np.where(duals > 0, lower, np.where(duals < 0, upper, 0.0))
    return float((duals * side).sum())


def _breach(values: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    return float(np.maximum(lower - values, values - upper).max(initial=0.0))
