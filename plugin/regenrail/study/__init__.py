"""Many scenarios from one file, on one machine or a cluster.

It takes a study file, which lists inputs, dates, policies and parameters. It gives each scenario's
totals, as CSV tables and a page. Start at ``definition``, which reads the file, and then ``run``,
which hands ``tasks`` to a ``runner`` and keeps their answers in a ``store``.
"""
