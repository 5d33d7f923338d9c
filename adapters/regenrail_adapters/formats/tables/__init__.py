"""CSV and xlsx tables: timetables, distances and measured runs."""

from regenrail_adapters.formats.tables.distances import read_distances
from regenrail_adapters.formats.tables.energy import read_run_energy
from regenrail_adapters.formats.tables.read import read_table

__all__ = ["read_distances", "read_run_energy", "read_table"]
