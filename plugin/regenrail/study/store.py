"""Answers on the client's disk, by what was asked, so that a study resumes where it stopped."""

import hashlib
import json
from functools import cache
from pathlib import Path

import cscpp
import regenrail
import regenrail_adapters
import regenrail_common
from regenrail.api.files import write_files
from regenrail.study.bundle import digest_of
from regenrail.study.tasks import Answer

_PACKAGES = (regenrail, regenrail_adapters, regenrail_common, cscpp)
_CODE = {".py", ".cpp", ".hpp", ".h", ".so", ".pyd", ".dll", ".dylib"}


class Store:
    """Keeps each answer in a file. One that is damaged, or made by other code, counts as absent."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, key: str) -> Answer | None:
        try:
            stored = json.loads(self._path(key).read_bytes())
            answer: Answer = stored["answer"]
            return answer if stored["sha256"] == digest_of(key, answer) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, key: str, answer: Answer) -> None:
        stored = {"sha256": digest_of(key, answer), "answer": answer}
        write_files({self._path(key): json.dumps(stored).encode()})

    def _path(self, key: str) -> Path:
        return self._folder / f"{digest_of(code_digest(), key)[:32]}.json"


@cache
def code_digest() -> str:
    """A hash of regenrail's Python, C++ and libraries, which change while its version does not."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted(Path(package.__path__[0]).rglob("*")):
            if path.suffix in _CODE and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
