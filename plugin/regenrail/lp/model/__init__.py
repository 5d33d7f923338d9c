"""The paper's energy model: affine fits for each run, and for each pair of nearby trains.

It takes power curves and rules, and gives a ``TimetableProgram`` and a predicted energy. Start at
``objective``, which puts ``fits``, ``pairs`` and ``transfers`` together.
"""
