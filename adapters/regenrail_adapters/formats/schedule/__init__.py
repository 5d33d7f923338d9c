"""A day's timetable in no particular file format, and its conversion to a Problem."""

from regenrail_adapters.formats.schedule.convert import to_problem
from regenrail_adapters.formats.schedule.day import Change, Schedule, Stop, Trip

__all__ = ["Change", "Schedule", "Stop", "Trip", "to_problem"]
