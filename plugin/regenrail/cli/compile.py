"""``regenrail compile``: a check of the kernels, which are compiled at install time."""


def compile_kernels() -> None:
    """Check the numerical kernels, which were compiled when regenrail was installed."""
    from regenrail.native.library import library

    print(f"The kernels are already compiled. This processor uses {library().path}.")
