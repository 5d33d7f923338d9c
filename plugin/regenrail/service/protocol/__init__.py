"""What the server and its clients agree on: addresses, credentials, chunks and failures.

Each module turns one of these between its Python form and its form on the wire. Start at
``chunks``, which every message of a stream passes through.
"""
