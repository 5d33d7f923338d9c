"""Guesses which unknown heading is which, and words that as a column map for the config."""

import difflib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from regenrail_adapters.formats.records.headings import TIME_KEYS, Header
from regenrail_adapters.formats.tabular.dates import DoubtfulDateError
from regenrail_adapters.formats.tabular.stamps import NO_VALUE, StampReader
from regenrail_adapters.formats.tabular.times import normalised
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_ARRIVES = r"arr|ank|lleg|cheg|aank|entr|到|着|\b(?:an|in|s?ta)\b"
_LEAVES = r"d[eé]p|abf|sali|part|vertr|leav|left|exit|发|発|\b(?:ab|out|s?td)\b"
_PLANNED = re.compile(
    r"sch|plan|soll|book|aim|th[eé]or|te[oó]r|pr[eé]v|prog(?!nos)|wtt|^st[ad]$|计划|図"
)
_HINTS = {
    "date": r"dat|day|\btag\b|jour|d[ií]a|日",
    "arrival": _ARRIVES,
    "departure": _LEAVES,
    "planned_arrival": _ARRIVES,
    "planned_departure": _LEAVES,
    "train": r"tr[aie][ipn]|kurs|fahrt|zug|cours|run|serv|journ|miss|via[jg]|\brit|车|列",
    "stop": r"st[oa][pt]|stn|halt|loc|gare|arr[eê]t|esta|parad|point|place|plat|tiploc|站|駅",
}
_NO_TIME_OF_A_CALL = re.compile(r"delay|load|count|headway|travel|start|previous|uncert|seq")
_NEEDS = {"train": "the train", "stop": "the stop", "departure": "the actual departure"}


def lacking_columns(headers: Sequence[Header]) -> InputError:
    """The error for a file in which no header is complete, with a column map to paste."""
    header = min(headers, key=lambda each: len(each.lacking))
    named, guesses = header.named, guessed_columns(header)
    lacking = [f"{key} = {named[key]!r}" if key in named else key for key in header.lacking]
    headings = filter(None, map(header.row.text, range(len(header.row.cells))))
    cause = f"has no column for {' or '.join(lacking)}. Its headings are {some_of(headings, 30)}."
    if "departure" in header.lacking and "departure" not in guesses:
        if "arrival" in header.index:
            cause += " Arrivals alone show neither a dwell nor a run."
        if any("delay" in heading.lower() for heading in header.unused().values()):
            cause += " Delays serve only beside a column of planned times."
        if header.unknown_events:
            words = some_of((repr(word[:30]) for word in sorted(header.unknown_events)), 6)
            cause += (
                f" Its events ({words}) are not known. If each row is one event, write ARR for an "
                "arrival and DEP for a departure."
            )
    blanks = {key: "" for key in header.lacking if key not in guesses}
    advice = "Say which is which in the config. This is a guess, so check it:"
    return InputError(
        header.sheet.place(header.row), f"{cause} {advice}\n{column_map(header, guesses | blanks)}"
    )


def column_map(header: Header, guesses: dict[str, str]) -> str:
    """The config's ``[records.columns]``: the user's own entries that hold, and these guesses."""
    lines = ["[records.columns]"]
    for key, heading in (dict(header.named) | guesses).items():
        note = "" if heading else f"  # the heading of {_NEEDS.get(key, 'this column')}"
        lines.append(f"{key} = {json.dumps(heading, ensure_ascii=False)}{note}")
    return "\n".join(lines)


def guessed_columns(header: Header) -> dict[str, str]:
    """The likeliest unused heading for each main column that the header lacks."""
    free = header.unused()
    below = [row for row in header.sheet.rows if row.number > header.row.number]
    cells = {k: [t for row in below if (t := row.text(k)).lower() not in NO_VALUE] for k in free}
    kinds = {k: _kind(texts) for k, texts in cells.items()}
    guesses: dict[str, str] = {}

    def take(key: str, candidates: list[int]) -> None:
        if candidates and key not in guesses:
            guesses[key] = free.pop(candidates[0])

    for key in (key for key in header.lacking if key in header.named):
        near = difflib.get_close_matches(header.named[key], list(free.values()), n=1)
        take(key, [k for k, heading in free.items() if heading in near])
    has_times = "time" in header.index
    wanted = [
        key
        for key in _HINTS
        if (key in header.lacking or (key not in _NEEDS and key not in header.index))
        and not (has_times and key in TIME_KEYS)
    ]
    # A dwell beside an arrival may be only the doors' time, so a departure would be better.
    if header.index.keys().isdisjoint(("departure", "time", "left_previous")):
        wanted += ["departure"] * ("departure" not in wanted)
    for key in wanted:
        kind = "time" if key in TIME_KEYS else "date" if key == "date" else "name"
        fitting = (k for k in free if kinds[k] == kind or not below)
        take(key, [k for k in fitting if _hints_at(key, free[k])])
    if "departure" in header.lacking and "departure" not in guesses:
        times = [k for k in free if kinds[k] == "time" and _may_be_actual(free[k])]
        take("departure", times[-1:])
        take("arrival", times[-2:-1] if "arrival" in wanted else [])
    if header.lacking:
        take("date", [k for k in free if kinds[k] == "date" and "date" in wanted])
    # Names recur. A train's stays from row to row, and a stop's changes.
    recurring = [k for k in free if kinds[k] == "name" and 1 < len({*cells[k]}) < len(cells[k])]
    recurring.sort(key=lambda k: (-_changes(cells[k]), cells[k][0].isdecimal()))
    take("stop", [k for k in recurring if "stop" in wanted and _changes(cells[k]) > 0.5])
    by_variety = sorted((k for k in recurring if k in free), key=lambda k: -len({*cells[k]}))
    take("train", [k for k in by_variety if "train" in wanted and _changes(cells[k]) <= 0.5])
    return guesses


def _words(heading: str) -> str:
    return normalised(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading[:200]))


def _may_be_actual(heading: str) -> bool:
    return not (_PLANNED.search(_words(heading)) or _NO_TIME_OF_A_CALL.search(_words(heading)))


def _hints_at(key: str, heading: str) -> bool:
    words = _words(heading)
    if key in TIME_KEYS and (
        _NO_TIME_OF_A_CALL.search(words) or bool(_PLANNED.search(words)) != key.startswith("plan")
    ):
        return False
    if key in ("train", "stop") and re.search("time|zeit|heure|hora", words):
        return False
    return bool(re.search(_HINTS[key], words))


def _kind(texts: list[str]) -> str:
    """What a column's first cells hold: ``time``, ``date``, ``name``, or nothing."""
    if not texts:
        return ""
    reader = StampReader(day_first=None)
    with suppress(DoubtfulDateError):
        is_dated = np.isfinite(reader.dates(texts)).all()
        if is_dated and len({*texts}) <= max(len(texts) // 8, 1) and len(texts[0]) > 5:
            return "date"
        times_s = reader.times(texts).clock_s
        is_late = np.isfinite(times_s).mean() > 0.9 and np.median(times_s) > 3 * 3600
        is_time = is_late and (":" in texts[0] or _changes(texts) > 0.6)
        return "time" if is_time and (":" in texts[0] or _mostly_differ(texts)) else "name"
    return "time" if ":" in texts[0] and _mostly_differ(texts) else "date"


def _mostly_differ(texts: list[str]) -> bool:
    return 2 * len({*texts}) > len(texts)


def _changes(texts: list[str]) -> float:
    """The share of rows whose cell differs from the one above."""
    return sum(a != b for a, b in pairwise(texts)) / max(len(texts) - 1, 1)
