"""What a director reads first, worded once for the report's first page and for the terminal.

``amounts`` has the energy, money and CO2, ``passengers`` what they will notice, ``assumptions``
the three that matter most, and ``next_step`` what to do now.
"""
