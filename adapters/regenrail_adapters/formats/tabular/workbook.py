"""xlsx workbooks, read within limits."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from regenrail_adapters.formats.tabular.sheet import (
    MAX_CELLS,
    UNCALCULATED,
    Cell,
    Row,
    Sheet,
    cleaned,
)
from regenrail_adapters.formats.tabular.zips import check_expansion
from regenrail_common.errors import InputError, LimitError

MAX_EXPANDED_BYTES = 256 * 2**20
_MAX_ROWS = 2**20  # The format's own limit.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_UNIT_STYLE = re.compile(
    r'numFmtId="(?:9|10)"|%|‰|&#8240;|(?i:formatCode="[^"]*(?:mph|ft|mi|km|in|1:))'.encode()
)
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|\\.|[^"\\%])*%')
_FORMAT_MARKS = re.compile(r'\[.*?\]|_.|["\\]')
_RATIO_FORMAT = re.compile(r"1 ?(?:in|:) ?[0#]")
_UNIT_FORMAT = re.compile(r"[0#] ?(mph|ft|mi|miles|km|‰|%)\s*$")
# A formula whose result is empty text has t="str".
_BARE_FORMULA = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(name: str, data: bytes) -> list[Sheet]:
    """Every worksheet. A formula gives the value that was last calculated for it."""
    try:
        parts = workbook_parts(name, data)
        if sum(part.count(b"<c ") + part.count(b"<c>") for part in parts.values()) > MAX_CELLS:
            raise _too_many_cells(name)
        readable = {path: _readable(path, content) for path, content in parts.items()}
        has_units = any(_UNIT_STYLE.search(v) for k, v in parts.items() if "styles" in k)
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            return list(
                _sheets(name, data if readable == parts else zipped(readable, level=0), has_units)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part provokes.
        raise InputError(
            name,
            f"is not a readable xlsx workbook ({type(error).__name__}: {str(error)[:120]}). "
            "Save it again as xlsx or CSV.",
        ) from None


def workbook_parts(name: str, data: bytes) -> dict[str, bytes]:
    """The content of each member of a workbook's archive, if they are within the limits."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_EXPANDED_BYTES:
            raise LimitError(
                name,
                f"expands past the limit of {MAX_EXPANDED_BYTES >> 20} MiB. "
                "Save the timetable's sheet alone, or as CSV.",
            )
        check_expansion(name, len(data), sum(member.file_size for member in members))
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("a compression method that xlsx does not allow")
            # A read of a given size inflates no more than that, whatever the member claims.
            with archive.open(member) as part:
                parts[member.filename] = content = part.read(member.file_size)
            if b"<!ENTITY" in content.replace(b"\x00", b""):
                raise LimitError(
                    name, "declares XML entities, which are never expanded. Save it again as xlsx."
                )
    return parts


def zipped(parts: Mapping[str, bytes], level: int = 6) -> bytes:
    """An archive of these members, which is the same whenever it is made."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for path, content in parts.items():
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED, level)
    return file.getvalue()


def _readable(path: str, content: bytes) -> bytes:
    """A part for openpyxl, which knows no Strict namespace and reads a bare formula as empty."""
    if not path.endswith((".xml", ".rels")):
        return content
    content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content)
    return _BARE_FORMULA.sub(rb'<c \1 t="e"><v>%s</v></c>' % UNCALCULATED.encode(), content)


def _sheets(name: str, data: bytes, has_units: bool) -> Iterator[Sheet]:
    import openpyxl  # Slow to load.

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    cell_count = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        hidden, rows = sheet.sheet_state != "visible", []
        for number, cells_read in enumerate(sheet.iter_rows(values_only=not has_units), start=1):
            values = list(map(_as_shown, cells_read)) if has_units else cells_read
            cell_count += len(values)
            if cell_count > MAX_CELLS or number > _MAX_ROWS:
                raise _too_many_cells(name)
            if values.count(None) < len(values):
                cells = [_cell(value, book.epoch) for value in values]
                if any(cell != "" for cell in cells):
                    rows.append(Row(number, cells))
            if hidden and rows:
                break  # It is only named in a warning.
        yield Sheet(f"{name}, sheet {sheet.title}", rows, title=sheet.title, hidden=hidden)


def _too_many_cells(name: str) -> LimitError:
    return LimitError(name, f"has more than {MAX_CELLS:,} cells. Save only those that are needed.")


def _as_shown(cell: Any) -> object:
    """A cell's value, as text if its format shows a unit. What shows as 2.5% is stored as 0.025."""
    if type(cell.value) not in (int, float) or not (shown := _unit_shown(cell.number_format)):
        return cell.value
    pattern, scale = shown
    digits = f"{scale * cell.value:.12g}"
    # A fourth decimal keeps 1.250 from passing for a number with a thousands mark.
    return pattern.format(digits + "0" * (digits[-4:-3] == "."))


@lru_cache(maxsize=2**10)
def _unit_shown(number_format: str | None) -> tuple[str, int] | None:
    """How a format such as ``0 "mph"`` words its number, and by what it multiplies it."""
    if _PERCENT_FORMAT.match(number_format or ""):
        return "{}%", 100
    positive = _FORMAT_MARKS.sub("", number_format or "").partition(";")[0].lower()
    if _RATIO_FORMAT.match(positive):
        return "1 in {}", 1
    return (f"{{}} {match[1]}", 1) if (match := _UNIT_FORMAT.search(positive)) else None


def _cell(value: object, epoch: dt.datetime) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, dt.datetime) and value.year <= 1904:
        # A time past 24:00 in a clock format. The 1900 system counts a 29 February that never was.
        value -= dt.datetime(1899, 12, 31) if epoch.year < 1904 else epoch
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta) and value >= dt.timedelta():
        minutes, milliseconds = divmod(round(value.total_seconds() * 1000), 60_000)
        clock = f"{minutes // 60:02d}:{minutes % 60:02d}:{milliseconds / 1000:06.3f}"
        return clock.removesuffix(".000")
    return cleaned(str(value))
