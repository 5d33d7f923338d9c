"""The Python API, and the text and files that its results are written as.

It takes paths and ``Problem`` messages, runs them through the pipeline, and gives a ``Result``.
Start with ``commands.py``, then ``result.py``. The command line is a thin layer over this.
"""
