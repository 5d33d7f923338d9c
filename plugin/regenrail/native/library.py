"""Finds the build of the kernels that suits this processor, and loads it.

``REGENRAIL_KERNELS`` names a build to use in its place: ``baseline``, ``avx2`` or ``avx512``, or in
a checkout ``checked`` or ``sanitized``.
"""

import ctypes
import json
import os
import sys
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from regenrail_common.errors import RegenrailError

SOURCES = Path(__file__).parent
VARIANTS = ("baseline", "avx2", "avx512")
"""The builds of the kernels. A processor that can run one can run those before it."""

_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


@dataclass(frozen=True)
class Library:
    """One build of the kernels, with the declarations that it was built from."""

    path: Path
    functions: ctypes.CDLL
    kernels: dict[str, Any]
    structs: dict[str, Any]


@cache
def library() -> Library:
    """The kernels of this process, loaded on first use."""
    return load(SOURCES, os.environ.get("REGENRAIL_KERNELS"))


def load(sources: Path, variant: str | None = None) -> Library:
    """The named build of the kernels in a folder, or else the quickest that can run here."""
    built = sources / "lib"
    usable = VARIANTS[: _open(built / f"processor{_SUFFIX}").processor_level() + 1]
    if variant in VARIANTS and variant not in usable:
        raise RegenrailError(f"This processor cannot run {variant}. Unset REGENRAIL_KERNELS.")
    present = [name for name in usable if (built / f"{name}{_SUFFIX}").exists()]
    path = built / f"{variant or (present or usable)[-1]}{_SUFFIX}"
    functions = _open(path)
    functions.declarations.restype = ctypes.c_char_p
    declared = json.loads(functions.declarations())
    checksums = declared["checksums"]
    for name in {*checksums, *(f"{p.parent.name}/{p.name}" for p in sources.glob("*/*.cpp"))}:
        source = sources / name
        if not source.exists() or zlib.crc32(source.read_bytes()) != checksums.get(name):
            raise _unusable(path, f"{name} has changed since it was built")
    return Library(path, functions, declared["kernels"], declared["structs"])


def _open(path: Path) -> ctypes.CDLL:
    if not path.exists():
        raise _unusable(path, "the file is missing")
    try:
        # A packager who strips or signs the libraries leaves their checksums out.
        checksum = path.with_suffix(".crc32")
        if checksum.exists() and checksum.read_bytes() != b"%d" % zlib.crc32(path.read_bytes()):
            raise _unusable(path, f"the file is damaged, as {checksum.name} shows")
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise _unusable(path, str(error).removeprefix(f"{path}: ")) from error


def _unusable(path: Path, cause: str) -> RegenrailError:
    return RegenrailError(
        f"The compiled kernels in {path} cannot be used: {cause}. "
        "Install regenrail again, or in a checkout run scripts/build-kernels."
    )
