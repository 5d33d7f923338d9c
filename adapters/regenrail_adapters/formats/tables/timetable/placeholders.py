"""Tells a 00:00:00 that stands for no time from one that is midnight."""

from collections.abc import Sequence

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.timetable.listings import ListedCall, Reading, clock_gap_s
from regenrail_adapters.formats.tabular.sheet import CellRef
from regenrail_common.wording import counted

_MAX_RUN_S = 1800
_MAX_DWELL_S = 120


def drop_placeholders(entries: Sequence[ListedCall]) -> list[CellRef]:
    """Blank each zero that does not fit among one train's other times, and return its cell.

    The entries may be in any order.
    """
    with_zeros = [entry for entry in entries if any(map(_is_zero, entry.readings))]
    if not with_zeros:
        return []
    readings = (reading for entry in entries for reading in entry.readings)
    others_s = [clock_gap_s(0, each.moment.time_s) for each in readings if not _is_zero(each)]
    comes = len(with_zeros) <= 2 and any(-_MAX_RUN_S <= time_s < 0 for time_s in others_s)
    goes = len(with_zeros) <= 2 and any(0 < time_s <= _MAX_RUN_S for time_s in others_s)
    dropped = []
    for entry in with_zeros:
        dwell_s = clock_gap_s(entry.moments[0].time_s, entry.moments[-1].time_s)
        arrives, departs = comes and dwell_s > 0, goes and dwell_s > 0
        if not dwell_s:
            arrives = departs = (comes or goes) and len(with_zeros) == 1
        elif abs(dwell_s) <= _MAX_DWELL_S:
            continue
        if entry.arrival and _is_zero(entry.arrival) and not arrives:
            dropped.append(entry.arrival.cell)
            entry.arrival = None
        if entry.departure and _is_zero(entry.departure) and not departs:
            dropped.append(entry.departure.cell)
            entry.departure = None
    return list({cell.address: cell for cell in dropped if cell}.values())


def warn_of_placeholders(cells: Sequence[CellRef], schedule: Schedule) -> None:
    """Say which zeros were read as blank."""
    if cells:
        schedule.warn(
            "zero_placeholders",
            f"00:00:00 was read as no time in {counted(len(cells), 'cell')}, where midnight does "
            f"not fit the train's other times. The first is {cells[0].place}.",
        )


def _is_zero(reading: Reading) -> bool:
    return reading.moment.time_s == 0 and reading.moment.date is None
