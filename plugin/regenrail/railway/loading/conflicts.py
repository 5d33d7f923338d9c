"""The conflicts that a problem states, and those assumed at its terminals, as pairs of events."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import IntArray
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.ids import Ids
from regenrail.railway.loading.windows import robust_bounds
from regenrail_common.errors import InputError
from regenrail_common.separation.opposing import Moves, Terminals, opposing
from regenrail_common.separation.traffic import Traffic
from regenrail_common.wording import counted, some_of

_RULE_KINDS = {
    pb.TRACK_CONFLICT_KIND_SINGLE_TRACK: pb.RULE_KIND_SINGLE_TRACK,
    pb.TRACK_CONFLICT_KIND_JUNCTION: pb.RULE_KIND_JUNCTION,
    pb.TRACK_CONFLICT_KIND_TERMINAL: pb.RULE_KIND_TERMINAL,
}
_MOST_LISTED = 20


class ConflictPairs(NamedTuple):
    """Where one move has ended, and where one that it excludes begins."""

    name: str
    rule_kind: int
    ended: IntArray
    begins: IntArray
    margin_s: float
    """NaN where the policy supplies it."""
    evidence: int

    @property
    def is_assumed(self) -> bool:
        """Whether nobody has stated it."""
        return self.evidence > pb.EVIDENCE_STATED


def conflict_pairs(problem: Problem, catalogue: Catalogue, traffic: Traffic) -> list[ConflictPairs]:
    """Every conflict that binds some trains. Raises ``InputError`` for one that cannot be used."""
    found = [*_listed(problem, catalogue, traffic), *_at_terminals(problem, catalogue, traffic)]
    return [each for each in found if len(each.ended)]


def assumed_conflict_warnings(problem: Problem, conflicts: list[ConflictPairs]) -> dict[str, str]:
    """What was kept because the input is silent, and how to release it, by the warning's code."""
    kept = {(each.rule_kind, each.name) for each in conflicts if each.is_assumed}
    name_of = {each.id: each.name or each.station_id or each.id for each in problem.platforms}
    ends = {t.id: (name_of[t.from_platform_id], name_of[t.to_platform_id]) for t in problem.tracks}
    links = dict.fromkeys(
        " - ".join(sorted(ends[each.second[0].track_id]))
        for each in problem.track_conflicts
        if (pb.RULE_KIND_SINGLE_TRACK, each.id) in kept
    )
    stations = {
        station_id: name_of[each.id]
        for each in problem.platforms
        if (pb.RULE_KIND_TERMINAL, station_id := each.station_id or each.id) in kept
    }
    warnings = {}
    if links:
        warnings["single_track_assumed"] = (
            f"Opposing trains never share {counted(len(links), 'link')} in the baseline, so they "
            f"are kept apart there as on single track ({some_of(links, _MOST_LISTED)}). "
            "Set double_track under [layout] in the config to release them; `init` lists them all."
        )
    if stations:
        warnings["terminal_order_kept"] = (
            f"At {counted(len(stations), 'terminal')}, arrivals and opposing departures keep their "
            f"order in case their routes cross "
            f"({some_of(sorted(stations.values()), _MOST_LISTED)}). Set free_terminals under "
            "[layout] in the config, or free_terminal_ids, to release them."
        )
    return warnings


def _listed(problem: Problem, catalogue: Catalogue, traffic: Traffic) -> Iterator[ConflictPairs]:
    Ids("track conflict", "track_conflicts", (each.id for each in problem.track_conflicts))
    by_track = np.argsort(traffic.track, kind="stable")
    edges = np.searchsorted(traffic.track[by_track], np.arange(1, len(problem.tracks)))
    runs_on = np.split(by_track, edges) if problem.track_conflicts else []

    def moves(uses: Iterable[pb.TrackUse], place: str) -> Moves:
        runs = {part: [by_track[:0]] for part in (pb.TRACK_PART_START, pb.TRACK_PART_END, 0)}
        for track_id, part in {(use.track_id, use.part): None for use in uses}:
            runs.get(part, runs[0]).append(runs_on[catalogue.tracks.find(track_id, place)])
        return _moves(traffic, *(np.unique(np.concatenate(each)) for each in runs.values()))

    for conflict in problem.track_conflicts:
        place = f"track conflict {conflict.id}"
        if conflict.kind not in _RULE_KINDS:
            raise InputError(place, "say whether it is single track, a junction or a terminal.")
        if not (conflict.first and conflict.second):
            raise InputError(place, "it needs a track in first, and one in second.")
        if conflict.margin.HasField("max_s"):
            raise InputError(place, "its margin takes no maximum. Use a time rule for one.")
        yield ConflictPairs(
            conflict.id,
            _RULE_KINDS[conflict.kind],
            *opposing(traffic, moves(conflict.first, place), moves(conflict.second, place)),
            margin_s=robust_bounds([conflict.margin])[0, 0],
            evidence=conflict.evidence,
        )


def _moves(traffic: Traffic, starting: IntArray, ending: IntArray, whole: IntArray) -> Moves:
    """The moves of runs that are in the way at their start, at their end, or throughout."""
    leaves, arrives = traffic.departure[whole], traffic.arrival[whole]
    goes_on = (arrives[:-1] + 1 == leaves[1:]) & (
        traffic.train[leaves[:-1]] == traffic.train[arrives[1:]]
    )
    first, last = np.ones((2, len(whole)), dtype=np.bool_)
    first[1:] = last[:-1] = ~goes_on
    at_once = np.concatenate((traffic.departure[starting], traffic.arrival[ending]))
    enters = np.concatenate((at_once, leaves[first]))
    lane = 2 * traffic.track[traffic.run[enters]] + enters % 2
    return Moves(enters, np.concatenate((at_once, arrives[last])), lane)


def _at_terminals(
    problem: Problem, catalogue: Catalogue, traffic: Traffic
) -> Iterator[ConflictPairs]:
    stations = Ids("station", "platforms", sorted(set(catalogue.station_ids)))
    released = set(stations.find_all(problem.free_terminal_ids, "free_terminal_ids"))
    for conflict in problem.track_conflicts:
        for use in (*conflict.first, *conflict.second):
            if (conflict.kind, use.part) == (pb.TRACK_CONFLICT_KIND_TERMINAL, pb.TRACK_PART_END):
                end = problem.tracks[catalogue.tracks.position[use.track_id]].to_platform_id
                station_id = catalogue.station_ids[catalogue.platforms.position[end]]
                released.add(stations.position[station_id])
    terminals = Terminals(traffic)
    for throat in terminals.throats:
        if throat.station not in released:
            name, pairs = stations.ids[throat.station], terminals.pairs(throat)
            yield ConflictPairs(name, pb.RULE_KIND_TERMINAL, *pairs, np.nan, pb.EVIDENCE_PRECAUTION)
