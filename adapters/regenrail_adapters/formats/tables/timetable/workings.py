"""The trains that a vehicle works before and after, from cells such as those of `To form`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from regenrail_adapters.formats.schedule import Schedule
from regenrail_adapters.formats.tables.timetable.listings import ListedTrain
from regenrail_adapters.formats.tabular.names import Names
from regenrail_adapters.formats.tabular.sheet import CellRef, folded
from regenrail_adapters.formats.tabular.times import DAY_S, Moment, parse_moment, whole_seconds
from regenrail_common.wording import counted, some_of


class WorkingCell(NamedTuple):
    """A cell that names the next or the previous train of a vehicle."""

    cell: CellRef
    train: ListedTrain
    is_next: bool
    other: ListedTrain | None
    """The train that it names; None if the table has no such train."""
    time_text: str = ""
    """The part of the cell that gives the other train's departure or arrival, if any does."""


def add_links(schedule: Schedule, listings: Sequence[ListedTrain]) -> None:
    """Give the schedule the turn-backs that the table states."""
    unknown = []
    for cell, train, is_next, other, _ in workings_of(listings):
        if other is None:
            unknown.append(cell)
        else:
            schedule.links.append((train.id, other.id) if is_next else (other.id, train.id))
    if unknown:
        schedule.warn(
            "unknown_workings",
            f"In {counted(len(unknown), 'cell')}, a next or previous working is no train of this "
            f"timetable ({some_of(repr(cell.text[:30]) for cell in unknown)}), so no turn-back "
            f"is held for it. The first is {unknown[0].place}.",
        )


def workings_of(listings: Sequence[ListedTrain]) -> Iterator[WorkingCell]:
    """Each such cell. It gives a train's id, its time where the two trains meet, or both."""
    trains = {each.id: each for each in listings if each.stops}
    names = Names(trains)
    by_minute: dict[tuple[bool, str, int], list[ListedTrain]] = defaultdict(list)
    for train in trains.values():
        for starts in (True, False):
            station, time_s = _end_of(train, starts=starts)
            by_minute[starts, station, time_s // 60].append(train)

    def timed(train: ListedTrain, moment: Moment, *, is_next: bool) -> ListedTrain | None:
        """The train with that very time, or the only one in a minute that has no seconds."""
        station, time_s = (
            _end_of(train, starts=not is_next)[0],
            whole_seconds(moment.time_s) % DAY_S,
        )
        near = by_minute[is_next, station, time_s // 60]
        exact = [each for each in near if _end_of(each, starts=is_next)[1] == time_s]
        found = exact or ([] if time_s % 60 else near)
        return found[0] if len(found) == 1 else None

    for train in trains.values():
        for cell, is_next in ((train.next_working, True), (train.previous_working, False)):
            if cell is None or not folded(cell.text):
                continue
            if train_id := names.find(cell.text):
                yield WorkingCell(cell, train, is_next, trains[train_id])
            elif moment := parse_moment(cell.row.cell(cell.column)):
                yield WorkingCell(
                    cell, train, is_next, timed(train, moment, is_next=is_next), cell.text
                )
            else:
                words = cell.text[:100].split()
                train_id = next(filter(None, map(names.find, words)), "")
                clock = next((word for word in words if ":" in word and parse_moment(word)), "")
                yield WorkingCell(cell, train, is_next, trains.get(train_id), clock)


def _end_of(train: ListedTrain, *, starts: bool) -> tuple[str, int]:
    """The station and the time of day at which a train starts or ends."""
    stop = train.stops[0 if starts else -1]
    return stop.station, whole_seconds(stop.moments[-1 if starts else 0].time_s) % DAY_S
