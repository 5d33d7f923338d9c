"""A primal-dual interior-point method made for the timetable program.

It takes a ``TimetableProgram``, and gives shifts with the duals that prove them optimal. Start at
``method``. After ``presolve``, ``partition`` cuts the program into independent *pieces*, and each
piece into *parts* that threads share. ``piece`` chooses the steps, and ``part`` does the algebra
with a sparse Cholesky factor: ``ordering``, then ``fronts``, then ``cholesky``.
"""
