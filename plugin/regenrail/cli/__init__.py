"""The command line: it turns flags into calls of the API, and errors into exit codes.

``app.py`` lists the commands. Each has a module, which imports what it needs only when it runs.
"""
