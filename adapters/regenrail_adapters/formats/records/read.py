"""Files of records to one ordered, cleaned set of visits."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.records.clocks import Clocks
from regenrail_adapters.formats.records.copies import mark_posed
from regenrail_adapters.formats.records.days import NOT_CHOSEN, Days
from regenrail_adapters.formats.records.guesses import column_map, guessed_columns, lacking_columns
from regenrail_adapters.formats.records.headings import Header, find_header
from regenrail_adapters.formats.records.midnight import to_service_days
from regenrail_adapters.formats.records.resolution import step_s
from regenrail_adapters.formats.records.routes import has_route, keep_routes, other_routes
from regenrail_adapters.formats.records.rows import RowReader
from regenrail_adapters.formats.records.times import STAMP_KEYS
from regenrail_adapters.formats.records.timetable_hints import TimetableHints
from regenrail_adapters.formats.records.trips import arrange_in_trips, drop_trips_listed_twice
from regenrail_adapters.formats.records.visits import ColumnUse, Records
from regenrail_adapters.formats.tabular.dates import DoubtfulDateError
from regenrail_adapters.formats.tabular.long.batches import LongTable
from regenrail_adapters.formats.tabular.long.opening import long_tables
from regenrail_adapters.formats.tabular.members import Member, members_of
from regenrail_adapters.formats.tabular.stamps import StampReader, order_shown
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of, suggestion

_VISITS, _TRIPS = "stop_visits", "trips_performed"
_SAME_TRAIN_S = 120
"""A trip that is later than this, or earlier than a quarter of it, does not run to a plan."""


def read_records(
    paths: Sequence[Path],
    config: Config,
    days: Days | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
    hints: TimetableHints | None = None,
) -> Records:
    """The files, or those in the folders and zips, as one set.

    Raises ``InputError`` if no row is usable.
    """
    name, days, hints = (
        some_of(path.name for path in paths),
        days or Days(),
        hints or TimetableHints(),
    )
    with members_of(paths) as members:
        files = _Files(members, config, days, hints)
        reader = files.read(on_progress)
    records, is_wrapped = reader.take(name)
    records.columns, records.warnings = files.uses(), [*files.warnings(), *records.warnings]
    visits, account = records.visits, records.account

    if not records.in_utc:
        to_service_days(records, is_wrapped, hints.day_starts_s(config.records), hints.latest_s)
    account.drop(visits, ~days.hold(visits.date), NOT_CHOSEN)
    _check_routes(records, config.records.routes)
    routes = config.records.routes or hints.routes
    records.routes_are_chosen = has_route(records.routes, routes)
    keep_routes(records, other_routes(records.routes, routes))
    account.require_some(name)
    arrange_in_trips(visits, account, reader.withdrawals)
    is_swapped = "backwards" in account.main_reason()
    account.require_some(name, "Are the arrival and the departure swapped?" * is_swapped)
    _unpair_copied_times(records)
    _forget_guessed_plans(records)
    records.plan_step_s = step_s(np.fmax(visits.planned_departure_s, visits.planned_arrival_s))
    mark_posed(visits)
    if all(place.sequence < 0 for place in records.places):  # Else stops are not known yet.
        drop_trips_listed_twice(visits, account)
    return records


def headers_in(path: Path, config: Config) -> Iterator[Header]:
    """The likeliest header of each table in a file, folder or zip."""
    with members_of([path]) as members:
        for member in _by_role(members)[0]:
            for table in long_tables(member, config.encoding, is_sifted=True):
                yield find_header(table.top, config.records.columns)


def _by_role(members: list[Member]) -> tuple[list[Member], list[Member]]:
    """The files of visits, and those of trips. In a TIDES package, the other tables are neither."""
    trips = [each for each in members if each.stem.startswith(_TRIPS)]
    others = [each for each in members if each not in trips]
    package = [each for each in others if each.stem.startswith(_VISITS) and each.is_in_package]
    if package:
        others = [each for each in others if each in package or not each.is_in_package]
    return (others, trips) if others else (members, [])


class _Files:
    """Reads the files of one set, and keeps what there is to say of them."""

    def __init__(
        self, members: list[Member], config: Config, days: Days, hints: TimetableHints
    ) -> None:
        self._config, self._days, self._hints = config, days, hints
        self._visits, self._trips = _by_role(members)
        self._others = [each.name for each in members if each not in (*self._visits, *self._trips)]
        self._headers: dict[tuple[object, ...], Header] = {}
        self._unread: list[Header] = []
        self._notices: list[Notice] = []
        self._joined: dict[str, str] = {}

    def read(self, on_progress: Callable[[float], None]) -> RowReader:
        """All rows. Where a date does not show its order, any later one that does decides."""
        try:
            return self._read(self._config.records.day_first, on_progress)
        except DoubtfulDateError as error:
            date, place = str(error), error.__notes__[0]
        day_first = next((each for each in self._orders() if each is not None), None)
        advice = "Set day_first to true or false under [records] in the config."
        if day_first is None and "-" not in date:
            cause = f"in dates such as {date}, the day may come first or second."
            raise InputError(place, f"{cause} {advice}")
        reader = self._read(day_first is not False, on_progress)
        if day_first is None:
            message = f"{place}: dates such as {date} were read with the day first. {advice}"
            self._notices.append(Notice(code="day_first_assumed", message=message))
        return reader

    def uses(self) -> list[ColumnUse]:
        """What the columns under each different header were taken for."""
        return [
            ColumnUse(
                header.sheet.name,
                self._joined | {key: header.heading(key) for key in header.index},
                list(header.unused().values()),
            )
            for header in self._headers.values()
        ]

    def warnings(self) -> Iterator[Notice]:
        """Of the tables that were not read, and of unread columns that may be of use."""
        yield from self._notices
        if unread := [*(header.sheet.name for header in self._unread), *self._others]:
            names = some_of(unread, 10)
            message = f"Some tables hold no calls, and were not read ({names})."
            yield Notice(code="sheets_unused", message=message)
        for header in self._headers.values():
            if guesses := guessed_columns(header):
                headings = some_of(map(repr, guesses.values()), 5)
                yield Notice(
                    code="columns_unused",
                    message=f"{header.sheet.name}: {headings} may be of use, and went unread. If "
                    f"this guess is right, put it in the config:\n{column_map(header, guesses)}",
                )

    def _read(self, day_first: bool | None, on_progress: Callable[[float], None]) -> RowReader:
        settings, hints = self._config.records, self._hints
        clocks = Clocks(settings, hints)
        reader = RowReader(self._config, self._days, settings.routes or hints.routes, clocks)
        self._headers, self._unread, self._notices, place = {}, [], [], ""
        try:
            for member in self._trips:
                place = member.name
                reader.performed.read(member, self._config.encoding, StampReader(day_first))
            for done, table, header in self._tables():
                if header.lacking:
                    self._unread.append(header)
                    continue
                self._headers.setdefault(tuple(header.row.cells), header)
                self._notices += table.top.warnings
                reader.start(header)
                stamps = StampReader(day_first)
                for batch in table.batches(header.row, set(header.index.values())):
                    if len(batch):
                        place = reader.account.sources[-1][1] + f" {batch.lines[0]}"
                    reader.add(header, batch, stamps)
                    on_progress((done + batch.share_read) / len(self._visits))
        except DoubtfulDateError as error:
            error.add_note(place)
            raise
        if not self._headers:
            raise lacking_columns(self._unread)
        self._joined = {key: f"{_TRIPS}.{name}" for key, name in reader.performed.headings.items()}
        return reader

    def _tables(self) -> Iterator[tuple[int, LongTable, Header]]:
        """Each table, with its file's number. A file that was named must hold records."""
        config = self._config
        for done, member in enumerate(self._visits):
            tables = long_tables(member, config.encoding, is_sifted=self._days.has_dates)
            headers = [find_header(table.top, config.records.columns) for table in tables]
            if all(header.lacking for header in headers) and not member.is_in_package:
                raise lacking_columns(headers)
            yield from ((done, *pair) for pair in zip(tables, headers, strict=True))

    def _orders(self) -> Iterator[bool | None]:
        """Whether each batch's dates have the day first, as far as they show it."""
        for _, table, header in self._tables():
            columns = {k for key, k in header.index.items() if key in ("date", *STAMP_KEYS)}
            for batch in table.batches(header.row, columns) if not header.lacking else ():
                texts = (text for k in columns for text in batch.texts(k))
                yield order_shown({text.partition(" ")[0].rstrip(",") for text in texts})


def _check_routes(records: Records, routes: Sequence[str]) -> None:
    """The routes that the user has named must be in the log."""
    for route in routes:
        if not has_route(records.routes, [route]):
            known = sorted(records.routes[1:])
            branches = [name for name in known if name.casefold().startswith(route.casefold())]
            advice = suggestion(route, known)
            if len(branches) > 1:
                advice = f"Name each of its branches: {some_of(branches, 10)}."
            cause = f"has no route {route!r}. {advice}"
            raise InputError(records.name, cause)


def _forget_guessed_plans(records: Records) -> None:
    """A trip that was added on the day has no plan, but LAMP gives it that of the nearest train.

    That guess is kept only where the trip runs to it.
    """
    visits = records.visits
    is_added = np.array([name.upper().startswith("ADDED") for name in records.trains])[visits.train]
    if 0 < is_added.mean() < 0.5:
        late_s = visits.departure_s - visits.planned_departure_s
        is_off = is_added & ((late_s < -_SAME_TRAIN_S / 4) | (late_s > _SAME_TRAIN_S))
        is_other = (2 * np.bincount(visits.trip, is_off) >= np.bincount(visits.trip))[visits.trip]
        visits.planned_arrival_s[is_other] = visits.planned_departure_s[is_other] = np.nan


def _unpair_copied_times(records: Records) -> None:
    """Where most calls have one time as arrival and departure, the log has only that one."""
    visits = records.visits
    on_the_way = visits.follows & np.roll(visits.follows, -1) & ~np.isnan(visits.arrival_s)
    if 2 * np.count_nonzero(visits.has_no_dwell) > np.count_nonzero(on_the_way):
        visits.arrival_s[visits.arrival_s == visits.departure_s] = np.nan
        records.warn(
            "arrival_equals_departure",
            f"In {records.name}, most calls have the same time as arrival and departure. "
            "Those were read as departures alone.",
        )
