"""From timestamps to seconds of the service day, across time zones and changes of the clock.

As in GTFS, a service day's seconds count from 12 hours before its noon. They are then elapsed time
even on a day when the clocks change.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.records.timetable_hints import TimetableHints
from regenrail_adapters.formats.records.visits import Mask, Visits
from regenrail_adapters.formats.tabular.stamps import Floats, Stamps
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_common.wording import some_of

ZONE_STEP_S = 900
"""Every time zone is a whole number of these from UTC."""
_LAST_S = 4e9


class Clocks:
    """Converts one set of records. Times in UTC stay so until ``localise`` has seen them all."""

    def __init__(self, settings: RecordSettings, hints: TimetableHints) -> None:
        self._zone, self._unmarked = settings.time_zone or hints.time_zone, hints.unmarked
        self._zone_words = f"{self._zone}, from the {'config' if settings.time_zone else 'feed'}"
        self.day_starts_s = hints.day_starts_s(settings)
        self._nearest_noon: dict[int, tuple[float, float]] = {}

    def shift_unmarked(self, stamps: Stamps, *, is_planned: bool) -> None:
        """Move the times that state no zone, in place, as far as the hints say."""
        if shift_s := self._unmarked[is_planned]:
            moved_s, is_unmarked = stamps.clock_s + shift_s, np.isnan(stamps.offset_s)
            dated = is_unmarked & stamps.is_dated
            if self._zone and (self._offsets_s(stamps.clock_s[dated], None) == shift_s).any():
                stamps.offset_s[dated] = 0  # They are in UTC, also after the clocks have changed.
                is_unmarked &= ~dated
            is_clock = ~stamps.is_dated & (stamps.clock_s < DAY_S)
            moved_s[is_clock] %= DAY_S
            stamps.clock_s[is_unmarked] = moved_s[is_unmarked]

    def service_dates(self, columns: Sequence[Stamps]) -> Floats:
        """For rows that state none, from their first dated time; NaN if it is not a local one."""
        dates = np.full(len(columns[0].clock_s), np.nan)
        for stamps in reversed(columns):
            local_s, in_utc = stamps.clock_s.copy(), stamps.offset_s == 0
            local_s[in_utc] += self._offsets_s(local_s[in_utc], None) if self._zone else np.nan
            known = stamps.is_dated & np.isfinite(local_s)
            dates[known] = (local_s[known] - self.day_starts_s) // DAY_S
        return dates

    def seconds(self, stamps: Stamps, dates: Floats) -> tuple[Floats, Mask, Mask]:
        """The times; whether each is in UTC; and whether it is in an hour that came twice."""
        dated, in_utc = stamps.is_dated, ~np.isnan(stamps.offset_s)
        times_s = stamps.clock_s - np.where(dated, dates * DAY_S, 0)
        times_s[~dated & (times_s < self.day_starts_s)] += DAY_S
        self._note_offsets(dates, times_s, stamps.offset_s)
        offset_s, twice = stamps.offset_s.copy(), np.zeros(len(dates), np.bool_)
        if self._zone and (local := dated & ~in_utc).any():
            offset_s[local], later_s = (self._offsets_s(stamps.clock_s[local], k) for k in (0, 1))
            twice[local], in_utc = offset_s[local] > later_s, dated
        return np.rint(times_s - np.nan_to_num(offset_s)), in_utc, twice

    def localise(self, visits: Visits, in_utc: dict[str, Mask]) -> str | None:
        """Bring the times that are marked to the local clock, and say in words which that is.

        Returns None, and leaves them in UTC, if nothing shows it.
        """
        if not any(marked.any() for marked in in_utc.values()):
            return self._zone_words if self._zone else "local time, as written"
        dates = np.unique(visits.date)
        day = np.searchsorted(dates, visits.date)
        if self._zone:
            offsets_s = self._offsets_s((dates.astype(np.float64) + 0.5) * DAY_S, 0)
        elif self._nearest_noon:
            offsets_s = np.array([self._nearest_noon.get(d, (0, 0))[1] for d in dates.tolist()])
        elif (by_plan_s := _offsets_by_plan_s(visits, in_utc, day)) is None:
            return None
        else:
            offsets_s = by_plan_s
        for name, marked in in_utc.items():
            if (times_s := getattr(visits, name)).flags.writeable:
                times_s[marked] += offsets_s.astype(np.float32)[day[marked]]
        if self._zone:
            return self._zone_words
        source = "as the log states" if self._nearest_noon else "by the log's planned times"
        return f"{offsets_in_words(offsets_s.tolist())}, {source}"

    def _note_offsets(self, dates: Floats, wall_s: Floats, offset_s: Floats) -> None:
        """A day's clock is the one stated nearest to its noon. UTC alone says nothing of it."""
        stated = np.isfinite(offset_s + wall_s + dates)
        if self._zone or not offset_s[stated].any():
            return
        from_noon_s = np.abs(wall_s - offset_s + offset_s[stated][0] - DAY_S // 2)
        for date in np.unique(dates[stated]).tolist():
            row = int(np.where(stated & (dates == date), from_noon_s, np.inf).argmin())
            found = float(from_noon_s[row]), float(offset_s[row])
            self._nearest_noon[int(date)] = min(found, self._nearest_noon.get(int(date), found))

    def _offsets_s(self, times_s: Floats, fold: int | None) -> Floats:
        steps = np.nan_to_num(times_s).clip(0, _LAST_S) // ZONE_STEP_S
        distinct, which = np.unique(steps, return_inverse=True)
        return np.array([_offset_s(self._zone, s * ZONE_STEP_S, fold) for s in distinct])[which]


def offsets_in_words(offsets_s: Iterable[float]) -> str:
    """Such as ``UTC+5.5 h``, for each distinct offset."""
    return some_of(f"UTC{offset_s / 3600:+g} h" for offset_s in sorted(set(offsets_s)))


@lru_cache(maxsize=2**12)
def _offset_s(zone: ZoneInfo, time_s: float, fold: int | None) -> float:
    """At a time in UTC; or, with a ``fold``, at the first or second such time on the wall."""
    moment = dt.datetime.fromtimestamp(time_s, dt.UTC)
    local = moment.astimezone(zone) if fold is None else moment.replace(tzinfo=zone, fold=fold)
    return (local.utcoffset() or dt.timedelta()).total_seconds()


def _offsets_by_plan_s(
    visits: Visits, in_utc: dict[str, Mask], day: NDArray[np.intp]
) -> Floats | None:
    """Where planned times are local ones, trains are within minutes of them."""
    for actual in ("arrival_s", "departure_s"):
        ahead_s = getattr(visits, f"planned_{actual}") - getattr(visits, actual)
        known = in_utc[actual] & ~in_utc[f"planned_{actual}"] & ~np.isnan(ahead_s)
        if known.any():
            order = np.argsort(day[known], kind="stable")
            days = np.split(ahead_s[known][order], np.bincount(day[known]).cumsum()[:-1])
            offsets_s = np.full(day.max() + 1, np.median(ahead_s[known]), np.float64)
            for number, own in enumerate(days):
                offsets_s[number] = np.median(own) if len(own) else offsets_s[number]
            return np.rint(offsets_s / ZONE_STEP_S) * ZONE_STEP_S
    return None
