"""A batch's columns of times, as seconds of each row's service day."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from regenrail_adapters.formats.records.clocks import Clocks
from regenrail_adapters.formats.records.statuses import Event, are_not_measured
from regenrail_adapters.formats.records.visits import Codes, Mask
from regenrail_adapters.formats.tabular.dates import DoubtfulDateError
from regenrail_adapters.formats.tabular.stamps import Floats, StampReader, Stamps, durations_s
from regenrail_adapters.formats.tabular.times import DAY_S

_MOST_DATE = 100_000
_LONGEST_DWELL_S, _LONGEST_RUN_S = 120, 1800
# Each time of a visit: the columns that may give it, best first; and those of a row for one event.
_COLUMNS = {
    "arrival_s": (("arrival", "door_open"), "time", Event.ARRIVAL),
    "departure_s": (("departure", "door_close"), "time", Event.DEPARTURE),
    "planned_arrival_s": (("planned_arrival",), "planned_time", Event.ARRIVAL),
    "planned_departure_s": (("planned_departure",), "planned_time", Event.DEPARTURE),
    "left_previous_s": (("left_previous",), "time", Event.ON_ITS_WAY),
}
STAMP_KEYS = (*(key for keys, *_ in _COLUMNS.values() for key in keys), "time", "planned_time")
_PAIRS = (("arrival_s", "departure_s"), ("planned_arrival_s", "planned_departure_s"))


class UndatedError(ValueError):
    """No row has a service date, and none follows from its times. The argument is the cause."""


class RowTimes(NamedTuple):
    """Some rows' service dates, 0 where unknown, and their times by field of ``Visits``."""

    dates: Codes
    times_s: dict[str, Floats]
    in_utc: dict[str, Mask]
    polled_s: Floats
    came_twice: Mask
    """Whether a time is in an hour that the clocks repeated."""
    is_wrapped: Mask
    """Whether its first time has no date, and was read as one after 24:00."""
    zeros: int
    """How many times of 00:00:00 were read as none."""


def row_times(
    cells: Mapping[str, Sequence[str]],
    units_s: Mapping[str, float],
    dates: Floats,
    events: Codes | None,
    train: Codes,
    reader: StampReader,
    clocks: Clocks,
) -> RowTimes:
    """Read the times of some rows.

    Args:
        cells: The rows' columns, by key.
        units_s: The unit of each column of durations.
        dates: Each row's stated date, in days since 1970, or NaN.
        events: Each row's ``Event``, in a log with a row for each.
        train: Each row's train.
        reader: That of the file.
        clocks: Those of the set of records.
    """
    stamps = _stamps(cells, events, reader, len(dates))
    zeros = sum(_blank_zeros(stamps[came], stamps[left], train) for came, left in _PAIRS)
    for name, each in stamps.items():
        clocks.shift_unmarked(each, is_planned=name.startswith("planned"))
    dates = _dates(dates, list(stamps.values()), clocks)
    seconds = {name: clocks.seconds(each, dates) for name, each in stamps.items()}
    times_s = {name: found[0] for name, found in seconds.items()}
    in_utc = {name: found[1] for name, found in seconds.items()}

    def derive(name: str, other: str, key: str, sign: int) -> None:
        """Where a time is lacking, take another, moved by the duration in a column."""
        if key in cells:
            step_s, lacking = durations_s(cells[key], units_s[key]), np.isnan(times_s[name])
            step_s[np.isinf(step_s)] = np.nan
            times_s[name][lacking] = (times_s[other] + sign * np.rint(step_s))[lacking]
            in_utc[name] = np.where(lacking, in_utc[other], in_utc[name])

    derive("arrival_s", "planned_arrival_s", "arrival_delay", 1)
    derive("departure_s", "planned_departure_s", "departure_delay", 1)
    derive("departure_s", "arrival_s", "dwell", 1)
    derive("arrival_s", "departure_s", "dwell", -1)

    polled_s = np.full(len(dates), np.nan)
    if "polled" in cells:
        # A poll is put on the day of its row, so either reading of its date will do.
        try:
            polled = reader.times(cells["polled"], "polled")
        except DoubtfulDateError:
            polled = StampReader(day_first=True).times(cells["polled"])
        polled_s = np.where(np.isinf(polled.clock_s), np.nan, polled.clock_s)
        polled_s -= np.nan_to_num(polled.offset_s) + polled.is_dated * dates * DAY_S
        own_s = np.nan_to_num(np.fmin(times_s["arrival_s"], times_s["departure_s"]), posinf=0)
        polled_s += np.rint((own_s - polled_s) / DAY_S) * DAY_S * (own_s != 0)
    first = _first_given([stamps[name] for name in ("arrival_s", "departure_s")], len(dates))
    is_wrapped = ~first.is_dated & (first.clock_s < clocks.day_starts_s)
    came_twice = seconds["arrival_s"][2] | seconds["departure_s"][2]
    return RowTimes(
        dates.astype(np.int32), times_s, in_utc, polled_s, came_twice, is_wrapped, zeros
    )


def _stamps(
    cells: Mapping[str, Sequence[str]], events: Codes | None, reader: StampReader, count: int
) -> dict[str, Stamps]:
    read = {key: reader.times(cells[key], key) for key in STAMP_KEYS if key in cells}
    for key in ("arrival", "departure"):
        if key in read and f"{key}_status" in cells:
            read[key].clock_s[are_not_measured(cells[f"{key}_status"])] = np.nan
    stamps = {}
    for name, (keys, of_event, event) in _COLUMNS.items():
        columns = [read[key] for key in keys if key in read]
        if events is not None and of_event in read:
            columns.insert(0, Stamps(*np.where(events == event, read[of_event], np.nan)))
        stamps[name] = _first_given(columns, count)
    return stamps


def _first_given(columns: Iterable[Stamps], count: int) -> Stamps:
    found = np.full((2, count), np.nan)
    for stamps in columns:
        found = np.where(np.isnan(found[0]), stamps, found)
    return Stamps(*found)


def _blank_zeros(came: Stamps, left: Stamps, train: Codes) -> int:
    """Blank and count each 00:00:00 that does not fit the row's other time, or its train's."""
    clock_s = np.array([came.clock_s, left.clock_s])
    with np.errstate(invalid="ignore"):
        from_midnight_s = np.abs((clock_s + DAY_S / 2) % DAY_S - DAY_S / 2)
    is_zero = (from_midnight_s == 0) & np.isnan([came.offset_s, left.offset_s]) & (clock_s != DAY_S)
    if not is_zero.any():
        return 0
    other_s = np.where(is_zero, np.nan, from_midnight_s)[::-1]
    runs_then = np.isin(train, train[(other_s <= _LONGEST_RUN_S).any(axis=0)])
    is_none = is_zero & ~np.where(np.isnan(other_s), runs_then, other_s <= _LONGEST_DWELL_S)
    came.clock_s[is_none[0]] = left.clock_s[is_none[1]] = np.nan
    return int(is_none.sum())


def _dates(stated: Floats, stamps: list[Stamps], clocks: Clocks) -> Floats:
    dates = stated
    if (lacking := np.isnan(stated)).any():
        dates = np.where(lacking, clocks.service_dates(stamps), stated)
    if np.isnan(dates).all() and any(np.isfinite(each.clock_s).any() for each in stamps):
        if any(each.is_dated.any() for each in stamps):
            raise UndatedError("its times are in UTC. Set time_zone under [records]")
        raise UndatedError("its times have no date. Name it under [records.columns]")
    return np.where(np.abs(dates) < _MOST_DATE, dates, 0)
