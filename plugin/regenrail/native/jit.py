"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from regenrail.native.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise. Infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    return _cached(function)


def vector_kernel(function: _Function) -> _Function:
    """As ``kernel``, and free to reorder floating-point sums."""
    return _cached(function, fastmath=_REORDER)


def _cached(function: _Function, **options: Any) -> _Function:
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """A few lines that are written out in each kernel that calls them."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def when_compiling(announce: Callable[[], None]) -> None:
    """Call ``announce`` once, when the first kernel that is not on disk is compiled."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
