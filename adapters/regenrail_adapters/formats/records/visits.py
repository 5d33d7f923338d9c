"""Records as columns, and an account of the rows that were not used."""

import copy
from bisect import bisect_right
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cscpp.v1.problem_pb2 import Notice
from regenrail_common.errors import InputError

Codes = NDArray[np.int32]
Seconds = NDArray[np.float32]
Mask = NDArray[np.bool_]
TIMES = ("arrival_s", "departure_s", "planned_arrival_s", "planned_departure_s")


class Place(NamedTuple):
    """Where a row says that a train stopped. With no name, ``sequence`` is its timetabled one."""

    stop: str
    station: str
    sequence: int = -1

    def __str__(self) -> str:
        return self.stop or self.station or f"call {self.sequence}"


@dataclass
class Visits:
    """One entry for each recorded call. Times count from the service day's midnight, or are NaN."""

    row: Codes
    """Where it was read, for ``Account.place``."""
    date: Codes
    """Days since 1970."""
    trip: Codes
    """Rising: the visits of one journey follow each other, in order."""
    train: Codes
    sequence: Codes
    """-1 where the records have none."""
    place: Codes
    vehicle: Codes
    route: Codes
    arrival_s: Seconds
    departure_s: Seconds
    planned_arrival_s: Seconds
    planned_departure_s: Seconds
    left_previous_s: Seconds
    distance_m: Seconds
    """From the stop before."""
    start: Codes
    """A code for what else the log says to tell trips apart: their start time and direction."""
    polled_s: Seconds
    """In a log of a live feed, when the row was fetched. Only its differences mean anything."""
    is_posed: Mask
    """Whether its times are planned ones that pose as actual."""

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Any) -> Self:
        part = copy.copy(self)
        part.keep(chosen)
        return part

    def keep(self, chosen: Any) -> None:
        """As indexing, but in place and a column at a time, which needs little more memory."""
        for each in fields(self):
            column = getattr(self, each.name)
            if _is_constant(column):
                setattr(self, each.name, np.broadcast_to(column[:1], len(self.row)))
            else:
                setattr(self, each.name, column[chosen])

    def put(self, first: int, others: Self) -> None:
        """Write other visits over those from a position on."""
        for each in fields(self):
            if not _is_constant(column := getattr(self, each.name)):
                column[first : first + len(others)] = getattr(others, each.name)

    @property
    def first_time_s(self) -> Seconds:
        """The arrival, or else the departure, or else when the train left the stop before."""
        times_s = np.fmin(self.arrival_s, self.departure_s)
        return np.where(np.isnan(times_s), self.left_previous_s, times_s)

    @property
    def off_plan_s(self) -> Seconds:
        """The larger of the arrival's and the departure's distance from its plan; NaN with none."""
        came_s = np.abs(self.arrival_s - self.planned_arrival_s)
        np.fmax(came_s, np.abs(self.departure_s - self.planned_departure_s), out=came_s)
        return np.asarray(came_s)

    @property
    def has_no_dwell(self) -> Mask:
        """Whether a stop on the way has one time as arrival and departure, as no real one has."""
        follows = self.follows
        return np.asarray((self.arrival_s == self.departure_s) & follows & np.roll(follows, -1))

    @property
    def time_s(self) -> Seconds:
        """The departure, or else the arrival."""
        return np.where(np.isnan(self.departure_s), self.arrival_s, self.departure_s)

    @property
    def follows(self) -> Mask:
        """Whether the entry before is of the same trip."""
        return np.asarray(np.diff(self.trip, prepend=-1) == 0)

    def days(self) -> Iterator[Self]:
        """Each service day's visits, as views."""
        return self._groups(self.date)

    def trips(self) -> Iterator[Self]:
        """Each trip's visits, as views."""
        return self._groups(self.trip)

    def _groups(self, key: Codes) -> Iterator[Self]:
        starts = np.flatnonzero(np.diff(key, prepend=key[:1] - 1)).tolist()
        return (self[first:end] for first, end in pairwise([*starts, len(key)]))


def _is_constant(column: NDArray[Any]) -> bool:
    return column.strides == (0,) and not column.flags.writeable and len(column) > 0


def changes(values: NDArray[Any]) -> Mask:
    """Whether each value differs from the one before it. The first does."""
    return np.append(np.ones(min(len(values), 1), np.bool_), values[1:] != values[:-1])


class GrowingColumns:
    """Arrays that are added to in place. Joining many small ones would take twice the memory.

    A column that is named in ``blanks`` takes no memory while it holds only its blank value.
    """

    def __init__(self, blanks: Mapping[str, Any] | None = None) -> None:
        self._columns: dict[str, tuple[bytearray, np.dtype[Any]]] = {}
        self._blanks, self._count = dict(blanks or {}), 0

    def extend(self, columns: Mapping[str, NDArray[Any]]) -> None:
        """Add equally many values to the end of each."""
        for name, values in columns.items():
            data = self._columns.setdefault(name, (bytearray(), values.dtype))[0]
            if name in self._blanks:
                blank = np.array(self._blanks[name], values.dtype)
                if np.array_equal(values, blank.repeat(len(values)), equal_nan=True):
                    continue
                data.extend(blank.tobytes() * self._count)
                del self._blanks[name]
            data.extend(values.tobytes())
        self._count += len(values)

    def take(self) -> dict[str, NDArray[Any]]:
        """Hands over the columns and empties this buffer, so that they exist only once."""
        columns, self._columns = self._columns, {}
        return {
            name: np.broadcast_to(np.array(self._blanks[name], kind), self._count)
            if name in self._blanks
            else np.frombuffer(data, kind)
            for name, (data, kind) in columns.items()
        }


@dataclass
class Account:
    """How many rows were read, and why each of the unused ones was left out."""

    rows: int = 0
    left_out: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For each reason: how many rows, and the first of them."""
    sources: list[tuple[int, str]] = field(default_factory=list)
    """Each file or sheet: what is added to its line numbers, and how messages start."""
    other_routes: set[str] = field(default_factory=set)
    """The routes whose rows were left out."""
    _joined: Codes = field(default_factory=lambda: np.zeros(0, np.int32))
    """By row, how many others have become part of its visit, and are left out if it is."""

    @property
    def used(self) -> int:
        """The rows that no reason has taken."""
        return self.rows - sum(count for count, _ in self.left_out.values())

    def leave_out(self, rows: Codes, reason: str) -> None:
        """Count these rows under a reason, which is worded to follow "3 rows"."""
        if len(rows):
            count, first = self.left_out.get(reason, (0, int(rows.min())))
            self.left_out[reason] = (
                count + int(self._sizes(rows).sum()),
                min(first, int(rows.min())),
            )

    def join(self, rows: Codes, into: Codes) -> None:
        """Note that each of some rows has become part of another's visit."""
        if len(rows):
            if (room := int(into.max()) + 1 - len(self._joined)) > 0:
                self._joined = np.pad(self._joined, (0, room))
            np.add.at(self._joined, into, self._sizes(rows))

    def _sizes(self, rows: Codes) -> Codes:
        sizes, has_others = np.ones(len(rows), np.int32), rows < len(self._joined)
        sizes[has_others] += self._joined[rows[has_others]]
        return sizes

    def drop(self, visits: Visits, unwanted: Mask, reason: str) -> None:
        """Take visits away, and count them."""
        if unwanted.any():
            self.leave_out(visits.row[unwanted], reason)
            visits.keep(~unwanted)

    def place(self, row: int) -> str:
        """A row's file and line."""
        start, name = self.sources[bisect_right(self.sources, (row, "")) - 1]
        return f"{name} {row - start}"

    def reasons(self) -> list[str]:
        """A line for each reason, the commonest first."""
        ranked = sorted(self.left_out.items(), key=_commonest)
        return [f"{n:,} {reason} (first: {self.place(row)})" for reason, (n, row) in ranked]

    def main_reason(self, apart_from: Container[str] = ()) -> str:
        """The reason that took more rows than are used, with its count and place; else empty."""
        ranked = zip(sorted(self.left_out.items(), key=_commonest), self.reasons(), strict=True)
        large = (line for (why, (n, _)), line in ranked if n > self.used and why not in apart_from)
        return next(large, "")

    def require_some(self, name: str, advice: str = "") -> None:
        """Raise ``InputError`` if no row is left."""
        if not self.used:
            found = "; ".join(self.reasons()) or "there are none under the header"
            raise InputError(name, f"no row can be used: {found}. {advice}".rstrip())


def _commonest(item: tuple[str, tuple[int, int]]) -> int:
    return -item[1][0]


class ColumnUse(NamedTuple):
    """What the columns under one header were taken for."""

    name: str
    """The first file or sheet with this header."""
    taken: dict[str, str]
    """The heading that was taken for each key of ``[records.columns]``."""
    unused: list[str]


@dataclass
class Records:
    """One set of records. Its lists hold what the codes in ``visits`` stand for; 0 is none."""

    name: str
    visits: Visits
    trains: list[str]
    places: list[Place]
    vehicles: list[str]
    routes: list[str]
    account: Account
    warnings: list[Notice]
    in_utc: bool = False
    """Whether the times count from midnight in UTC, as nothing showed the local time."""
    zone: str = ""
    """In words, the clock that the times were taken to be on, and why."""
    columns: list[ColumnUse] = field(default_factory=list)
    """One for each different header."""
    routes_are_chosen: bool = False
    """Whether its routes were found by name, so that it holds no others."""
    plan_step_s: int = 1
    """The step in which it gives its own planned times: 60 for whole minutes."""
    report_step_s: int = 0
    """In a log of positions, how often each vehicle reports; 0 if that is not regular."""

    def warn(self, code: str, message: str) -> None:
        """Add a warning."""
        self.warnings.append(Notice(code=code, message=message))
