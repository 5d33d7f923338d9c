"""Users' files to and from cscpp.v1 messages.

It takes a path and a config, and gives a ``Problem``; given new times, it gives a copy of the
user's file with only those changed. Start at ``sources.read_problem``.

Each format has a package: ``gtfs``, ``railml``, ``tables`` (a planner's CSV or workbook) and
``records`` (logs of real running). Each reader fills a ``schedule.Schedule``, which becomes the
problem, and ``config`` is then laid over that. A new format needs such a package, a case in
``detect`` and a branch in ``sources``. ``text`` decodes every file, and ``tabular`` reads every
table.
"""
