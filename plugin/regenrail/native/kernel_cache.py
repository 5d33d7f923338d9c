"""Where the machine code of kernels is kept from one run to the next.

numba's own cache fails when it finds no folder to write in, and never reads one that it cannot
write in. This one reads every folder, writes to the first that lets it, and can do without any.
"""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache

_PACKAGE = Path(__file__).parents[1]

folders_used: set[Path | None] = set()
"""The folders that hold this process's kernels, with None if one could be kept nowhere."""


class KernelCache(NullCache):
    """One kernel's cache, with the methods that numba's dispatcher calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: object, context: object) -> object:
        """The kernel from the first folder that has it for this source and processor, or None."""
        for folder, kept in self._caches(create=False):
            with suppress(OSError):
                if (compiled := kept.load_overload(signature, context)) is not None:
                    folders_used.add(folder)
                    return compiled
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        """Keeps the kernel in the first folder that can be written."""
        for folder, kept in self._caches(create=True):
            with suppress(OSError):
                kept.save_overload(signature, compiled)
                folders_used.add(folder)
                return
        folders_used.add(None)

    def _caches(self, *, create: bool) -> Iterator[tuple[Path, FunctionCache]]:
        source = Path(self._function.__code__.co_filename)
        if named := os.environ.get("NUMBA_CACHE_DIR"):
            yield self._apart_from_source(Path(named))
        else:
            beside = _Locator(self._function, source.parent / "__pycache__", _digest_of(source))
            yield _PACKAGE, beside.cache()
        for folder in _own_folders():
            if is_private(folder, create=create):
                yield self._apart_from_source(folder)

    def _apart_from_source(self, folder: Path) -> tuple[Path, FunctionCache]:
        """Such a folder outlives an upgrade, so its kernels are tied to the whole package."""
        inner = folder / _package_digest().hex()[:16] / self._function.__module__
        return folder, _Locator(self._function, inner, _package_digest()).cache()


def is_private(folder: Path, *, create: bool) -> bool:
    """Whether this user alone can have put files in a folder. They are run as code."""
    try:
        if create:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    mine = os.name != "posix" or (found.st_uid == os.geteuid() and not found.st_mode & 0o022)
    return mine and stat.S_ISDIR(found.st_mode)


def _own_folders() -> Iterator[Path]:
    with suppress(RuntimeError):  # the user has no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "regenrail"
    with suppress(OSError):  # there is no temporary folder
        user = os.geteuid() if os.name == "posix" else "user"
        yield Path(tempfile.gettempdir()) / f"regenrail-kernels-{user}"


@cache
def _digest_of(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


@cache
def _package_digest() -> bytes:
    return hashlib.sha256(b"".join(map(_digest_of, sorted(_PACKAGE.rglob("*.py"))))).digest()


class _Locator:
    """Tells numba the one folder to use. numba gives the methods their names."""

    def __init__(self, function: Callable[..., Any], folder: Path, stamp: bytes) -> None:
        self._function, self._folder, self._stamp = function, folder, stamp

    def cache(self) -> FunctionCache:
        located = type("Located", (CompileResultCacheImpl,), {"_locator_classes": [self]})
        kind: type[FunctionCache] = type("Cache", (FunctionCache,), {"_impl_class": located})
        return kind(self._function)

    def from_function(self, _function: object, _file: str) -> "_Locator":
        return self

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> bytes:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)
