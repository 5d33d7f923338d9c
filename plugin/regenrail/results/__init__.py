"""Turns event times and their simulations into the messages that callers get.

Optimising, replanning and comparing all use it, so that their figures mean the same. Start with
``result_of`` in ``messages.py``; ``figures.py`` has the energy.
"""
