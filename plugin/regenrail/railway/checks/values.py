"""Checks each number of a message against its range."""

import math
from functools import cache
from typing import Any

import numpy as np
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from cscpp.v1.rules_pb2 import Window
from regenrail.control import checkpoint
from regenrail.railway.checks.doubts import Doubts
from regenrail_common.errors import InputError
from regenrail_common.ranges import ANY, LARGEST, range_of

_NOT_NUMBERS = (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_BYTES, FieldDescriptor.TYPE_BOOL)


def check_values(message: Message, place: str = "") -> Doubts:
    """Raise ``InputError`` at the first number that cannot be right, and return the doubtful."""
    checker = _Checker()
    checker.message(message, place)
    return checker.doubts


class _Checker:
    def __init__(self) -> None:
        self.doubts = Doubts()
        # A day has a window or two for every call, and few distinct ones.
        self._seen_windows: dict[str, set[bytes]] = {}

    def message(self, message: Message, place: str) -> None:
        checked = _checked_fields(message.DESCRIPTOR)
        for field, value in message.ListFields():
            if field.name not in checked:
                continue
            where = _inside(place, field.name)
            if field.message_type:
                self._parts(field, value, where)
            elif field.enum_type:
                for choice in value if field.is_repeated else [value]:
                    if choice not in field.enum_type.values_by_number:
                        raise InputError(where, f"{choice} is not one of its choices.")
            elif field.is_repeated:
                values = np.array(value)
                for k in (int(values.argmax()), int(values.argmin())):  # either finds a NaN
                    self._number(field, value[k], f"{where}[{k}]")
            else:
                self._number(field, value, where)
        for name in _required(message.DESCRIPTOR):
            if not getattr(message, name):
                raise InputError(_inside(place, name), "is 0 or not given, and must be above 0.")

    def _parts(self, field: FieldDescriptor, value: Any, place: str) -> None:
        parts = value[:] if field.is_repeated else [value]
        seen = self._seen_windows.setdefault(field.full_name, set())
        is_window, has_id = isinstance(parts[0], Window), hasattr(parts[0], "id")
        if is_window and seen >= {window.SerializeToString() for window in parts}:
            return
        only_window = _checked_fields(field.message_type) == {"window"}
        for position, part in enumerate(parts):
            checkpoint()
            if is_window or only_window:
                if (content := (part if is_window else part.window).SerializeToString()) in seen:
                    continue
                seen.add(content)
            where = f"{place}[{(has_id and part.id) or position}]" if field.is_repeated else place
            self.message(part, where)
            if is_window:
                self._window(field, part, where)

    def _window(self, holder: FieldDescriptor, window: Window, place: str) -> None:
        has_min, has_max = window.HasField("min_s"), window.HasField("max_s")
        if has_min and window.min_s != -math.inf:
            self._number(holder, window.min_s, f"{place}.min_s")
        if has_max and window.max_s != math.inf:
            self._number(holder, window.max_s, f"{place}.max_s")
        if has_min and has_max and window.min_s > window.max_s:
            raise InputError(
                place,
                f"the minimum ({window.min_s:g} s) is above the maximum ({window.max_s:g} s). "
                "Correct one of the two.",
            )
        if (window.min_uncertainty_s and not has_min) or (window.max_uncertainty_s and not has_max):
            raise InputError(place, "an uncertainty needs its bound. Set min_s or max_s beside it.")

    def _number(self, field: FieldDescriptor, value: float, place: str) -> None:
        allowed = range_of(field.full_name)
        if not abs(value) <= LARGEST:
            raise InputError(place, f"{value} is not a usable number.")
        if not allowed.allows(value):
            advice = "A window bounds the time itself, not its change."
            advice = advice if field.message_type else "Check its unit and sign."
            raise InputError(place, f"is {value:g}, and must be {allowed.words}. {advice}")
        if allowed.doubts(value):
            cause = f"is {value:g}, and is usually {allowed.usual_words}. Check its unit and sign."
            self.doubts.add(field.full_name, place, cause)


@cache
def _checked_fields(kind: Descriptor) -> set[str]:
    """Its fields that can hold a wrong value. A window's bounds go by the field that holds it."""

    def can_be_wrong(field: FieldDescriptor) -> bool:
        if field.message_type:
            return bool(_checked_fields(field.message_type))
        if field.enum_type or field.type == FieldDescriptor.TYPE_DOUBLE:
            return kind is not Window.DESCRIPTOR or field.name not in ("min_s", "max_s")
        return field.type not in _NOT_NUMBERS and range_of(field.full_name) is not ANY

    return {field.name for field in kind.fields if can_be_wrong(field)}


@cache
def _required(kind: Descriptor) -> list[str]:
    """Its fields that must be above 0, and that read as 0 when they are left out."""
    plain = [field for field in kind.fields if not (field.has_presence or field.is_repeated)]
    return [field.name for field in plain if not range_of(field.full_name).allows(0)]


def _inside(place: str, name: str) -> str:
    return f"{place}.{name}" if place else name
