"""Files of records to one ordered, cleaned set of visits."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.chunks import Chunk, chunks_of
from regenrail_adapters.formats.records.clocks import Clocks
from regenrail_adapters.formats.records.copies import mark_posed
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.trips import arrange_in_trips, drop_trips_listed_twice
from regenrail_adapters.formats.records.visits import (
    Account,
    Codes,
    GrowingColumns,
    Mask,
    Place,
    Records,
    Visits,
)
from regenrail_adapters.formats.tabular.dates import DoubtfulDateError
from regenrail_adapters.formats.tabular.files import unused_sheets
from regenrail_adapters.formats.tabular.sheet import cleaned
from regenrail_adapters.formats.tabular.stamps import (
    NO_VALUE,
    Floats,
    StampReader,
    Stamps,
    numbers,
)
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_adapters.formats.text import decode
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

NOT_CHOSEN = "on days that were not chosen"

_Name = TypeVar("_Name", bound=Hashable)
_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx")
# Each time of a visit, and the columns that may give it, best first.
_TIME_COLUMNS = {
    "arrival_s": ("arrival", "door_open"),
    "departure_s": ("departure", "door_close"),
    "planned_arrival_s": ("planned_arrival",),
    "planned_departure_s": ("planned_departure",),
    "left_previous_s": ("left_previous",),
}
_NOT_MADE = ("skipped", "missing", "cancelled", "canceled")
_MOST_DATE = 100_000


def read_records(
    paths: Sequence[Path],
    config: Config,
    days: Days | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Records:
    """The files, or those in the folders, as one set. Raises ``InputError`` if no row is usable."""
    files = [file for path in paths for file in _files_in(path)]
    name = some_of(path.name for path in paths)
    reader = _Reader(config, days or Days())
    for done, file in enumerate(files):
        stamps = StampReader(config.records.day_first)
        for chunk in chunks_of(file, config.encoding, config.records.columns):
            reader.add(chunk, stamps)
            on_progress((done + chunk.share_read) / len(files))
    records = reader.records(name)
    arrange_in_trips(records.visits, records.account)
    records.account.require_some(name)
    mark_posed(records)
    if all(place.sequence < 0 for place in records.places):  # Else stops are not known yet.
        drop_trips_listed_twice(records.visits, records.account)
    return records


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if not (files := sorted(each for each in path.iterdir() if each.suffix.lower() in _SUFFIXES)):
        raise InputError(str(path), "holds no CSV or xlsx file. Name the records.")
    return [each for each in files if each.stem.lower() == "stop_visits"] or files


class _Codes(Generic[_Name]):
    """Numbers the distinct names in the order met, from 1."""

    def __init__(self, none: _Name) -> None:
        self.numbers = {none: 0}

    def of(self, cells: Sequence[Hashable], name_of: Callable[..., _Name]) -> Codes:
        known = self.numbers
        codes = {c: known.setdefault(name_of(c), len(known)) for c in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))


class _Times(NamedTuple):
    """A chunk's service dates, which are 0 where unknown, and its times by their field's name."""

    dates: Codes
    times_s: dict[str, Floats]
    in_utc: dict[str, Mask]
    came_twice: Mask


class _Reader:
    """Turns chunks of text into columns of numbers, and keeps only those."""

    def __init__(self, config: Config, days: Days) -> None:
        self._encoding, self._days, self._clocks = config.encoding, days, Clocks(config.records)
        self._trains, self._vehicles, self._routes = (_Codes("") for _ in range(3))
        self._places, self._account = _Codes(Place("", "")), Account()
        self._visits, self._in_utc = GrowingColumns(), GrowingColumns()
        self._warnings: list[Notice] = []
        self._last_row = 0

    def add(self, chunk: Chunk, reader: StampReader) -> None:
        sheet = chunk.header.sheet
        if not chunk.cells:
            word = "line" if sheet.delimiter else "row"
            self._account.sources.append((self._last_row, f"{sheet.name}, {word}"))
            self._last_row += 1
            self._warnings += sheet.warnings
            self._warnings += unused_sheets(sheet.name, [sheet] if chunk.header.lacking else [])
        if not chunk.lines:
            return
        rows = np.array(chunk.lines, np.int32) + self._account.sources[-1][0]
        self._account.rows += len(rows)
        self._last_row = int(rows[-1])
        try:
            self._add_rows(chunk, rows, reader)
        except DoubtfulDateError as error:
            raise InputError(
                self._account.place(int(rows[0])),
                f"in dates such as {error}, the day may come first or second. "
                "Set day_first to true or false under [records] in the config.",
            ) from None

    def records(self, name: str) -> Records:
        self._account.require_some(name)
        visits = Visits(**self._visits.take())
        is_local = self._clocks.localise(visits, self._in_utc.take())
        trains, vehicles, routes = (
            list(each.numbers) for each in (self._trains, self._vehicles, self._routes)
        )
        places, account, warnings = list(self._places.numbers), self._account, self._warnings
        return Records(
            name, visits, trains, places, vehicles, routes, account, warnings, not is_local
        )

    def _add_rows(self, chunk: Chunk, rows: Codes, reader: StampReader) -> None:
        cells, blank = chunk.cells, [""] * len(rows)
        dates, times_s, in_utc, came_twice = self._times(chunk, reader, int(rows[0]))
        distance_m, sequence = _numbers_in(chunk, "distance"), _numbers_in(chunk, "sequence")
        names = (cells.get(key, blank) for key in ("stop", "station", "planned_sequence"))
        place = self._places.of(list(zip(*names, strict=True)), self._place)
        train = self._trains.of(cells["train" if "train" in cells else "vehicle"], self._name)
        all_s, is_count = np.array(list(times_s.values())), np.abs(sequence) < 2**30
        actual_s = np.fmin(times_s["arrival_s"], times_s["departure_s"])
        faults = {
            "with more cells than the header": np.array(chunk.is_ragged),
            "with a date that is missing or cannot be read": dates == 0,
            NOT_CHOSEN: ~self._days.hold(dates),
            "of stops that were skipped or not logged": _were_not_made(cells.get("status", blank)),
            "with no train or no stop": (train == 0) | (place == 0),
            "with a time that cannot be read": np.isinf(all_s).any(axis=0),
            "with a sequence that is missing or no count": ~is_count & is_count.any(),
            "with a time that is days from its service date": (np.abs(all_s) > 3 * DAY_S).any(0),
            "with no actual time": np.isnan(actual_s),
            "in an hour that the clocks repeated": came_twice,
        }
        kept = np.ones(len(rows), np.bool_)
        for reason, faulty in faults.items():
            self._account.leave_out(rows[kept & faulty], reason)
            kept &= ~faulty
        visits = Visits(
            row=rows[kept],
            date=dates[kept],
            trip=np.zeros(kept.sum(), np.int32),
            train=train[kept],
            sequence=np.where(is_count, sequence, -1)[kept].astype(np.int32),
            place=place[kept],
            vehicle=self._vehicles.of(cells.get("vehicle", blank), self._optional_name)[kept],
            route=self._routes.of(cells.get("route", blank), self._optional_name)[kept],
            distance_m=np.where(np.abs(distance_m) < 1e9, distance_m, np.nan)[kept].astype("f4"),
            is_posed=np.zeros(kept.sum(), np.bool_),
            **{name: each[kept].astype(np.float32) for name, each in times_s.items()},
        )
        self._visits.extend(vars(visits))
        self._in_utc.extend({name: marked[kept] for name, marked in in_utc.items()})

    def _times(self, chunk: Chunk, reader: StampReader, row: int) -> _Times:
        cells, count = chunk.cells, len(chunk.lines)
        stamps = {
            name: _first_given([reader.times(cells[key]) for key in keys if key in cells], count)
            for name, keys in _TIME_COLUMNS.items()
        }
        dates = self._dates(cells.get("date", [""] * count), list(stamps.values()), reader, row)
        dates = np.where(np.abs(dates) < _MOST_DATE, dates, 0)
        seconds = {name: self._clocks.seconds(each, dates) for name, each in stamps.items()}
        times_s = {name: found[0] for name, found in seconds.items()}
        in_utc = {name: found[1] for name, found in seconds.items()}
        dwell_s, came, left = np.rint(_numbers_in(chunk, "dwell")), "arrival_s", "departure_s"
        dwell_s[np.isinf(dwell_s)] = np.nan
        for name, other, sign in ((left, came, 1), (came, left, -1)):
            lacking = np.isnan(times_s[name])
            times_s[name][lacking] = (times_s[other] + sign * dwell_s)[lacking]
            in_utc[name] = np.where(lacking, in_utc[other], in_utc[name])
        return _Times(dates.astype(np.int32), times_s, in_utc, seconds[came][2] | seconds[left][2])

    def _dates(
        self, texts: Sequence[str], stamps: list[Stamps], reader: StampReader, row: int
    ) -> Floats:
        dates = reader.dates(texts)
        if (lacking := np.isnan(dates)).any():
            dates[lacking] = self._clocks.service_dates(stamps)[lacking]
        if np.isnan(dates).all() and any(np.isfinite(each.clock_s).any() for each in stamps):
            in_utc = any(each.is_dated.any() for each in stamps)
            way_out = (
                "Set time_zone under [records]" if in_utc else "Name it under [records.columns]"
            )
            cause = "its times are in UTC" if in_utc else "its times have no date"
            place = self._account.place(row)
            raise InputError(place, f"has no service date, and {cause}. {way_out} in the config.")
        return dates

    def _name(self, text: str) -> str:
        if not text.isascii():
            text = decode(text.encode(errors="surrogateescape"), "records", self._encoding).text
        return cleaned(text)

    def _optional_name(self, text: str) -> str:
        return "" if text.strip().lower() in NO_VALUE else self._name(text)

    def _place(self, cells: tuple[str, str, str]) -> Place:
        stop, station, sequence = self._name(cells[0]), self._name(cells[1]), numbers(cells[2:])[0]
        if (stop or station) and not (stop in ("NA", "NaN") and np.isfinite(sequence)):
            return Place(stop, station)
        return Place("", station, int(sequence) if np.isfinite(sequence) else -1)


def _numbers_in(chunk: Chunk, key: str) -> Floats:
    if key not in chunk.cells:
        return np.full(len(chunk.lines), np.nan)
    return numbers(chunk.cells[key]) * chunk.header.unit_size[key]


def _first_given(columns: Iterable[Stamps], count: int) -> Stamps:
    found = np.full((2, count), np.nan)
    for stamps in columns:
        found = np.where(np.isnan(found[0]), stamps, found)
    return Stamps(*found)


def _were_not_made(statuses: Sequence[str]) -> Mask:
    not_made = {status for status in set(statuses) if status.strip().lower() in _NOT_MADE}
    return np.array([status in not_made for status in statuses])
