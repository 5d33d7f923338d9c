"""The energy that each pair of trains transfers, as an affine function of their overlap."""

from dataclasses import dataclass

import numpy as np

from regenrail.arrays import FloatArray, IntArray, batches, distinct_rows, ragged_range
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.lp.model.fits import FitReport
from regenrail.lp.model.pairs import TrainPairs
from regenrail.lp.model.phases import half_maximum_span_s, overlap_s
from regenrail.native.kernel import Kernel
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.regression import fit_lines
from regenrail_common.wording import counted

_LAGS_AT_ONCE, _SECONDS_AT_ONCE = 200_000, 50_000_000

_shared_energy = Kernel[None]("lp/curves.cpp", "shared_energy")


@dataclass(frozen=True)
class TransferFits:
    """``slope * overlap + intercept`` in kWh for each pair. Neither is negative."""

    slope: FloatArray
    intercept: FloatArray
    reports: list[FitReport]
    warnings: dict[str, str]


def fit_transfers(
    bank: CurveBank, pairs: TrainPairs, driving_s: IntArray, control: Control
) -> TransferFits:
    """Fit each pair's transfer to its overlap.

    The compiler's coefficients come first, then its samples, then the two runs' power curves at
    the driving times ``driving_s``.
    """
    railway, runs = bank.railway, bank.railway.runs
    table = np.full((len(pairs.braking), 4), np.nan)
    curved = np.array([kind.has_curves for kind in railway.kinds])[runs.kind]
    simulated = curved[pairs.accelerating] & curved[pairs.braking]
    if simulated.any():
        taker, giver = (
            bank.numbers(runs.kind[run], driving_s[run], control)
            for run in (pairs.accelerating[simulated], pairs.braking[simulated])
        )
        examples, group = distinct_rows(taker * len(bank.drives) + giver)
        table[simulated] = _curve_lines(bank, taker[examples], giver[examples], control)[group]

    reports = []
    edges = np.searchsorted(pairs.platform_pair, np.arange(len(pairs.platform_pairs) + 1))
    for pair, start, end in zip(pairs.platform_pairs, edges, edges[1:], strict=False):
        control.check()
        own, source = table[start:end], "simulator"
        if pair.transfer:
            own[:], source = pair.transfer
        if len(known := own[~np.isnan(own[:, 0])]):
            _, _, error, mean = known[known[:, 2].argmax()]
            subject = f"{railway.platform_ids[pair.first]} and {railway.platform_ids[pair.second]}"
            reports.append(
                FitReport("transfer", subject, source, error, "kWh", error / (mean or 1))
            )
    warnings = {}
    if unknown := int(np.isnan(table[:, 0]).sum()):
        warnings["no_transfer_data"] = (
            f"No transfer is counted for {counted(unknown, 'train pair')}. Give transfer data for "
            "their platform pairs, or a length or power curves for their tracks."
        )
    return TransferFits(np.nan_to_num(table[:, 0]), np.nan_to_num(table[:, 1]), reports, warnings)


def _curve_lines(bank: CurveBank, taker: IntArray, giver: IntArray, control: Control) -> FloatArray:
    """Slide each braking curve past its accelerating curve, for as long as their phases touch."""
    table, reuse = bank.table, bank.railway.reuse_fraction

    def spans_s(curves: IntArray, sign: int) -> FloatArray:
        spans = np.zeros((len(bank.drives), 2))
        for curve in np.flatnonzero(np.bincount(curves)):
            control.check()
            spans[curve] = half_maximum_span_s(sign * bank.drives[curve].power_kw)
        return spans[curves]

    accelerating_s, braking_s = spans_s(taker, 1), spans_s(giver, -1)
    earliest_s = np.floor(accelerating_s[:, 0] - braking_s[:, 1]).astype(np.int64)
    lags = np.ceil(accelerating_s[:, 1] - braking_s[:, 0]).astype(np.int64) - earliest_s + 1
    share = lags / _LAGS_AT_ONCE + lags * table.duration_s[taker] / _SECONDS_AT_ONCE
    lines = np.empty((len(taker), 4))
    for some in batches(share):
        control.check()
        group, lag_s = ragged_range(earliest_s[some], lags[some])
        own = group + some.start
        shared_kj = np.empty(len(own))
        _shared_energy(table, taker[own], giver[own], lag_s, reuse, shared_kj)
        overlaps_s = overlap_s(accelerating_s[own], braking_s[own] + lag_s[:, None])
        lines[some] = fit_lines(
            group, overlaps_s, shared_kj / SECONDS_PER_HOUR, non_negative=True
        ).table
    return lines
