"""The independent check of a timetable.

It takes the ``Problem`` message and the final times, and gives a ``Verification`` that names every
broken rule. It works out each rule again, with none of the code that builds or searches the rules:
the repetition is its purpose, and an import contract keeps it so. It does share the policy's
numbers, the simulator of a train's least run time, and the wording of messages.

Start at ``check.Verifier``, which compares times with the rules that ``demands`` lists.
``replanned.ReplanVerifier`` does the same on a disturbed day.
"""
