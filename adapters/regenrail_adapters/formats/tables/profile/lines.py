"""Puts the entries of all of a file's tables together, line by line and direction by direction."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from regenrail_adapters.formats.steps import Steps, value_at
from regenrail_adapters.formats.tables.profile.directions import (
    DECREASING,
    INCREASING,
    WAYS,
    ways_of,
)
from regenrail_adapters.formats.tables.profile.entries import Entry
from regenrail_adapters.formats.tables.profile.headings import QUANTITIES, Kind, words_of
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tables.profile.stretches import NOT_GIVEN, ROUNDING_M, steps_of
from regenrail_adapters.formats.tabular.names import plain
from regenrail_common.errors import InputError
from regenrail_common.wording import some_of

_NEAREST_STATIONS_M = 30
_HEIGHT_TOLERANCE_M = 2
_FEWEST_TO_NEED_A_FALL = 4


@dataclass(frozen=True)
class LineProfile:
    """One line along its chainage. A way is ``INCREASING`` or ``DECREASING``."""

    name: tuple[str, ...]
    stations: dict[int, list[Entry]]
    """In the order of their rows. The station at which a ring closes is there twice."""
    steps: dict[tuple[Kind, int], Steps]
    """Gradients, limits and radii. A gradient is positive uphill as the chainage grows."""
    substations: list[Entry]


def lines_of(
    entries: list[Entry], increasing: Collection[str], remarks: Remarks
) -> list[LineProfile]:
    """The entries' lines. ``increasing`` is the config's ``increasing_direction``."""
    lines: dict[tuple[str, ...], list[Entry]] = {}
    for name, own in _by_line(entries).items():
        lines |= _by_own_chainage(name, own)
    return [_line(name, own, increasing, remarks) for name, own in lines.items()]


def _by_line(entries: list[Entry]) -> dict[tuple[str, ...], list[Entry]]:
    """A line is known by its stations. The other tables must say which line they are of."""
    stations = [entry for entry in entries if entry.kind is Kind.STATION]
    names = dict.fromkeys(e.line for e in [e for e in stations if e.until_m is None] or stations)
    stated = {entry.line for entry in entries if entry.is_line_stated}
    is_one = len(names) <= 1 and len(stated) <= 1
    lines = defaultdict(list)
    for entry in entries:
        meant = (
            [entry.line]
            if entry.line in names
            else [n for n in names if n and {*n} <= {*entry.line}]
        )
        if is_one or (len(names) == 1 and not stated):
            meant = [next(iter(names), ())]
        if len(meant) != 1:
            known = some_of((repr(" ".join(name)) for name in names if name), 10) or "none by name"
            raise InputError(
                entry.place,
                f"it is not clear which line this is on. Those with stations are: {known}. Give "
                "every table a `line` column with the same names, and list each line's stations.",
            )
        lines[meant[0]].append(entry)
    return lines


def _by_own_chainage(
    name: tuple[str, ...], entries: list[Entry]
) -> dict[tuple[str, ...], list[Entry]]:
    """Two directions that each count from their own start are read as two lines."""
    at_m: dict[str, dict[str, float]] = defaultdict(dict)
    for entry in entries:
        if entry.kind is Kind.STATION and entry.direction:
            at_m[entry.direction].setdefault(plain(entry.names[0]), entry.at_m)
    if len(at_m) == 2:
        one, other = at_m.values()
        shared = sorted(one.keys() & other.keys(), key=one.__getitem__)
        if len(shared) > 1 and other[shared[-1]] < other[shared[0]]:
            for entry in (entry for entry in entries if entry.direction not in at_m):
                cause = "each direction has its own chainage, so this needs a `direction`."
                raise InputError(entry.place, cause)
            return {
                (*name, way): [replace(e, direction="") for e in entries if e.direction == way]
                for way in at_m
            }
    return {name: entries}


def _line(
    name: tuple[str, ...], entries: list[Entry], increasing: Collection[str], remarks: Remarks
) -> LineProfile:
    placed = [entry for entry in entries if entry.kind is not Kind.SUBSTATION]
    directions = list(dict.fromkeys(entry.direction for entry in placed if entry.direction))
    ways = ways_of(directions, increasing, _end_stations(entries), _listed_ways(placed))
    unknown = [direction for direction in directions if direction not in ways]
    for direction, way in ways.items():
        if direction not in ("increasing", "decreasing"):
            remarks.assume(f"{direction!r} runs {'with' if way > 0 else 'against'} the chainage")
    doubt = (
        _unknown_direction(next(e for e in placed if e.direction == unknown[0]))
        if unknown
        else None
    )
    if doubt and (ways or len(unknown) != 2):
        raise doubt
    ways |= dict(zip(unknown, WAYS, strict=False))  # It does not matter, if the two are alike.

    def of(kind: Kind, way: int) -> list[Entry]:
        own = [e for e in placed if e.kind is kind and ways.get(e.direction, way) == way]
        if own or kind is Kind.LIMIT:
            return own
        return [entry for entry in placed if entry.kind is kind]  # Both tracks lie side by side.

    stations = {way: _stations(of(Kind.STATION, way), remarks) for way in WAYS}
    steps = {
        (kind, way): steps_of(of(kind, way), remarks)
        for kind in QUANTITIES
        for way in WAYS
        if any(entry.kind is kind for entry in placed)
    }
    if doubt and any(
        str(steps[kind, INCREASING]) != str(steps[kind, DECREASING]) for kind, _ in steps
    ):
        raise doubt
    if doubt and len({frozenset((e.names, e.at_m) for e in own) for own in stations.values()}) > 1:
        raise doubt
    _settle_gradients(steps, [e for e in entries if e.kind is Kind.GRADIENT], remarks)
    return LineProfile(name, stations, steps, [e for e in entries if e.kind is Kind.SUBSTATION])


def _unknown_direction(entry: Entry) -> InputError:
    return InputError(
        entry.place,
        f"nothing says whether {entry.direction!r} runs with the chainage or against it. Name the "
        f'direction in which the chainage grows, as in increasing_direction = "{entry.direction}" '
        "under [input] in the config. Or write increasing, decreasing, or to and an end station.",
    )


def _end_stations(entries: list[Entry]) -> dict[str, int]:
    stations = sorted((e for e in entries if e.kind is Kind.STATION), key=lambda e: e.at_m)
    if not stations or stations[0].names == stations[-1].names:
        return {}
    ends = (stations[0], DECREASING), (stations[-1], INCREASING)
    return {" ".join(words_of(name)): way for entry, way in ends for name in entry.names}


def _listed_ways(entries: list[Entry]) -> dict[str, int]:
    """For each direction whose rows all run one way along the chainage, that way."""
    found, last_m = defaultdict(set), dict[object, float]()
    for entry in entries:
        column = entry.block, entry.column, entry.direction
        if entry.until_m is not None:
            step_m = entry.until_m - entry.at_m
        else:
            step_m, last_m[column] = entry.at_m - last_m.get(column, entry.at_m), entry.at_m
        if step_m:
            found[entry.direction].add(INCREASING if step_m > 0 else DECREASING)
    return {direction: ways.pop() for direction, ways in found.items() if len(ways) == 1}


def _stations(entries: list[Entry], remarks: Remarks) -> list[Entry]:
    """Each station once at its stopping point, which for a platform's two ends is the middle."""
    points = {plain(name) for entry in entries if entry.until_m is None for name in entry.names}
    stations = []
    for entry in entries:
        if entry.until_m is None:
            stations.append(entry)
        elif points.isdisjoint(map(plain, entry.names)):
            remarks.assume("trains stop halfway between a station's two chainages")
            stations.append(replace(entry, at_m=(entry.at_m + entry.until_m) / 2))
    repeats = set()
    for before, entry in pairwise(sorted(stations, key=lambda entry: entry.at_m)):
        is_same = not {*map(plain, before.names)}.isdisjoint(map(plain, entry.names))
        gap_m = entry.at_m - before.at_m
        if is_same and gap_m > ROUNDING_M:
            raise InputError(
                entry.place,
                f"{entry.names[0]} is at {entry.at_m:,.0f} m here, and at {before.at_m:,.0f} m in "
                f"{before.place}. Give it once, where trains stop, or once for each `direction`.",
            )
        if is_same:
            repeats.add(id(entry))
        elif gap_m < _NEAREST_STATIONS_M:
            sentence = "two stations nearly share a chainage ({}). Check the names and the unit."
            names = f"{before.names[0]} and {entry.names[0]} at {entry.at_m:,.0f} m"
            remarks.warn("similar_stations", sentence, names)
    return [entry for entry in stations if id(entry) not in repeats]


def _settle_gradients(
    steps: dict[tuple[Kind, int], Steps], gradients: Sequence[Entry], remarks: Remarks
) -> None:
    """Leave one set of gradients for each way, with heights where no gradient is given."""
    if gradients and _agreement(*(steps[Kind.GRADIENT, way] for way in WAYS)) < 0:
        remarks.assume("each direction's gradients are uphill as its trains run, being opposite")
        steps[Kind.GRADIENT, DECREASING] = [(m, 0 - s) for m, s in steps[Kind.GRADIENT, DECREASING]]
    slopes = [entry.value for entry in gradients if entry.value]
    if len(slopes) >= _FEWEST_TO_NEED_A_FALL and min(slopes) > 0:
        sentence = "every gradient rises ({}). Give those that fall a minus sign, or an F."
        remarks.warn("doubtful_profile", sentence, gradients[0].block.sheet.name)
    for way in WAYS:
        if not (by_height := steps.pop((Kind.HEIGHT, way), None)):
            continue
        stated = steps.get((Kind.GRADIENT, way), [])
        merged, apart_m = [], 0.0
        for at_m, length_m, slope, levelled in _side_by_side(stated, by_height):
            merged.append((at_m, levelled if math.isnan(slope) else slope))
            if abs(apart_m) > _HEIGHT_TOLERANCE_M and any(m == at_m for m, _ in by_height):
                sentence = (
                    "the gradients do not lead to the heights ({}). The gradients were used: "
                    "check their unit and their signs."
                )
                remarks.warn("doubtful_profile", sentence, f"{apart_m:+.1f} m at {at_m:,.0f} m")
                apart_m = 0.0
            if math.isfinite(off_m := (slope - levelled) * length_m / 1000):
                apart_m += off_m
        steps[Kind.GRADIENT, way] = merged


def _side_by_side(one: Steps, other: Steps) -> list[tuple[float, float, float, float]]:
    """The start and length of each piece on which neither changes, and the two values there."""
    edges_m = [*sorted({at_m for at_m, _ in one + other}), math.inf]
    return [
        (at_m, next_m - at_m, value_at(one, at_m, NOT_GIVEN), value_at(other, at_m, NOT_GIVEN))
        for at_m, next_m in pairwise(edges_m)
    ]


def _agreement(one: Steps, other: Steps) -> float:
    """Positive if two sets of gradients mostly rise and fall together, and negative if opposed."""
    products = (min(length_m, 1000) * a * b for _, length_m, a, b in _side_by_side(one, other))
    return sum(filter(math.isfinite, products))
