"""The paper's linear program: its model, its solvers, and the step to whole seconds.

It takes a railway's rules and power curves, and gives shifts from the baseline that keep every
rule. Start at ``linear``, which builds the program from ``model``, has ``solve`` run a solver and
check its ``certificate``, and rounds with ``feasibility`` and ``levels``.
"""
