"""Meters recorded days as they ran, and compares two sets of them."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from regenrail.calibration.as_run import DayBuilder
from regenrail.calibration.matching import MatchedRecords
from regenrail.control import Control
from regenrail.energy.movements import movements_of
from regenrail.prepared.problem import PreparedProblem
from regenrail.replanning.driving import as_given
from regenrail_adapters.formats.records.days import date_of
from regenrail_common.errors import InputError

CONFIDENCE = 0.95


class MeteredDay(NamedTuple):
    """One recorded day at the problem's meter."""

    date: dt.date
    trains: int
    train_km: float
    energy_kwh: float

    @property
    def kwh_per_km(self) -> float:
        """Energy a train-km, by which days with more or less service are compared."""
        return self.energy_kwh / self.train_km


class Replay(NamedTuple):
    """A set of records, metered."""

    days: list[MeteredDay]
    runs: int
    too_fast: int
    """Runs that the simulated train cannot make in their recorded time."""
    filled_in: int
    """Calls that the records lack between two that they have."""


class Saving(NamedTuple):
    """A saving in percent of the energy a train-km. A set of one day gives no interval."""

    percent: float
    interval: tuple[float, float] | None


def replay(matched: MatchedRecords, control: Control, threads: int) -> Replay:
    """Simulate every day at its recorded times."""
    railway, records = matched.railway, matched.records
    if not (railway.can_simulate and railway.tracks.length_m[railway.runs.track].sum() > 0):
        raise InputError("tracks", "records are metered by the kilometre. Give every length.")
    builder, days, runs, too_fast = DayBuilder(railway, records.account), [], 0, 0
    count = len(np.unique(records.visits.date))
    for done, day in enumerate(matched.days()):
        control.progress("replay", done / count)
        if (built := builder.build(day)) is None:
            continue
        prepared, times_s = PreparedProblem(built[0]).driven_as_baseline, built[1]
        bank, own = as_given(prepared, times_s, control).bank(prepared.bank), prepared.railway
        metered = prepared.supplies.chosen.meter(
            movements_of(bank, times_s, control), control, threads
        )
        train_km = float(own.tracks.length_m[own.runs.track].sum()) / 1000
        date, trains = date_of(day.visits.date[0]), len(own.next_train)
        days += [MeteredDay(date, trains, train_km, metered.energy_kwh)] * (train_km > 0)
        least_s = np.array([0 if kind.energy else kind.minimum_s for kind in own.kinds])
        too_fast += int(np.count_nonzero(own.runs.time_s(times_s) < least_s[own.runs.kind] - 1))
        runs += len(own.runs.track)
    records.account.require_some(records.name)
    return Replay(days, runs, too_fast, builder.filled_in)


def saving_between(before: Sequence[MeteredDay], after: Sequence[MeteredDay]) -> Saving:
    """The saving a train-km from one set of days to another, with its confidence interval.

    It is Welch's interval on the logarithms. The day is the unit, since the trains of one day are
    not independent.
    """
    samples = [np.log([day.kwh_per_km for day in days]) for days in (before, after)]
    change = float(samples[1].mean() - samples[0].mean())
    if min(map(len, samples)) < 2:
        return Saving(_percent(change), None)
    variances = np.array([each.var(ddof=1) / len(each) for each in samples]) + 1e-30
    freedom = variances.sum() ** 2 / (variances**2 / [len(each) - 1 for each in samples]).sum()
    reach = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variances.sum()))
    return Saving(_percent(change), (_percent(change + reach), _percent(change - reach)))


def _percent(log_ratio: float) -> float:
    return -100 * float(np.expm1(log_ratio))
