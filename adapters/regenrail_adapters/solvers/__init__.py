"""A sparse linear program to and from solver libraries.

``glop.solve`` and ``piqp.solve`` each take a ``SparseProgram`` and give a ``SparseSolution``, and
can be stopped. Start at ``program``, which defines both. ``mps`` writes a program for any other
solver, and ``cp_sat`` finds times that keep to the ATO's run-time levels.
"""
