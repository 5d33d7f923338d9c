"""The paper's left and right events: which accelerating run meets which braking run."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from regenrail.arrays import BoolArray, FloatArray, IntArray, ragged_range
from regenrail.control import Control
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.lp.model.fits import RunFits
from regenrail.lp.model.phases import overlap_s
from regenrail.railway import limits
from regenrail.railway.rules.shifts import ShiftRules
from regenrail.railway.types import PairedPlatforms, Railway

# For one pair: while it is found; its fit and its rows of the program; those and the solver's work.
_BYTES_TO_PAIR, _BYTES_TO_KEEP, _BYTES_TO_SOLVE = 200, 260, 1300
_PAIRS_AT_ONCE = 10_000


@dataclass(frozen=True)
class TrainPairs:
    """Pairs of runs, one that leaves a platform and one that reaches its partner platform."""

    accelerating: IntArray
    braking: IntArray
    platform_pair: IntArray
    """A position in ``platform_pairs``."""
    platform_pairs: list[PairedPlatforms]
    may_be_far: bool = False
    """Whether a given radius has paired some trains that can never meet."""

    def where(self, chosen: BoolArray) -> "TrainPairs":
        """Only the chosen pairs."""
        return TrainPairs(
            self.accelerating[chosen],
            self.braking[chosen],
            self.platform_pair[chosen],
            self.platform_pairs,
            self.may_be_far,
        )

    def overlap_s(self, railway: Railway, fits: RunFits, times_s: IntArray) -> FloatArray:
        """Each pair's overlap in a timetable."""
        accelerating_s, braking_s = fits.phases_s(railway, times_s)
        return overlap_s(accelerating_s[self.accelerating], braking_s[self.braking])


def platform_pairs(railway: Railway) -> list[PairedPlatforms]:
    """Omega in the paper: the problem's pairs, else every two platforms of one section."""
    if railway.platform_pairs:
        return railway.platform_pairs
    members: dict[int, list[int]] = {}
    for platform in np.unique(railway.call_platform).tolist():
        members.setdefault(int(railway.platform_section[platform]), []).append(platform)
    count = sum(len(own) * (len(own) - 1) // 2 for own in members.values())
    limits.within(count, limits.MAX_PLACES, "sections", "pairs of platforms")
    return [PairedPlatforms(*two) for own in members.values() for two in combinations(own, 2)]


def pair_trains(
    railway: Railway, fits: RunFits, rules: ShiftRules, radius_s: float | None, control: Control
) -> TrainPairs:
    """Pair calls whose baseline mid-dwells are within a radius. The earlier one accelerates.

    The default radius is half the local headway. It leaves out pairs that are too far apart ever
    to overlap, which would pull on their trains for nothing.
    """
    runs, omega = railway.runs, platform_pairs(railway)
    calls = _CallsByPlatform(railway)
    _check_radii(calls, omega, radius_s, len(railway.call_train))
    found = [np.zeros((4, 0), dtype=np.int64)]
    count = 0
    for number, pair in enumerate(omega):
        control.check()
        own_radius_s = radius_s if pair.radius_s is None else pair.radius_s
        earlier, later = calls.close(pair, own_radius_s, count, control)
        count += len(earlier)
        found.append(np.stack(np.broadcast_arrays(earlier, later, number, own_radius_s is None)))
    earlier, later, number_of, by_default = np.concatenate(found, axis=1)
    control.check()

    leaving, reaching = np.full((2, len(railway.call_train)), -1)
    usable = np.flatnonzero(fits.has_phases)
    leaving[call_of(runs.departure[usable])] = reaching[call_of(runs.arrival[usable])] = usable
    vehicle = np.empty(len(railway.next_train), dtype=np.int64)
    for trains in railway.vehicles():
        vehicle[trains] = trains[0]
    valid = (leaving[earlier] >= 0) & (reaching[later] >= 0)
    valid &= vehicle[railway.call_train[earlier]] != vehicle[railway.call_train[later]]
    pairs = TrainPairs(leaving[earlier], reaching[later], number_of, omega).where(valid)

    departure, arrival = runs.departure[pairs.accelerating], runs.arrival[pairs.braking]
    reach_s = np.maximum(
        rules.upper[departure] - rules.lower[arrival], rules.upper[arrival] - rules.lower[departure]
    )
    can_meet = pairs.overlap_s(railway, fits, railway.baseline_s) + reach_s > 0
    is_far = ~can_meet & (by_default[valid] == 0)
    pairs = replace(pairs, may_be_far=bool(is_far.any())).where(can_meet | is_far)
    count = len(pairs.braking)
    what = f"{count:,} train pairs from the sections and the pairing radius"
    control.memory.reserve(_BYTES_TO_SOLVE * count, what)
    control.memory.reserve(_BYTES_TO_KEEP * count, what, holder=pairs)
    return pairs


def _check_radii(
    calls: "_CallsByPlatform", omega: list[PairedPlatforms], radius_s: float | None, count: int
) -> None:
    """Refuse radii that pair each call with so many others that the program would never solve."""
    radii_s = (radius_s if pair.radius_s is None else pair.radius_s for pair in omega)
    counts = (calls.count(*each) for each in zip(omega, radii_s, strict=True))
    is_own = any(pair.radius_s is not None for pair in omega)
    limits.within(
        sum(counts),
        max(limits.MAX_PAIRS_A_CALL * count, limits.MAX_PAIRS_ANYHOW),
        "platform_pairs, radius_s" if is_own else "options.pairing_radius_s",
        "train pairs",
        "Trains that are many headways apart never meet. Make it smaller, or leave it out.",
    )


class _CallsByPlatform:
    """Each platform's calls, in order of mid-dwell."""

    def __init__(self, railway: Railway) -> None:
        self._middle_s = (railway.baseline_s[ARRIVALS] + railway.baseline_s[DEPARTURES]) / 2
        order = np.lexsort((self._middle_s, railway.call_platform))
        edges = np.searchsorted(
            railway.call_platform[order], np.arange(1, len(railway.platform_ids))
        )
        self._at = np.split(order, edges)

    def count(self, pair: PairedPlatforms, radius_s: float | None) -> int:
        """How many pairs of calls a given radius makes; 0 for the default one."""
        if radius_s is None:
            return 0
        here_s, there_s = (self._middle_s[self._at[each]] for each in (pair.first, pair.second))
        ends = np.searchsorted(there_s, here_s + radius_s, side="right")
        return int((ends - np.searchsorted(there_s, here_s - radius_s)).sum())

    def close(
        self, pair: PairedPlatforms, radius_s: float | None, found: int, control: Control
    ) -> tuple[IntArray, IntArray]:
        """The calls at two platforms that are within the radius, as (earlier, later) of each two.

        On a tie, the call at ``pair.first`` is the earlier. ``found`` counts the pairs so far.
        """
        here, there = self._at[pair.first], self._at[pair.second]
        if not len(here) or not len(there):
            return here[:0], there[:0]
        here_s, there_s = self._middle_s[here], self._middle_s[there]
        within_s: FloatArray | float | None = radius_s
        if within_s is None:
            within_s = np.minimum(_headway_s(here_s, here_s), _headway_s(there_s, here_s)) / 2
        first = np.searchsorted(there_s, here_s - within_s, side="left")
        counts = np.searchsorted(there_s, here_s + within_s, side="right") - first
        before, found = found, found + counts.sum()
        limits.within(found, limits.MAX_TRAIN_PAIRS, "sections and pairing radius", "train pairs")
        if found // _PAIRS_AT_ONCE > before // _PAIRS_AT_ONCE:
            what = f"{found:,} or more train pairs from the sections and the pairing radius"
            control.memory.reserve(_BYTES_TO_PAIR * found, what)
        own, other = ragged_range(first, counts)
        right = there_s[other] >= here_s[own]
        return np.where(right, here[own], there[other]), np.where(right, there[other], here[own])


def _headway_s(calls_s: FloatArray, at_s: FloatArray) -> FloatArray:
    """The gap between a platform's calls, around each of the given times."""
    if len(calls_s) < 2:
        return np.full(len(at_s), np.inf)
    return np.interp(at_s, (calls_s[:-1] + calls_s[1:]) / 2, np.diff(calls_s))
