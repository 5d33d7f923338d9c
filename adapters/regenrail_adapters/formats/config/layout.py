"""The config's ``[layout]``: which moves conflict, and which of the assumed ones do not."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import TypeVar

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.infrastructure_pb2 import Track
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config.names import ProblemNames
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_adapters.formats.ids import stations_by_platform, unused_id
from regenrail_adapters.formats.schedule.separation import KnownLayout
from regenrail_common.errors import InputError
from regenrail_common.ranges import range_of

_T = TypeVar("_T")
_PARTS = {"whole": pb.TRACK_PART_WHOLE, "start": pb.TRACK_PART_START, "end": pb.TRACK_PART_END}
_MARGIN = range_of("TrackConflict.margin")


@dataclass(frozen=True)
class TrackSelection:
    """The tracks from any of some stations or platforms to any of some others.

    An empty ``starts`` or ``ends`` means anywhere. ``part`` says which part of each track is meant.
    """

    starts: tuple[str, ...]
    ends: tuple[str, ...]
    part: pb.TrackPart = pb.TRACK_PART_WHOLE


@dataclass(frozen=True)
class ConflictEntry:
    """One conflict as the user wrote it."""

    place: str
    name: str
    kind: pb.TrackConflictKind
    margin_s: float | None
    first: tuple[TrackSelection, ...]
    second: tuple[TrackSelection, ...]
    links: tuple[tuple[str, str], ...] = ()
    """The stations that must follow each other. Without any, each way must have a track."""


@dataclass(frozen=True)
class Layout:
    """What the user knows of the tracks. ``True`` in place of a list means everywhere."""

    place: str = "layout"
    double_track: bool | tuple[tuple[str, str], ...] = False
    free_terminals: bool | tuple[str, ...] = False
    conflicts: tuple[ConflictEntry, ...] = ()

    def known(self, problem: Problem) -> KnownLayout:
        """Where the user has lifted the assumptions of single track and of crossing terminal moves.

        Names become station ids. One that the problem lacks, such as a passing point's, is kept as
        it is.
        """
        station = stations_by_platform(problem)
        names = ProblemNames(
            problem, (name for link in _listed(self.double_track) for name in link)
        )
        terminals = ProblemNames(problem, _listed(self.free_terminals))

        def stations(known: ProblemNames, name: str) -> set[str]:
            return {station[each] for each in known.platforms([name], self.place)} or {name}

        links = {
            frozenset((here, there))
            for start, end in _listed(self.double_track)
            for here in stations(names, start)
            for there in stations(names, end)
        }
        free = {s for name in _listed(self.free_terminals) for s in stations(terminals, name)}
        everywhere = self.double_track is True, self.free_terminals is True
        return KnownLayout(links, free, *everywhere, set(station.values()))


def _listed(setting: bool | tuple[_T, ...]) -> tuple[_T, ...]:
    return () if isinstance(setting, bool) else setting


def layout_of(table: TomlTable) -> Layout:
    """The layout in its table of the config."""
    table.allow(("double_track", "free_terminals", "single_track", "junctions", "terminals"))
    free = table.values.get("free_terminals", False)
    return Layout(
        table.place(),
        _double_track(table),
        free if isinstance(free, bool) else table.texts("free_terminals"),
        (
            *map(_single_track, table.tables("single_track")),
            *map(_junction, table.tables("junctions")),
            *map(_terminal, table.tables("terminals")),
        ),
    )


def _double_track(table: TomlTable) -> bool | tuple[tuple[str, str], ...]:
    given = table.values.get("double_track", False)
    if isinstance(given, bool):
        return given
    if not isinstance(given, list) or not all(isinstance(s, list) and len(s) > 1 for s in given):
        wanted = 'true, or lists of stations in a row such as [["A", "B", "C"]]'
        raise table.refuse("double_track", wanted, given)
    rows = (TomlTable({"double_track": row}, table.file, table.path) for row in given)
    return tuple(link for row in rows for link in pairwise(row.texts("double_track")))


def _entry(
    entry: TomlTable, name: str, kind: pb.TrackConflictKind
) -> tuple[str, str, pb.TrackConflictKind, float | None]:
    """The fields that every kind of ``ConflictEntry`` starts with: place, name, kind and margin."""
    return entry.place(), entry.text("id") or name, kind, entry.number("margin_s", _MARGIN)


def _single_track(entry: TomlTable) -> ConflictEntry:
    entry.allow(("id", "stations", "margin_s"))
    stations = entry.texts("stations")
    if not 2 <= len(set(stations)) == len(stations):
        raise InputError(entry.place("stations"), "list two stations or more in a row, each once.")
    ways = [((start,), (end,)) for start, end in combinations(stations, 2)]
    return ConflictEntry(
        *_entry(entry, f"{stations[0]} - {stations[-1]}", pb.TRACK_CONFLICT_KIND_SINGLE_TRACK),
        first=tuple(TrackSelection(start, end) for start, end in ways),
        second=tuple(TrackSelection(end, start) for start, end in ways),
        links=tuple(pairwise(stations)),
    )


def _junction(entry: TomlTable) -> ConflictEntry:
    entry.allow(("id", "first", "second", "margin_s"))
    first, second = (_way(entry.table(key)) for key in ("first", "second"))
    name = " and ".join(f"{way.starts[0]} to {way.ends[0]}" for way in (first, second))
    return ConflictEntry(*_entry(entry, name, pb.TRACK_CONFLICT_KIND_JUNCTION), (first,), (second,))


def _way(table: TomlTable) -> TrackSelection:
    table.allow(("from", "to", "at"))
    if not (table.texts("from") and table.texts("to")):
        raise InputError(table.place(), 'name the run, as { from = "A", to = "B", at = "end" }.')
    if (part := table.text("at").lower() or "whole") not in _PARTS:
        raise table.refuse("at", '"start", "end" or "whole"', part)
    return TrackSelection(table.texts("from"), table.texts("to"), _PARTS[part])


def _terminal(entry: TomlTable) -> ConflictEntry:
    entry.allow(("id", "station", "towards", "arriving_at", "leaving_from", "margin_s"))
    if not (station := entry.text("station")):
        raise InputError(entry.place(), "station is missing. Name the terminal.")
    towards = entry.texts("towards")
    return ConflictEntry(
        *_entry(entry, station, pb.TRACK_CONFLICT_KIND_TERMINAL),
        first=(
            TrackSelection(towards, entry.texts("arriving_at") or (station,), pb.TRACK_PART_END),
        ),
        second=(
            TrackSelection(entry.texts("leaving_from") or (station,), towards, pb.TRACK_PART_START),
        ),
    )


def apply_layout(problem: Problem, layout: Layout, names: ProblemNames) -> None:
    """Add the stated conflicts, and drop the assumed ones that the layout settles."""
    if not (layout.double_track or layout.free_terminals or layout.conflicts):
        return
    tracks = _Tracks(problem, names)
    for link in _listed(layout.double_track):
        tracks.require_link(link, f"{layout.place}.double_track")
    names.platforms(_listed(layout.free_terminals), f"{layout.place}.free_terminals")
    known_layout = layout.known(problem)
    problem.free_terminal_ids[:] = sorted(
        {*problem.free_terminal_ids, *filter(known_layout.is_free, known_layout.calling_points)}
    )
    stated = [tracks.conflict(entry) for entry in layout.conflicts]
    single = [_track_ids(c) for c in stated if c.kind == pb.TRACK_CONFLICT_KIND_SINGLE_TRACK]

    def is_settled(conflict: pb.TrackConflict) -> bool:
        own = _track_ids(conflict)
        is_double = any(
            known_layout.is_double(*tracks.stations[i]) for i in own & tracks.stations.keys()
        )
        is_guess = conflict.evidence > pb.EVIDENCE_STATED
        return is_guess and (is_double or any(own <= other for other in single))

    kept = [conflict for conflict in problem.track_conflicts if not is_settled(conflict)]
    taken = {conflict.id for conflict in kept}
    for conflict in stated:
        if conflict.first and conflict.second:
            conflict.id = unused_id(conflict.id, taken)
            taken.add(conflict.id)
            kept.append(conflict)
    del problem.track_conflicts[:]
    problem.track_conflicts.extend(kept)


def _track_ids(conflict: pb.TrackConflict) -> set[str]:
    return {use.track_id for use in (*conflict.first, *conflict.second)}


class _Tracks:
    """Finds the tracks that a ``[layout]`` entry names; none if its stations are left out."""

    def __init__(self, problem: Problem, names: ProblemNames) -> None:
        self._problem, self._names = problem, names
        station = stations_by_platform(problem)
        self._platform_ids = station.keys()
        self.stations = {
            track.id: (station[track.from_platform_id], station[track.to_platform_id])
            for track in problem.tracks
            if {track.from_platform_id, track.to_platform_id} <= station.keys()
        }

    def conflict(self, entry: ConflictEntry) -> pb.TrackConflict:
        conflict = pb.TrackConflict(id=entry.name, kind=entry.kind, evidence=pb.EVIDENCE_STATED)
        if entry.margin_s is not None:
            conflict.margin.min_s = entry.margin_s
        for link in entry.links:
            self.require_link(link, entry.place)
        for side, ways in ((conflict.first, entry.first), (conflict.second, entry.second)):
            for way in ways:
                if not entry.links:
                    self._require([way], entry.place)
                for track in self._along(way, entry.place):
                    side.add(track_id=track.id, part=way.part)
        return conflict

    def require_link(self, link: tuple[str, str], place: str) -> None:
        self._require(
            [TrackSelection(link[:1], link[1:]), TrackSelection(link[1:], link[:1])], place
        )

    def _require(self, ways: list[TrackSelection], place: str) -> None:
        first = ways[0]
        is_here = all(self._platforms(given, place) for given in (first.starts, first.ends))
        if is_here and not any(track for way in ways for track in self._along(way, place)):
            start, end = (" or ".join(given) for given in (first.starts, first.ends))
            raise self._names.no_track(place, start, end, self._platforms(first.starts, place))

    def _platforms(self, given: tuple[str, ...], place: str) -> Collection[str]:
        return set(self._names.platforms(given, place)) if given else self._platform_ids

    def _along(self, way: TrackSelection, place: str) -> Iterator[Track]:
        """The selected tracks. "Anywhere" does not include another platform of the same station."""
        starts, ends = self._platforms(way.starts, place), self._platforms(way.ends, place)
        for track in self._problem.tracks:
            leads = track.from_platform_id in starts and track.to_platform_id in ends
            if leads and ((way.starts and way.ends) or len(set(self.stations[track.id])) == 2):
                yield track
