"""What a table says of each day besides its energy: weather, distance, kind and timetable."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from regenrail_adapters.formats.readings import headings
from regenrail_adapters.formats.readings.cells import numbers_of
from regenrail_adapters.formats.readings.intervals import Spans
from regenrail_adapters.formats.readings.types import Readings
from regenrail_adapters.formats.tabular.sheet import Row, folded
from regenrail_adapters.formats.tabular.times import DAY_S
from regenrail_common.errors import InputError

_OLD = ("old", "baseline", "base", "before", "control", "off", "no", "false", "0")
_NEW = ("new", "optimized", "optimised", "after", "trial", "on", "yes", "true", "1")
_IS_NEW = dict.fromkeys(_OLD, False) | dict.fromkeys(_NEW, True)
_MOST_DAYS = 400


def add_conditions(
    readings: Readings, table: headings.ReadingsTable, rows: Sequence[Row], spans: Spans
) -> None:
    """Note each day's conditions. A row of several days gives each its share of the distance."""

    def by_day(values: Sequence[object]) -> Iterator[tuple[int, dict[float, tuple[int, int]]]]:
        """For each day, the rows that have a value, by their start, and the days that they span."""
        found: dict[int, dict[float, tuple[int, int]]] = defaultdict(dict)
        for at, (start_s, end_s) in enumerate(zip(spans.start_s, spans.end_s, strict=True)):
            if values[at] == values[at] and values[at] != "":
                count = int(np.clip(round((end_s - start_s) / DAY_S), 1, _MOST_DAYS))
                for day in range(int(start_s // DAY_S), int(start_s // DAY_S) + count):
                    found[day].setdefault(start_s, (at, count))
        return iter(found.items())

    if (position := table.named.get(headings.TEMPERATURE)) is not None:
        (degrees,), (units,) = numbers_of(table.sheet, rows, [position], table.numeric)
        unit = (headings.TEMPERATURE.match(table.header.text(position)) or (0, ""))[1]
        if unit in ("f", "degf", "fahrenheit") or "f" in units:
            degrees = (degrees - 32) / 1.8
        for day, own in by_day(degrees.tolist()):
            readings.temperature_c[day] = fmean(degrees[at] for at, _ in own.values())
    if (position := table.named.get(headings.TRAIN_KM)) is not None:
        (km,), _ = numbers_of(table.sheet, rows, [position], table.numeric)
        for day, own in by_day(km.tolist()):
            shares = [float(km[at]) / count for at, count in own.values()]
            # The same distance in every row of a day is the day's.
            readings.train_km[day] = shares[0] if len(set(shares)) == 1 else sum(shares)
    for column in (headings.DAY_TYPE, headings.TIMETABLE):
        if (position := table.named.get(column)) is None:
            continue
        words = [folded(row.text(position)) for row in rows]
        for day, own in by_day(words):
            word = Counter(words[at] for at, _ in own.values()).most_common(1)[0][0]
            if column is headings.DAY_TYPE:
                readings.day_type[day] = word
            elif word in _IS_NEW:
                readings.is_new[day] = _IS_NEW[word]
            else:
                row = rows[words.index(word)]
                cause = f"{row.text(position)!r:.40} is no timetable of a trial. Write old or new."
                raise InputError(table.sheet.place(row, position), cause)
