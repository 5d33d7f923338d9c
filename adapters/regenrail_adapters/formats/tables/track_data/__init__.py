"""Tables about the track: takes a file and a problem, and gives values for the problem's tracks.

Start at ``distances`` or ``energy``. ``places`` finds the stations that a table names.
"""
