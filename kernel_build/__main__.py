"""Builds the kernels of a checkout in place. Run it as scripts/build-kernels."""

import argparse
import sys

from kernel_build.declarations import BuildError
from kernel_build.libraries import DEBUG_BUILDS, Build
from kernel_build.toolchain import NoCompilerError, installed_compiler, zig

_NO_COMPILER = 4

parser = argparse.ArgumentParser(prog="scripts/build-kernels", description=__doc__)
parser.add_argument(
    "variants",
    nargs="*",
    help="baseline, avx2, avx512, checked (every index is checked) or sanitized (that, with "
    "AddressSanitizer and UBSan); by default the quickest that this processor can run",
)
parser.add_argument("--strict", action="store_true", help="make warnings errors")
parser.add_argument(
    "--no-advice", action="store_true", help=f"with no compiler, only exit with {_NO_COMPILER}"
)
arguments = parser.parse_args()
try:
    build = Build(installed_compiler() or zig(), strict=arguments.strict)
    if unknown := set(arguments.variants) - {*build.toolchain.variants, *DEBUG_BUILDS}:
        parser.error(f"there is no variant {', '.join(sorted(unknown))} for this machine")
    build.libraries(arguments.variants or [build.for_this_processor()])
except NoCompilerError as error:
    sys.exit(_NO_COMPILER if arguments.no_advice else str(error))
except BuildError as error:
    sys.exit(str(error))
