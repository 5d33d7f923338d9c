"""What the tables in a CSV or xlsx file mean to a railway. ``tabular`` reads their cells.

``timetable`` turns a planner's timetable into a problem and writes new times back into it.
``profile`` reads the line by chainage, and ``track_data`` distances and measured runs.
``timetable_csv`` and ``needs_csv`` are the two tables that regenrail writes itself and reads again.
``headings`` has the columns that they share.
"""

from regenrail_adapters.formats.tables.timetable.read import read_table
from regenrail_adapters.formats.tables.track_data.distances import read_distances
from regenrail_adapters.formats.tables.track_data.energy import read_run_energy

__all__ = ["read_distances", "read_run_energy", "read_table"]
