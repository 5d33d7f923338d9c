"""The railway as arrays, and its operating rules.

It takes a ``Problem`` message. ``loading`` turns that into a ``Railway``, once ``checks`` has
refused what cannot be right, and ``rules`` turns the railway into bounds on differences of event
times. Start with ``types.py``, then ``loading/load.py`` and ``rules/build.py``.
"""
