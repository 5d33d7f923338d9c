"""What a feed says that helps to read logs of its trains: its time zone, and its routes' names."""

from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from regenrail_adapters.formats.gtfs.archive import open_archive
from regenrail_adapters.formats.gtfs.feed import Feed
from regenrail_adapters.formats.gtfs.routes import read_routes


def zone_and_short_names(
    path: Path, encoding: str | None
) -> tuple[ZoneInfo | None, dict[str, str]]:
    """The feed's ``agency_timezone``, if it has one that is known, and each route's short name."""
    with open_archive(path) as archive:
        feed, zone = Feed(archive, encoding), None
        rows = feed.rows("agency.txt", [], ["agency_timezone"]) if feed.has("agency.txt") else ()
        if len(names := {name for _, (name,) in rows}) == 1:
            with suppress(KeyError, ValueError, OSError):
                zone = ZoneInfo(names.pop())
        return zone, {route.id: route.short_name for route in read_routes(feed).values()}
