"""Tells which format an input is in, from its first bytes and its name."""

import enum
import os
import zipfile
from pathlib import Path

from regenrail_adapters.formats import problem_file
from regenrail_common.errors import InputError

_HEAD_BYTES = 4096
_GTFS_FILES = ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt", "agency.txt")
_LOG_SUFFIXES = (".csv", ".tsv", ".gz", ".xlsx", ".parquet", ".jsonl", ".ndjson")
_MARKS_AND_BLANKS = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


class Format(enum.Enum):
    """The kinds of input."""

    JSON = enum.auto()
    BINARY = enum.auto()
    GTFS = enum.auto()
    RAILML = enum.auto()
    TABLE = enum.auto()


def format_of(path: Path) -> Format:
    """What an input is, by its content before its name."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return Format.TABLE if _holds_only_logs(_names_in(path)) else Format.GTFS
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(str(path), f"cannot be read ({error.strerror}). Check the path.") from None
    suffix, start = path.suffix.lower(), head.lstrip(_MARKS_AND_BLANKS)[:1]
    if not head:
        raise InputError(path.name, "is empty. Export it again.")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped_format(path)
    if suffix == ".zip":
        raise InputError(path.name, "is not a zip archive. Download or export it again.")
    if path.name.lower() in _GTFS_FILES and (path.parent / "routes.txt").exists():
        raise InputError(path.name, "is one file of a GTFS feed. Give the feed's folder.")
    if head.startswith((b"PAR1", b"\x1f\x8b")) or suffix in (".jsonl", ".ndjson"):
        return Format.TABLE
    if suffix in problem_file.BINARY_SUFFIXES or _looks_binary(head):
        return Format.BINARY
    if start == b"{" or suffix == ".json":
        return Format.JSON
    if is_railml_name(path.name) or (start == b"<" and suffix not in (".csv", ".tsv")):
        return Format.RAILML
    return Format.TABLE


def is_railml_name(name: str) -> bool:
    """Whether a file, or a member of an archive, is called as railML files are."""
    return name.lower().endswith((".railml", ".xml")) and not name.startswith("__MACOSX")


def _looks_binary(head: bytes) -> bool:
    """A Problem starts with the tag of its name, date or platforms, and soon has another."""
    return head[0] in b"\x0a\x12\x1a" and b"\x1a" in head[:-1] and b"\x0a" in head


def _zipped_format(path: Path) -> Format:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        return Format.TABLE
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        names = []  # The reader names the damage.
    if "[Content_Types].xml" in names:
        return Format.TABLE
    is_feed = any(name.lower().endswith((*_GTFS_FILES, ".zip")) for name in names)
    if path.suffix.lower() == ".railmlx" or (not is_feed and any(map(is_railml_name, names))):
        return Format.RAILML
    return Format.TABLE if _holds_only_logs(names) else Format.GTFS


def _names_in(folder: Path) -> list[str]:
    """The names of a folder's files, and of those one folder down."""
    try:
        return [each.name for each in (*folder.iterdir(), *folder.glob("*/*"))]
    except OSError:
        return []  # The reader names the cause.


def _holds_only_logs(names: list[str]) -> bool:
    """Whether a folder or zip has tables, and nothing that is called as a feed's files are."""
    stems = {name.replace("\\", "/").rpartition("/")[2].lower().partition(".")[0] for name in names}
    if "stop_visits" not in stems and not stems.isdisjoint(("stop_times", "trips", "routes")):
        return False
    has_feed = any(name.lower().endswith(("stop_times.txt", ".zip")) for name in names)
    return not has_feed and any(name.lower().endswith(_LOG_SUFFIXES) for name in names)
