"""CSV and xlsx tables: timetables, distances and measured runs."""
