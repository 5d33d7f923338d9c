"""Checks on the input, each of which names the place and the cause of a fault.

They take a ``Problem``, raise ``InputError`` for what cannot be right, and collect ``Doubts`` for
what only looks wrong. ``values.py`` checks each number alone, ``consistency.py`` the structure, and
``plausibility.py`` values that do not fit the rest.
"""
