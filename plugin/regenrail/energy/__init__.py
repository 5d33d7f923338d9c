"""What a timetable costs at the meter.

It takes a ``Railway`` and a time for each event, and gives a ``Metering``: energy, peaks and the
bill. ``curves`` holds each run's power second by second, ``movements`` places those curves in the
day, and a ``Supply`` meters them: ``sections`` as the paper does, or ``network`` by load flow.
``in_service`` and ``learnt_needs`` turn a timetable into days on which doors close late.

Start reading at ``supply``. A new kind of supply implements its protocol and joins ``choice``.
"""
