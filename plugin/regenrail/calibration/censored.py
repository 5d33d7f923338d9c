"""The distribution of a need, from times that sometimes show only that it was no more.

A train that waited gives a left-censored observation. The estimate is the reverse Kaplan-Meier one:
from the longest time down, the chance of needing exactly so long is taken among the trains that
needed no longer and that nothing would have held until then.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from regenrail.arrays import FloatArray, IntArray

_FEWEST_AGAINST = 3
_MOST_WEIGHT = 0.05
"""The estimate goes down only as far as no one observation stands for more than this share."""


@dataclass(frozen=True)
class NeedCounts:
    """The observations of one need, counted by whole second from ``least_s``, and its estimate."""

    least_s: int
    counts: IntArray
    """(3, seconds) Needs that were seen; needs below each second; and what those trains took."""
    floor_s: int | None = None
    """The least need that other platforms show."""

    def __add__(self, other: Self) -> Self:
        return type(self)(self.least_s, self.counts + other.counts, self.floor_s)

    @cached_property
    def size(self) -> int:
        """How many observations there are."""
        return int(self.counts[:2].sum())

    @property
    def waited(self) -> int:
        """How many of them are censored."""
        return int(self.counts[1].sum())

    @cached_property
    def at_most(self) -> FloatArray:
        """The share that needs no more than each second.

        What the records cannot tell apart at the low end is put at its upper limit, so that no
        time passes for spare unless trains have done without it. With a floor, that share is
        spread exponentially from the floor to the limit.
        """
        return self._estimate[0]

    @property
    def unresolved(self) -> float:
        """The share of trains whose needs are too short for the records to tell apart."""
        return self._estimate[1]

    @property
    def reaches_floor(self) -> bool:
        """Whether the unresolved share was spread down to ``floor_s``."""
        return self._estimate[2]

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the observations under the estimated distribution."""
        chances = np.diff(self.at_most, prepend=0), np.append(0, self.at_most[:-1])
        return float((self.counts[:2] * np.log(np.array(chances) + 0.1 / self.size)).sum())

    @property
    def mean_s(self) -> float:
        """The mean need."""
        return self.least_s + float((1 - self.at_most).sum())

    def share_within(self, time_s: int) -> float:
        """The share of trains for which this time is enough."""
        return float(self.at_most[: max(time_s - self.least_s + 1, 0)].max(initial=0))

    def enough_s(self, share: float) -> int:
        """The least whole time that is enough for this share of trains."""
        return self.least_s + int(np.searchsorted(self.at_most, share - 1e-9))

    def quantiles_s(self, shares: FloatArray) -> FloatArray:
        """The need at each of these shares, in fractions of a second.

        The distribution is made continuous, with an exponential tail, so that rounding gives it
        back.
        """
        has_mass = np.flatnonzero(np.diff(self.at_most, prepend=0) > 0)
        second = has_mass[
            np.searchsorted(self.at_most[has_mass], shares).clip(max=len(has_mass) - 1)
        ]
        ends = np.array([np.append(0, self.at_most)[second], shares, self.at_most[second]])
        low, wanted, high = -np.log1p(-ends.clip(max=1 - 1e-6))
        within = (wanted - low) / np.maximum(high - low, 1e-12)
        return np.asarray(self.least_s + (second - 0.5 + within).clip(has_mass[0], has_mass[-1]))

    def distance(self, other: Self) -> float:
        """The log-rank statistic: how many standard errors the two are apart."""
        seen, at_risk = self.counts[0] + other.counts[0], self._at_risk + other._at_risk
        own = self._at_risk / np.maximum(at_risk, 1)
        variance = seen * own * (1 - own) * (at_risk - seen) / np.maximum(at_risk - 1, 1)
        return float(abs((self.counts[0] - seen * own).sum()) / np.sqrt(variance.sum() + 1e-12))

    @cached_property
    def _at_risk(self) -> IntArray:
        return np.asarray(self.counts[:2].sum(axis=0).cumsum())

    @cached_property
    def _estimate(self) -> tuple[FloatArray, float, bool]:
        at_risk = self._at_risk
        below = 1 - self.counts[0] / np.maximum(at_risk, 1)
        at_most = np.append(np.cumprod(below[:0:-1])[::-1], 1)
        too_few = np.flatnonzero(at_most > max(_MOST_WEIGHT, 1.001 / self.size) * at_risk)
        if not len(too_few):
            return at_most, 0.0, False
        last, took = too_few[-1], self.counts[2].cumsum()
        limit = min(last, np.searchsorted(took, took[-1] / 2)) if took[-1] else last
        at_most[:limit], at_most[limit:last] = 0, at_most[last]
        share, seen = float(at_most[last]), self.counts[0, limit : last + 1].sum()
        # A few late trains that all needed the whole time speak against the floor.
        needs_it_all = seen >= _FEWEST_AGAINST and seen > 0.8 * at_risk[last]
        if self.floor_s is None or needs_it_all or (floor := self.floor_s - self.least_s) >= limit:
            return at_most, share, False
        depth = (np.arange(limit - floor) + 0.5) / (limit - floor + 0.5)
        at_most[floor:limit] = np.minimum(1 - max(1 - share, 0.5 / self.size) ** depth, share)
        return at_most, share, True


def need_counts(
    took_s: IntArray, held_s: FloatArray, part: IntArray, parts: int, floor_s: int | None = None
) -> list[NeedCounts]:
    """A tally for each part, all on one scale.

    Args:
        took_s: The time that each train took.
        held_s: Until when something would have held it, or minus infinity.
        part: The part that each belongs to.
        parts: How many there are.
        floor_s: The least need that other platforms show, if they show one.
    """
    waited, least_s = took_s <= held_s, int(took_s.min())
    least_s = least_s if floor_s is None else min(least_s, floor_s)
    entry = np.where(waited, held_s + 1, took_s).astype(np.int64) - least_s
    seconds = int(entry.max()) + 1
    cells = np.append(
        (3 * part + waited) * seconds + entry, ((3 * part + 2) * seconds + took_s - least_s)[waited]
    )
    counts = np.bincount(cells, minlength=3 * parts * seconds).reshape(parts, 3, seconds)
    return [NeedCounts(least_s, each, floor_s) for each in counts]
