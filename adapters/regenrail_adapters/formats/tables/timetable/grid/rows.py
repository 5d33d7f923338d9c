"""Sorts the rows of a grid: those of stations, those that describe the trains, and the rest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

from regenrail_adapters.formats.tables.headings import (
    DISTANCES,
    NEXT_WORKING,
    NOTES,
    PLATFORM,
    PREVIOUS_WORKING,
    ROUTE,
)
from regenrail_adapters.formats.tables.timetable import marks
from regenrail_adapters.formats.tables.timetable.grid.blocks import TRAIN_FACTS
from regenrail_adapters.formats.tables.timetable.listings import clock_gap_s
from regenrail_adapters.formats.tabular.columns import Column, Table
from regenrail_adapters.formats.tabular.sheet import UNCALCULATED, Row, folded
from regenrail_adapters.formats.tabular.times import parse_moment

MAX_DURATION_S = 3 * 3600

#: Labels of rows and columns whose cells may look like times, and are no train's calls.
DERIVED = Column(
    "journey_time",
    "runtime runningtime triptime traveltime totaltime duration endtoend total headway interval "
    "frequency layover turnaround turnround turnback standtime dwell dwelltime recovery allowance "
    "signon signoff starttime endtime origintime origdeptime destarrtime "
    "fahrzeit wendezeit 运行时间 间隔",
)
_MARKED_NAME = re.compile(
    r"(.*\S)\s+[(\[]?(arr|arrival|dep|departure|plat|platform|(?<=[(\[])pass)\.?[)\]]?",
    re.IGNORECASE,
)


@dataclass
class StationRows:
    """A station's rows of times with their marks, which may be empty, and its row of platforms."""

    name: str
    first: Row
    times: list[tuple[str, Row]] = field(default_factory=list)
    platforms: Row | None = None
    rows: list[Row] = field(default_factory=list)
    """All of them, since any may hold its distance."""

    def has_room_for(self, mark: str) -> bool:
        """Whether a further row with this mark can be one of this call."""
        taken = [own for own, _ in self.times if own != "pass"]
        if mark in ("plat", "pass"):
            return not (self.platforms if mark == "plat" else len(taken) < len(self.times))
        return len(taken) < 2


@dataclass
class GridRows:
    """Reads a grid's rows one by one. ``columns`` are those that hold trains' times."""

    table: Table
    name_column: int
    mark_column: int | None
    columns: Sequence[int]
    departures: Mapping[int, int]
    """Where a train has two columns, that of its departures by that of its arrivals."""
    stations: list[StationRows] = field(default_factory=list)
    facts: dict[Column, Row] = field(default_factory=dict)
    """The rows that say something of each train. PLATFORM is the one that it starts from."""
    unused: list[Row] = field(default_factory=list)

    @property
    def train_columns(self) -> list[int]:
        """The first column of each train."""
        return sorted({*self.columns, *self.departures}.difference(self.departures.values()))

    def add_head(self, row: Row) -> None:
        """Take a row from above the header, where no station is."""
        if not self._take_fact(row) and not marks.is_title(row):
            self.unused.append(row)

    def add(self, row: Row) -> None:
        """Take the next row from under the header."""
        name, label = row.text(self.name_column), row.text(self.mark_column)
        mark = marks.mark_of(label)
        if marked := _MARKED_NAME.fullmatch(name[:500]):
            name, mark = marked[1], marks.mark_of(marked[2])
        elif self.stations and not mark and PLATFORM.match(name) and not self._has_times(row):
            name, mark = "", "plat"
        if not mark and self._take_fact(row):
            return
        last = self.stations[-1] if self.stations else None
        has_times = any(marks.means_time(row, index) for index in self.columns)
        if has_times and folded(label) and not mark and self._is_in_step(row):
            raise self.table.error(
                row, f"has times, but {label[:30]!r} is not arr, dep or pass. Write one of these."
            )
        is_times = mark != "plat" and (bool(mark) or self._holds_calls(row, name, label))
        if not (is_times or mark or self._names_station(row, name)):
            self.unused.append(row)
            return
        if not (last and name in ("", last.name) and last.has_room_for(mark)):
            if not name and has_times and is_times:
                raise self.table.error(row, "has times but no station. Name it, or delete the row.")
            if not name:
                self.unused.append(row)
                return
            self.stations.append(last := StationRows(name, row))
        last.rows.append(row)
        if mark == "plat":
            last.platforms = row
        elif is_times:
            last.times.append((mark, row))
        elif self._is_filled(row):
            self.unused.append(row)

    def finish(self) -> None:
        """Set aside what turned out to be no station: headings, and footers that hold times."""
        described = [each for each in self.stations if self._is_described(each)]
        for station in list(self.stations):
            is_bare = not any(map(self._has_distance, station.rows))
            is_end = station is self.stations[0] or station is self.stations[-1]
            is_odd = len(described) > 1 and not any(mark for mark, _ in station.times)
            if is_bare and (not station.times or (is_odd and is_end)):
                self.stations.remove(station)
                self.unused += [row for row in station.rows if row not in self.unused]

    def distance_row(self, station: StationRows) -> Row:
        """The one of a station's rows that holds its distance."""
        return max(station.rows, key=self._has_distance)

    def _take_fact(self, row: Row) -> bool:
        """A row with times is that of a stop, even of one that is called Line or Unit."""
        labels: Sequence[Column] = (*TRAIN_FACTS, PLATFORM) if not self.stations else TRAIN_FACTS
        if self._has_distance(row):
            return False
        if self._has_times(row):
            labels = (NEXT_WORKING, PREVIOUS_WORKING)
        texts = [row.text(index) for index in range(min(self.columns))]
        label = next((each for each in labels if any(map(each.match, filter(None, texts)))), None)
        # In the column of marks, these say which platform or track is used at one station.
        is_local = label is PLATFORM or (label is ROUTE and bool(self.stations))
        if label is None or (is_local and label.match(row.text(self.mark_column))):
            return False
        if self.facts.setdefault(label, row) is not row:
            self.unused.append(row)
        return True

    def _holds_calls(self, row: Row, name: str, label: str) -> bool:
        """Whether a row with no mark is a station's times, even if no train stops there."""
        if folded(label) or NOTES.match(name) or DERIVED.match(name):
            return False
        texts = [text for index in self.columns if folded(text := row.text(index))]
        if all(map(marks.is_pass, texts)):
            return self._is_filled(row) and bool(name or self.stations)
        if self._has_distance(row) and UNCALCULATED in texts:
            return True
        if not any(marks.means_time(row, index) for index in self.columns):
            return False
        return self._has_distance(row) or self._is_in_step(row)

    def _is_in_step(self, row: Row) -> bool:
        """Whether a row's cells are times of day like the other rows', not durations or counts."""
        if all(row.text(index) in ("", "0", "1") for index in self.columns):
            return False
        gaps_s = []
        for index in self.columns:
            own = parse_moment(row.cell(index))
            if own and own.time_s >= MAX_DURATION_S:
                return True
            others = (parse_moment(other.cell(index)) for other in self.table.rows)
            others_s = [other.time_s for other in others if other and other.time_s]
            if own and own.time_s and others_s:
                gaps_s.append(median(abs(clock_gap_s(own.time_s, each)) for each in others_s))
        return not gaps_s or median(gaps_s) < MAX_DURATION_S

    def _names_station(self, row: Row, name: str) -> bool:
        """Whether a row without times opens a station, whose times may follow."""
        has_label = bool(folded(row.text(self.mark_column)))
        return bool(name) and (has_label or self._has_distance(row) or not self._is_filled(row))

    def _is_described(self, station: StationRows) -> bool:
        has_mark = any(mark for mark, _ in station.times)
        return has_mark and any(map(self._has_distance, station.rows))

    def _is_filled(self, row: Row) -> bool:
        return any(row.text(index) for index in self.columns)

    def _has_distance(self, row: Row) -> bool:
        return any(self.table.text(row, column) for column in DISTANCES)

    def _has_times(self, row: Row) -> bool:
        return any(marks.is_time(row, index) for index in self.columns)
