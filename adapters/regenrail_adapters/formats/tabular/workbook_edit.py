"""Changes cells inside an xlsx file's XML, so that all the rest of the workbook stays as it is.

A library that loads a workbook and saves it again drops what it does not know, such as charts.
"""

import datetime as dt
import posixpath
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby, product
from typing import Any, NamedTuple

from lxml import etree

from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.tabular.sheet import Address, Edit, column_letters
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_adapters.formats.tabular.workbook import workbook_parts, zipped
from regenrail_adapters.formats.tabular.workbook_styles import Element, Styles, child
from regenrail_common.wording import counted, some_of

_CLOCK_WIDTH = 9
"""Characters that a column needs to show 06:00:30."""
_AFTER_CALCULATION = (
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)


class EditedWorkbook(NamedTuple):
    """A workbook's new content, what else had to change, and the cells that formulas still fill."""

    content: bytes
    warnings: list[Notice]
    formulas: set[Address]


def edited_workbook(name: str, data: bytes, edits: Mapping[Address, Edit]) -> EditedWorkbook:
    """The workbook with its changed cells marked, and warnings of whatever else had to change.

    ``edits`` has every cell of a time; a step of 0 says that the time must stay.
    """
    if not any(edit.step for edit in edits.values()):
        return EditedWorkbook(data, [], set())
    package = _Package(workbook_parts(name, data))
    cells = dict(package.cells())
    formulas, replaced = _settle_formulas(package, cells, edits)
    styles = Styles(package.styles())
    refined = []
    for at, edit in edits.items():
        if edit.step or (at in replaced and cells[at].get("t") == "str"):
            is_number = _write(cells[at], edit)
        if edit.step:
            style, gained_seconds = styles.marked(int(cells[at].get("s", 0)), is_number=is_number)
            cells[at].set("s", str(style))
            refined += [at] * gained_seconds
    for cell, at in {(at.sheet, at.column): (cells[at], at) for at in refined}.values():
        _widen(cell.getroottree().getroot(), at.column + 1)

    notes = {
        "formulas_replaced": (sorted(replaced), "a formula gave the old time and is now a value"),
        "formats_changed": (refined, "the format hid the seconds and now shows them"),
    }
    warnings = [
        Notice(code=code, message=f"{name}: in {_listed(places)}, {what}.")
        for code, (places, what) in notes.items()
        if places
    ]
    if any(path.startswith("_xmlsignatures/") for path in package.parts):
        message = f"{name}: the workbook's digital signature no longer holds."
        warnings.append(Notice(code="signature_broken", message=message))
    if any("/pivotCache/" in path for path in package.parts):
        message = f"{name}: its pivot tables show the old times until you refresh them."
        warnings.append(Notice(code="old_times_left", message=message))
    return EditedWorkbook(package.saved(), warnings, formulas - replaced)


def _listed(places: list[Address]) -> str:
    """How many cells, and where: as ranges, where they fill one."""
    filled, ranges = set(places), []
    for sheet, line, column in sorted(filled):
        if Address(sheet, line, column) not in filled:
            continue
        right, bottom = column, line
        while Address(sheet, line, right + 1) in filled:
            right += 1
        while filled >= {Address(sheet, bottom + 1, k) for k in range(column, right + 1)}:
            bottom += 1
        filled -= {
            Address(sheet, *at) for at in product(range(line, bottom + 1), range(column, right + 1))
        }
        last = f":{column_letters(right)}{bottom}" * ((right, bottom) != (column, line))
        ranges.append(f"{sheet}!{column_letters(column)}{line}{last}")
    by_sheet = (some_of(own, 8) for _, own in groupby(ranges, lambda text: text.rpartition("!")[0]))
    return f"{counted(len(places), 'cell')} ({'; '.join(by_sheet)})"


class _Package:
    """A workbook's parts. Those that have been parsed are saved from their trees."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        self.parts = parts
        self._trees: dict[str, Element] = {}
        self._path = next(path for _, path in self._related("", "officeDocument"))
        self.book = self._tree(self._path)

    def cells(self) -> Iterator[tuple[Address, Element]]:
        """Every cell of every worksheet. One with no reference follows the one before it."""
        from openpyxl.utils.cell import coordinate_to_tuple

        for title, path in self._sheets():
            line = 0
            for row in self._tree(path).iterfind("{*}sheetData/{*}row"):
                line, column = int(float(row.get("r", line + 1))), 0
                for cell in row.iterfind("{*}c"):
                    column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                    yield Address(title, line, column - 1), cell

    def names(self) -> dict[str, str]:
        """The cells of each defined name, table and ``table[column]``, by that in lower case."""
        from openpyxl.utils.cell import quote_sheetname, range_boundaries

        cells = defaultdict(
            list
        )  # Each sheet may define a name anew, and any of them may be meant.
        for name in self.book.iter("{*}definedName"):
            cells[name.get("name", "")].append(name.text or "")
        for title, path in self._sheets():
            has_links = self._links_path(path) in self.parts
            for _, table_path in self._related(path, "table") if has_links else ():
                table, sheet = self._tree(table_path), quote_sheetname(title)
                name, (left, top, _, bottom) = (
                    table.get("displayName", ""),
                    range_boundaries(table.get("ref")),
                )
                cells[name].append(f"{sheet}!{table.get('ref')}")
                for index, column in enumerate(table.iter("{*}tableColumn"), left - 1):
                    letters = column_letters(index)
                    cells[f"{name}[{column.get('name')}]"].append(
                        f"{sheet}!{letters}{top}:{letters}{bottom}"
                    )
        return {name.lower(): ",".join(own) for name, own in cells.items()}

    def _sheets(self) -> Iterator[tuple[str, str]]:
        """Each worksheet's title and part."""
        paths = {link.get("Id"): path for link, path in self._related(self._path, "worksheet")}
        for sheet in self.book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in paths:
                yield sheet.get("name"), paths[link]

    def styles(self) -> Element:
        """The root of the part that holds the cells' formats, which is added if there is none."""
        for _, path in self._related(self._path, "styles"):
            return self._tree(path)
        path = posixpath.join(posixpath.dirname(self._path), "styles.xml")
        links = self._tree(self._links_path(self._path))
        kind = posixpath.join(posixpath.dirname(links[0].get("Type")), "styles")
        child(links, "Relationship", Id="styles", Type=kind, Target="styles.xml")
        content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
        types = self._tree("[Content_Types].xml")
        child(types, "Override", PartName=f"/{path}", ContentType=content_type)
        namespace = etree.QName(self.book).namespace
        self._trees[path] = etree.Element(f"{{{namespace}}}styleSheet", nsmap={None: namespace})
        return self._trees[path]

    def ask_for_calculation(self) -> None:
        """Have the formulas calculated on opening, without a chain that lists removed ones."""
        settings = self.book.find("{*}calcPr")
        if settings is None:
            later = [
                e for e in self.book.iterfind("*") if etree.QName(e).localname in _AFTER_CALCULATION
            ]
            settings = child(self.book, "calcPr")
            if later:
                later[0].addprevious(settings)
        settings.set("fullCalcOnLoad", "1")
        for link, path in list(self._related(self._path, "calcChain")):
            del self.parts[path]
            types = self._tree("[Content_Types].xml")
            for entry in (link, *(entry for entry in types if entry.get("PartName") == f"/{path}")):
                entry.getparent().remove(entry)

    def saved(self) -> bytes:
        """The file."""
        written = {
            path: etree.tostring(tree.getroottree(), encoding="UTF-8", standalone=True)
            for path, tree in self._trees.items()
        }
        return zipped(self.parts | written)

    def _tree(self, path: str) -> Element:
        if path not in self._trees:
            parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)
            self._trees[path] = etree.fromstring(self.parts[path], parser)
        return self._trees[path]

    @staticmethod
    def _links_path(path: str) -> str:
        folder, name = posixpath.split(path)
        return posixpath.join(folder, "_rels", f"{name}.rels")

    def _related(self, path: str, kind: str) -> Iterator[tuple[Element, str]]:
        """A part's links of one kind, each with the part that it leads to."""
        for link in self._tree(self._links_path(path)).iterfind("{*}Relationship"):
            target = posixpath.join("/", posixpath.dirname(path), link.get("Target", ""))
            target = posixpath.normpath(target).lstrip("/")
            if link.get("Type", "").endswith(f"/{kind}") and target in self.parts:
                yield link, target


def _settle_formulas(
    package: _Package, cells: Mapping[Address, Element], edits: Mapping[Address, Edit]
) -> tuple[set[Address], set[Address]]:
    """Remove the formulas that would undo a new time, and stored values that may no longer hold.

    Returns the cells that formulas filled, and those of them that became values.
    """
    from openpyxl.formula.translate import Translator
    from openpyxl.utils.cell import range_boundaries

    from regenrail_adapters.formats.tabular.formulas import UNTOLD, fates_of

    def reference(at: Address) -> str:
        return f"{column_letters(at.column)}{at.line}"

    elements = {at: found for at, cell in cells.items() if (found := cell.find("{*}f")) is not None}
    if not elements:
        return set(), set()
    groups = {at: (at.sheet, f.get("si")) for at, f in elements.items() if f.get("t") == "shared"}
    masters: dict[object, Any] = {
        group: Translator(f"={elements[at].text}", reference(at))
        for at, group in groups.items()
        if elements[at].text
    }
    texts = {at: element.text or "" for at, element in elements.items()}
    for at in (at for at, group in groups.items() if group in masters):
        texts[at] = masters[groups[at]].translate_formula(reference(at))[1:]
    spills = {}
    in_order = sorted(cells)
    for at, element in elements.items():
        if element.get("t") in ("array", "dataTable"):  # One formula that fills several cells.
            left, top, right, bottom = range_boundaries(element.get("ref") or reference(at))
            first, end = (bisect_left(in_order, (at.sheet, line)) for line in (top, bottom + 1))
            spills[at] = [each for each in in_order[first:end] if left <= each.column + 1 <= right]
            texts |= dict.fromkeys(spills[at], texts[at] or UNTOLD)
    steps = {at: edit.step for at, edit in edits.items()}
    replaced, outdated = fates_of(texts, steps, package.names())
    for spilled in spills.values():
        if len(spilled) > 1 and any(at in edits for at in spilled):
            replaced.update(spilled)

    broken = {groups[at] for at in replaced if at in groups}
    for at, element in elements.items():
        if at in replaced:
            cells[at].remove(element)
        elif groups.get(at) in broken:
            element.attrib.clear()
            element.text = texts[at]
    for at in outdated - replaced:
        for value in cells[at].findall("{*}v"):
            cells[at].remove(value)
        cells[at].attrib.pop("t", None)
    package.ask_for_calculation()
    return set(texts), replaced


def _write(cell: Element, edit: Edit) -> bool:
    """Put a cell's new value in it, and say whether that is a number, which has a format."""
    value, kind = cell.find("{*}v"), cell.get("t", "n")
    if kind == "n":
        # Through whole milliseconds, so that 06:00:30 is not stored as 06:00:29.999.
        number = round((float(value.text) + edit.step) * DAY_S, 3) / DAY_S
        value.text = f"{number:.16g}"
    elif kind == "d":
        value.text = _shifted_iso(value.text, round(edit.step * DAY_S))
    elif cell.find("{*}f") is not None:
        value.text = edit.text
    else:
        del cell[:]
        cell.set("t", "inlineStr")
        child(child(cell, "is"), "t").text = edit.text
    return kind in "nd"


def _shifted_iso(text: str, shift_s: int) -> str:
    """A Strict workbook's date, time or duration, moved."""
    from openpyxl.utils.datetime import from_ISO8601

    value, shift = from_ISO8601(text), dt.timedelta(seconds=shift_s)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod((value + shift).total_seconds(), 60)
        return f"PT{minutes // 60:.0f}H{minutes % 60:.0f}M{seconds:g}S"
    if isinstance(value, dt.time):
        return (dt.datetime.combine(dt.date(2000, 1, 1), value) + shift).time().isoformat()
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    return str((value + shift).isoformat())


def _widen(sheet: Element, column: int) -> None:
    """Make room for the seconds, since a spreadsheet shows #### for a time that does not fit."""
    for span in sheet.iterfind("{*}cols/{*}col"):
        if int(span.get("min")) <= column <= int(span.get("max")):
            span.set("width", f"{max(float(span.get('width', 0)), _CLOCK_WIDTH):g}")
