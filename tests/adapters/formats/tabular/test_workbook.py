import io
import zipfile

import openpyxl
import pytest

from regenrail_adapters.formats.tables import read_table
from regenrail_adapters.formats.tabular import workbook as reader
from regenrail_common.errors import LimitError
from support.tables import AWKWARD_NAMES, CALLS, cells, saved, workbook

SHEET = "xl/worksheets/sheet1.xml"


def with_sheet(change):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Day=cells(CALLS)))) as source,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == SHEET else source.read(name))
    return changed.getvalue()


def test_a_workbook_that_expands_past_the_limit_is_never_inflated(tmp_path, monkeypatch):
    path = saved(tmp_path, with_sheet(lambda xml: xml + b" " * 2**21))
    monkeypatch.setattr(reader, "MAX_EXPANDED_BYTES", 2**20)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(LimitError, match="expands past the limit of 1 MiB"):
        read_table(path)


def test_entities_are_refused(tmp_path):
    doctype = b'<!DOCTYPE worksheet [<!ENTITY a "b">]>'
    with pytest.raises(LimitError, match="entities"):
        read_table(saved(tmp_path, with_sheet(lambda xml: doctype + xml)))


@pytest.mark.parametrize(
    "rows",
    [
        b'<row r="2000000000"><c><v>1</v></c></row>',
        b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(9, 999)),
    ],
    ids=["far down", "far right"],
)
def test_a_few_cells_far_apart_cannot_fill_the_memory(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(reader, "MAX_CELLS", 100_000)
    book = with_sheet(lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))
    with pytest.raises(LimitError, match="cells"):
        read_table(saved(tmp_path, book))


def test_names_stay_text_and_hidden_sheets_are_left_out(tmp_path):
    rows = [["1", name, f"6:{minute:02d}"] for minute, name in enumerate(AWKWARD_NAMES[:3])]
    rows = [["train", "station", "time"], *rows]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Day=rows, Draft=cells(CALLS))))
    book["Draft"].sheet_state = "hidden"
    for cell in book["Day"]["B"]:
        cell.data_type = "s"
    book.save(tmp_path / "day.xlsx")
    (train,) = read_table(tmp_path / "day.xlsx").trains
    assert tuple(train.platform_ids) == AWKWARD_NAMES[:3]
