"""Kernels with few or no folders to write in. A file in a folder's place bars even root."""

import os
import subprocess
import sys

import pytest

from regenrail.native.kernel_cache import is_private

PROGRAM = """
import sys, tempfile
tempfile.tempdir = sys.argv[1]
from regenrail.native.jit import kernel, when_compiling
from regenrail.native.kernel_cache import folders_used

@kernel
def double(x):
    return 2 * x

when_compiling(lambda: print("compiled"))
assert double(21) == 42
print(*folders_used)
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel with no home, from a folder that takes no cache."""
    (tmp_path / "program.py").write_text(PROGRAM)
    barred = tmp_path / "__pycache__"
    barred.touch()

    def run(temporary):
        environment = os.environ | {
            "HOME": str(barred),
            "XDG_CACHE_HOME": "",
            "NUMBA_CACHE_DIR": "",
        }
        command = [sys.executable, tmp_path / "program.py", temporary]
        return subprocess.check_output(command, env=environment, text=True).split()

    return run


def test_the_temporary_folder_serves_until_others_can_write_in_it(run, tmp_path):
    folder = tmp_path / f"regenrail-kernels-{os.geteuid()}"
    assert run(tmp_path) == ["compiled", str(folder)]
    assert run(tmp_path) == [str(folder)]
    folder.chmod(0o777)
    assert run(tmp_path) == ["compiled", "None"]


def test_a_link_or_another_users_folder_is_not_private(tmp_path, monkeypatch):
    assert not is_private(tmp_path / "own", create=False)
    assert is_private(tmp_path / "own", create=True)
    (tmp_path / "link").symlink_to(tmp_path / "own")
    assert not is_private(tmp_path / "link", create=True)
    stranger = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: stranger)
    assert not is_private(tmp_path / "own", create=True)
