"""The physics, with no knowledge of timetables: one train's run, and the power that trains share.

A run takes a ``Line`` (the way from one stop to the next), a ``Stock`` and a run time, and gives a
``Drive``: power, position and speed for each second, with driving advice. Start reading at
``types`` and ``run``. ``planner`` finds the ``trajectory``, by kernels in ``native/physics``.
``halting`` and ``queueing`` build the runs of trains that are held up.

``sharing`` adds up trains' power by electrical section. ``circuit`` describes a supply network,
and ``load_flow`` solves it for the trains of each second.
"""
