"""Finds the times that cost least energy, within the room that each train has.

It takes the timetable in force, the supply's cost and the earliest times that are safe, and gives
a ``Forecast`` of every event. ``day_plan``, ``leeway`` and ``planned_holds`` are fixed for the day.
Start at ``plan.py``, which plans one vehicle against the ``loads`` of the others.
"""
