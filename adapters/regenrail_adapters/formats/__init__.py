"""Users' files to and from cscpp.v1 messages."""
