"""Refuses a message that would fill the memory, before protobuf unpacks it.

A limit on bytes is not enough: an empty train is two bytes on the wire, and over a hundred in
memory. So the bytes are first walked, as https://protobuf.dev/programming-guides/encoding/ lays
them out, to add up about what they would take.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from regenrail.arrays import IntArray
from regenrail.native.kernel import Kernel
from regenrail.service.protocol.chunks import Parsed, malformed, parse
from regenrail_common.errors import InputError, LimitError

MAX_UNPACKED_BYTES = 2 << 30

_PLAIN, _INTEGERS = -1, -2  # what a field with a length holds, when that is not a message
_MESSAGE_BYTES, _FIELD_BYTES = 32, 12
_COPIES_TO_HASH = 3  # it is written out again for its hash, and protobuf can crash if that fails
_MALFORMED = -1

_walk = Kernel[int]("service/unpacking.cpp", "unpacked_bytes")


@dataclass(frozen=True)
class _Schema:
    """What each field of each type of message holds, by its number, and each type's own size."""

    holds: IntArray
    size_bytes: IntArray
    plain: int = _PLAIN
    integers: int = _INTEGERS


def unpack(
    kind: type[Parsed], data: bytes | memoryview, require: Callable[[int], None] | None = None
) -> Parsed:
    """Reads a client's message, once ``require`` has let it have the memory that it will take."""
    size_bytes = unpacked_bytes(kind, data)
    if size_bytes > MAX_UNPACKED_BYTES:
        raise LimitError(
            "message",
            f"it would take about {size_bytes:,} bytes of memory, and the limit is "
            f"{MAX_UNPACKED_BYTES:,}. Send one line or one part of the day at a time.",
        )
    if require is not None:
        require(size_bytes + _COPIES_TO_HASH * len(data))
    try:
        return parse(kind, data)
    except InputError:
        # protobuf says the same of a failed allocation. If that was the cause, this one fails too.
        np.empty(2 * size_bytes, np.uint8)
        raise


def unpacked_bytes(kind: type[Message], data: bytes | memoryview) -> int:
    """About how much memory a message would take."""
    wire = np.frombuffer(memoryview(data).toreadonly(), np.uint8)
    size_bytes = _walk(wire, _schema_of(kind.DESCRIPTOR))
    if size_bytes == _MALFORMED:
        raise malformed(kind, len(data))
    return size_bytes


@cache
def _schema_of(root: Any) -> _Schema:
    """The types that a message can hold. ``root`` describes the message, which is type 0."""
    types = [root]
    for outer in types:
        for field in outer.fields:
            if field.message_type is not None and field.message_type not in types:
                types.append(field.message_type)
    numbers = 1 + max((field.number for outer in types for field in outer.fields), default=0)
    holds = np.full((len(types), numbers), _PLAIN, np.int64)
    plain = (FieldDescriptor.CPPTYPE_STRING, FieldDescriptor.CPPTYPE_DOUBLE)
    for index, outer in enumerate(types):
        for field in outer.fields:
            if field.message_type is not None:
                holds[index, field.number] = types.index(field.message_type)
            elif field.cpp_type not in plain:
                holds[index, field.number] = _INTEGERS
    sizes = [_MESSAGE_BYTES + _FIELD_BYTES * len(outer.fields) for outer in types]
    return _Schema(holds, np.array(sizes, np.int64))
