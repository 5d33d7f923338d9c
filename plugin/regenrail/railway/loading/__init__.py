"""Turns a ``Problem`` message into a ``CheckedRailway``: arrays, with every open value filled in.

Start with ``load.py``. Each other module loads one part of the message.
"""
