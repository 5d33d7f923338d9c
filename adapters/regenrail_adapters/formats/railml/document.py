"""A railML file as a tree, and the same bytes again with some attributes changed.

Expat is used directly because it tells where each tag starts. Without handlers for them it opens
no external entity, DTD or schema.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from regenrail_adapters.formats.detect import is_railml_name
from regenrail_adapters.formats.railml.node import Node
from regenrail_adapters.formats.text import MAX_FILE_BYTES, Decoded, decode, encode_like, read_bytes
from regenrail_common.errors import InputError, LimitError

MAX_ELEMENTS = 3_000_000
MAX_DEPTH = 100

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]+)""")
# Programs that declare one of these encodings often write its Windows extension.
_EXTENDED = {"gb2312": "gb18030", "shift_jis": "cp932", "euc-kr": "cp949"}
_OTHER_FORMATS = {"PublicationDelivery": "NeTEx", "TransXChange": "TransXChange"}
_NOT_READ = "which regenrail does not read. Convert it to GTFS or railML 2."
_ROOT = re.compile(rb"<(?:[\w.-]+:)?([A-Za-z]\w*)")
_COMMENT = re.compile(rb"<!--.*?(?:-->|$)", re.DOTALL)
_HEAD_BYTES, _MEMBERS_TO_TRY = 8192, 100
_TAG_NAME = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=/>]+)\s*=\s*("[^"]*"|'[^']*')""")


@dataclass(frozen=True)
class Document:
    """``root`` has the subschemas as its children, even if the file holds a timetable alone."""

    root: Node
    original: bytes
    decoded: Decoded

    def edited(self, edits: Mapping[Node, Mapping[str, str]]) -> bytes:
        """The file with these attributes set to values that need no escaping. All else stays."""
        source = self.decoded.text.encode()
        pieces, done = [], 0
        for node in sorted(edits, key=lambda node: node.offset):
            values = {name.encode(): value.encode() for name, value in edits[node].items()}
            match = _TAG_NAME.match(source, node.offset)
            end = node.offset
            while match:
                end = match.end()
                match = _ATTRIBUTE.match(source, end)
                if match and match[1] in values:
                    pieces += [source[done : match.start(2) + 1], values.pop(match[1])]
                    done = match.end() - 1
            pieces += [source[done:end], *(b' %s="%s"' % added for added in values.items())]
            done = end
        text = b"".join([*pieces, source[done:]]).decode()
        return encode_like(self.original, self.decoded.encoding, text)


def load(path: Path, encoding: str | None = None) -> Document:
    """Parse a railML 2 file, which may be zipped.

    ``encoding`` is for one whose declaration does not fit its bytes.
    """
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        data = _unzipped(path.name, data)
    declared = match[1].decode().lower() if (match := _DECLARED.match(data[:1000])) else "utf-8"
    if not encoding and not declared.startswith(("utf", "us-ascii")):
        encoding = _EXTENDED.get(declared, declared)
    decoded = decode(data, path.name, encoding)
    top = _Builder(path.name).parse(decoded.text.encode())
    (root,) = top.children
    if root.tag in _OTHER_FORMATS:
        raise root.error(f"this is {_OTHER_FORMATS[root.tag]}, {_NOT_READ}")
    if root.tag == "railML" or root.get("version")[:2] in ("1.", "3."):
        raise root.error(
            f"this is railML {root.get('version') or 3}. Export it as railML 2.2 to 2.5."
        )
    if root.tag not in ("railml", "timetable"):
        raise root.error(f"the root is <{root.tag[:60]}>, not <railml>. Export it as railML 2.")
    return Document(root if root.tag == "railml" else top, data, decoded)


def _unzipped(name: str, data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if is_railml_name(m.filename)]
            if len(members) > 1:
                members = _railml_among(name, archive, members[:_MEMBERS_TO_TRY])
            if len(members) != 1:
                raise InputError(
                    name, f"holds {len(members)} railML files. Unpack it and give the timetable."
                )
            (member,) = members
            if member.file_size > MAX_FILE_BYTES:
                raise LimitError(
                    name,
                    f"expands past the limit of {MAX_FILE_BYTES >> 20} MiB. "
                    "Export one day or one line.",
                )
            return _start_of(archive, member, member.file_size)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(name, f"cannot be unpacked ({error}). Give the file in it.") from None


def _railml_among(
    name: str, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]
) -> list[zipfile.ZipInfo]:
    """The XML files whose root is railML's. An archive of another format is refused by name."""
    roots = []
    for member in members:
        head = _start_of(archive, member, _HEAD_BYTES).replace(b"\0", b"")
        match = _ROOT.search(_COMMENT.sub(b"", head))
        roots.append(match[1].decode() if match else "")
    own = [
        m for m, root in zip(members, roots, strict=True) if root.lower() in ("railml", "timetable")
    ]
    if not own and (other := next(filter(None, map(_OTHER_FORMATS.get, roots)), None)):
        raise InputError(name, f"is {other}, {_NOT_READ}")
    return own


def _start_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size_bytes: int) -> bytes:
    # Only these stop expanding at the size that is asked for.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("an unusual compression")
    with archive.open(member) as stream:
        return stream.read(size_bytes)


class _Builder:
    def __init__(self, name: str) -> None:
        self._name = name
        self._open = [Node("", {}, name, line=1)]
        self._prefix = ""
        self._skipped_bytes = self._skipped_lines = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self._open.pop()
        self._parser.StartDoctypeDeclHandler = self._doctype

    def parse(self, source: bytes) -> Node:
        if source.count(b"<") - source.count(b"</") > MAX_ELEMENTS:
            raise LimitError(
                self._name, f"has more than {MAX_ELEMENTS:,} elements. Export one day or one line."
            )
        body = source.lstrip()  # XML allows nothing before its declaration, but editors add it.
        self._skipped_bytes = len(source) - len(body)
        self._skipped_lines = source.count(b"\n", 0, self._skipped_bytes)
        try:
            self._parser.Parse(body.rstrip(b"\x00\x1a"), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._name}, line {error.lineno + self._skipped_lines}",
                f"this is not well-formed XML ({expat.ErrorString(error.code)}). Export it again.",
            ) from None
        return self._open[0]

    def _doctype(self, _name: str, _system: str | None, _public: str | None, subset: int) -> None:
        if subset:
            raise LimitError(
                self._name,
                "has a DOCTYPE with declarations, such as entities, which are never expanded. "
                "railML needs none: remove it.",
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) == 1:
            self._prefix = "".join(tag.rpartition(":")[:2])
        if len(self._open) > MAX_DEPTH:
            raise LimitError(self._name, f"nests more than {MAX_DEPTH} elements. Export it again.")
        node = Node(
            tag.removeprefix(self._prefix),
            attributes,
            self._name,
            self._parser.CurrentLineNumber + self._skipped_lines,
            self._parser.CurrentByteIndex + self._skipped_bytes,
        )
        self._open[-1].children.append(node)
        self._open.append(node)
