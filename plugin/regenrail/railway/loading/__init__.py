"""Reads a Problem message into arrays."""
