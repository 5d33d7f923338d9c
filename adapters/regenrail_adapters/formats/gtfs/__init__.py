"""GTFS feeds, in and out.

``read.read_gtfs`` takes a zip or a folder with a date and routes, and gives that day's ``Problem``.
Start there: it calls the other modules in order. ``write.rewrite_gtfs`` gives the same feed with
new times, and ``timetable`` reads such a feed back for the verifier.
"""

from regenrail_adapters.formats.gtfs.read import read_gtfs
from regenrail_adapters.formats.gtfs.timetable import read_gtfs_timetable
from regenrail_adapters.formats.gtfs.write import rewrite_gtfs

__all__ = ["read_gtfs", "read_gtfs_timetable", "rewrite_gtfs"]
