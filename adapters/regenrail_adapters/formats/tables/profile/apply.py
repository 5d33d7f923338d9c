"""Gives a problem's tracks and supply what a line profile says of them."""

import filecmp
import math
import re
from collections.abc import Collection, Sequence
from itertools import product
from pathlib import Path

from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.steps import NO_LIMIT_KMH, Steps, steps_between
from regenrail_adapters.formats.tables.profile.blocks import Block, blocks_of, rows_above
from regenrail_adapters.formats.tables.profile.entries import entries_of
from regenrail_adapters.formats.tables.profile.headings import (
    IMPERIAL,
    QUANTITIES,
    Heading,
    Kind,
    heading_of,
)
from regenrail_adapters.formats.tables.profile.lines import lines_of
from regenrail_adapters.formats.tables.profile.placing import Placed, place_tracks, platforms_at
from regenrail_adapters.formats.tables.profile.remarks import Remarks
from regenrail_adapters.formats.tables.profile.substations import add_substations
from regenrail_adapters.formats.tables.track_data.places import Places
from regenrail_adapters.formats.tabular.files import read_sheets, unused_sheets
from regenrail_adapters.formats.tabular.sheet import Sheet
from regenrail_common.errors import InputError

_IMPERIAL_CELL = re.compile(
    r"\d ?(?:mph|c|y|mi|miles?|ft|feet|ch|chains|yds?|yards)\b", re.IGNORECASE
)
_IMPERIAL_TITLE = re.compile(r"\b(?:mph|miles|feet|chains)\b", re.IGNORECASE)
_TITLE_ROWS = 10
_LENGTH_SLACK_M, _LENGTH_SLACK = 100, 0.15
_FIELDS = {
    Kind.GRADIENT: ("gradients", "slope_permil", 0.0),
    Kind.LIMIT: ("speed_limits", "limit_kmh", NO_LIMIT_KMH),
    Kind.RADIUS: ("curves", "radius_m", 0.0),
}
"""For each kind: the field of a track, the field of its steps, and what holds with none given."""
_GAPS = {
    Kind.GRADIENT: "no gradient is given for part of some runs ({}), which was taken as level.",
    Kind.LIMIT: "no speed limit is given for part of some runs ({}), so the top speed holds there.",
}


def read_profile(
    path: Path, problem: Problem, config: Config, other_ids: Collection[str] = ()
) -> None:
    """Apply the line profile in a CSV file or a workbook. See ``apply_profile``."""
    sheets = read_sheets(path, config.encoding)
    apply_profile(problem, sheets, path.name, config, other_ids)
    problem.warnings.extend(sheets[0].warnings)


def is_own_profile(path: Path, config: Config) -> bool:
    """Whether the config names a timetable's file, or a copy of it, as the line profile."""
    return config.line_profile is not None and filecmp.cmp(config.line_profile, path, shallow=False)


def take_profile(
    path: Path, sheets: list[Sheet], problem: Problem, config: Config, other_ids: Collection[str]
) -> list[Sheet]:
    """Apply a profile on the spare sheets of a timetable's workbook, and return the sheets left.

    Unless the config names this workbook as the profile, a fault in them is only a warning.
    """
    kinds = {s: {h.kind for b in blocks_of(s) for h in b.headings.values()} for s in sheets}
    is_named = is_own_profile(path, config)
    has_profile = any(own & {*QUANTITIES, Kind.SUBSTATION} for own in kinds.values())
    if not is_named and (config.line_profile or not has_profile):
        return sheets
    try:
        apply_profile(problem, [s for s in sheets if kinds[s]], path.name, config, other_ids)
    except InputError as error:
        if is_named:
            raise
        message = f"The line profile in the workbook was not used. {error}"
        problem.warnings.add(code="profile_unused", message=message)
        return [sheet for sheet in sheets if all(map(_lists_stations, blocks_of(sheet)))]
    return [sheet for sheet in sheets if not kinds[sheet]]


def _lists_stations(block: Block) -> bool:
    """Whether every row has a station, so that the table can still serve for the distances."""
    return all(any(map(row.text, block.columns(Kind.STATION))) for row in block.rows)


def apply_profile(
    problem: Problem,
    sheets: Sequence[Sheet],
    file_name: str,
    config: Config,
    other_ids: Collection[str] = (),
) -> None:
    """Set the length, chainage, gradients, limits and curves of each track that the sheets cover.

    ``other_ids`` are stations of the input that the problem leaves out. Whatever is assumed, unused
    or doubtful is added to the problem. After an ``InputError`` the problem is as it was.
    """
    remarks, blocks = Remarks(file_name), {sheet: blocks_of(sheet) for sheet in sheets}
    every = [block for own in blocks.values() for block in own]
    is_imperial = any(map(_is_imperial, every))
    places = Places(problem)
    landmarks = _take_landmarks_as_stations(every, places)
    entries = []
    for block in every:
        is_alone = len(blocks[block.sheet]) == 1
        for entry in entries_of(block, remarks, is_imperial=is_imperial, is_alone=is_alone):
            if (block, entry.column) in landmarks and not platforms_at(entry, places):
                sentence = "some places are no station of the timetable, and were not used ({})."
                remarks.warn("unknown_stations", sentence, repr(entry.names[0]))
            else:
                entries.append(entry)
    if not entries:
        raise InputError(
            every[0].sheet.place(every[0].header) if every else file_name,
            "has no rows under the header. Fill them in."
            if every
            else "has no table along the line. Its header needs `chainage`, or `from` and `to` as "
            "chainages, and any of: station, gradient, height, speed_limit, radius, substation.",
        )
    for own in filter(None, blocks.values()):
        for row in rows_above(own):
            sentence = "some rows above the header were not used ({})."
            remarks.warn("rows_unused", sentence, own[0].sheet.row_name(row))
    lines = lines_of(entries, config.increasing_direction, remarks)
    placed = place_tracks(problem, lines, other_ids, remarks)
    for track in problem.tracks:
        if track.id in placed:
            _set_track(track, placed[track.id], remarks)
    add_substations(problem, lines, placed, remarks)
    problem.warnings.extend(unused_sheets(file_name, [s for s in sheets if not blocks[s]]))
    remarks.add_to(problem)


def _take_landmarks_as_stations(blocks: list[Block], places: Places) -> set[tuple[Block, int]]:
    """Where no column is headed as the stations, take those that name two or more of them.

    Such a column, as "Location" or "Name", may list signals and bridges too.
    """
    if any(block.columns(Kind.STATION) for block in blocks):
        return set()
    found = {
        (block, column)
        for block in blocks
        for column, text in block.texts.items()
        if column not in block.headings
        and (heading := heading_of(text))
        and heading.kind is Kind.NAME
        and len({name for row in block.rows if places.platforms(name := row.text(column))}) > 1
    }
    for block, column in found:
        block.headings[column] = Heading(Kind.STATION)
    return found


def _is_imperial(block: Block) -> bool:
    """Whether a table has miles, feet or mph in a heading, in a value or in the titles above it."""
    measured = [c for kind in (Kind.CHAINAGE, *QUANTITIES) for c in block.columns(kind)]
    values = (row.text(column) for row, column in product(block.rows, measured))
    titles = (row for row in block.sheet.rows[:_TITLE_ROWS] if row.number < block.header.number)
    return (
        any(heading.unit in IMPERIAL for heading in block.headings.values())
        or any(map(_IMPERIAL_CELL.search, values))
        or any(_IMPERIAL_TITLE.search(str(cell)) for row in titles for cell in row.cells)
    )


def _set_track(track: Track, places: list[Placed], remarks: Remarks) -> None:
    """``places`` are the lines that have both of its stations, the best first."""
    best = places[0]
    length_m = round(abs(best.end_m - best.start_m), 3)
    slack_m = _LENGTH_SLACK_M + _LENGTH_SLACK * length_m
    if track.HasField("length_m") and abs(track.length_m - length_m) > slack_m:
        sentence = (
            "the chainages give other lengths than the timetable ({}). The chainages were used: "
            "check them and their unit."
        )
        remarks.warn(
            "doubtful_lengths",
            sentence,
            f"{best.name}: {length_m:,.0f} m for {track.length_m:,.0f} m",
        )
    stretch = length_m / track.length_m if track.length_m else 1
    track.length_m = length_m
    track.start_chainage_m, track.end_chainage_m = round(best.start_m, 3), round(best.end_m, 3)
    for kind, (field, value_field, otherwise) in _FIELDS.items():
        own = getattr(track, field)
        given = [
            (place, _steps(place, kind))
            for place in places
            if (kind, place.way) in place.line.steps
        ]
        known = [each for each in given if not all(math.isnan(value) for _, value in each[1])]
        if not given or (own and not known):
            for step in own:  # The input's own steps keep their share of the way.
                step.start_m *= stretch
            continue
        place, steps = (known or given)[0]
        if any(other.rank == place.rank and str(theirs) != str(steps) for other, theirs in known):
            sentence = "two lines differ where they share stations ({}), and the first was used."
            remarks.warn("doubtful_profile", sentence, best.name)
        if kind in _GAPS and any(math.isnan(value) for _, value in steps):
            remarks.warn("profile_gaps", _GAPS[kind], best.name)
        del own[:]
        before = otherwise
        for at_m, given_value in steps:
            value = given_value if math.isfinite(given_value) else otherwise
            if value != before and at_m < length_m:
                own.add(start_m=at_m, **{value_field: value})
            before = value


def _steps(place: Placed, kind: Kind) -> Steps:
    """One kind of value as the track's trains meet it, to the millimetre."""
    sign = place.way if kind is Kind.GRADIENT else 1
    steps = [(round(at_m, 3), value) for at_m, value in place.line.steps[kind, place.way]]
    met = steps_between(steps, round(place.start_m, 3), round(place.end_m, 3))
    return [(round(at_m, 3), round(0 + sign * value, 9)) for at_m, value in met]
