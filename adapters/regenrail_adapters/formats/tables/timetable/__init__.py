"""A planner's timetable in a table: takes the file, and gives one day's ``Problem``.

Start at ``read``. ``calls`` (a row for each call) and ``grid`` (stations by trains) both give
``listings``, which keep the cell of every time. The other modules choose the day and tidy the
listings, and ``rewrite`` puts new times into the same cells.
"""
