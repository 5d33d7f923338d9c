"""What every command needs of a problem, worked out once and kept.

It takes a ``Problem`` message and gives a ``PreparedProblem``: the railway, its rules, power curves
and supply, and an ``Evaluator`` that simulates any timetable on them. Start with ``problem.py``.
"""
