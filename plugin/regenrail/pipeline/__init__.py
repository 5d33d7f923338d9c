"""From a ``Problem`` message to a ``Result`` message, for every way into regenrail.

A ``Session`` holds one problem and runs commands on it. Start with ``optimize.py``, which calls
each stage in turn; ``session.py`` adds what is remembered between commands.
"""
