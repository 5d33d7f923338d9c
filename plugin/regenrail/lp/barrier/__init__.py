"""A primal-dual interior-point method made for the timetable program; see ``method``."""
