"""Logs of how trains really ran: takes their files, and gives one ordered set of ``Records``.

Start at ``read``; ``visits`` has the result's types. In the order of the work:

- Columns: ``headings`` knows them, and ``guesses`` offers a column map for the rest.
- Rows: ``rows`` turns text into numbers, with ``times``, ``clocks``, ``statuses``, ``routes`` and
  ``performed``. ``midnight`` then settles each row's service day.
- Trips: ``trips`` tells them apart (``identity``) and makes one visit of a call's rows (``polls``,
  ``calls``). ``copies`` and ``resolution`` find times that are not as trains ran.
- With no timetable, ``typical`` makes one of the records, with ``stations`` and ``gaps``.
"""
