"""Adapters between regenrail and the outside: file formats and solver libraries."""
