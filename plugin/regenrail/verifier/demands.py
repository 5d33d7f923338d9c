"""Everything that a problem demands of a timetable."""

from collections.abc import Iterator

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.events import MIDNIGHT, arrival_of, departure_of
from regenrail.railway.presets import USUAL_MARGIN, preset_numbers
from regenrail.verifier.bounds import NEVER, Demand, first_set, sides, with_policy
from regenrail.verifier.calls import Calls, Runs, groups, list_runs
from regenrail.verifier.fastest import FastestRuns
from regenrail.verifier.learnt import CalibratedMinima
from regenrail.verifier.opposing import Opposing
from regenrail.verifier.spacing import Spacing
from regenrail.verifier.turns import Turns


class Demands:
    """Reads a checked problem, and lists its rules."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._calls = Calls(problem)
        self._runs = list_runs(problem, self._calls)
        self._learnt = CalibratedMinima(problem, self._calls)
        self._fastest_s, self._has_own_data = self._abilities()
        self._stands_s = self._assumed_dwells()
        self.baseline_s = self._calls.baseline_s
        self.turns = Turns(problem, self._calls, self._runs)

    @property
    def day(self) -> tuple[Calls, Runs, FloatArray]:
        """The calls, the runs, and for each event the dwell that is assumed just before it."""
        return self._calls, self._runs, self._stands_s

    def __iter__(self) -> Iterator[Demand]:
        """Every demand but the service period and the allowed run times; custom ones last."""
        yield from self._shifts()
        yield self._dwells()
        yield self._run_times()
        yield self._journeys()
        yield from self._turn_backs()
        spacing = Spacing(self._problem, self._calls, self._runs, self.turns, self._stands_s)
        yield from spacing.on_tracks()
        yield spacing.even_gaps()
        yield from spacing.at_platforms()
        opposing = Opposing(spacing)
        yield from opposing.listed()
        yield from opposing.at_terminals()
        yield self._connections()
        yield self._time_rules()

    def service_period(self) -> tuple[float, float]:
        """The earliest and the latest time of any event."""
        opens_s, closes_s = with_policy(sides([self._problem.service_period]), 0, NEVER)
        return max(float(opens_s[0]), 0), float(closes_s[0])

    def levels(self) -> list[tuple[IntArray, IntArray, list[int]]]:
        """For each track that has allowed times: its runs' two events, and those times."""
        runs = self._runs
        return [
            (departure_of(runs.origin[own]), arrival_of(runs.destination[own]), allowed_s)
            for track, own in groups(runs.track)
            if (allowed_s := sorted(self._problem.tracks[track].allowed_run_times_s))
        ]

    def _shifts(self) -> Iterator[Demand]:
        calls, problem, was_s = self._calls, self._problem, self._calls.baseline_s
        own_s = [t.max_shift_s if t.HasField("max_shift_s") else np.nan for t in problem.trains]
        both_s = first_set(np.array(own_s)[calls.train], calls.policy["max_shift_s"])
        early_s, late_s = calls.policy["max_early_s"], calls.policy["max_late_s"]
        preset_s = preset_numbers(problem.policy)["max_shift_s"]
        ahead_s = first_set(both_s, np.maximum(first_set(early_s, 0), preset_s))
        behind_s = np.minimum(first_set(late_s, NEVER), first_set(both_s, NEVER))
        behind_s[behind_s == NEVER] = preset_s
        window = was_s - ahead_s.repeat(2), was_s + behind_s.repeat(2)
        yield Demand(pb.RULE_KIND_SHIFT, MIDNIGHT, np.arange(len(was_s)), *window)

        limit_s = first_set(early_s, 0 if problem.policy.baseline_is_published else NEVER)
        limit_s[calls.last] = NEVER
        call = np.flatnonzero(limit_s < ahead_s)
        yield Demand(
            pb.RULE_KIND_EARLY_DEPARTURE,
            MIDNIGHT,
            departure_of(call),
            was_s[departure_of(call)] - limit_s[call],
            firm_s=np.where(np.isnan(early_s[call]), -NEVER, NEVER),
        )

    def _given_dwells(self) -> FloatArray:
        calls, trains = self._calls, self._problem.trains
        given = sides(each.dwell_window for each in self._problem.platforms)[:, calls.platform]
        has_own = np.array([bool(train.dwell_windows) for train in trains])[calls.train]
        own = sides(window for train in trains for window in train.dwell_windows[:])
        given[:, has_own] = first_set(own, given[:, has_own])
        return given

    def _assumed_dwells(self) -> FloatArray:
        """For each event, how long its train is taken to have stood at the platform by then."""
        calls, runs = self._calls, self._runs
        there, arrives = runs.destination, arrival_of(runs.destination)
        unknown = (calls.was_s(arrives, arrives + 1) == 0) & ~np.isin(
            there, (calls.first, calls.last)
        )
        unknown &= np.isnan(self._given_dwells()[:, there]).all(axis=0)
        unknown &= np.array([track.HasField("length_m") for track in self._problem.tracks])[
            runs.track
        ]
        spare_s = calls.was_s(departure_of(runs.origin), arrives) - USUAL_MARGIN * self._fastest_s
        stands_s = np.zeros(len(calls.baseline_s))
        stands_s[arrives] = np.floor(
            spare_s.clip(0, calls.policy["assumed_dwell_s"][there] * unknown)
        )
        return stands_s

    def _dwells(self) -> Demand:
        calls, policy, given = self._calls, self._calls.policy, self._given_dwells()
        arrival = arrival_of(np.arange(len(calls.train)))
        was_s = calls.was_s(arrival, arrival + 1)
        least_s, most_s = with_policy(
            given,
            _shortest_s(was_s, policy["dwell_shorter_s"], policy["min_dwell_s"]),
            (was_s + policy["dwell_longer_s"]) * (was_s > 0),
        )
        least_s = _no_less(least_s, self._learnt.dwells_s(), was_s, most_s)
        return Demand(pb.RULE_KIND_DWELL, arrival, arrival + 1, least_s.clip(min=0), most_s)

    def _run_times(self) -> Demand:
        problem, calls, runs = self._problem, self._calls, self._runs
        crossing = calls.train[runs.origin] != calls.train[runs.destination]
        windows = [window for train in problem.trains for window in train.run_windows[:]]
        windows += [turn.window for turn in problem.turn_backs if turn.crossing_track_id]
        has_own = np.array([bool(train.run_windows) for train in problem.trains])
        has_own = has_own[calls.train[runs.origin]] | crossing
        given = sides(track.run_window for track in problem.tracks)[:, runs.track]
        given[:, has_own] = first_set(sides(windows), given[:, has_own])

        start, end = departure_of(runs.origin), arrival_of(runs.destination)
        was_s = calls.was_s(start, end)
        least_s, most_s = with_policy(
            given,
            was_s - calls.policy["run_shorter_s"][runs.origin],
            was_s + calls.policy["run_longer_s"][runs.origin],
        )
        least_s = _no_less(least_s, self._learnt.runs_s(runs), was_s, most_s)
        fastest_s = np.minimum(self._fastest_s + self._stands_s[end], was_s)
        floor_s = np.where(self._has_own_data & ~np.isnan(given[0]), 0, fastest_s)
        kind = np.where(crossing, pb.RULE_KIND_CROSSING, pb.RULE_KIND_RUN)
        return Demand(kind, start, end, np.maximum(least_s, floor_s), most_s)

    def _abilities(self) -> tuple[FloatArray, BoolArray]:
        """Each run's least time by the simulator, and whether the compiler has energy data."""
        problem, runs = self._problem, self._runs
        with_data = {
            (data.track_id, data.rolling_stock_id)
            for data in problem.run_energy
            if data.HasField("consumption_kwh") or data.samples or data.power_curves
        }
        fastest = FastestRuns(problem, self._calls, runs)
        fastest_s, known = np.zeros(len(runs.track)), np.zeros(len(runs.track), dtype=np.bool_)
        for _, own in groups(fastest.train * len(problem.tracks) + runs.track):
            track, name = (
                problem.tracks[runs.track[own[0]]],
                fastest.stock_ids[fastest.stock[own[0]]],
            )
            fastest_s[own] = fastest.minimum_s(own[0], track)
            known[own] = not with_data.isdisjoint({(track.id, name), (track.id, "")})
        return fastest_s, known

    def _journeys(self) -> Demand:
        calls = self._calls
        start, end = departure_of(calls.first), arrival_of(calls.last)
        most_s = calls.was_s(start, end) + calls.policy["travel_longer_s"][calls.first]
        given = sides(train.travel_window for train in self._problem.trains)
        return Demand(pb.RULE_KIND_TRAVEL, start, end, *with_policy(given, -NEVER, most_s))

    def _turn_backs(self) -> Iterator[Demand]:
        calls, kind = self._calls, pb.RULE_KIND_TURN_BACK
        turns = [turn for turn in self._problem.turn_backs if not turn.crossing_track_id]
        last = calls.last[[calls.number[turn.from_train_id] for turn in turns]]
        first = calls.first[[calls.number[turn.to_train_id] for turn in turns]]
        by_s = calls.policy["turn_back_shorter_s"][last]
        floor_s = calls.policy["min_turn_back_s"][last]

        was_s, given = (
            calls.was_s(departure_of(last), arrival_of(first)),
            sides(turn.window for turn in turns),
        )
        least_s, most_s = with_policy(given, _shortest_s(was_s, by_s, floor_s), NEVER)
        yield Demand(
            kind,
            departure_of(last),
            arrival_of(first),
            np.maximum(least_s, was_s.clip(max=0)),
            most_s,
        )

        least_s = _shortest_s(calls.was_s(arrival_of(last), departure_of(first)), by_s, floor_s)
        is_open = np.isnan(given).all(axis=0)
        yield Demand(
            kind, arrival_of(last[is_open]), departure_of(first[is_open]), least_s[is_open]
        )

    def _connections(self) -> Demand:
        calls, connections = self._calls, self._problem.connections
        start = arrival_of(calls.find(each.feeder for each in connections))
        end = departure_of(calls.find(each.onward for each in connections))
        given = sides(each.window for each in connections)
        window = with_policy(given, calls.was_s(start, end), NEVER)
        return Demand(pb.RULE_KIND_CONNECTION, start, end, *window)

    def _time_rules(self) -> Demand:
        rules = self._problem.time_rules
        start = np.full(len(rules), MIDNIGHT)
        relative = [k for k, rule in enumerate(rules) if rule.HasField("from_event")]
        start[relative] = self._calls.events([rules[k].from_event for k in relative])
        end = self._calls.events([rule.to_event for rule in rules])
        given = sides(rule.window for rule in rules)
        return Demand(pb.RULE_KIND_CUSTOM, start, end, *with_policy(given, -NEVER, NEVER))


def _shortest_s(was_s: IntArray, by_s: FloatArray, floor_s: FloatArray) -> FloatArray:
    return np.maximum(was_s - by_s, np.minimum(floor_s, was_s))


def _no_less(
    least_s: FloatArray, learnt_s: FloatArray, was_s: IntArray, most_s: FloatArray
) -> FloatArray:
    """A learnt minimum narrows a window, but never shuts out the baseline or empties it."""
    return np.maximum(least_s, np.minimum(learnt_s, np.minimum(was_s, np.floor(most_s))))
