"""TIDES' ``trips_performed``, which says of each trip what its rows in ``stop_visits`` do not."""

from collections.abc import Sequence
from sys import intern

from regenrail_adapters.formats.tabular.long.opening import long_tables
from regenrail_adapters.formats.tabular.members import Member
from regenrail_adapters.formats.tabular.sheet import folded
from regenrail_adapters.formats.tabular.stamps import StampReader
from regenrail_common.errors import InputError

_KEY = ("service_date", "trip_id_performed")
_FACTS = {
    "planned_train": "trip_id_scheduled",
    "vehicle": "vehicle_id",
    "route": "route_id",
    "trip_status": "schedule_relationship",
    "trip_type": "trip_type",
}


class PerformedTrips:
    """Each performed trip's facts, by its service date and id.

    Attributes:
        headings: The heading behind each key of the records that the table supplies.
    """

    def __init__(self) -> None:
        self.headings: dict[str, str] = {}
        self._facts: dict[tuple[float, str], tuple[str, ...]] = {}

    def read(self, member: Member, encoding: str | None, stamps: StampReader) -> None:
        """Add the trips of one file."""
        table = long_tables(member, encoding)[0]
        for header in table.top.rows:
            position = {folded(header.text(k)): k for k in range(len(header.cells))}
            if position.keys() >= set(map(folded, _KEY)):
                break
        else:
            raise InputError(member.name, f"needs the columns {' and '.join(_KEY)}. Add them.")
        at = [position.get(folded(name)) for name in (*_KEY, *_FACTS.values())]
        self.headings |= {key: name for key, name in _FACTS.items() if folded(name) in position}
        for batch in table.batches(header, [k for k in at if k is not None]):
            blank = [""] * len(batch)
            dates, ids, *facts = (blank if k is None else batch.texts(k) for k in at)
            keys = zip(stamps.dates(dates).tolist(), map(str.strip, ids), strict=True)
            rows = zip(*(map(intern, column) for column in facts), strict=True)
            self._facts.update(zip(keys, rows, strict=True))

    def columns(self, dates: Sequence[float], ids: Sequence[str]) -> dict[str, Sequence[str]]:
        """The facts of some rows' trips, as columns; blank for a trip that is not listed."""
        none, keys = ("",) * len(_FACTS), zip(dates, map(str.strip, ids), strict=True)
        rows = [self._facts.get(key, none) for key in keys]
        found = zip(_FACTS, zip(*rows, strict=True), strict=True)
        return {key: column for key, column in found if key in self.headings}
