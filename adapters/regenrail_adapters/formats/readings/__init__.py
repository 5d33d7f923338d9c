"""Electricity meter readings, as utilities and substation loggers export them.

It takes CSV or xlsx files and gives ``Readings``: each meter's kWh between two local times, and
what the files say of each day. Start at ``read``. ``headings`` finds what the columns hold,
``cells`` reads them, and ``intervals`` turns stamps and values into energy over a span of time.
"""
