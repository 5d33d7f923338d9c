"""Sets regenrail beside the electricity meter: fits the simulation to it, and measures a trial.

It takes ``Readings``. With a problem, ``fit`` gives the assumed values that explain them: it calls
``simulation`` a few times, and leaves the statistics to ``estimation``. With the days of a trial,
``trial`` gives the measured saving, by the regression in ``correlated``, and simulates nothing.
``fit_findings`` and ``trial_findings`` put each into JSON and into words. Start at ``fit``.
"""
