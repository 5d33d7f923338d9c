"""Energy-optimal metro timetables."""
