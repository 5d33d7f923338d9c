"""The operating rules, as bounds on differences of event times.

It takes a ``CheckedRailway`` and gives ``Rules``, which ``shifts.py`` merges for the solvers and
the search. Start with ``table.py``. A new rule goes in ``build.py``, or in ``separation.py`` if it
is between trains, and gets a check of its own in ``regenrail.verifier``.
"""
