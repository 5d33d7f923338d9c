"""The working-timetable grid of stations by trains: takes a sheet, and gives its listed trains.

Start at ``read``. It turns a grid that lies ``sideways``, cuts the sheet into ``blocks``, and sorts
each block's ``rows``.
"""
