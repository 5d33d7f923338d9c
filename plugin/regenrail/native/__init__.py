"""The C++ kernels, in a folder for each package that uses them, and the one way to call them.

Start at ``kernel.py`` for the Python side and ``kernel.h`` for the C++ side. ``arguments`` checks
each call, and ``library`` loads the build that suits the processor.
"""
