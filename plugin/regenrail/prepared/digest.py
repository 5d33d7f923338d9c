"""Fingerprints of messages."""

import hashlib

from google.protobuf.message import Message


def sha256_of(message: Message) -> str:
    """SHA-256, in hex, of the message's binary form."""
    return hashlib.sha256(message.SerializeToString(deterministic=True)).hexdigest()
