"""Which trains must keep apart, and in which order. The rule builder and the readers share this.

It takes a day's trains as a ``traffic.Traffic`` (start there) and gives pairs of events:
``following`` for trains that go the same way, ``opposing`` for those that exclude each other. How
far apart a pair must stay is the caller's to say.

A resource is a platform, a track, a single-track section, a junction or a terminal's throat. Each
has one order of trains, and all orders come from one order of the events: ``Traffic.rank``. Calls
are numbered train by train. Call ``n`` arrives at event ``2n`` and leaves at ``2n + 1``.
"""
