"""A day's timetable in no particular file format, and its conversion to a Problem.

A reader fills a ``Schedule`` (``day``) with stops and trips. ``convert.to_problem`` gives the
``Problem``, working out the platforms, tracks and turn-backs that the file leaves unsaid. Start
with those two. ``fixed_trains`` then adds time rules that keep the problem's trains clear of those
that are not retimed, and ``single_track`` keeps the meets where a line may have one track.
"""

from regenrail_adapters.formats.schedule.convert import to_problem
from regenrail_adapters.formats.schedule.day import Change, Schedule, Stop, Trip

__all__ = ["Change", "Schedule", "Stop", "Trip", "to_problem"]
