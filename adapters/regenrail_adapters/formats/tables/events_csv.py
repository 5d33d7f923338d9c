"""events.csv: what a control room does during a simulated day, one command to a row."""

from pathlib import Path

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.problem_pb2 import Problem, Train
from cscpp.v1.rules_pb2 import CallRef
from regenrail_adapters.formats.schedule.ties import call_ref, next_call
from regenrail_adapters.formats.tables.headings import ARRIVAL, DEPARTURE, TRAIN
from regenrail_adapters.formats.tabular.columns import Column, Table, find_tables
from regenrail_adapters.formats.tabular.files import read_sheets
from regenrail_adapters.formats.tabular.names import Names
from regenrail_adapters.formats.tabular.sheet import Row, folded
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_common.wording import some_of

_TIME, _COMMAND = Column("time", "at when"), Column("command", "event action")
_PLACE = Column("place", "station platform track")
_OTHER = Column("other_train", "other aheadof becomes")
_OPTIONAL = (TRAIN, _PLACE, _OTHER, ARRIVAL, DEPARTURE)
_FALSE_REPORTS = {
    "false_arrival": pb.REPORT_KIND_ARRIVED,
    "false_departure": pb.REPORT_KIND_DEPARTED,
}
# Each command, with the columns that it takes beside the time.
_TAKES = {
    "go_first": (TRAIN, _PLACE, _OTHER),
    "hold": (TRAIN, _PLACE),
    "release": (TRAIN,),
    "skip_stop": (TRAIN, _PLACE),
    "turn_short": (TRAIN, _PLACE, _OTHER),
    "withdraw": (TRAIN, _PLACE),
    "close_track": (_PLACE,),
    "reopen_track": (_PLACE,),
    "extra_train": (TRAIN, _PLACE, ARRIVAL, DEPARTURE),
    **dict.fromkeys(_FALSE_REPORTS, (TRAIN, _PLACE)),
    "retract": (TRAIN,),
}
_MOST_LISTED = 60
_NEAR_SERVICE_S = 3600


def read_events(
    path: Path, problem: Problem, encoding: str | None = None
) -> list[tuple[pb.ReportCommand, str]]:
    """Each event as a message to the regulator, with its place in the file, in order of time."""
    rows, day_s = [], _service_day_s(problem)
    for table in find_tables(read_sheets(path, encoding), (_TIME, _COMMAND), _OPTIONAL):
        problem.warnings.extend(table.unused_columns())
        rows += [(_time_s(table, row, _TIME, day_s), table, row) for row in table.rows]
    reader = _EventReader(problem, day_s)
    for time_s, table, row in sorted(rows, key=lambda each: each[0]):
        reader.read(time_s, table, row)
    return reader.events


class _EventReader:
    def __init__(self, problem: Problem, day_s: range) -> None:
        self._day_s = day_s
        self._problem, self._trains = problem, {train.id: train for train in problem.trains}
        self._extras: dict[str, Train] = {}
        self._false_reports: dict[str, pb.TrainReport] = {}
        self.events: list[tuple[pb.ReportCommand, str]] = []

    def read(self, time_s: int, table: Table, row: Row) -> None:
        self._table, self._row, self._now_s = table, row, time_s
        word = table.name(row, _COMMAND)
        if (command := next((c for c in _TAKES if folded(c) == folded(word)), None)) is None:
            cause = f"the command {word!r} is not supported. There are: {', '.join(_TAKES)}."
            raise table.error(row, cause, _COMMAND)
        for column in _OPTIONAL:
            if column not in _TAKES[command] and table.text(row, column):
                raise table.error(row, f"{command} takes no `{column.name}`. Clear it.", column)
        message = pb.ReportCommand(now_s=time_s)
        if command in _FALSE_REPORTS:
            report = message.reports.add(
                call=self._call(), kind=_FALSE_REPORTS[command], time_s=time_s
            )
            self._false_reports[report.call.train_id] = report
        elif command == "extra_train":
            self._add_extra_call(message)
        else:
            message.commands.extend(self._commands(command))
        if message.reports or message.commands:
            self.events.append((message, table.sheet.place(row)))

    def _commands(self, command: str) -> list[pb.ControlCommand]:
        if command in ("close_track", "reopen_track"):
            return [pb.ControlCommand(**{f"{command}_id": name}) for name in self._track_ids()]  # type: ignore[arg-type]
        found, train_id = pb.ControlCommand(), self._train(TRAIN).id
        if command == "go_first":
            found.go_first.call.CopyFrom(self._call())
            found.go_first.ahead_of_train_id = self._train(_OTHER).id
        elif command in ("hold", "withdraw"):
            call = (
                self._call() if self._table.text(self._row, _PLACE) else CallRef(train_id=train_id)
            )
            getattr(found, command).call.CopyFrom(call)
        elif command == "release":
            found.release_train_id = train_id
        elif command == "skip_stop":
            found.skip_stop.CopyFrom(self._call())
        elif command == "turn_short":
            last = self._call()
            found.turn_short.last_call.CopyFrom(last)
            found.turn_short.first_call.CopyFrom(self._call(_OTHER, at_station_of=last.platform_id))
        elif train_id in self._false_reports:
            found.retract.CopyFrom(self._false_reports.pop(train_id))
        else:
            cause = f"train {train_id} has no false_arrival or false_departure before this."
            raise self._table.error(self._row, cause)
        return [found]

    def _add_extra_call(self, message: pb.ReportCommand) -> None:
        """An extra train has a row for each call. It is told of whole, at the time of the first."""
        table, row = self._table, self._row
        if (name := table.name(row, TRAIN)) not in self._extras:
            message.commands.add().extra_train.id = name
            self._extras[name] = message.commands[0].extra_train
        train, found = self._extras[name], self._platform_ids(table.name(row, _PLACE))
        if len(found) != 1:
            cause = (
                f"name one platform of this extra train: {some_of(sorted(found), _MOST_LISTED)}."
            )
            raise table.error(row, cause, _PLACE)
        train.platform_ids.extend(found)
        train.arrival_s.append(_time_s(table, row, ARRIVAL, self._day_s))
        train.departure_s.append(_time_s(table, row, DEPARTURE, self._day_s))

    def _train(self, column: Column) -> Train:
        trains = self._trains | self._extras
        names, name = Names(trains), self._table.name(self._row, column)
        if (train_id := names.find(name)) is None:
            cause = f"the input has no train {name!r}.{names.hint(name)}"
            raise self._table.error(self._row, cause, column)
        return trains[train_id]

    def _call(self, column: Column = TRAIN, *, at_station_of: str = "") -> CallRef:
        """A train's next call at the row's place, or at the station of a platform."""
        train, place = self._train(column), self._table.name(self._row, _PLACE)
        meant = self._platform_ids(place)
        if at_station_of:
            station = {each.id: each.station_id or each.id for each in self._problem.platforms}
            meant = {name for name in station if station[name] == station[at_station_of]}
        if calls := [k for k, name in enumerate(train.platform_ids) if name in meant]:
            call = next_call(calls, train.departure_s, self._now_s)
            return call_ref(train.id, train.platform_ids[:], call)
        called = some_of(train.platform_ids, _MOST_LISTED)
        cause = f"train {train.id} does not call at {place!r}. It calls at {called}."
        raise self._table.error(self._row, cause, _PLACE)

    def _platform_ids(self, place: str) -> set[str]:
        """The platform with this id, or else those of the station with this id or name."""
        platforms = self._problem.platforms
        for field in ("id", "station_id", "name"):
            if name := Names(filter(None, (getattr(p, field) for p in platforms))).find(place):
                return {each.id for each in platforms if getattr(each, field) == name}
        cause = f"the input has no platform or station {place!r}."
        raise self._table.error(
            self._row, cause + Names(p.id for p in platforms).hint(place), _PLACE
        )

    def _track_ids(self) -> list[str]:
        tracks, place = self._problem.tracks, self._table.name(self._row, _PLACE)
        if name := Names(track.id for track in tracks).find(place):
            return [name]
        start, mark, end = place.partition(">")
        starts, ends = (
            self._platform_ids(each.strip()) if mark else set() for each in (start, end)
        )
        if found := [
            t.id for t in tracks if t.from_platform_id in starts and t.to_platform_id in ends
        ]:
            return found
        cause = f"there is no track {place!r}. Give its id, or two stations as FROM>TO."
        raise self._table.error(self._row, cause, _PLACE)


def _service_day_s(problem: Problem) -> range:
    """The seconds from an hour before the first train to an hour after the last."""
    first_s = min((each for train in problem.trains for each in train.arrival_s[:1]), default=0)
    last_s = max((each for train in problem.trains for each in train.departure_s[-1:]), default=0)
    return range(first_s - _NEAR_SERVICE_S, last_s + _NEAR_SERVICE_S)


def _time_s(table: Table, row: Row, column: Column, day_s: range) -> int:
    """A time that only fits the service on the next day is after its midnight."""
    moment = table.moment(row, column)
    time_s = 0 if moment is None else round(moment.time_s)
    if moment is not None and time_s not in day_s and time_s + DAY_S in day_s:
        return time_s + DAY_S
    if time_s < 1:
        raise table.error(row, f"`{column.name}` needs a time after midnight, as HH:MM:SS.", column)
    return time_s
