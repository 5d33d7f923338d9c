"""The paper's energy model: its objective as a linear program, and its prediction."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray, batches
from regenrail.control import Control, checkpoint
from regenrail.energy.curves import CurveBank
from regenrail.lp.model.fits import RunFits, fit_runs
from regenrail.lp.model.pairs import TrainPairs, pair_trains
from regenrail.lp.model.program import TimetableProgram
from regenrail.lp.model.transfers import TransferFits, fit_transfers
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import Railway
from regenrail.regression import without_noise

_PAIRS_AT_ONCE = 20_000


@dataclass(frozen=True)
class EnergyModel:
    """Affine consumption for every run, less affine transfer for every pair of trains."""

    railway: Railway
    fits: RunFits
    pairs: TrainPairs
    transfers: TransferFits

    def predicted_kwh(self, times_s: IntArray) -> float:
        """PRED_EFF_ENG_CNSM in the paper: as the objective, but no transfer is negative."""
        consumed_kwh = self.fits.consumed_kwh(self.railway.runs.time_s(times_s))
        overlaps_s = self.pairs.overlap_s(self.railway, self.fits, times_s)
        transferred_kwh = self.transfers.slope * overlaps_s + self.transfers.intercept
        return float(consumed_kwh.sum() - transferred_kwh.clip(min=0).sum())

    def program(
        self, rules: ShiftRules, start: IntArray, *, traction_only: bool = False
    ) -> TimetableProgram:
        """OPT_MODEL in the paper, in shifts from ``rules.origin_s``."""
        runs, origin_s, slope = self.railway.runs, rules.origin_s, self.fits.slope
        cost = np.zeros(len(origin_s))
        cost[runs.arrival], cost[runs.departure] = slope[:, 0], -slope[:, 0]
        offset_kwh = self.fits.consumed_kwh(runs.time_s(origin_s)).sum()
        if not traction_only:
            offset_kwh -= self.transfers.intercept.sum()
        weight = without_noise(self.transfers.slope)
        chosen = (weight > 0) & (not traction_only)
        pairs = self.pairs.where(chosen)
        pair_slope, pair_constant = self._overlap_rows(pairs, origin_s)
        ends = np.column_stack((runs.departure, runs.arrival))
        program = TimetableProgram(
            baseline_s=origin_s,
            start=start.astype(np.float64),
            cost=without_noise(cost),
            offset_kwh=float(offset_kwh),
            lower=rules.lower.astype(np.float64),
            upper=rules.upper.astype(np.float64),
            rule_from=rules.start,
            rule_to=rules.end,
            rule_lower=rules.least,
            rule_upper=rules.most,
            pair_weight=weight[chosen],
            pair_events=np.hstack((ends[pairs.accelerating], ends[pairs.braking])),
            pair_slope=pair_slope,
            pair_constant=pair_constant,
        )
        return program.with_far_pairs_as_costs() if self.pairs.may_be_far else program

    def _overlap_rows(self, pairs: TrainPairs, origin_s: IntArray) -> tuple[FloatArray, FloatArray]:
        """Each pair's four rows, as slopes and constants. The least of the four is its overlap.

        A row is the end of either phase minus the start of either, as a function of the shifts.
        """
        accelerating_s, braking_s = self.fits.phases_s(self.railway, origin_s)
        count, end, start = len(pairs.braking), [0, 0, 1, 1], [0, 1, 0, 1]
        row_slope, row_constant = np.empty((count, 4, 4)), np.empty((count, 4))
        for some in batches(np.full(count, 1 / _PAIRS_AT_ONCE)):
            checkpoint()
            taker, giver = pairs.accelerating[some], pairs.braking[some]
            # Axis 1 is the accelerating or the braking phase, and axis 2 its start or its end.
            times_s = np.stack((accelerating_s[taker], braking_s[giver]), axis=1)
            alpha, beta = self.fits.slope[taker, 1:3], self.fits.slope[giver, 3:5]
            slopes = np.zeros((len(times_s), 2, 2, 4))
            slopes[:, 0, :, 0], slopes[:, 0, :, 1] = 1 - alpha, alpha
            slopes[:, 1, :, 2], slopes[:, 1, :, 3] = beta, 1 - beta
            row_slope[some] = without_noise(slopes[:, end, 1] - slopes[:, start, 0])
            row_constant[some] = times_s[:, end, 1] - times_s[:, start, 0]
        return row_slope, row_constant


def fit_model(
    bank: CurveBank, rules: ShiftRules, start: IntArray, radius_s: float | None, control: Control
) -> EnergyModel:
    """Fit the runs around feasible shifts, pair the trains, and fit their transfers."""
    railway, runs, times_s = bank.railway, bank.railway.runs, rules.origin_s + start
    window_s = rules.window_s(runs.departure, runs.arrival)
    fits = fit_runs(bank, runs.time_s(times_s), window_s, control)
    pairs = pair_trains(railway, fits, rules, radius_s, control)
    transfers = fit_transfers(bank, pairs, runs.driving_s(times_s), control)
    return EnergyModel(railway, fits, pairs, transfers)
