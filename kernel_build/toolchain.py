"""Finds a C++ compiler, or else uses the one in PyPI's ``ziglang``."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from kernel_build.declarations import BuildError

ZIG_REQUIREMENT = "ziglang>=0.15.2,<0.16"
TARGETS = {
    "manylinux_2_17_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux_2_17_aarch64": "aarch64-linux-gnu.2.17",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
    "macosx_11_0_x86_64": "x86_64-macos.11.0",
    "win_amd64": "x86_64-windows-gnu",
}
"""Zig's name for each wheel's platform."""

LANGUAGE = ["-std=c++20", "-fno-exceptions", "-fno-rtti", "-nostdinc++"]

# What the kernels need of a compiler: the C library's headers, concepts, and a linker.
_TRIAL = "#include <stdlib.h>\ntemplate <typename T> concept Any = true;\nint answer = 1;\n"
_X86_LEVELS = {"baseline": "x86-64", "avx2": "x86-64-v3", "avx512": "x86-64-v4"}


class NoCompilerError(BuildError):
    """Neither a compiler nor ziglang is installed."""


@dataclass(frozen=True)
class Toolchain:
    """A compiler's command, and the system and processor that it builds for."""

    command: tuple[str, ...]
    system: str = sys.platform
    x86: bool = platform.machine().lower() in ("x86_64", "amd64")
    is_zig: bool = False

    @property
    def suffix(self) -> str:
        """How the name of a shared library ends."""
        return {"win32": ".dll", "darwin": ".dylib"}.get(self.system, ".so")

    @property
    def variants(self) -> list[str]:
        """The builds that a wheel holds, from the one that any processor can run."""
        return list(_X86_LEVELS) if self.x86 else ["baseline"]

    @property
    def link_flags(self) -> list[str]:
        """A library needs the C library alone, so the C++ one is left out where it is not used."""
        if self.is_zig:
            return ["-shared", "-s"]
        return ["-shared", *["-Wl,--as-needed"] * (self.system == "linux")]

    def processor_flags(self, variant: str) -> list[str]:
        """What holds the compiler to the instructions of one variant."""
        if not self.x86:
            return ["-mcpu=baseline"] if self.is_zig else []
        level = _X86_LEVELS[variant]
        flags = [f"-mcpu={level.replace('-', '_')}" if self.is_zig else f"-march={level}"]
        return flags + ["-mprefer-vector-width=512"] * (variant == "avx512")


def installed_compiler() -> Toolchain | None:
    """The first compiler that can build the kernels, from ``CXX`` or else the path."""
    named = os.environ.get("CXX")
    usual = [] if sys.platform == "win32" else [["c++"], ["g++"], ["clang++"]]
    for command in [shlex.split(named)] if named else usual:
        if shutil.which(command[0]) and _works(toolchain := Toolchain(tuple(command))):
            return toolchain
    return None


def zig(target: str | None = None) -> Toolchain:
    """Zig's compiler, for this machine or for a target such as ``aarch64-macos``."""
    found = find_spec("ziglang")
    if found is None or found.origin is None:
        raise NoCompilerError(
            "No C++20 compiler was found. Install one, or name it in CXX, or run scripts/setup, "
            "which fetches one."
        )
    # As `zig c++` it would first build a C++ library, which takes minutes.
    command = (str(Path(found.origin).with_name("zig")), "cc", "-g0", "-fno-sanitize=undefined")
    if target is None:
        return Toolchain(command, is_zig=True)
    system = "win32" if "windows" in target else "darwin" if "macos" in target else "linux"
    return Toolchain((*command, "-target", target), system, target.startswith("x86_64"), True)


def _works(toolchain: Toolchain) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trial.cpp").write_text(_TRIAL, encoding="utf-8")
        flags = [*LANGUAGE, *toolchain.processor_flags(toolchain.variants[-1]), "-fPIC", "-shared"]
        command = [*toolchain.command, *flags, "trial.cpp", "-o", "trial"]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode == 0
