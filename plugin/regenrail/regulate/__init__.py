"""Live regulation: each departure and run is chosen for the trains as they really are.

It takes a timetable in force and the trains' reports, and gives advice on when to leave and how
to drive. Start at ``live.py``, which turns messages into calls of ``regulator.py``. ``plan.py``
finds one vehicle's cheapest times. ``regulated_day.py`` runs a whole day on a simulated railway.
"""
