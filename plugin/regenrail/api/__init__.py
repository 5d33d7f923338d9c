"""The Python API, and the files that a result is written to."""
