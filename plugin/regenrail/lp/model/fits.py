"""Each run's consumption and effective phases, as affine functions of its run time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray, distinct_rows, ragged_range
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.lp.model.phases import half_maximum_span_s
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.physics.types import Drive
from regenrail.railway.types import Railway, RunKind, Runs
from regenrail.regression import fit_lines
from regenrail_common.wording import counted, some_of

_CONSUMPTION, _PHASES = slice(0, 1), slice(1, 5)
_SLOPE, _INTERCEPT, _ERROR, _MEAN = range(4)

_FIT_REACH_S = 60
_BYTES_A_POINT = 160
# The paper's Assumption 4.1, in numbers: a window of seconds, in which a line fits.
_WIDEST_WINDOW_S = 30
_LARGEST_ERROR = 0.1


class FitReport(NamedTuple):
    """How well one affine fit matches its data. The schema's FitReport describes the fields."""

    quantity: str
    subject: str
    source: str
    rms_error: float
    unit: str
    relative_error: float


@dataclass(frozen=True)
class RunFits:
    """Five lines for each run, in its timetabled run time.

    They are: kWh consumed; the seconds from the departure to the start and to the end of
    acceleration (alpha lower and upper in the paper); and the seconds from the start and from the
    end of braking to the arrival (beta lower and upper). Phases that are not known are NaN.
    """

    slope: FloatArray
    intercept: FloatArray
    reports: list[FitReport]
    warnings: dict[str, str]
    """Messages by their code."""

    @property
    def has_phases(self) -> BoolArray:
        """For each run, whether it can be paired."""
        return ~np.isnan(self.slope[:, 1])

    def consumed_kwh(self, run_time_s: IntArray) -> FloatArray:
        """Each run's traction energy."""
        return self.slope[:, 0] * run_time_s + self.intercept[:, 0]

    def phases_s(self, railway: Railway, times_s: IntArray) -> tuple[FloatArray, FloatArray]:
        """The times (start, end) of each run's accelerating phase, and of its braking phase."""
        runs = railway.runs
        offsets_s = self.slope * runs.time_s(times_s)[:, None] + self.intercept
        return (
            times_s[runs.departure][:, None] + offsets_s[:, 1:3],
            times_s[runs.arrival][:, None] - offsets_s[:, 3:5],
        )


def fit_runs(
    bank: CurveBank, usual_s: IntArray, window_s: tuple[IntArray, IntArray], control: Control
) -> RunFits:
    """Fit each run over its window, as far as that lies within a minute of ``usual_s``.

    The compiler's coefficients come first, then its samples, then power curves.
    """
    railway, runs = bank.railway, bank.railway.runs
    shortest_s, longest_s = fitted_range_s(runs, usual_s, window_s)
    examples, group = distinct_rows(runs.kind, shortest_s, longest_s)
    kinds = runs.kind[examples]

    table = np.full((len(examples), 5, 4), np.nan)
    curved = np.array([kind.has_curves for kind in railway.kinds])[kinds]
    if curved.any():
        own = examples[curved]
        table[curved] = _curve_lines(bank, kinds[curved], shortest_s[own], longest_s[own], control)
    reports = []
    edges = np.searchsorted(kinds, np.arange(len(railway.kinds) + 1))
    for kind, start, end in zip(railway.kinds, edges, edges[1:], strict=False):
        reports += _apply_compiler_data(railway, kind, table[start:end])

    slope, intercept = table[group, :, _SLOPE], table[group, :, _INTERCEPT]
    intercept -= slope * runs.hidden_dwell_s[:, None]
    intercept[:, 3:] += runs.hidden_dwell_s[:, None]
    warnings = _fit_warnings(reports, window_s[1] - window_s[0])
    if len(unpaired := np.unique(runs.track[np.isnan(slope[:, 1])])):
        names = some_of(railway.tracks.ids[track] for track in unpaired)
        warnings["no_phases"] = (
            f"No phases are known on {counted(len(unpaired), 'track')} ({names}), so runs there "
            "are not synchronised. Give phases, power curves or a length."
        )
    return RunFits(slope, intercept, reports, warnings)


def fitted_range_s(
    runs: Runs, usual_s: IntArray, window_s: tuple[IntArray, IntArray]
) -> tuple[IntArray, IntArray]:
    """The shortest and the longest driving time that each run's fit covers; never the same."""
    shortest_s = np.maximum(window_s[0], usual_s - _FIT_REACH_S) - runs.hidden_dwell_s
    longest_s = np.minimum(window_s[1], usual_s + _FIT_REACH_S) - runs.hidden_dwell_s
    shortest_s = shortest_s.clip(min=0)
    return shortest_s, np.maximum(longest_s, shortest_s + 1)


def measures(drive: Drive, auxiliary_kw: float, driving_s: int) -> tuple[float, ...]:
    """One drive's values of the five quantities that ``RunFits`` lists, without auxiliaries."""
    traction_kw = drive.power_kw - auxiliary_kw
    accelerating_s = half_maximum_span_s(traction_kw)
    braking_start_s, braking_end_s = half_maximum_span_s(-traction_kw)
    consumed_kwh = np.maximum(traction_kw, 0).sum() / SECONDS_PER_HOUR
    return consumed_kwh, *accelerating_s, driving_s - braking_start_s, driving_s - braking_end_s


def _curve_lines(
    bank: CurveBank, kinds: IntArray, shortest_s: IntArray, longest_s: IntArray, control: Control
) -> FloatArray:
    railway = bank.railway
    counts = longest_s - shortest_s + 1
    control.memory.reserve(_BYTES_A_POINT * counts.sum(), "the fits over the runs' windows")
    group, driving_s = ragged_range(shortest_s, counts)
    curves = bank.numbers(kinds[group], driving_s, control)
    examples, which = distinct_rows(curves)
    auxiliary_kw = [railway.stocks[kind.stock].auxiliary_w / 1000 for kind in railway.kinds]
    rows = []
    for k in examples.tolist():
        control.check()
        rows.append(measures(bank.drives[curves[k]], auxiliary_kw[kinds[group[k]]], driving_s[k]))
    x = driving_s.astype(np.float64)
    lines = [fit_lines(group, x, values) for values in np.array(rows)[which].T]
    return np.stack([each.table for each in lines], axis=1)


def _apply_compiler_data(railway: Railway, kind: RunKind, table: FloatArray) -> list[FitReport]:
    """Overwrite one kind's lines with the compiler's, and report on them."""
    energy, subject = kind.energy, railway.tracks.ids[kind.track]
    if len(railway.stocks) > 1:
        subject += f" ({railway.stock_ids[kind.stock]})"
    if kind.mass_kg:
        subject += f" at {kind.mass_kg:,} kg"
    reports = []
    for quantity, columns, unit in (("consumption", _CONSUMPTION, "kWh"), ("phases", _PHASES, "s")):
        source = "curves" if energy and energy.curves else "simulator"
        if given := energy and getattr(energy, quantity):
            table[:, columns], source = given
        error, size = table[:, columns, _ERROR].max(1), np.abs(table[:, columns, _MEAN]).max(1)
        if not np.isnan(error).any():
            relative = (error / np.where(size > 0, size, 1)).max()
            reports.append(FitReport(quantity, subject, source, error.max(), unit, relative))
    return reports


def _fit_warnings(reports: list[FitReport], width_s: IntArray) -> dict[str, str]:
    warnings = {}
    if wide := np.count_nonzero(width_s > _WIDEST_WINDOW_S):
        warnings["wide_run_windows"] = (
            f"{counted(int(wide), 'run')} may vary by more than {_WIDEST_WINDOW_S} s "
            f"(up to {width_s.max()} s). The linear program assumes windows of seconds, so "
            "its prediction is rough there."
        )
    poor = [r for r in reports if r.quantity == "consumption" and r.relative_error > _LARGEST_ERROR]
    if poor:
        worst = max(poor, key=lambda report: report.relative_error)
        warnings["poor_fit"] = (
            f"Energy falls unevenly with run time on {counted(len(poor), 'track')}, most on "
            f"{worst.subject} ({worst.relative_error:.0%} from proportion). The linear program's "
            "prediction is rough there; the simulated figures are not affected."
        )
    return warnings
