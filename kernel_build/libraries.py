"""Compiles the kernels into shared libraries, redoing only what has changed."""

import ctypes
import hashlib
import os
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from kernel_build.declarations import BuildError, Source
from kernel_build.entry_points import declarations_unit, translation_unit
from kernel_build.toolchain import LANGUAGE, Toolchain

PROJECT = Path(__file__).resolve().parents[1]
KERNELS = PROJECT / "plugin" / "regenrail" / "native"
# By default zig keeps it in the home folder, which a build account may not have.
_ZIG_CACHE = os.environ.get("ZIG_GLOBAL_CACHE_DIR", str(PROJECT / "build" / "zig"))

_FLAGS = [
    *LANGUAGE,
    *("-fPIC", "-fvisibility=hidden", "-fno-threadsafe-statics"),
    *("-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"),
    *("-Wall", "-Wextra", "-Wshadow", "-Wno-psabi"),
]
_FLAGS_BY_HEADER = {
    "fused_math.h": "-ffp-contract=fast",
    "fast_math.h": "-ffp-contract=fast -fassociative-math -freciprocal-math -fno-signed-zeros",
}
_SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
DEBUG_BUILDS = {
    "checked": ["-O1", "-DCHECK_BOUNDS"],
    "sanitized": ["-O1", "-DCHECK_BOUNDS", "-g1", *_SANITIZERS],
}


@dataclass(frozen=True)
class Build:
    """Builds the kernels under ``root`` into ``output``, and keeps object files in ``work``."""

    toolchain: Toolchain
    root: Path = KERNELS
    output: Path = KERNELS / "lib"
    work: Path = PROJECT / "build" / "kernels"
    strict: bool = False
    """Whether a warning is an error. A user's newer compiler must not fail on one."""

    def for_this_processor(self) -> str:
        """The quickest variant that this machine can run."""
        level: int = ctypes.CDLL(str(self._processor_library())).processor_level()
        return self.toolchain.variants[level]

    def libraries(self, variants: list[str]) -> list[Path]:
        """Builds these variants, and the library that chooses between them."""
        names = sorted(path.relative_to(self.root).as_posix() for path in self.root.glob("*/*.cpp"))
        sources = [Source(self.root, name) for name in names]
        return [self._processor_library(), *(self._kernels(each, sources) for each in variants)]

    def _processor_library(self) -> Path:
        flags = ["-O1", *self.toolchain.processor_flags("baseline")]
        unit = self._object("processor", "processor.cpp", '#include "processor.cpp"\n', flags)
        return self._link("processor", [unit], flags)

    def _kernels(self, variant: str, sources: list[Source]) -> Path:
        flags = DEBUG_BUILDS.get(variant) or ["-O3", *self.toolchain.processor_flags(variant)]
        units = [
            (each.name, translation_unit(each), flags + _own_flags(each))
            for each in sorted(sources, key=lambda each: -sum(map(len, each.texts.values())))
        ]
        units.append(("runtime.cpp", '#include "runtime.cpp"\n', flags))
        units.append(("call.h", declarations_unit(self.root, sources), flags))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(lambda unit: self._object(variant, *unit), units))
        return self._link(variant, objects, flags)

    def _object(self, variant: str, name: str, text: str, flags: list[str]) -> Path:
        """Compiles the text that wraps a file. The object's name holds a digest of its inputs."""
        command = [*self.toolchain.command, *_FLAGS, *flags, *["-Werror"] * self.strict]
        included = Source(self.root, name).texts | Source(self.root, "call.h").texts
        unit = self.work / variant / f"{name.replace('/', '-')}.entry.cpp"
        made = unit.with_suffix(f".{_digest(command, text, included)}.o")
        if not made.exists():
            unit.parent.mkdir(parents=True, exist_ok=True)
            for old in unit.parent.glob(f"{unit.stem}.*.o"):
                old.unlink()
            unit.write_text(text, encoding="utf-8")
            # Relative paths let ccache serve one checkout from another's work.
            include = os.path.relpath(self.root, unit.parent) if os.name == "posix" else self.root
            _run([*command, f"-I{include}", "-c", unit.name], made)
        return made

    def _link(self, name: str, objects: list[Path], flags: list[str]) -> Path:
        library = self.output / f"{name}{self.toolchain.suffix}"
        stamp, names = objects[0].with_name("linked"), [each.name for each in objects]
        made = library.exists() and stamp.exists()
        if not made or stamp.read_text(encoding="utf-8") != _digest(names, library.read_bytes()):
            self.output.mkdir(parents=True, exist_ok=True)
            command = [*self.toolchain.command, *flags, *self.toolchain.link_flags]
            _run([*command, *map(str, objects), "-lm"], library)
            stamp.write_text(_digest(names, library.read_bytes()), encoding="utf-8")
        checksum_of(library).write_text(str(zlib.crc32(library.read_bytes())), encoding="ascii")
        return library


def checksum_of(library: Path) -> Path:
    """The file by which Python knows a damaged library, which would crash it when loaded."""
    return library.with_suffix(".crc32")


def _own_flags(source: Source) -> list[str]:
    """The freedom with floating point that a file asks for by including a header."""
    return [flag for name in source.texts for flag in _FLAGS_BY_HEADER.get(name, "").split()]


def _digest(*inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def _run(command: list[str], made: Path) -> None:
    """Makes a file under another name first, so that no process ever sees half of it."""
    partial = made.with_name(f"partial-{os.getpid()}-{made.name}")
    done = subprocess.run(
        [*command, "-o", partial.name],
        cwd=made.parent,
        env=os.environ | {"ZIG_GLOBAL_CACHE_DIR": _ZIG_CACHE, "ZIG_LOCAL_CACHE_DIR": _ZIG_CACHE},
        capture_output=True,
        errors="replace",
    )
    if done.returncode:
        raise BuildError(f"{done.stderr}\nThis failed in {made.parent}: {' '.join(command)}")
    sys.stderr.write(done.stderr)
    partial.replace(made)
