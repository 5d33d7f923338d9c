"""Prices the load by a network's quadratic cost, on the mean of all days in service."""
