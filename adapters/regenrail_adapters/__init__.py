"""Adapters between regenrail and the outside. They never import the plugin.

``formats`` turns users' files into cscpp.v1 messages and writes new times back. ``solvers`` hands a
sparse linear program to a solver library. ``child`` runs either in a process that can be killed.
"""
