"""Logs of how trains really ran: takes their files, and gives one ordered set of ``Records``.

Start at ``read``. ``headings`` finds the columns, ``chunks`` streams the rows, ``clocks`` turns
their times into seconds of the service day, and ``trips`` puts them in order. ``visits`` has the
result's types. ``typical`` makes a timetable of the records where there is none.
"""
