"""The formats that mark a workbook's changed cells."""

import re
from copy import deepcopy
from typing import Any

from lxml import etree

Element = Any
"""An element of lxml, which comes without types."""

MARK_COLOUR = "FFFFF2A8"

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
_BUILT_IN = {18: "h:mm AM/PM", 20: "h:mm", 22: "m/d/yy h:mm", 32: 'h"时"mm"分"'}
_FIRST_OWN_FORMAT = 164
_MINUTES = re.compile(r'(h\]?[^a-z"]*(?:"[^"]*")?m+)("[^" ]*")?', re.IGNORECASE)
_LITERAL = re.compile(r'"[^"]*"|\\.|\[\$[^\]]*\]')


def child(parent: Element, name: str, **attributes: str) -> Element:
    """Add an element in its parent's namespace, which differs in a Strict workbook."""
    return etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{name}", attributes)


class Styles:
    """Adds a marked twin of each cell format that is asked for."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._twins: dict[tuple[int, bool], tuple[int, bool]] = {}
        if not len(self._group("cellXfs")):
            self._add("cellXfs", "xf", numFmtId="0", fontId="0", fillId="0", borderId="0")
        for group, name in (("fonts", "font"), ("borders", "border")):
            if not len(self._group(group)):
                self._add(group, name)
        # A spreadsheet takes the first two fills to be these, whatever they say.
        for pattern in ("none", "gray125")[len(self._group("fills")) :]:
            child(self._add("fills", "fill"), "patternFill", patternType=pattern)
        self._fill_id = len(self._group("fills"))
        fill = child(self._add("fills", "fill"), "patternFill", patternType="solid")
        child(fill, "fgColor", rgb=MARK_COLOUR)

    def marked(self, style: int, *, is_number: bool) -> tuple[int, bool]:
        """The index of a format's marked twin, and whether that shows seconds which it hid."""
        if (style, is_number) not in self._twins:
            formats = self._group("cellXfs")
            twin = deepcopy(formats[style if style < len(formats) else 0])
            twin.attrib.update({"fillId": str(self._fill_id), "applyFill": "1"})
            finer = self._with_seconds(int(twin.get("numFmtId", 0))) if is_number else None
            if finer:
                twin.attrib.update({"numFmtId": finer, "applyNumberFormat": "1"})
            formats.append(twin)
            formats.set("count", str(len(formats)))
            self._twins[style, is_number] = len(formats) - 1, bool(finer)
        return self._twins[style, is_number]

    def _with_seconds(self, format_id: int) -> str | None:
        """The id of a new number format like this clock; None if it needs no seconds."""
        own = self._root.iterfind("{*}numFmts/{*}numFmt")
        codes = _BUILT_IN | {int(each.get("numFmtId")): each.get("formatCode") for each in own}
        code = codes.get(format_id, "")
        if "s" in _LITERAL.sub("", code).lower() or not _MINUTES.search(code):
            return None
        every = (int(each.get("numFmtId")) for each in self._root.iter("{*}numFmt"))
        new_id = str(max(_FIRST_OWN_FORMAT - 1, *every, 0) + 1)
        finer = _MINUTES.sub(lambda match: match[0] + ("ss" if match[2] else ":ss"), code)
        self._add("numFmts", "numFmt", numFmtId=new_id, formatCode=finer)
        return new_id

    def _group(self, name: str) -> Element:
        group = self._root.find(f"{{*}}{name}")
        if group is None:
            before = (self._root.find(f"{{*}}{each}") for each in _ORDER[: _ORDER.index(name)])
            group = child(self._root, name)
            self._root.insert(sum(each is not None for each in before), group)
        return group

    def _add(self, group_name: str, name: str, **attributes: str) -> Element:
        group = self._group(group_name)
        added = child(group, name, **attributes)
        group.set("count", str(len(group)))
        return added
