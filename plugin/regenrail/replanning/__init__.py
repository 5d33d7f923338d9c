"""Replanning: the rest of a disturbed day, with the least lateness first and then the least energy.

It takes the timetable in force and a ``Disturbance``, and gives a verified ``Result``. Start at
``answer.py``. ``operation.py`` holds what is known of the day, ``recovery.py`` finds the earliest
safe times, and ``driving.py`` works out how slowed and held-up trains are driven.
"""
