"""Has hatchling build the kernels whenever pip builds a wheel or installs a checkout.

``REGENRAIL_TARGET`` names another system to build the wheel for: one of the keys of ``TARGETS``.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from kernel_build.declarations import BuildError
from kernel_build.libraries import Build, checksum_of
from kernel_build.toolchain import TARGETS, ZIG_REQUIREMENT, installed_compiler, zig


class KernelsHook(BuildHookInterface):  # type: ignore[type-arg]
    """A wheel gets every variant. An editable install gets this processor's, in the checkout."""

    def dependencies(self) -> list[str]:
        needs_zig = os.environ.get("REGENRAIL_TARGET") or not installed_compiler()
        return [ZIG_REQUIREMENT] if needs_zig else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        target = os.environ.get("REGENRAIL_TARGET")
        if target and target not in TARGETS:
            raise BuildError(f"REGENRAIL_TARGET must be one of {', '.join(TARGETS)}.")
        toolchain = zig(TARGETS[target]) if target else installed_compiler() or zig()
        if version == "editable":
            build = Build(toolchain)
            build.libraries([build.for_this_processor()])
            return
        self._folder = tempfile.TemporaryDirectory()  # kept until the wheel is written
        folder = Path(self._folder.name)
        build = Build(toolchain, output=folder / "lib", work=folder / "work")
        for library in build.libraries(toolchain.variants):
            for file in (library, checksum_of(library)):
                build_data["force_include"][str(file)] = f"regenrail/native/lib/{file.name}"
        here = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{target or here}")
