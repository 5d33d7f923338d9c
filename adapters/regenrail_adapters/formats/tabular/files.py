"""Opens a table by its content, whatever the file is called."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.tabular.delimited import delimited_sheet
from regenrail_adapters.formats.tabular.sheet import Sheet
from regenrail_adapters.formats.tabular.workbook import workbook_sheets
from regenrail_adapters.formats.tabular.zips import ZIP_MARK
from regenrail_adapters.formats.text import decode, read_bytes
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

PARQUET_MARK = b"PAR1"
_COMPOUND_DOCUMENT = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (ZIP_MARK, _COMPOUND_DOCUMENT)


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The visible sheets of a CSV or xlsx file that hold anything; one at least.

    The first carries the file's warnings.
    """
    return sheets_in(path.name, read_bytes(path), encoding)


def sheets_in(name: str, data: bytes, encoding: str | None) -> list[Sheet]:
    """As ``read_sheets``, given the file's name and content."""
    if data.startswith(_COMPOUND_DOCUMENT):
        raise InputError(
            name, "is an xls workbook, or has a password. Save it as plain xlsx or as CSV."
        )
    if data.startswith(PARQUET_MARK) and data.endswith(PARQUET_MARK):
        raise InputError(name, "is a Parquet file, in which only records are read. Save it as CSV.")
    if data.startswith(ZIP_MARK):
        sheets = workbook_sheets(name, data)
    else:
        sheets = [delimited_sheet(name, decode(data, name, encoding))]
    visible = [sheet for sheet in sheets if sheet.rows and not sheet.hidden]
    if not visible:
        raise InputError(name, "is empty. Export it again.")
    if hidden := [sheet.title for sheet in sheets if sheet.rows and sheet.hidden]:
        message = f"{name}: hidden sheets were not read ({some_of(hidden, 10)})."
        visible[0] = replace(visible[0], warnings=(Notice(code="sheets_unused", message=message),))
    return visible


def unused_sheets(file_name: str, sheets: Sequence[Sheet]) -> list[Notice]:
    """A warning that names these sheets as not used, if there are any."""
    message = f"{file_name}: some sheets were not used ({some_of((s.title for s in sheets), 10)})."
    return [Notice(code="sheets_unused", message=message)] if sheets else []
