"""Learns from records how a line really runs, and meters its days as they ran.

It takes a prepared problem and ``Records`` of real arrivals and departures. It gives the
``[calibration]`` of a config, or the simulated energy of each recorded day. Start at ``matching``,
which lays the records beside the timetable. Then ``learn`` leads to the config, and ``replay`` to
the energy.
"""
