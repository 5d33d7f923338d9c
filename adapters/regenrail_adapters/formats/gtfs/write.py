"""The feed that was read, with new times."""

import io
import shutil
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Container
from pathlib import Path
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail_adapters.formats.gtfs import stop_times, values
from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.feed import Feed, Record
from regenrail_adapters.formats.gtfs.patterns import RetimedRun, WrittenTrip, written_trips
from regenrail_adapters.formats.gtfs.references import References
from regenrail_adapters.formats.gtfs.stop_times import FILE
from regenrail_adapters.formats.gtfs.stops import Stops
from regenrail_adapters.formats.gtfs.trips import name_runs, read_frequencies, read_trips
from regenrail_adapters.formats.schedule.repeats import within_call_s
from regenrail_adapters.formats.schedule.workings import DAY_S, passing_instant
from regenrail_common.clock import format_clock, parse_clock
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_UNIX, _READABLE_FILE, _READABLE_FOLDER = 3, 0o100644 << 16, 0o40755 << 16


class _Edit(NamedTuple):
    """What to write in place of each row of a file that has one of ``only`` in a column."""

    column: str
    only: Container[str] | None
    rows_for: Callable[[Record], list[str]]

    def text_for(self, row: Record) -> str:
        """The last row of a file may have no line end, which its copies then need between them."""
        header = row.header.lines[-1]
        line_end = "" if row.text.endswith(("\r", "\n")) else header[len(header.rstrip("\r\n")) :]
        return line_end.join(self.rows_for(row))


def rewrite_gtfs(
    path: Path, problem: Problem, timetable: Timetable, *, encoding: str | None = None
) -> bytes:
    """A zip of the feed at ``path``, from which ``problem`` was read, with the timetable's times.

    Every other byte of every file stays, except for the rows of trips given as frequencies, and
    those that name them. The same input gives the same bytes.
    """
    result = io.BytesIO()
    with open_archive(path) as archive, zipfile.ZipFile(result, "w") as zipped:
        feed = Feed(archive, encoding)
        editor = _RowEditor(feed, problem, timetable)
        edits = {archive.member_name(name): (name, edit) for name, edit in editor.edits().items()}
        for member_name, original in archive.members.items():
            with zipped.open(_like(original), "w") as target:
                if member_name in edits:
                    file_name, edit = edits[member_name]
                    feed.write_edited(file_name, edit.column, edit.only, edit.text_for, target)
                else:
                    with archive.open(member_name) as source:
                        shutil.copyfileobj(source, target)
    if missing := editor.unwritten_ids():
        raise InputError(
            path.name,
            f"lacks calls of trip {some_of(missing)}. Give the feed that the problem came from.",
        )
    return result.getvalue()


def _like(original: zipfile.ZipInfo) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(original.filename, original.date_time)
    member.compress_type = zipfile.ZIP_DEFLATED
    member.file_size = original.file_size
    member.create_system = _UNIX
    member.external_attr = _READABLE_FOLDER if original.is_dir() else _READABLE_FILE
    return member


class _Retiming:
    """Writes one trip's new times into its rows of stop_times.txt, ``offset_s`` later than its
    run's.
    """

    def __init__(self, trip_id: str, run: RetimedRun, template_s: int | None = None) -> None:
        """``template_s`` is the first departure in the rows, if those are a template's."""
        self.trip_id, self.offset_s = trip_id, 0
        self._sequence, self._platform_ids = run.train.sequence[:], run.train.platform_ids[:]
        self.unwritten = len(self._sequence)
        self._old_s = list(zip(run.train.arrival_s, run.train.departure_s, strict=True))
        self._new_s = list(zip(run.times.arrival_s, run.times.departure_s, strict=True))
        self._from_rows_s = 0 if template_s is None else self._old_s[0][1] - template_s

    def row_for(self, row: Record, number: int) -> str:
        call = bisect_left(self._sequence, number)
        came, left = row["arrival_time"], row["departure_time"]
        came_s, left_s = parse_clock(came or left), parse_clock(left or came)
        if self._sequence[call : call + 1] == [number]:
            self.unwritten -= 1
            arrival_s, departure_s = self._new_s[call]
            if left_s is not None:
                departure_s = self._within_s(call, left_s, departure_s)
        elif came_s is None or left_s is None:
            return row.replaced(trip_id=self.trip_id)
        elif call and self._is_at(call - 1, row["stop_id"], came_s):
            departure_s = self._within_s(call - 1, left_s, self._new_s[call - 1][1])
            arrival_s = self._within_s(call - 1, came_s, departure_s)
        elif 0 < call < len(self._sequence) and values.code(row["pickup_type"]) == "1":
            arrival_s = departure_s = self._passing_s(call - 1, came_s + self._from_rows_s)
        else:
            cause = (
                f"trip {self.trip_id} had no such call. Give the feed that the problem came from."
            )
            raise values.error_at(FILE, row.line, cause)
        return row.replaced(
            trip_id=self.trip_id,
            arrival_time=_clock(came, arrival_s + self.offset_s),
            departure_time=_clock(left, departure_s + self.offset_s),
        )

    def _is_at(self, call: int, stop_id: str, stated_s: int) -> bool:
        """Whether a row with no call of its own is a further row of this call's stop."""
        came_s, left_s = self._old_s[call]
        is_there = f"{self._platform_ids[call]}:".startswith(f"{stop_id}:")
        return is_there and (stated_s + self._from_rows_s - came_s) % DAY_S <= left_s - came_s

    def _within_s(self, call: int, stated_s: int, otherwise_s: int) -> int:
        """The new time for one that a stop with several rows states before its last departure."""
        came_s, left_s = self._old_s[call]
        time_s = came_s + (stated_s + self._from_rows_s - came_s) % DAY_S
        if time_s >= left_s:
            return otherwise_s
        return within_call_s(time_s, self._old_s[call], self._new_s[call])

    def _passing_s(self, run: int, time_s: int) -> int:
        """A passing time moves by its share of the shifts at the two ends of its run.

        GTFS lists it as a departure too, so it is early only if the train set out early.
        """
        left_s, came_s = self._old_s[run][1], self._old_s[run + 1][0]
        time_s += DAY_S * (time_s < left_s)
        shifts_s = self._new_s[run][1] - left_s, self._new_s[run + 1][0] - came_s
        shift_s = passing_instant("", 0, left_s, time_s, came_s).shift_s([0, *shifts_s])
        return min(time_s + max(shift_s, min(shifts_s[0], 0)), came_s + shifts_s[1])


class _RowEditor:
    """Works out which rows of which files change, and their new text."""

    def __init__(self, feed: Feed, problem: Problem, timetable: Timetable) -> None:
        stops = Stops(feed)  # Also settles a guessed code page on the same file as in reading.
        runs, listed = _retimed_runs(problem, timetable), read_trips(feed)
        templates = ({train_id.rpartition("@")[0] for train_id in runs} | set(runs)) & set(listed)
        frequencies = read_frequencies(feed, templates)
        self._written: dict[str, list[WrittenTrip]] = {}
        for trip_id, starts_s in name_runs(feed, frequencies, listed).items():
            if starts_s and starts_s.keys() <= runs.keys():
                own = {start_s: runs.pop(run_id) for run_id, start_s in starts_s.items()}
                self._written[trip_id] = written_trips(trip_id, frequencies[trip_id], own, listed)
        self._retimings = {key: [_Retiming(key, run)] for key, run in runs.items() if run.has_moved}
        rows = stop_times.read_rows(feed, self._written, listed)[0] if self._written else {}
        for trip_id, trips in self._written.items():
            stated_s = stop_times.parse_calls(trip_id, rows[trip_id], stops.ids).times_s
            start_s = stated_s[0][1] if stated_s and stated_s[0] else 0
            self._retimings[trip_id] = [_Retiming(trip.id, trip.run, start_s) for trip in trips]
            if self._stays_a_template(trip_id):  # Its rows keep their start, if that leaves room.
                run = trips[0].run
                self._retimings[trip_id][0].offset_s = max(start_s, -run.pattern[0]) - run.start_s
        self._references = References(problem, self._written)
        self._feed = feed

    def edits(self) -> dict[str, _Edit]:
        """How each file changes."""
        edits = {FILE: _Edit("trip_id", self._retimings, self._stop_time)}
        if self._written:
            edits["frequencies.txt"] = _Edit("trip_id", self._written, self._frequency)
        if split := {key for key in self._written if not self._stays_a_template(key)}:
            edits["trips.txt"] = _Edit("trip_id", split, self._trip)
            for name, column, rows_for in (
                ("translations.txt", "record_id", self._references.translation),
                ("attributions.txt", "trip_id", self._references.attribution),
                ("transfers.txt", "from_trip_id", self._references.transfer),
                ("transfers.txt", "to_trip_id", self._references.transfer),
            ):
                if self._names_any(name, column, split):
                    edits[name] = _Edit(
                        column, None if name == "transfers.txt" else split, rows_for
                    )
        return edits

    def unwritten_ids(self) -> list[str]:
        """The trips of which the feed lacked a call."""
        return [r.trip_id for group in self._retimings.values() for r in group if r.unwritten]

    def _names_any(self, file_name: str, column: str, trip_ids: Container[str]) -> bool:
        rows = self._feed.rows(file_name, [], [column]) if self._feed.has(file_name) else ()
        return any(row[0] in trip_ids for _, row in rows)

    def _stays_a_template(self, trip_id: str) -> bool:
        first, *others = self._written[trip_id]
        return bool(first.periods) and not others

    def _stop_time(self, row: Record) -> list[str]:
        number = values.whole_number(FILE, row.line, "stop_sequence", row["stop_sequence"])
        return [retiming.row_for(row, number) for retiming in self._retimings[row["trip_id"]]]

    def _trip(self, row: Record) -> list[str]:
        trips = self._written[row["trip_id"]]
        return [row.replaced(trip_id=t.id, block_id=t.run.train.vehicle_id) for t in trips]

    def _frequency(self, row: Record) -> list[str]:
        return [
            row.replaced(
                trip_id=trip.id,
                start_time=_clock(row["start_time"], period.runs[0].start_s),
                end_time=_clock(row["end_time"], period.end_s - period.source.is_instant),
            )
            for trip in self._written[row["trip_id"]]
            for period in trip.periods
            if period.source.line == row.line
        ]


def _retimed_runs(problem: Problem, timetable: Timetable) -> dict[str, RetimedRun]:
    new_times = {times.train_id: times for times in timetable.trains}
    runs = {}
    for train in problem.trains:
        times = new_times.get(train.id)
        if not times or {len(times.arrival_s), len(times.departure_s)} != {len(train.arrival_s)}:
            raise InputError("timetable", f"train {train.id} needs a time for each of its calls.")
        runs[train.id] = RetimedRun(train, times)
    return runs


def _clock(old: str, time_s: int) -> str:
    """A time that has not moved keeps its spelling."""
    return old if parse_clock(old) == time_s else format_clock(time_s)
