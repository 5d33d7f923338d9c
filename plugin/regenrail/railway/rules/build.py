"""Every operating rule of a problem, as a bound on the difference of two times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from regenrail.arrays import FloatArray, IntArray
from regenrail.events import MIDNIGHT, arrival_of, call_of, departure_of
from regenrail.railway import limits
from regenrail.railway.late import ANOTHER_DAY_S, HOLD_WHEN_LATE
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.windows import completed, given_runs, robust_bounds
from regenrail.railway.rules.separation import separation_rules
from regenrail.railway.rules.table import Rules, family
from regenrail_common.errors import InputError
from regenrail_common.separation.circles import closing_circles


def build_rules(railway: CheckedRailway) -> Rules:
    """The paper's constraints and the policy's, from explicit windows where there are any."""
    builders = (_shifts, _runs, _dwells, _travel, _turn_backs, _separation, _named)
    return Rules.joined([part for builder in builders for part in builder(railway)])


def late_rules(rules: Rules, railway: CheckedRailway) -> Rules:
    """The minima that hold for a late train, with no maximum. They hold no train for ever.

    A clearance below zero only records that two vehicles shared a platform in the baseline, so
    the platform has room for both. Trains in the same second keep the order of ``traffic.rank``:
    the one behind may be held alone, and the one ahead holds both. Coupled trains hold each other,
    by two rules of 0 s. Those are the only circles, unless the problem's time rules make others.
    """
    shared = (rules.kind == pb.RULE_KIND_CLEARANCE) & (rules.lower_s < 0)
    custom = rules.kind == pb.RULE_KIND_CUSTOM
    own = rules.where(np.isin(rules.kind, HOLD_WHEN_LATE) & ~shared & ~custom)
    own = own.where(~closing_circles(railway.traffic, own.start, own.end, own.lower_s))
    one, other = railway.traffic.couplings
    coupled = family(pb.RULE_KIND_COUPLING, np.append(one, other), np.append(other, one), 0)
    kept = Rules.joined([own, coupled, rules.where(custom & (rules.lower_s >= ANOTHER_DAY_S))])
    return replace(kept, upper_s=np.full(len(kept.kind), np.inf))


def fastest_s(railway: CheckedRailway) -> FloatArray:
    """Each run's least time by the simulator, or its baseline time if that is less."""
    runs = railway.runs
    minimum_s = np.array([kind.minimum_s for kind in railway.kinds])[runs.kind]
    least_s: FloatArray = minimum_s + runs.hidden_dwell_s
    return np.minimum(least_s, runs.time_s(railway.baseline_s))


def _baseline(railway: CheckedRailway, start: IntArray, end: IntArray) -> FloatArray:
    return (railway.baseline_s[end] - railway.baseline_s[start]).astype(np.float64)


def _shortened(baseline_s: FloatArray, by_s: FloatArray, floor_s: FloatArray) -> FloatArray:
    """The baseline less ``by_s``, but not below the floor unless it already is."""
    return np.maximum(baseline_s - by_s, np.minimum(floor_s, baseline_s))


def _shifts(railway: CheckedRailway) -> Iterator[Rules]:
    policy, events = railway.policy, np.arange(len(railway.baseline_s))
    earliest_s = railway.baseline_s - policy["max_shift_s"].repeat(2)
    latest_s = railway.baseline_s + policy["max_late_s"].repeat(2)
    yield family(pb.RULE_KIND_SHIFT, MIDNIGHT, events, earliest_s, latest_s)

    leaves = railway.runs.departure[~railway.runs.crossing]
    usual_s = 0 if railway.problem.policy.baseline_is_published else np.inf
    early_s = policy["max_early_s"][call_of(leaves)]
    early_s[np.isnan(early_s)] = usual_s
    soonest_s = railway.baseline_s[leaves] - early_s
    yield family(pb.RULE_KIND_EARLY_DEPARTURE, MIDNIGHT, leaves, soonest_s).where(
        soonest_s > earliest_s[leaves]
    )

    opens_s, closes_s = robust_bounds([railway.problem.service_period])[0]
    opens_s, closes_s = np.fmax(opens_s, 0), np.fmin(closes_s, limits.MAX_TIME_S)
    near = events[(earliest_s < opens_s) | (latest_s > closes_s)]
    yield family(pb.RULE_KIND_SERVICE_PERIOD, MIDNIGHT, near, opens_s, closes_s)


def _runs(railway: CheckedRailway) -> Iterator[Rules]:
    runs, policy = railway.runs, railway.policy
    baseline_s, call = _baseline(railway, runs.departure, runs.arrival), call_of(runs.departure)
    given = given_runs(railway.problem, railway.first_call, runs.track)
    lower_s, upper_s = completed(
        given, baseline_s - policy["run_shorter_s"][call], baseline_s + policy["run_longer_s"][call]
    )
    # A compiler that gives both its own minimum and its own energy data knows its train best.
    trusted = np.array([kind.energy is not None for kind in railway.kinds])[runs.kind]
    trusted &= ~np.isnan(given[:, 0])
    lower_s = np.maximum(lower_s, np.where(trusted, 0, fastest_s(railway)))
    upper_s = np.minimum(upper_s, limits.MAX_RUN_S)
    if learnt := railway.calibrated:
        lower_s = np.maximum(
            lower_s, np.min([learnt.shortest_run_s, baseline_s, upper_s // 1], axis=0)
        )
    for kind, chosen in (
        (pb.RULE_KIND_RUN, ~runs.crossing),
        (pb.RULE_KIND_CROSSING, runs.crossing),
    ):
        yield family(kind, runs.departure, runs.arrival, lower_s, upper_s).where(chosen)

    levels = railway.tracks.levels_s
    least_s = np.array([min(each, default=0) for each in levels], dtype=np.float64)[runs.track]
    most_s = np.array([max(each, default=0) for each in levels], dtype=np.float64)[runs.track]
    yield family(pb.RULE_KIND_RUN_LEVEL, runs.departure, runs.arrival, least_s, most_s).where(
        most_s > 0
    )


def _dwells(railway: CheckedRailway) -> Iterator[Rules]:
    arrival, policy = arrival_of(np.arange(len(railway.call_train))), railway.policy
    baseline_s = _baseline(railway, arrival, arrival + 1)
    lower_s, upper_s = completed(
        railway.given_dwell_s,
        _shortened(baseline_s, policy["dwell_shorter_s"], policy["min_dwell_s"]),
        np.where(baseline_s == 0, 0, baseline_s + policy["dwell_longer_s"]),
    )
    if learnt := railway.calibrated:
        safe_s = np.min([learnt.shortest_dwell_s, baseline_s, np.floor(upper_s)], axis=0)
        lower_s = np.maximum(lower_s, safe_s)
    yield family(pb.RULE_KIND_DWELL, arrival, arrival + 1, np.maximum(lower_s, 0), upper_s)


def _travel(railway: CheckedRailway) -> Iterator[Rules]:
    start, end = railway.first_departure, railway.last_arrival
    given = robust_bounds(train.travel_window for train in railway.problem.trains)
    longest_s = _baseline(railway, start, end) + railway.policy["travel_longer_s"][call_of(start)]
    yield family(pb.RULE_KIND_TRAVEL, start, end, *completed(given, -np.inf, longest_s))


def _turn_backs(railway: CheckedRailway) -> Iterator[Rules]:
    turns = [turn for turn in railway.problem.turn_backs if not turn.crossing_track_id]
    position = railway.catalogue.trains.position
    ending = np.array([position[turn.from_train_id] for turn in turns], dtype=np.int64)
    arrival = railway.last_arrival[ending]
    departure = railway.first_departure[railway.next_train[ending]]
    by_s = railway.policy["turn_back_shorter_s"][call_of(arrival)]
    floor_s = railway.policy["min_turn_back_s"][call_of(arrival)]
    given = robust_bounds(turn.window for turn in turns)

    between_s = _baseline(railway, arrival + 1, departure - 1)
    lower_s, upper_s = completed(given, _shortened(between_s, by_s, floor_s), np.inf)
    lower_s = np.maximum(lower_s, np.minimum(between_s, 0))
    yield family(pb.RULE_KIND_TURN_BACK, arrival + 1, departure - 1, lower_s, upper_s)
    whole_s = _shortened(_baseline(railway, arrival, departure), by_s, floor_s)
    yield family(pb.RULE_KIND_TURN_BACK, arrival, departure, whole_s).where(
        np.isnan(given[:, 0]) & np.isnan(given[:, 1])
    )


def _separation(railway: CheckedRailway) -> Iterator[Rules]:
    problem = railway.problem
    calls = [
        [railway.catalogue.call(ref, f"headways[{k}]") for ref in (each.leading, each.following)]
        for k, each in enumerate(problem.headways)
    ]
    leading, following = _distinct_ends(departure_of(np.array(calls, dtype=np.int64)), "headways")
    bounds = completed(robust_bounds(each.window for each in problem.headways), 0, np.inf)
    yield (paired := family(pb.RULE_KIND_HEADWAY, leading, following, *bounds))
    yield from separation_rules(railway, paired)


def _named(railway: CheckedRailway) -> Iterator[Rules]:
    """Connections and custom rules, which name their events one by one."""
    problem, catalogue = railway.problem, railway.catalogue
    calls = [
        [catalogue.call(ref, f"connections[{k}]") for ref in (each.feeder, each.onward)]
        for k, each in enumerate(problem.connections)
    ]
    feeder, onward = arrival_of(np.array(calls, dtype=np.int64).reshape(-1, 2).T)
    given = robust_bounds(each.window for each in problem.connections)
    bounds = completed(given, _baseline(railway, feeder, onward + 1), np.inf)
    yield family(pb.RULE_KIND_CONNECTION, feeder, onward + 1, *bounds)

    events = [
        [
            catalogue.event(each.from_event, f"time_rules[{k}].from_event")
            if each.HasField("from_event")
            else MIDNIGHT,
            catalogue.event(each.to_event, f"time_rules[{k}].to_event"),
        ]
        for k, each in enumerate(problem.time_rules)
    ]
    start, end = _distinct_ends(np.array(events, dtype=np.int64), "time_rules")
    given = robust_bounds(each.window for each in problem.time_rules)
    yield family(pb.RULE_KIND_CUSTOM, start, end, *completed(given, -np.inf, np.inf))


def _distinct_ends(events: IntArray, field: str) -> tuple[IntArray, IntArray]:
    start, end = events.reshape(-1, 2).T
    if (start == end).any():
        raise InputError(f"{field}[{(start == end).argmax()}]", "its two ends are the same event.")
    return start, end
