"""The HTML reports, each one file that needs no network.

It takes a prepared problem with its result, and gives the text of a page. Start with ``page.py``,
which gathers the figures for ``templates/day.html`` and the data for the charts in ``static``.
"""
