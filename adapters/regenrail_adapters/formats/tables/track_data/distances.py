"""Tables that give tracks their lengths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, product
from math import inf
from pathlib import Path
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Assumption, Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.tables.headings import (
    DISTANCE,
    DISTANCES,
    END,
    PLATFORM,
    POSITION,
    ROUTE,
    START,
    STATION,
)
from regenrail_adapters.formats.tables.track_data.places import Places
from regenrail_adapters.formats.tables.track_data.spacing import run_lengths_m
from regenrail_adapters.formats.tabular.columns import Table, find_table, missing_columns
from regenrail_adapters.formats.tabular.files import read_sheets, unused_sheets
from regenrail_adapters.formats.tabular.sheet import Row, Sheet
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of


class _Span(NamedTuple):
    start: str
    end: str
    length_m: float
    place: str


def read_distances(path: Path, problem: Problem, config: Config | None = None) -> dict[str, float]:
    """Lengths in metres, by track id, for the tracks that the table covers.

    A length serves both ways unless each way has its own. A run past other points takes the
    shortest sum of lengths. Whatever is doubtful is added to the problem's warnings.
    """
    sheets = read_sheets(path, config.encoding if config else None)
    if not holds_distances(sheets):
        raise missing_columns(sheets, (START, END, DISTANCE), " Or: station, position_km.")
    others = [sheet for sheet in sheets if not holds_distances([sheet])]
    problem.warnings.extend([*sheets[0].warnings, *unused_sheets(path.name, others)])
    return lengths_in(sheets, path.name, problem)


def holds_distances(sheets: Sequence[Sheet]) -> bool:
    """Whether any sheet has the columns of a table of distances."""
    layouts = [(START, END, DISTANCE), *product((STATION, PLATFORM), DISTANCES)]
    return any(find_table(sheet, columns) for sheet in sheets for columns in layouts)


def lengths_in(sheets: Sequence[Sheet], file_name: str, problem: Problem) -> dict[str, float]:
    """The lengths in metres, by track id, that sheets give. See ``read_distances``."""
    assumptions: list[Assumption] = []
    spans = [span for sheet in sheets for span in _spans(sheet, problem, assumptions)]
    if not spans:
        raise InputError(file_name, "gives no distance. List two stations at least.")
    places = Places(problem)
    lengths_m = _listed_lengths_m(spans, places)
    summed = _summed_lengths_m(spans, places, problem, set(lengths_m))
    if not lengths_m and not summed:
        raise InputError(
            spans[0].place,
            "no row joins two stops that a train runs between. Name the stations as the "
            f"timetable does: {places.examples}.",
        )
    if summed:
        value = f"sums of the rows of {file_name}, for {counted(len(summed), 'track')}"
        assumptions.append(Assumption(name="tracks.length_m", value=f"{value}: {some_of(summed)}"))
    problem.assumptions.extend(assumptions)
    if unknown := sorted({end for s in spans for end in s[:2] if not places.platforms(end)}):
        problem.warnings.add(
            code="unknown_stations",
            message=f"{file_name} names {counted(len(unknown), 'place')} at which no train stops "
            f"({some_of(unknown)}). Check the spelling, unless trains only pass there.",
        )
    return summed | lengths_m


def _spans(sheet: Sheet, problem: Problem, assumptions: list[Assumption]) -> Iterator[_Span]:
    if table := find_table(sheet, (START, END, DISTANCE)):
        problem.warnings.extend(table.unused_columns())
        for row in table.rows:
            length_m = table.number(row, DISTANCE)
            if length_m is None or length_m < 0:
                raise table.error(row, "the distance is empty or negative. Give the run's length.")
            yield _Span(table.name(row, START), table.name(row, END), length_m, sheet.place(row))
        return
    for where, distance in product((STATION, PLATFORM), DISTANCES):
        if table := find_table(sheet, (where, distance), [ROUTE]):
            problem.warnings.extend(table.unused_columns())
            lines = _lines(table)
            lengths = run_lengths_m(table, lines, assumptions)
            for rows, lengths_m in zip(lines, lengths, strict=True):
                for (first, second), length_m in zip(pairwise(rows), lengths_m, strict=True):
                    if length_m is None:
                        raise table.error(
                            second, "the distance from the row before is missing. Fill it in."
                        )
                    ends = table.name(first, where), table.name(second, where)
                    yield _Span(*ends, length_m, sheet.place(second))
            return


def _lines(table: Table) -> list[list[Row]]:
    """Each line's rows. A line's name may stand on its first row alone."""
    lines: dict[str, list[Row]] = defaultdict(list)
    for row, name in zip(table.rows, table.filled_down(ROUTE), strict=True):
        lines[name].append(row)
    if POSITION in table:
        for rows in lines.values():
            if all(table.text(row, POSITION) for row in rows):
                rows.sort(key=lambda row: table.number(row, POSITION) or 0)
    return list(lines.values())


def _listed_lengths_m(spans: list[_Span], places: Places) -> dict[str, float]:
    given: dict[tuple[str, str], _Span] = {}
    for span in spans:
        first = given.setdefault((span.start, span.end), span)
        if abs(first.length_m - span.length_m) > max(1, 0.01 * first.length_m):
            raise InputError(
                span.place,
                f"from {span.start} to {span.end} is {span.length_m:g} m here, but "
                f"{first.length_m:g} m at {first.place}. Keep one of the two.",
            )
    # Later entries win: a row for this very way, and then one that names the fewest platforms.
    ranked = sorted(given.values(), key=lambda span: -len(places.tracks(span.start, span.end)))
    ways = [(s.end, s.start, s.length_m) for s in ranked] + [s[:3] for s in ranked]
    return {track: length_m for start, end, length_m in ways for track in places.tracks(start, end)}


def _summed_lengths_m(
    spans: list[_Span], places: Places, problem: Problem, done: set[str]
) -> dict[str, float]:
    from scipy.sparse import csr_array  # slow to import, and few problems have such a table
    from scipy.sparse.csgraph import dijkstra

    def stations(text: str) -> set[str]:
        return {places.station_of[platform] for platform in places.platforms(text)} or {text}

    nodes: dict[str, int] = defaultdict(count().__next__)
    edges_m = {
        (nodes[start], nodes[end]): span.length_m
        for span in sorted(spans, key=lambda span: -span.length_m)  # The shortest row wins.
        for start, end in product(stations(span.start), stations(span.end))
    }
    graph = csr_array((list(edges_m.values()), tuple(zip(*edges_m, strict=True))), [len(nodes)] * 2)
    lengths_m = {}
    for track in (track for track in problem.tracks if track.id not in done):
        start = nodes.get(places.station_of.get(track.from_platform_id, ""))
        end = nodes.get(places.station_of.get(track.to_platform_id, ""))
        if start is not None and end is not None:
            lengths_m[track.id] = float(dijkstra(graph, directed=False, indices=start)[end])
    return {track_id: length_m for track_id, length_m in lengths_m.items() if 0 < length_m < inf}
