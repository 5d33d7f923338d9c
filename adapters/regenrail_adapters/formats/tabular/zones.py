"""Brings the times of a file's sheets to one clock, where its cells state different UTC offsets."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from regenrail_adapters.formats.tabular.sheet import Sheet
from regenrail_adapters.formats.tabular.times import DAY_S, Moment, parse_moment

_MAY_END_IN_ZONE = re.compile(r"\d ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)$", re.IGNORECASE)


def on_one_clock(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets, each with the file's ``offset_s``: the commonest one, and UTC only if alone."""
    texts = {cell for sheet in sheets for row in sheet.rows for cell in row.cells}
    zoned = (text for text in texts if isinstance(text, str) and _MAY_END_IN_ZONE.search(text[-9:]))
    counts = Counter(moment.offset_s for moment in map(parse_moment, zoned) if moment)
    offset_s = max(sorted(filter(None, counts)), key=counts.__getitem__, default=None)
    return [replace(sheet, offset_s=offset_s) for sheet in sheets]


def on_clock(moment: Moment, offset_s: int | None) -> Moment:
    """The same instant on the clock with this offset. A time that states none is on it already."""
    if offset_s is None or moment.offset_s in (None, offset_s):
        return moment
    days, time_s = divmod(moment.time_s + offset_s - (moment.offset_s or 0), DAY_S)
    return Moment(time_s, moment.date and moment.date + dt.timedelta(days), offset_s)
