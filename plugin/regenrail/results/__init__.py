"""Turns times and simulations into the messages that callers get."""
