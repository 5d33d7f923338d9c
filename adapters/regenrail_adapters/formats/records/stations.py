"""A table of where stations are, such as GTFS's ``stops.txt``."""

from pathlib import Path

import numpy as np

from regenrail_adapters.formats.records.visits import Place, Records
from regenrail_adapters.formats.schedule import Stop
from regenrail_adapters.formats.tabular.columns import Column, Table, find_tables
from regenrail_adapters.formats.tabular.files import read_sheets
from regenrail_adapters.formats.tabular.sheet import Row, folded
from regenrail_common.wording import counted, some_of

_ID = Column("station", "stopid stationid stationcode id stop stationname stopname name")
_NAME = Column("name", "stopname stationname")
_PARENT = Column("parent_station")
_LATITUDE, _LONGITUDE = Column("lat", "stoplat latitude"), Column("lon", "stoplon lng longitude")


def stops_of(records: Records, path: Path | None, encoding: str | None) -> list[Stop]:
    """A stop for each of the records' places. Where they name the station, that is the stop."""
    listed = _listed(path, records, encoding) if path else {}

    def stop(place: Place) -> Stop:
        name = place.station or str(place)
        found = listed.get(folded(name)) or listed.get(folded(place.stop)) or Stop(name)
        parent = "" if place.station else found.station_id
        return Stop(name, found.name, parent, found.position)

    stops = [stop(place) for place in records.places]
    used = [stops[place] for place in np.unique(records.visits.place)]
    if path and (unknown := sorted({each.id for each in used if not each.position})):
        message = f"{path.name} has no position for {counted(len(unknown), 'stop')}"
        routes = [records.routes[route] for route in np.unique(records.visits.route) if route]
        choice = f" The records have the routes {some_of(routes, 10)}: choose with --route."
        message += f" ({some_of(unknown)}).{choice * (len(routes) > 1)}"
        records.warn("stops_without_position", message)
    return stops


def _listed(path: Path, records: Records, encoding: str | None) -> dict[str, Stop]:
    sheets, stops = read_sheets(path, encoding), []
    records.warnings += sheets[0].warnings
    for table in find_tables(sheets, (_ID, _LATITUDE, _LONGITUDE), (_NAME, _PARENT)):
        for row in table.rows:
            latitude, longitude = _degrees(table, row, _LATITUDE), _degrees(table, row, _LONGITUDE)
            position = None if latitude is None or longitude is None else (latitude, longitude)
            names = table.name(row, _ID), table.text(row, _NAME), table.text(row, _PARENT)
            stops.append(Stop(*names, position))
    by_name = {folded(each.name): each for each in stops} | {folded(s.id): s for s in stops}
    return {name: stop for name, stop in by_name.items() if name}


def _degrees(table: Table, row: Row, column: Column) -> float | None:
    if not (text := table.text(row, column)):
        return None
    try:
        degrees = float(text.replace(",", ".").replace("\u2212", "-").rstrip("°"))
    except ValueError:
        degrees = float("nan")
    if not abs(degrees) <= (90 if column is _LATITUDE else 180):
        raise table.error(row, f"`{column.name}` is {text!r}. Write it in decimal degrees.", column)
    return degrees
