"""Checks Python values against a kernel's declarations, and packs them as ``call.h`` reads them."""

import ctypes
import dataclasses
import struct
import weakref
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

_address_of = ctypes.addressof
_first_byte: Callable[[Any], ctypes.c_char] = ctypes.c_char.from_buffer


class Packed(NamedTuple):
    """Values that have passed their checks.

    Attributes:
        words: The values as the kernel reads them.
        lengths: What each name in a ``SHAPE`` was found to be.
        arrays: The arrays whose addresses are in the words, which must outlive them.
    """

    words: bytes
    lengths: dict[str, int]
    arrays: list[object]


class Fields:
    """The parameters of a kernel, or the fields of a struct, as the build declared them."""

    def __init__(self, declared: list[dict[str, Any]], structs: dict[str, Any]) -> None:
        self.names = [field["name"] for field in declared]
        self._fields = [_field_of(field, structs) for field in declared]

    def pack(self, values: Iterable[object]) -> Packed:
        """Raises TypeError or ValueError, which begins with the name of the value at fault."""
        lengths: dict[str, int] = {}
        arrays: list[object] = []
        pairs = zip(self._fields, values, strict=True)
        words = b"".join([field.pack(value, lengths, arrays) for field, value in pairs])
        return Packed(words, lengths, arrays)


class _Number:
    def __init__(self, name: str, dtype: str) -> None:
        self._name, self._dtype = name, np.dtype(dtype)
        self._pack = struct.Struct({"f": "d", "u": "Q"}.get(self._dtype.kind, "q")).pack
        self._limits = None
        if self._dtype.kind in "iu":
            self._limits = np.iinfo(dtype).min, np.iinfo(dtype).max

    def pack(self, value: Any, lengths: dict[str, int], _: list[object]) -> bytes:
        try:
            if self._dtype.kind == "b":
                if isinstance(value, bool | np.bool_):
                    return self._pack(bool(value))
            elif self._limits is None:
                return self._pack(value)
            elif self._limits[0] <= value <= self._limits[1]:
                lengths[self._name] = value
                return self._pack(value)
        except (struct.error, TypeError, ValueError):
            pass
        raise TypeError(f"{self._name} must be one {self._dtype}, not {value!r}")


class _Array:
    def __init__(self, declared: dict[str, Any]) -> None:
        self._name, self._dtype = declared["name"], np.dtype(declared["dtype"])
        self._rank, self._written = declared["rank"], declared["written"]
        self._shape: list[tuple[int, int, str, int]] = declared["shape"]
        self._pack = struct.Struct(f"Q{self._rank}q").pack

    def pack(self, array: Any, lengths: dict[str, int], arrays: list[object]) -> bytes:
        if type(array) is not np.ndarray or array.dtype != self._dtype:
            found = f"of {array.dtype}" if type(array) is np.ndarray else type(array).__name__
            raise TypeError(f"{self._name} must be an array of {self._dtype}, not {found}")
        shape, flags = array.shape, array.flags
        if len(shape) != self._rank:
            raise ValueError(f"{self._name} must have {self._rank} axes, not {len(shape)}")
        if not (flags.c_contiguous and flags.aligned):
            raise ValueError(f"{self._name} must be contiguous and aligned")
        for axis, times, name, plus in self._shape:
            known = lengths.setdefault(name, max(shape[axis] - plus, 0) // times) if name else 0
            if shape[axis] != times * known + plus:
                raise ValueError(
                    f"{self._name} has {shape[axis]} items on axis {axis}, not "
                    f"{times * known + plus}" + (f", as {name} is {known}" if name else "")
                )
        arrays.append(array)
        if flags.writeable and array.size:  # a third of the time that array.ctypes takes
            return self._pack(_address_of(_first_byte(array)), *shape)
        if self._written and not flags.writeable:
            raise ValueError(f"{self._name} must be writeable")
        return self._pack(array.ctypes.data, *shape)


class _Struct:
    """Takes each field from the attribute of that name. A frozen dataclass is packed only once."""

    def __init__(self, name: str, fields: Fields) -> None:
        self._name, self._fields = name, fields
        self._remembered: dict[int, tuple[Packed, object]] = {}

    def pack(self, value: object, lengths: dict[str, int], arrays: list[object]) -> bytes:
        remembered = self._remembered.get(id(value))
        packed = remembered[0] if remembered else self._packed(value)
        lengths.update(packed.lengths)
        arrays.append(packed.arrays)
        return packed.words

    def _packed(self, value: object) -> Packed:
        try:
            values = [getattr(value, name) for name in self._fields.names]
        except AttributeError as error:
            raise TypeError(f"{self._name}: {error}") from None
        try:
            words, lengths, arrays = self._fields.pack(values)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{self._name}.{error}") from None
        packed = Packed(words, {f"{self._name}.{k}": n for k, n in lengths.items()}, arrays)
        if hasattr(value, "__weakref__") and self._is_fixed(value):
            key, remembered = id(value), self._remembered
            remembered[key] = packed, weakref.ref(value, lambda _: remembered.pop(key, None))
        return packed

    def _is_fixed(self, value: Any) -> bool:
        """Whether the object will give the same numbers and arrays for as long as it lives."""
        if isinstance(value, tuple):
            stored = getattr(value, "_fields", ())
        elif dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen:  # type: ignore[union-attr]
            stored = vars(value) if hasattr(value, "__dict__") else ()
        else:
            return False
        return all(
            name in stored
            and (not isinstance(field, _Struct) or field._is_fixed(getattr(value, name)))
            for name, field in zip(self._fields.names, self._fields._fields, strict=True)
        )


def _field_of(declared: dict[str, Any], structs: dict[str, Any]) -> _Number | _Array | _Struct:
    if declared["struct"]:
        return _Struct(declared["name"], Fields(structs[declared["struct"]], structs))
    return _Array(declared) if declared["rank"] else _Number(declared["name"], declared["dtype"])
