"""The one way to call a compiled kernel."""

import ctypes
import struct
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, cast

from regenrail.native.arguments import Fields
from regenrail.native.library import Library, library

_Result = TypeVar("_Result")


class KernelError(RuntimeError):
    """A kernel found that something which it requires does not hold: a fault of the program."""


_FAILURES = {1: KernelError, 2: MemoryError, 3: IndexError}  # as runtime::Failure numbers them


class _Binding(NamedTuple):
    function: Callable[[bytes, object], int]
    parameters: Fields
    results: struct.Struct
    buffer: Callable[[], Any]
    gives_struct: bool


class Kernel(Generic[_Result]):
    """A C++ function marked ``KERNEL``, which is called with its arguments in their order.

    Each call checks them against the C++ declaration, converts and copies nothing, and releases the
    GIL. A struct is given as any object with attributes of its fields' names, and is returned as a
    tuple.

    Args:
        source: The file, from the folder ``native``: ``physics/sharing.cpp``.
        name: The function's name.
        within: Gives the library to find it in.
    """

    def __init__(self, source: str, name: str, within: Callable[[], Library] = library) -> None:
        self._source, self._name, self._library = source, name, within

    def __call__(self, *arguments: object) -> _Result:
        function, parameters, results, buffer, gives_struct = self._binding
        if len(arguments) != len(parameters.names):
            raise TypeError(f"{self._name} takes ({', '.join(parameters.names)}).")
        try:
            packed = parameters.pack(arguments)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{self._name}: {error}.") from None
        returned = buffer()
        failure = function(packed.words, returned)
        message, *values = results.unpack(returned)
        if failure:
            raise _FAILURES[failure](f"{self._name}: {ctypes.string_at(message).decode()}.")
        return cast(_Result, tuple(values) if gives_struct else values[0] if values else None)

    @cached_property
    def _binding(self) -> _Binding:
        loaded = self._library()
        declared = loaded.kernels.get(f"{self._source}:{self._name}")
        if declared is None:
            raise KernelError(
                f"{loaded.path} has no kernel {self._name} from {self._source}. "
                "Run scripts/build-kernels."
            )
        function = loaded.functions[declared["symbol"]]
        function.argtypes = ctypes.c_char_p, ctypes.c_char_p
        results = struct.Struct(f"=Q{declared['results']}")
        parameters = Fields(declared["parameters"], loaded.structs)
        buffer = ctypes.c_char * results.size
        return _Binding(function, parameters, results, buffer, declared["gives_struct"])
