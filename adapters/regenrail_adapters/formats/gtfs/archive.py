"""The files of one feed, in a zip archive or a folder."""

import io
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO

from regenrail_adapters.formats.tabular.zips import DAMAGE, MAX_EXPANDED_BYTES, check_zip
from regenrail_adapters.formats.text import MAX_FILE_BYTES
from regenrail_common.errors import InputError, LimitError
from regenrail_common.wording import some_of

MAX_INNER_ARCHIVES = 8

_CORE_FILES = frozenset({"stop_times.txt", "trips.txt"})


class Archive:
    """Finds the feed among the members, and opens its files by their names in the reference."""

    def __init__(self, path: Path, zipped: zipfile.ZipFile | None) -> None:
        self.path = path
        self._zipped = zipped
        if zipped:
            self.members = {member.filename: member for member in zipped.infolist()}
            folder = _feed_folder(path, list(self.members))
        else:
            folder = _feed_folder(path, _files_below(path))
            self.path = path / folder
            self.members = _folder_members(self.path)
            folder = PurePosixPath()
        self._by_name = {
            _posix(name).name.lower(): name
            for name in self.members
            if _posix(name).parent == folder
        }

    @property
    def file_names(self) -> Collection[str]:
        """The names of the files beside stop_times.txt, in lower case."""
        return self._by_name.keys()

    def member_name(self, file_name: str) -> str | None:
        """Where a file such as ``trips.txt`` is among the members."""
        return self._by_name.get(file_name)

    @contextmanager
    def open(self, member_name: str) -> Iterator[IO[bytes]]:
        try:
            with (
                self._zipped.open(member_name)
                if self._zipped
                else (self.path / member_name).open("rb")
            ) as stream:
                yield stream
        except DAMAGE as error:
            raise _unreadable(f"{self.path.name}, {member_name}", error) from None


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    """The feed at ``path``. One over the limits is refused before anything is expanded."""
    if path.is_dir():
        yield Archive(path, None)
        return
    with ExitStack() as stack:
        try:
            zipped = stack.enter_context(zipfile.ZipFile(path))
            check_zip(path.name, path.stat().st_size, zipped.infolist())
            if nested := _nested_feed(path, zipped):
                zipped = stack.enter_context(nested)
                check_zip(path.name, path.stat().st_size, zipped.infolist())
        except (*DAMAGE, ValueError) as error:
            raise _unreadable(path.name, error) from None
        yield Archive(path, zipped)


def _inner_archives(member_names: list[str]) -> list[str]:
    """The zips among some files, unless a feed is there too."""
    if _feed_folders(member_names):
        return []
    return [name for name in member_names if name.lower().endswith(".zip") and _is_own(name)]


def _nested_feed(path: Path, zipped: zipfile.ZipFile) -> zipfile.ZipFile | None:
    """The only feed among the zips in a zip. It is held in memory, and no deeper zip is opened."""
    members = [zipped.getinfo(name) for name in _inner_archives(zipped.namelist())]
    if len(members) > MAX_INNER_ARCHIVES:
        return None
    if sum(member.file_size for member in members) > MAX_FILE_BYTES:
        raise LimitError(
            path.name,
            f"holds over {MAX_FILE_BYTES >> 20} MiB of zips. Unpack it and give the feed.",
        )
    feeds = []
    for member in members:
        with zipped.open(member) as stream:
            data = stream.read(member.file_size)
        with suppress(zipfile.BadZipFile):
            inner = zipfile.ZipFile(io.BytesIO(data))
            if _feed_folders(inner.namelist()):
                feeds.append(inner)
    return feeds[0] if len(feeds) == 1 else None


def _unreadable(place: str, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or str(error) or "it ends too soon"
    return InputError(place, f"cannot be read ({reason}). Download or export the feed again.")


def _posix(member_name: str) -> PurePosixPath:
    return PurePosixPath(member_name.replace("\\", "/"))


def _files_below(folder: Path) -> list[str]:
    try:
        found = [entry for entry in folder.iterdir() if entry.is_file()]
        if _CORE_FILES.isdisjoint(entry.name.lower() for entry in found):
            found += folder.glob("*/*")
    except OSError as error:
        raise _unreadable(str(folder), error) from None
    return [entry.relative_to(folder).as_posix() for entry in found]


def _folder_members(folder: Path) -> dict[str, zipfile.ZipInfo]:
    members = {}
    for entry in sorted(folder.iterdir()):
        if entry.is_file() and not entry.name.startswith(".") and entry.name.isprintable():
            members[entry.name] = zipfile.ZipInfo(entry.name)
            members[entry.name].file_size = entry.stat().st_size
    if sum(member.file_size for member in members.values()) > MAX_EXPANDED_BYTES:
        raise LimitError(
            str(folder), f"holds over {MAX_EXPANDED_BYTES >> 30} GiB. Cut it down to the metro."
        )
    return members


def _is_own(member_name: str) -> bool:
    """Whether it is a file of the user's, and not one of the shadows that macOS adds."""
    return "__MACOSX" not in _posix(member_name).parts


def _feed_folders(member_names: list[str]) -> list[PurePosixPath]:
    files = map(_posix, filter(_is_own, member_names))
    return sorted({file.parent for file in files if file.name.lower() in _CORE_FILES})


def _feed_folder(path: Path, member_names: list[str]) -> PurePosixPath:
    folders = _feed_folders(member_names)
    if len(folders) == 1:
        return folders[0]
    if folders:
        names = some_of(f"{folder}/" for folder in folders)
        raise InputError(str(path), f"holds several feeds ({names}). Give the folder of one.")
    if inner := _inner_archives(member_names):
        raise InputError(str(path), f"holds no feed but {some_of(inner)}. Give one of those.")
    raise InputError(str(path), "has no stop_times.txt or trips.txt. Give a GTFS feed.")
