"""The limits that a zip must keep before anything in it is expanded."""

import zipfile
import zlib
from collections.abc import Sequence

from regenrail_common.errors import InputError, LimitError

MAX_EXPANDED_BYTES = 4 * 2**30
MAX_EXPANSION = 200
"""Timetables and logs shrink about 15-fold. Far more is a sign of a decompression bomb."""
EXPANSION_ALLOWANCE_BYTES = 16 * 2**20
MAX_MEMBERS = 10_000

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError, UnicodeError)
"""What reading a damaged zip or gzip may raise."""

_ENCRYPTED = 0x1


def check_expansion(place: str, packed_bytes: int, expanded_bytes: int) -> None:
    """Raise ``LimitError`` if a file's content is too large, in itself or for the file's size."""
    limit = min(MAX_EXPANDED_BYTES, EXPANSION_ALLOWANCE_BYTES + MAX_EXPANSION * packed_bytes)
    if expanded_bytes > limit:
        raise LimitError(
            place,
            f"expands to {expanded_bytes >> 20:,} MiB or more. The limit is "
            f"{MAX_EXPANDED_BYTES >> 30} GiB, and {MAX_EXPANSION} times the file's size. "
            "Export fewer lines or days.",
        )


def check_zip(name: str, packed_bytes: int, members: Sequence[zipfile.ZipInfo]) -> None:
    """Refuse a zip that is over the limits, or whose members cannot be opened within them."""
    check_expansion(name, packed_bytes, sum(member.file_size for member in members))
    if len(members) > MAX_MEMBERS:
        raise LimitError(name, f"has over {MAX_MEMBERS:,} files. Zip only those that are needed.")
    seen = set()
    for member in members:
        place = f"{name}, {member.filename}"
        if member.flag_bits & _ENCRYPTED:
            raise InputError(place, "has a password. Unpack it and give the folder.")
        # Only with these does zipfile stop expanding at the size that the archive declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(place, "has an unusual compression. Unpack it and give the folder.")
        if member.filename in seen or not member.filename or member.header_offset < 0:
            raise InputError(place, "is listed twice or wrongly. Zip the files again.")
        seen.add(member.filename)
