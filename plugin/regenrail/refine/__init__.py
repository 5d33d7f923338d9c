"""Refinement: annealing on the true power curves, one stretch of a vehicle's day at a time."""
