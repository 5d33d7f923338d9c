"""Turns batches of text into columns of numbers, and counts out the rows that are of no use."""

import unicodedata
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.clocks import Clocks
from regenrail_adapters.formats.records.days import NOT_CHOSEN, Days
from regenrail_adapters.formats.records.headings import Header
from regenrail_adapters.formats.records.performed import PerformedTrips
from regenrail_adapters.formats.records.polls import Withdrawals
from regenrail_adapters.formats.records.resolution import report_step_s
from regenrail_adapters.formats.records.routes import count_out, other_routes
from regenrail_adapters.formats.records.statuses import NOT_MADE, Event, Statuses
from regenrail_adapters.formats.records.times import RowTimes, UndatedError, row_times
from regenrail_adapters.formats.records.visits import (
    Account,
    Codes,
    GrowingColumns,
    Mask,
    Place,
    Records,
    Visits,
)
from regenrail_adapters.formats.tabular.long.batches import Batch
from regenrail_adapters.formats.tabular.long.limits import check_rows
from regenrail_adapters.formats.tabular.sheet import cleaned
from regenrail_adapters.formats.tabular.stamps import (
    NO_VALUE,
    Floats,
    StampReader,
    looked_up,
    numbers,
)
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_adapters.formats.text import decode
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_Name = TypeVar("_Name", bound=Hashable)
_Cells = dict[str, Sequence[str]]
_DURATIONS = ("dwell", "arrival_delay", "departure_delay")
_DOORS = (("door_open", "arrival"), ("door_close", "departure"))
_SELDOM_GIVEN = dict.fromkeys(("left_previous_s", "distance_m", "polled_s"), np.nan)
_SELDOM_GIVEN |= dict.fromkeys(("vehicle", "route", "start"), 0)


class _Codes(Generic[_Name]):
    """Numbers the distinct names as they are met, from 1. ``name_of`` makes one from cells."""

    def __init__(self, none: _Name, name_of: Callable[..., _Name]) -> None:
        self.numbers, self._name_of = {none: 0}, name_of
        self._of_cells: dict[Hashable, int] = {}

    def of(self, cells: _Cells, keys: Sequence[str], count: int) -> Codes:
        given = [key for key in keys if key in cells]
        if not given:
            return np.zeros(count, np.int32)
        rows = cells[given[0]] if len(given) == 1 else [*zip(*map(cells.get, given), strict=True)]
        known, codes = self.numbers, {}
        for row in dict.fromkeys(rows):
            if (code := self._of_cells.get((row, *given))) is None:
                own = dict(zip(given, [row] if len(given) == 1 else row, strict=True))
                code = known.setdefault(self._name_of(**own), len(known))
                self._of_cells[row, *given] = code
            codes[row] = code
        return looked_up(rows, codes, np.int32)


class RowReader:
    """Collects the usable rows of one set of records, in the order of their files.

    Attributes:
        performed: The trips of a TIDES package, to be read before its visits.
        withdrawals: The calls that a live feed reported as skipped or cancelled.
    """

    def __init__(self, config: Config, days: Days, routes: Collection[str], clocks: Clocks) -> None:
        self.account, self.performed, self.withdrawals = Account(), PerformedTrips(), Withdrawals()
        self._encoding, self._days, self._clocks = config.encoding, days, clocks
        self._wanted_routes, self._statuses = routes, Statuses()
        self._trains, self._places = (
            _Codes(("", ""), self._train),
            _Codes(Place("", ""), self._place),
        )
        self._vehicles, self._routes, self._starts = (_Codes("", self._words) for _ in range(3))
        self._visits, self._flags = GrowingColumns(_SELDOM_GIVEN), GrowingColumns()
        self._last_row = self._zeros = self._positions = self._report_step_s = 0
        self._by_doors = False

    def start(self, header: Header) -> None:
        """Say that the next batches are under this header."""
        word = "line" if header.sheet.delimiter else "row"
        self.account.sources.append((self._last_row, f"{header.sheet.name}, {word}"))
        self._last_row += 1

    def add(self, header: Header, batch: Batch, stamps: StampReader) -> None:
        """Take a batch. Its other columns are read only for the chosen days and routes."""
        if not len(batch):
            return
        batch = replace(batch, lines=batch.lines + self.account.sources[-1][0])
        self.account.rows, self._last_row = self.account.rows + len(batch), int(batch.lines[-1])
        first: _Cells = {
            key: batch.texts(header.index[key]) for key in ("date", "route") if key in header.index
        }
        dates = stamps.dates(first["date"]) if "date" in first else np.full(len(batch), np.nan)
        route = self._routes.of(first, ["route"], len(batch))
        kept = self._sifted(batch.lines.astype(np.int32), dates, route)
        if len(batch := batch.only(kept)):
            cells = {key: batch.texts(k) for key, k in header.index.items() if key not in first}
            self._add_rows(header, batch, cells, dates[kept], route[kept], stamps)
            check_rows(header.sheet.name, self.account.used)

    def take(self, name: str) -> tuple[Records, Mask]:
        """The records as they were read, and which rows' first time was read as one after 24:00."""
        self.account.require_some(name)
        visits, flags = Visits(**self._visits.take()), self._flags.take()
        is_wrapped = flags.pop("is_wrapped")
        zone = self._clocks.localise(visits, flags)
        records = Records(
            name,
            visits,
            [planned or own for own, planned in self._trains.numbers],
            [*self._places.numbers],
            [*self._vehicles.numbers],
            [*self._routes.numbers],
            self.account,
            [],
            in_utc=zone is None,
            report_step_s=self._report_step_s,
            zone=zone or "UTC, since nothing shows the local time",
        )
        self._warn(records)
        return records, is_wrapped

    def _sifted(self, rows: Codes, dates: Floats, route: Codes) -> Mask:
        """Which rows may be of the chosen days and routes."""
        days = np.nan_to_num(dates, posinf=0).astype(np.int32)
        is_near = (days == 0) | self._is_near(days)
        self.account.leave_out(rows[~is_near], NOT_CHOSEN)
        names = [*self._routes.numbers]
        is_other = other_routes(names, self._wanted_routes)[route] & is_near
        count_out(self.account, rows[is_other], route[is_other], names)
        return np.asarray(is_near & ~is_other)

    def _add_rows(
        self,
        header: Header,
        batch: Batch,
        cells: _Cells,
        dates: Floats,
        route: Codes,
        stamps: StampReader,
    ) -> None:
        rows, count = batch.lines.astype(np.int32), len(batch)
        headings = self.performed.headings | {key: header.heading(key) for key in header.index}
        if self.performed.headings and "train" in cells:
            for key, column in self.performed.columns(dates.tolist(), cells["train"]).items():
                cells[key] = [*map(_either, cells.get(key, column), column)]
            route = np.where(route > 0, route, self._routes.of(cells, ["route"], count))
        train = self._trains_of(cells, count)
        place = self._places.of(cells, ("stop", "station", "planned_sequence"), count)
        events = (
            self._statuses.events(cells["event"], headings["event"])
            if "time" in cells and "event" in cells
            else None
        )
        units_s = {key: header.unit_size(key) for key in _DURATIONS if key in cells}
        try:
            times = row_times(cells, units_s, dates, events, train, stamps, self._clocks)
        except UndatedError as error:
            cause = f"has no service date, and {error} in the config."
            raise InputError(self.account.place(int(rows[0])), cause) from None
        sequence, distance_m = (
            _numbers(header, cells, key, count) for key in ("sequence", "distance")
        )
        visits = Visits(
            row=rows,
            date=times.dates,
            trip=np.zeros(count, np.int32),
            train=train,
            sequence=np.where(np.abs(sequence) < 2**30, sequence, -1).astype(np.int32),
            place=place,
            vehicle=self._vehicles.of(cells, ["vehicle"], count),
            route=route,
            distance_m=np.where(np.abs(distance_m) < 1e9, distance_m, np.nan).astype(np.float32),
            start=self._starts.of(cells, ("start", "direction"), count),
            polled_s=times.polled_s.clip(-1e9, 1e9).astype(np.float32),
            is_posed=np.zeros(count, np.bool_),
            **{name: s.clip(-1e9, 1e9).astype(np.float32) for name, s in times.times_s.items()},
        )
        stated = list(self._statuses.faults(headings, cells))
        if events is not None:
            stated += self._event_faults(events, cells["event"])
            if (events == Event.ON_ITS_WAY).any() and not self._report_step_s:
                self._report_step_s = report_step_s(visits)
        self._by_doors |= any(door in cells and own not in cells for door, own in _DOORS)
        for reason, is_faulty in stated:
            self.withdrawals.add(visits[is_faulty & (reason == NOT_MADE)])
        kept = np.ones(count, np.bool_)
        for reason, is_faulty in self._faults(batch, visits, times, stated, np.isnan(dates)):
            self.account.leave_out(rows[kept & is_faulty], reason)
            kept &= ~is_faulty
        self._zeros += times.zeros
        self._visits.extend(vars(visits if kept.all() else visits[kept]))
        flags = times.in_utc | {"is_wrapped": times.is_wrapped}
        self._flags.extend({name: marked[kept] for name, marked in flags.items()})

    def _faults(
        self,
        batch: Batch,
        visits: Visits,
        times: RowTimes,
        stated: list[tuple[str, Mask]],
        states_no_date: Mask,
    ) -> list[tuple[str, Mask]]:
        """Each reason to leave rows out, and those rows. A row counts under its first."""
        all_s, first_s = np.array(list(times.times_s.values())), visits.first_time_s
        faults = [
            *stated,
            ("with no train or no stop", (visits.train == 0) | (visits.place == 0)),
            ("with a time that cannot be read", np.isinf(all_s).any(axis=0)),
            ("with a time that is days from its service date", (np.abs(all_s) > 3 * DAY_S).any(0)),
            ("with no actual time", np.isnan(first_s)),
            ("in an hour that the clocks repeated", times.came_twice),
        ]
        has_fault, is_undated = np.any([own for _, own in faults], axis=0), visits.date == 0
        may_be_chosen = self._is_near(visits.date) & ~has_fault
        return [
            ("with more cells than the header", batch.is_ragged),
            (
                "with a date that is missing or cannot be read",
                is_undated & ~(states_no_date & has_fault),
            ),
            (NOT_CHOSEN, ~self._days.hold(visits.date) & ~may_be_chosen & ~is_undated),
            *faults,
        ]

    def _is_near(self, dates: Codes) -> Mask:
        """Whether each date is chosen or next to one that is: it may be the calendar's date."""
        return np.asarray(np.any([self._days.hold(dates + k) for k in (-1, 0, 1)], axis=0))

    def _event_faults(self, events: Codes, texts: Sequence[str]) -> list[tuple[str, Mask]]:
        self._positions += int(np.count_nonzero(events == Event.ON_ITS_WAY))
        others = {texts[k] for k in np.flatnonzero(events == Event.OTHER).tolist()}
        reasons = {text: self._statuses.unknown_event(text) for text in sorted(others)}
        return [
            (reason, np.array([reasons.get(text) == reason for text in texts]))
            for reason in dict.fromkeys(reasons.values())
        ]

    def _trains_of(self, cells: _Cells, count: int) -> Codes:
        """Each row's trip id. Where that is blank, its vehicle stands in."""
        train = self._trains.of(cells, ("train", "planned_train"), count)
        if "vehicle" in cells and not train.all():
            key = "vehicle" if "train" in cells else "train"
            train = np.where(train, train, self._trains.of({key: cells["vehicle"]}, [key], count))
        return train

    def _warn(self, records: Records) -> None:
        if self._zeros:
            times = counted(self._zeros, "time")
            message = f"00:00:00 was read as none in {times}, where midnight does not fit."
            records.warn("zero_placeholders", f"In {records.name}, {message}")
        if self._positions:
            records.warn(
                "times_from_positions",
                f"{records.name} has vehicles' positions. A train is taken to arrive when it is "
                "first reported at a stop, and to leave when first on its way. Each time is late "
                "by up to the interval between reports, so dwells seem to vary more than they do.",
            )
        if self._by_doors or self._statuses.goes_by_doors:
            records.warn(
                "times_from_doors",
                f"In {records.name}, the doors' times stand in for arrivals or departures. A train "
                "stands for some seconds longer than its doors are open, so it has less time to "
                "spare than it seems. Export when trains stop and move off, if you can.",
            )
        for heading, words in self._statuses.not_understood.items():
            records.warn(
                "statuses_unknown",
                f"In {records.name}, the statuses under {heading!r} are not known "
                f"({some_of((repr(word[:30]) for word in words), 8)}), so they left out no row. "
                "Remove the rows of stops that were not made.",
            )

    def _name(self, text: str) -> str:
        if not text.isascii():
            text = decode(text.encode(errors="surrogateescape"), "records", self._encoding).text
        return cleaned(text)

    def _words(self, **cells: str) -> str:
        """Some cells as one name, without those that say that there is none."""
        return " ".join(self._name(t) for t in cells.values() if t.strip().lower() not in NO_VALUE)

    def _train(
        self, train: str = "", planned_train: str = "", vehicle: str = ""
    ) -> tuple[str, str]:
        """The log's own id, and the timetable's if it gives that too."""
        own = self._words(train=train) or (
            self._words(id=vehicle) and f"vehicle {self._name(vehicle)}"
        )
        return unicodedata.normalize("NFKC", own), self._words(train=planned_train)

    def _place(self, stop: str = "", station: str = "", planned_sequence: str = "") -> Place:
        stop, station, number = (
            self._name(stop),
            self._name(station),
            numbers([planned_sequence])[0],
        )
        if (stop or station) and not (stop in ("NA", "NaN") and np.isfinite(number)):
            return Place(stop, station)
        return Place("", station, int(number) if abs(number) < 2**30 else -1)


def _either(own: str, other: str) -> str:
    return other if own.strip().lower() in NO_VALUE else own


def _numbers(header: Header, cells: _Cells, key: str, count: int) -> Floats:
    if key not in cells:
        return np.full(count, np.nan)
    return numbers(cells[key]) * (header.unit_size(key) if key == "distance" else 1)
