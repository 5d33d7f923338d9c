"""Checks that each number of a message makes sense on its own."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from cscpp.v1.rules_pb2 import Window
from regenrail_adapters.errors import InputError

_LARGEST = 1e12

_Range = tuple[Callable[[float], bool], str]
_ANY: _Range = (lambda _: True, "a number")
_NOT_NEGATIVE: _Range = (lambda value: value >= 0, "0 or more")
_POSITIVE: _Range = (lambda value: value > 0, "above 0")

# By field name. A number that is not listed may not be negative.
_RANGES: dict[str, _Range] = {
    **dict.fromkeys(("slope", "intercept", "overlap_s", "min_s", "max_s"), _ANY),
    **dict.fromkeys(
        (
            "limit_kmh",
            "mass_kg",
            "max_speed_kmh",
            "max_traction_force_kn",
            "max_traction_power_kw",
            "max_acceleration_mps2",
            "max_deceleration_mps2",
            "run_time_s",
        ),
        _POSITIVE,
    ),
    "slope_permil": (lambda value: abs(value) <= 500, "between -500 and 500"),
    "rotating_mass_factor": (lambda value: 1 <= value <= 2, "between 1 and 2"),
    "traction_efficiency": (lambda value: 0 < value <= 1, "above 0 and at most 1"),
    "regen_efficiency": (lambda value: 0 <= value <= 1, "between 0 and 1"),
    "transfer_loss_fraction": (lambda value: 0 <= value <= 1, "between 0 and 1"),
}


def check_values(message: Message, place: str = "") -> None:
    """Raise ``InputError`` at the first number, anywhere in the message, that cannot be right."""
    for field, value in message.ListFields():
        if field.type == FieldDescriptor.TYPE_MESSAGE:
            _check_parts(field, value, _inside(place, field.name))
        elif field.type == FieldDescriptor.TYPE_DOUBLE:
            _check_number(field, value, place)
        elif field.enum_type is not None and value not in field.enum_type.values_by_number:
            raise InputError(_inside(place, field.name), f"{value} is not one of its choices.")
    if isinstance(message, Window):
        _check_window(message, place)


def _inside(place: str, name: str) -> str:
    return f"{place}.{name}" if place else name


def _check_parts(field: FieldDescriptor, value: Any, place: str) -> None:
    if not field.is_repeated:
        check_values(value, place)
        return
    for position, part in enumerate(value):
        name = getattr(part, "id", "")
        check_values(part, f"{place}[{name or position}]")


def _check_number(field: FieldDescriptor, value: Any, place: str) -> None:
    if field.is_repeated:
        wrong = np.flatnonzero(~(np.abs(np.array(value)) <= _LARGEST))
        if len(wrong):
            where = f"{_inside(place, field.name)}[{wrong[0]}]"
            raise InputError(where, f"{value[wrong[0]]} is not a usable number.")
        return
    if (field.name, value) in (("max_s", math.inf), ("min_s", -math.inf)):
        return
    allowed, words = _RANGES.get(field.name, _NOT_NEGATIVE)
    if not abs(value) <= _LARGEST:
        raise InputError(_inside(place, field.name), f"{value} is not a usable number.")
    if not allowed(value):
        raise InputError(_inside(place, field.name), f"is {value:g}, and must be {words}.")


def _check_window(window: Window, place: str) -> None:
    has_min, has_max = window.HasField("min_s"), window.HasField("max_s")
    if has_min and has_max and window.min_s > window.max_s:
        raise InputError(
            place,
            f"the minimum ({window.min_s:g} s) is above the maximum ({window.max_s:g} s). "
            "Correct one of the two.",
        )
    if (window.min_uncertainty_s and not has_min) or (window.max_uncertainty_s and not has_max):
        raise InputError(place, "an uncertainty needs its bound. Set min_s or max_s beside it.")
