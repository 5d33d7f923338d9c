"""The files of tables that some paths stand for: each itself, or those in a folder or a zip."""

import gzip
import os
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from regenrail_adapters.formats.tabular.zips import DAMAGE, ZIP_MARK, check_expansion, check_zip
from regenrail_adapters.formats.text import MAX_FILE_BYTES
from regenrail_common.errors import InputError, LimitError

_GZIP_MARK = b"\x1f\x8b"
_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".xlsx",
    ".parquet",
    ".pq",
    ".jsonl",
    ".ndjson",
    ".json",
)
_NO_TABLES = ("datapackage.json", ".schema.json", "readme.txt", "license.txt", "licence.txt")


@dataclass(frozen=True)
class Member:
    """One file, on the disk or in an open zip. It may be gzipped."""

    name: str
    """How messages call it."""
    path: Path
    zipped: zipfile.ZipFile | None = None
    name_in_zip: str = ""
    is_in_package: bool = False
    """Whether it was found in a folder or zip, and not named by itself."""

    @property
    def stem(self) -> str:
        """Its own name in lower case, without any suffix."""
        return PurePosixPath(self.name_in_zip or self.path.name).name.lower().partition(".")[0]

    @property
    def packed_bytes(self) -> int:
        """The room that it takes on the disk."""
        if self.zipped:
            return self.zipped.getinfo(self.name_in_zip).compress_size
        return self.path.stat().st_size

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Its content, unpacked. Damage that shows while it is read raises ``InputError``."""
        with _naming_damage(self.name if self.zipped else str(self.path)), ExitStack() as stack:
            raw = self.zipped.open(self.name_in_zip) if self.zipped else self.path.open("rb")
            is_gzipped = stack.enter_context(raw).read(2) == _GZIP_MARK
            raw.seek(0)
            yield cast(IO[bytes], stack.enter_context(gzip.open(raw))) if is_gzipped else raw

    def content(self, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
        """All of it, for a format that cannot be read in pieces."""
        with self.opened() as file:
            data = file.read(limit_bytes + 1)
        check_expansion(self.name, self.packed_bytes, len(data))
        if len(data) > limit_bytes:
            cause = f"is over the limit of {limit_bytes >> 20} MiB for its format. Save it as CSV."
            raise LimitError(self.name, cause)
        return data


@contextmanager
def members_of(paths: Sequence[Path]) -> Iterator[list[Member]]:
    """The files, in order of name within each folder or zip. The zips are open meanwhile."""
    with ExitStack() as stack:
        yield [member for path in paths for member in _members(path, stack)]


def is_only_for_logs(path: Path) -> bool:
    """Whether a path is of a kind in which no timetable is read as a table, such as a gzip."""
    with _naming_damage(str(path)), ExitStack() as stack:
        if path.is_dir() or path.suffix.lower() in (".parquet", ".jsonl", ".ndjson", ".gz"):
            return True
        return _zip_of_tables(path, stack) is not None


def _tables_among(names: Iterable[str], suffixes: tuple[str, ...] = _SUFFIXES) -> list[str]:
    """Of the names in a folder or zip, those of tables. Subfolders count if the top has none."""
    paths = (PurePosixPath(name) for name in names if not name.lower().endswith(_NO_TABLES))
    tables = [
        path
        for path in paths
        if path.suffix.lower() in suffixes
        and not any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    ]
    return sorted(map(str, [path for path in tables if len(path.parts) == 1] or tables))


def _members(path: Path, stack: ExitStack) -> list[Member]:
    with _naming_damage(str(path)):
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            suffixes = (*_SUFFIXES, ".zip")
            names = _tables_among((each.name for each in path.iterdir()), suffixes)
            below = (each.relative_to(path).as_posix() for each in path.rglob("*"))
            files = (path / name for name in names or _tables_among(below, suffixes))
            found = [member for file in files for member in _members(file, stack)]
        elif zipped := _zip_of_tables(path, stack):
            check_zip(path.name, path.stat().st_size, zipped.infolist())
            names = _tables_among(zipped.namelist())
            found = [Member(f"{path.name}, {name}", path, zipped, name) for name in names]
        else:
            return [Member(path.name, path)]
    if not found:
        raise InputError(str(path), "holds no CSV, xlsx, Parquet or JSON file. Name the records.")
    return [replace(member, is_in_package=True) for member in found]


def _zip_of_tables(path: Path, stack: ExitStack) -> zipfile.ZipFile | None:
    """The open zip; None for any other file, and for a workbook, which is a zip too."""
    with path.open("rb") as file:
        if file.read(len(ZIP_MARK)) != ZIP_MARK or path.suffix.lower() in (".xlsx", ".xlsm"):
            return None
    zipped = stack.enter_context(zipfile.ZipFile(path))
    return None if "[Content_Types].xml" in zipped.namelist() else zipped


@contextmanager
def _naming_damage(place: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or str(error) or "it ends too soon"
        raise InputError(place, f"cannot be read ({cause}). Check the file.") from None
