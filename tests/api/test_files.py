import errno
from pathlib import Path

import pytest

from regenrail import InputError
from regenrail.api.files import write_files


def test_a_full_disk_leaves_the_earlier_files_and_no_drafts(tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    write_files({first: b"old", second: b"old"})
    write_bytes = Path.write_bytes

    def fill_up(path, content):
        write_bytes(path, content[:1])
        if "second" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match=r"second: cannot be written \(No space left"):
        write_files({first: b"new", second: b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "first": b"old",
        "second": b"old",
    }


def test_an_input_is_known_under_another_name(tmp_path):
    source, link = tmp_path / "day.json", tmp_path / "link.json"
    source.write_text("mine")
    link.symlink_to(source)
    for target, given in ((source, link), (link, source)):
        with pytest.raises(InputError, match="is an input"):
            write_files({target: b"new"}, [given])
    assert source.read_text() == "mine"
