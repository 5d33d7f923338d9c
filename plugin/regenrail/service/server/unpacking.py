"""Refuses a message that would fill the memory, before protobuf unpacks it.

A limit on bytes is not enough: an empty train is two bytes on the wire, and over a hundred in
memory. So the bytes are first walked, as https://protobuf.dev/programming-guides/encoding/ lays
them out, to add up about what they would take.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from numpy.typing import NDArray

from cscpp.v1.service_pb2 import PlanRequest
from regenrail.native.jit import kernel
from regenrail.service.protocol.chunks import Parsed, malformed, parse
from regenrail_common.errors import InputError, LimitError

MAX_UNPACKED_BYTES = 2 << 30

_VARINT, _FIXED_64, _WITH_LENGTH, _FIXED_32 = 0, 1, 2, 5
_PLAIN, _INTEGERS = -1, -2  # what a field with a length holds, when that is not a message
_MESSAGE_BYTES, _FIELD_BYTES, _VALUE_BYTES, _INTEGER_BYTES = 32, 12, 32, 8
_COPIES_TO_HASH = 3  # it is written out again for its hash, and protobuf can crash if that fails
_MAX_DEPTH = 32
_MALFORMED = -1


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
    size_bytes = int(_walk(wire, *_layout(kind.DESCRIPTOR)))
    if size_bytes == _MALFORMED:
        raise malformed(kind, len(data))
    return size_bytes


def warm_up() -> None:
    """Compiles the kernel."""
    unpacked_bytes(PlanRequest, b"")


@cache
def _layout(root: Any) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """What each field of each type holds, and each type's size. ``root`` describes type 0."""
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
    return holds, np.array(sizes, np.int64)


@kernel
def _walk(wire: NDArray[np.uint8], holds: NDArray[np.int64], sizes: NDArray[np.int64]) -> int:
    types, ends = np.empty(_MAX_DEPTH, np.int64), np.empty(_MAX_DEPTH, np.int64)
    types[0], ends[0] = 0, len(wire)
    at, depth, total = 0, 0, 0
    while depth >= 0:
        if at == ends[depth]:
            depth -= 1
            continue
        tag, at = _varint(wire, at)
        number, form = tag >> 3, tag & 7
        if form == _VARINT:
            at = _varint(wire, at)[1]
            total += _INTEGER_BYTES
        elif form in (_FIXED_64, _FIXED_32):
            at += 8 if form == _FIXED_64 else 4
            total += _INTEGER_BYTES
        elif form == _WITH_LENGTH:
            length, at = _varint(wire, at)
            held = holds[types[depth], number] if 0 <= number < holds.shape[1] else _PLAIN
            if not 0 <= length <= ends[depth] - at or depth + 1 == _MAX_DEPTH:
                return _MALFORMED
            if held >= 0:
                depth += 1
                types[depth], ends[depth] = held, at + length
                total += sizes[held]
            else:
                at += length
                total += _VALUE_BYTES + length * (_INTEGER_BYTES if held == _INTEGERS else 1)
        else:
            return _MALFORMED
        if at > ends[depth]:
            return _MALFORMED
    return total


@kernel
def _varint(wire: NDArray[np.uint8], at: int) -> tuple[int, int]:
    """The number that starts here, and where it ends: beyond the data, if it never does."""
    value = 0
    for index in range(at, min(at + 10, len(wire))):
        value |= (wire[index] & 127) << (7 * (index - at))
        if wire[index] < 128:
            return value, index + 1
    return 0, len(wire) + 1
