"""The integration harness: the same scenarios through clients in any language.

It takes a ``driver`` for each client, and gives a verdict for each scenario and client. Start at
``run``. ``scenarios`` has the checks, and ``cases`` the problems with their right answers.
"""
