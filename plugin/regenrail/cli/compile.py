"""``regenrail compile``: the kernels' machine code, made ahead of time."""

from regenrail_common.errors import RegenrailError


def compile_kernels() -> None:
    """Compile the numerical kernels now, so that no later start has to.

    Run it as the owner of the installation, and every user can load them from there.
    """
    from regenrail.cli.progress import announce_compiling
    from regenrail.native.kernel_cache import folders_used
    from regenrail.service.server.process import load_kernels

    announce_compiling()
    load_kernels()
    if None in folders_used:
        raise RegenrailError(
            "no folder can keep the kernels. Run this as the owner of the installation, or name a "
            "folder that can be written in NUMBA_CACHE_DIR."
        )
    print("The kernels are kept in", " and ".join(sorted(map(str, folders_used))))
