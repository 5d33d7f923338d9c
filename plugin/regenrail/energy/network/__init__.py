"""DC and AC traction networks, metered at their substations by load flow.

``supply.PowerNetwork`` is the entry: it takes a day's movements and gives a ``Metering``. To build
one, ``presets`` completes the electrical values, ``lines`` groups the tracks, ``substations``
places the feeds, and ``fed_line`` makes a circuit of each group. ``flows`` puts the trains on it,
and ``fit`` condenses the load flow into the quadratic cost that the search can afford.
"""
