"""Turns the entries of one kind, on one line and in one direction, into steps by chainage."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from regenrail_adapters.formats.steps import Steps
from regenrail_adapters.formats.tables.profile.entries import Entry
from regenrail_adapters.formats.tables.profile.headings import Kind
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_common.errors import InputError

ROUNDING_M = 1.5
"""Rows whose ends are this close are meant to meet."""
NOT_GIVEN = math.nan
_STEEPEST, _LEVELLING_M = 0.15, 0.05


class _Stretch(NamedTuple):
    low_m: float
    high_m: float
    value: float
    entry: Entry


def steps_of(entries: Sequence[Entry], remarks: Remarks) -> Steps:
    """The value from each chainage on, from minus infinity; ``NOT_GIVEN`` where no row gives one.

    Heights become gradients. Of speed limits that overlap, the lowest holds. Other values may not.
    """
    stretches = sorted(_stretches(entries, remarks), key=lambda stretch: stretch.low_m)
    edges_m = sorted({-math.inf, *(m for stretch in stretches for m in stretch[:2])})
    steps: Steps = []
    active, waiting = list[_Stretch](), stretches[::-1]
    for at_m, next_m in pairwise(dict.fromkeys([*edges_m, math.inf])):
        while waiting and waiting[-1].low_m <= at_m:
            active.append(waiting.pop())
        active = [stretch for stretch in active if stretch.high_m > at_m]
        if next_m - at_m <= ROUNDING_M and len(active) != 1:
            continue
        value = min((stretch.value for stretch in active), default=NOT_GIVEN)
        for other in active[1:]:
            _check_overlap(active[0], other, remarks)
        if not steps or steps[-1][1] != value:
            steps.append((at_m, value))
    return steps


def _check_overlap(first: _Stretch, second: _Stretch, remarks: Remarks) -> None:
    one, other = first.entry, second.entry
    if math.isclose(first.value, second.value):
        return
    if one.kind is not Kind.LIMIT:
        raise InputError(
            other.place,
            f"this {one.kind} overlaps another at {second.low_m:,.0f} m ({one.place}). Correct "
            "the chainages, or add a `line` or a `direction` column that tells the two apart.",
        )
    remarks.assume("where speed limits overlap, the lowest holds")
    if one.block is not other.block:
        sentence = (
            "two tables limit the speed at one place ({}), and the lower holds. If each is for "
            "one direction or line, say so in a `direction` or `line` column."
        )
        tables = (each.block.sheet.place(each.block.header) for each in (one, other))
        remarks.warn("limits_overlap", sentence, " and ".join(sorted(tables)))


def _stretches(entries: Sequence[Entry], remarks: Remarks) -> Iterator[_Stretch]:
    columns: dict[object, list[Entry]] = defaultdict(list)
    for entry in entries:
        is_height = entry.kind is Kind.HEIGHT  # Those at both ends of the rows are one series.
        columns[entry.block, is_height or entry.column].append(entry)
    for own in columns.values():
        if own[0].kind is Kind.HEIGHT:
            yield from _slopes(own)
            continue
        spans = [(e, e.until_m) for e in own if e.until_m is not None]
        open_ended = [entry for entry in own if entry.until_m is None]
        if spans and open_ended not in ([], own[-1:]):
            cause = "its row does not say where it ends, as the other rows do. Fill that in."
            raise InputError(open_ended[0].place, cause)
        if spans:
            _check_spans(spans, remarks)
            yield from (_Stretch(*_ordered(e.at_m, until_m), e.value, e) for e, until_m in spans)
            own = open_ended
        order = _order(own, remarks) if not spans else -1 if spans[-1][1] < spans[-1][0].at_m else 1
        for entry, until_m in zip(
            own, [*(e.at_m for e in own[1:]), order * math.inf], strict=False
        ):
            yield _Stretch(*_ordered(entry.at_m, until_m), entry.value, entry)
        if not spans and own[0].kind is Kind.RADIUS and all(entry.value for entry in own):
            sentence = (
                "no curve ever ends ({}), as a radius holds until the next. Write 0 where the "
                "track is straight again, or give each curve's start and end."
            )
            remarks.warn("doubtful_profile", sentence, own[0].place)


def _ordered(first_m: float, second_m: float) -> tuple[float, float]:
    return min(first_m, second_m), max(first_m, second_m)


def _check_spans(spans: list[tuple[Entry, float]], remarks: Remarks) -> None:
    """A row that runs against all the others of its direction is a slip, or is one-way."""
    for direction in {entry.direction for entry, _ in spans}:
        own = [(entry, until_m) for entry, until_m in spans if entry.direction == direction]
        rising = [entry for entry, until_m in own if until_m > entry.at_m]
        falling = [entry for entry, until_m in own if until_m < entry.at_m]
        if rising and falling:
            raise InputError(
                min(rising, falling, key=len)[0].place,
                "its row runs against the others of the table. Correct its two chainages, or add "
                "a `direction` column if it holds one way only.",
            )
        if falling and falling[0].kind is Kind.GRADIENT:
            _warn_of_falling_gradients(falling[0], remarks)


def _order(column: list[Entry], remarks: Remarks) -> int:
    """1 if the rows of a column go up the chainage, and -1 if they go down."""
    steps = [(b.at_m - a.at_m, a, b) for a, b in pairwise(column)]
    rising, falling = [s for s in steps if s[0] > 0], [s for s in steps if s[0] < 0]
    if rising and falling:
        _, before, entry = min(falling, rising, key=len)[0]
        raise InputError(
            entry.place,
            f"its chainage of {entry.at_m:,.0f} m is out of order after {before.at_m:,.0f} m. "
            "Correct it or sort the rows. If another line or direction starts here, say so in a "
            "`line` or `direction` column; after a break in the chainage, keep counting.",
        )
    for step_m, before, entry in steps:
        if not step_m and before.value != entry.value and before.direction == entry.direction:
            is_restated = any(
                a is not before and b is before and a.value == b.value for _, a, b in steps
            )
            if not is_restated:
                cause = f"{before.place} gives another {entry.kind} at the same chainage. Keep one."
                raise InputError(entry.place, cause)
    order = -1 if falling or (not rising and column[0].listed < 0) else 1
    if order < 0:
        rows = column[0].block.rows
        if column[-1].row is rows[-1] and column[0].row is not rows[0] and not column[0].direction:
            raise InputError(
                column[-1].place,
                "the chainage falls, so this value would hold beyond the table's end, and its "
                "start has none. Sort the rows by rising chainage, or give each a from and a to.",
            )
        sentence = (
            "the chainage falls from row to row ({}), so each value was taken to hold from its "
            "row toward the lower chainages. If the rows were only sorted so, sort them back."
        )
        remarks.warn("falling_chainage", sentence, column[0].block.sheet.name)
        if column[0].kind is Kind.GRADIENT:
            _warn_of_falling_gradients(column[0], remarks)
    return order


def _warn_of_falling_gradients(entry: Entry, remarks: Remarks) -> None:
    sentence = (
        "gradients are listed against the chainage ({}). A positive one was still read as uphill "
        "where the chainage grows: check the heights in the report."
    )
    if not entry.direction:
        remarks.warn("falling_chainage", sentence, entry.block.sheet.name)


def _slopes(heights: list[Entry]) -> Iterator[_Stretch]:
    for low, high in pairwise(sorted(heights, key=lambda entry: entry.at_m)):
        rise_m, run_m = high.value - low.value, high.at_m - low.at_m
        if abs(rise_m) > max(_STEEPEST * run_m, _LEVELLING_M):
            raise InputError(
                high.place,
                f"the height changes by {rise_m:g} m within {run_m:,.0f} m of {low.place}. Check "
                "both heights and chainages, and their units.",
            )
        if run_m:
            yield _Stretch(low.at_m, high.at_m, 1000 * rise_m / run_m, low)
