"""The rules as bounds on shifts from a timetable, with one rule for any two events."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.control import checkpoint
from regenrail.railway.rules.table import Rules

UNBOUNDED = 1 << 40


@dataclass(frozen=True)
class Neighbours:
    """For each event ``e``, entries ``first[e]`` to ``first[e + 1]``: the rules that it is in.

    ``least <= shift[other] - shift[e] <= most``, with ``UNBOUNDED`` for infinity.
    """

    first: IntArray
    other: IntArray
    least: IntArray
    most: IntArray
    rule: IntArray

    def entries(self, own: IntArray, other: IntArray) -> IntArray:
        """The entry that leads from each event to another. A rule must join the two."""
        events = len(self.first) - 1
        keys = np.repeat(np.arange(events), np.diff(self.first)) * events + self.other
        order = np.argsort(keys, kind="stable")
        return order[np.searchsorted(keys, own * events + other, sorter=order)]


@dataclass(frozen=True)
class ShiftRules:
    """``lower <= shift <= upper``, and ``least <= shift[end] - shift[start] <= most``.

    Rules are sorted by ``start`` and then by ``end``, and ``start < end``.
    """

    origin_s: IntArray
    """The timetable that shifts count from."""
    lower: IntArray
    upper: IntArray
    start: IntArray
    end: IntArray
    least: FloatArray
    most: FloatArray
    source: IntArray
    """(events + rules, 2) Which of the original rules sets each lower and upper side."""
    step_s: int = 1
    """Every shift must be a multiple of this."""

    def in_steps(self, step_s: int) -> "ShiftRules":
        """The same rules for shifts that are multiples of a step, with each bound rounded inwards.

        Whatever is pushed along these rules from such shifts stays a multiple of the step.
        """
        if step_s == self.step_s:
            return self
        return replace(
            self,
            lower=-(-self.lower // step_s) * step_s,
            upper=self.upper // step_s * step_s,
            least=np.ceil(self.least / step_s) * step_s,
            most=np.floor(self.most / step_s) * step_s,
            step_s=step_s,
        )

    def find(self, start: IntArray, end: IntArray) -> IntArray:
        """The rule that joins each two events, in either order. There must be one."""
        events = len(self.origin_s)
        wanted = np.minimum(start, end) * events + np.maximum(start, end)
        return np.searchsorted(self.start * events + self.end, wanted)

    def window_s(self, start: IntArray, end: IntArray) -> tuple[IntArray, IntArray]:
        """The least and the most time from each start to its end, by their rule and bounds."""
        rule, forward = self.find(start, end), start < end
        least = np.where(forward, self.least[rule], -self.most[rule])
        most = np.where(forward, self.most[rule], -self.least[rule])
        least = np.maximum(least, self.lower[end] - self.upper[start])
        most = np.minimum(most, self.upper[end] - self.lower[start])
        base_s = self.origin_s[end] - self.origin_s[start]
        return base_s + least.astype(np.int64), base_s + most.astype(np.int64)

    @cached_property
    def neighbours(self) -> Neighbours:
        """The rules, by event."""
        least, most = (
            np.clip(side, -UNBOUNDED, UNBOUNDED).astype(np.int64)
            for side in (self.least, self.most)
        )
        checkpoint()
        owner = np.concatenate((self.start, self.end))
        order = np.argsort(owner, kind="stable")
        return Neighbours(
            first=starts_of(np.bincount(owner, minlength=len(self.origin_s))),
            other=np.concatenate((self.end, self.start))[order],
            least=np.concatenate((least, -most))[order],
            most=np.concatenate((most, -least))[order],
            rule=order % max(len(least), 1),
        )


def shift_rules(rules: Rules, origin_s: IntArray) -> ShiftRules:
    """Merge rules that join the same events. Every event needs a bound from midnight."""
    events = len(origin_s)
    times_s = np.append(origin_s, 0)  # MIDNIGHT is the last position
    base_s = times_s[rules.end] - times_s[rules.start]
    forward = rules.start < rules.end
    sides = (
        np.where(forward, rules.lower_s - base_s, base_s - rules.upper_s),
        -np.where(forward, rules.upper_s - base_s, base_s - rules.lower_s),
    )
    key = np.minimum(rules.start, rules.end) * events + np.maximum(rules.start, rules.end)
    checkpoint()
    keys, merged = np.unique(key, return_inverse=True)
    tightest = np.full((2, len(keys)), -np.inf)
    source = np.zeros((len(keys), 2), dtype=np.int64)
    for column, side in enumerate(sides):
        checkpoint()
        np.maximum.at(tightest[column], merged, side)
        setting = np.flatnonzero(side == tightest[column][merged])[::-1]
        source[merged[setting], column] = setting
    least, most = tightest[0], -tightest[1]
    start, end = np.divmod(keys[events:], events)
    return ShiftRules(
        origin_s=origin_s,
        lower=np.clip(least[:events], -UNBOUNDED, UNBOUNDED).astype(np.int64),
        upper=np.clip(most[:events], -UNBOUNDED, UNBOUNDED).astype(np.int64),
        start=start,
        end=end,
        least=least[events:],
        most=most[events:],
        source=source,
    )
