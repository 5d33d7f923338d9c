"""Builds the C++ kernels of ``plugin/regenrail/native``, with the standard library alone.

``declarations`` reads the kernels' signatures, ``entry_points`` writes the C interface to them,
``toolchain`` finds a compiler, and ``libraries`` puts these together. ``scripts/build-kernels``
calls it in a checkout, and ``hook`` when pip builds a wheel.
"""
