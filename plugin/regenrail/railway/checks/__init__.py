"""Checks on the input: values in range, parts that fit together, and likely mistakes."""
