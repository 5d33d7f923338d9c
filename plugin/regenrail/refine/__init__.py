"""Refinement: annealing on the true power curves, one stretch of a vehicle's day at a time.

It takes shifts that keep every rule, and a ``Goal`` (in ``aims``) that says what to lower. It
offers better shifts to a ``Best``, which simulates them and keeps the cheapest. ``on_network``,
``by_zones`` and ``in_patterns`` are the three schedules that a command may run.

Start with ``on_network``, the default, and then the ``Refiner`` in ``anneal``. The method is in
docs/concepts/refinement.md, and the words are in the developers' glossary, in docs/development.md.
"""
