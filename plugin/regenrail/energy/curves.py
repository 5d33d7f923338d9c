"""Power curves, worked out once for each track, rolling stock and driving time."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from regenrail.arrays import FloatArray, IntArray, starts_of
from regenrail.control import Control
from regenrail.energy.compiler_curves import calibrated_drives, guessed_shares, interpolated_drives
from regenrail.physics.run import drives
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.physics.types import Drive, Line, Stock
from regenrail.railway import limits
from regenrail.railway.types import Railway, RunKind

_TIME_BITS = 32
# A compiler sends the same line again and again. These keep about 30 MB of its curves at most.
_BATCHES_KEPT = 256
_LARGEST_BATCH_KEPT_S = 5000
_BYTES_A_CURVE, _BYTES_A_SECOND = 2000, 72


@dataclass(frozen=True)
class CurveTable:
    """Curves end to end, with a value for each second from the departure."""

    first: IntArray
    """Where each curve begins, and last where the final one ends."""
    power_kw: FloatArray
    """At the pantograph, auxiliaries included; negative in braking."""
    position_m: FloatArray
    share: FloatArray
    """The position as a share of the track. With no length, it is estimated from the time."""
    boundary_s: IntArray
    """For each curve, the seconds that it spends in its first platform's section."""

    @cached_property
    def duration_s(self) -> IntArray:
        """How long each curve is. That exceeds a driving time that the train cannot make."""
        return np.diff(self.first)

    @cached_property
    def energy_kwh(self) -> FloatArray:
        """(2, curves) What each draws, and what it gives back."""
        parts = np.maximum([self.power_kw, -self.power_kw], 0)
        so_far = np.pad(parts.cumsum(axis=1), ((0, 0), (1, 0)))[:, self.first]
        return np.diff(so_far) / SECONDS_PER_HOUR


class CurveBank:
    """The power curves of one railway, each simulated when it is first asked for.

    A curve's number is its place in ``drives`` and in ``table``, and never changes.
    """

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self.drives: list[Drive] = []
        self._number: dict[int, int] = {}
        self._boundary_s: list[int] = []
        self._shares: list[FloatArray] = []
        self._table: CurveTable | None = None
        self._total_s = 0

    def numbers(self, kind: IntArray, driving_s: IntArray, control: Control) -> IntArray:
        """The curve's number for each pair of a kind of run and a driving time."""
        keys, which = np.unique((kind << _TIME_BITS) + driving_s, return_inverse=True)
        missing = [divmod(key, 1 << _TIME_BITS) for key in keys.tolist() if key not in self._number]
        if missing:
            longest_s = max(time_s for _, time_s in missing)
            limits.within(longest_s, 2 * limits.MAX_RUN_S, "timetable", "seconds for one run")
            kinds = self.railway.kinds
            total_s = self._total_s + sum(max(t, int(kinds[k].minimum_s)) for k, t in missing)
            limits.within(total_s, limits.MAX_CURVE_S, "tracks", "seconds of power curves")
            size_bytes = _BYTES_A_CURVE * len(missing) + _BYTES_A_SECOND * (total_s - self._total_s)
            control.memory.reserve(size_bytes, "the runs' power curves", holder=self)
        for number, group in groupby(missing, key=lambda key: key[0]):
            control.check()
            self._tabulate(number, [time_s for _, time_s in group])
        return np.array([self._number[key] for key in keys.tolist()], dtype=np.int64)[which]

    def for_railway(self, railway: Railway) -> "CurveBank":
        """A copy for a railway that has this one's kinds of run, and more after them."""
        bank = CurveBank(railway)
        bank.drives, bank._number = list(self.drives), dict(self._number)
        bank._boundary_s, bank._total_s = list(self._boundary_s), self._total_s
        bank._shares = list(self._shares)
        return bank

    @property
    def table(self) -> CurveTable:
        """Every curve so far."""
        if self._table is None:
            self._table = CurveTable(
                first=starts_of(np.array([len(drive.power_kw) for drive in self.drives])),
                power_kw=np.concatenate([[], *(drive.power_kw for drive in self.drives)]),
                position_m=np.concatenate([[], *(drive.position_m for drive in self.drives)]),
                share=np.concatenate([[], *self._shares]),
                boundary_s=np.array(self._boundary_s, dtype=np.int64),
            )
        return self._table

    def _tabulate(self, number: int, times_s: list[int]) -> None:
        kind = self.railway.kinds[number]
        tracks = self.railway.tracks
        boundary_m, length_m = tracks.boundary_m[kind.track], tracks.length_m[kind.track]
        for time_s, drive in zip(times_s, self._drives(kind, times_s), strict=True):
            before = np.count_nonzero(drive.position_m < boundary_m)
            self._number[(number << _TIME_BITS) + time_s] = len(self.drives)
            self.drives.append(drive)
            self._shares.append(
                (drive.position_m / length_m).clip(0, 1)
                if length_m > 0
                else guessed_shares(len(drive.power_kw))
            )
            self._boundary_s.append(
                len(drive.power_kw) // 2 if np.isnan(boundary_m) else int(before)
            )
            self._total_s += len(drive.power_kw)
        self._table = None

    def _drives(self, kind: RunKind, times_s: list[int]) -> list[Drive]:
        if kind.own_drives:
            return kind.own_drives(times_s)
        if kind.energy and kind.energy.curves:
            return interpolated_drives(kind.energy, kind.line.length_m if kind.line else 0, times_s)
        assert kind.line is not None, "callers ask only for kinds of run that have curves"
        small = np.maximum(times_s, kind.minimum_s).sum() <= _LARGEST_BATCH_KEPT_S
        simulate = _kept_drives if small else drives
        simulated = simulate(kind.line, self.railway.stock_for(kind), tuple(times_s))
        return calibrated_drives(kind.energy, simulated, times_s) if kind.energy else simulated


@lru_cache(maxsize=_BATCHES_KEPT)
def _kept_drives(line: Line, stock: Stock, times_s: tuple[int, ...]) -> list[Drive]:
    return drives(line, stock, times_s)
