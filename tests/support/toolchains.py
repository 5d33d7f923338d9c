import os

import pytest


def require(found, what):
    """Skip a test whose toolchain is missing; in CI, fail it."""
    if found:
        return
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must run this test")
    pytest.skip(f"{what} is not installed")
