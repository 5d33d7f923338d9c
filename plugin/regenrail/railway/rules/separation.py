"""How far apart trains must stay. ``regenrail_common.separation`` says which, and in what order."""

from collections.abc import Iterator

import numpy as np

from cscpp.v1 import rules_pb2 as pb
from regenrail.arrays import FloatArray, IntArray
from regenrail.control import checkpoint
from regenrail.events import arrival_of, call_of
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.windows import robust_bounds
from regenrail.railway.presets import EVEN_HEADWAY_S, EVEN_HEADWAY_SHARE
from regenrail.railway.rules.table import Rules, family
from regenrail_common.separation import following


def separation_rules(railway: CheckedRailway, paired: Rules) -> Iterator[Rules]:
    """Headways, orders, clearances and conflicts. ``paired`` are the headways of single pairs."""
    # A train is at its platform from the start of the dwell that is assumed inside its run.
    lead_s = np.zeros(len(railway.baseline_s))
    lead_s[railway.runs.arrival] = railway.runs.hidden_dwell_s
    yield from _headways(railway, paired)
    yield _headway_growth(railway, paired)
    yield _order(railway, lead_s, *following.arrival_order(railway.traffic))
    yield from _clearances(railway, lead_s)
    for each in railway.conflicts:
        usual_s = railway.policy["min_clearance_s"][call_of(each.begins)]
        gap_s = railway.traffic.gap(each.ended, each.begins).clip(min=0)
        least_s = _margin_s(each.margin_s, usual_s, lead_s[each.begins], gap_s)
        yield family(each.rule_kind, each.ended, each.begins, least_s)


def _headways(railway: CheckedRailway, paired: Rules) -> Iterator[Rules]:
    traffic, events = railway.traffic, len(railway.baseline_s)
    given_s = robust_bounds(track.headway_window for track in railway.problem.tracks)[:, 0]
    on_tracks = following.track_headways(traffic)
    checkpoint()
    for pairs in (on_tracks, following.merging_headways(traffic, on_tracks)):
        checkpoint()
        start, end, run = pairs
        own_s, gap_s = given_s[traffic.track[run]].clip(min=0), traffic.gap(start, end)
        if pairs is not on_tracks:  # A track's own headway does not overrule the baseline here.
            own_s = np.minimum(own_s, gap_s)
        least_s = _margin_s(own_s, railway.policy["min_headway_s"][call_of(end)], 0, gap_s)
        least_s[traffic.unit[start] == traffic.unit[end]] = 0
        replaced = np.isin(start * events + end, paired.start * events + paired.end)
        yield family(pb.RULE_KIND_HEADWAY, start, end, least_s).where(~replaced)


def _headway_growth(railway: CheckedRailway, paired: Rules) -> Rules:
    """The longest gaps between passenger departures on a track, but for pairs that state theirs."""
    runs, traffic, events = railway.runs, railway.traffic, len(railway.baseline_s)
    leaves, track = runs.departure[~runs.crossing], runs.track[~runs.crossing]
    start, end = (leaves[k] for k in following.successive(track, traffic.rank[leaves]))
    gap_s, longer_s = traffic.gap(start, end), railway.policy["headway_longer_s"][call_of(end)]
    if railway.problem.policy.even_headways:
        usual_s = np.maximum(EVEN_HEADWAY_S, EVEN_HEADWAY_SHARE * gap_s)
        longer_s = np.where(np.isnan(longer_s), usual_s, longer_s)
    stated = (paired.start * events + paired.end)[np.isfinite(paired.upper_s)]
    rules = family(pb.RULE_KIND_HEADWAY_GROWTH, start, end, -np.inf, gap_s + longer_s)
    return rules.where(~np.isnan(longer_s) & ~np.isin(start * events + end, stated))


def _order(railway: CheckedRailway, lead_s: FloatArray, start: IntArray, end: IntArray) -> Rules:
    wanted_s = 1 + (lead_s[end] - lead_s[start]).clip(min=0)
    least_s = np.minimum(railway.traffic.gap(start, end), wanted_s)
    return family(pb.RULE_KIND_ORDER, start, end, least_s)


def _clearances(railway: CheckedRailway, lead_s: FloatArray) -> Iterator[Rules]:
    traffic, unit = railway.traffic, railway.traffic.unit
    given_s = robust_bounds(each.clearance_window for each in railway.problem.platforms)[:, 0]

    def clearance(left: IntArray, comes: IntArray, own_s: FloatArray) -> Rules:
        usual_s = railway.policy["min_clearance_s"][call_of(comes)]
        least_s = _margin_s(own_s, usual_s, lead_s[comes], traffic.gap(left, comes))
        return family(pb.RULE_KIND_CLEARANCE, left, comes, least_s)

    ahead, behind = following.sharing_platforms(traffic, following.vehicle_stays(traffic))
    comes_alone = unit[ahead.comes] != unit[behind.comes]
    uncoupled = comes_alone & (unit[ahead.leaves] != unit[behind.leaves])
    own_s = given_s[railway.platform_of(behind.comes)]
    yield clearance(ahead.leaves, behind.comes, own_s).where(uncoupled)
    overlaps = traffic.gap(ahead.leaves, behind.comes) < 0
    yield _order(railway, lead_s, ahead.comes, behind.comes).where(
        comes_alone & (overlaps | ~uncoupled)
    )

    left, comes = _around_inferred_turns(railway)
    own_s = np.minimum(given_s[railway.platform_of(comes)], traffic.gap(left, comes))
    yield clearance(left, comes, own_s)


def _around_inferred_turns(railway: CheckedRailway) -> tuple[IntArray, IntArray]:
    """The departures and arrivals that follow each other if an inferred turn-back is wrong.

    Its vehicle counts as one long stay. It may as well have gone to a siding and come back.
    """
    traffic, position = railway.traffic, railway.catalogue.trains.position
    guessed = [position[turn.from_train_id] for turn in railway.problem.turn_backs if turn.inferred]
    last, first = following.turns_at_platforms(traffic)
    is_guess = np.isin(railway.call_train[last], guessed)
    last, first = last[is_guess], first[is_guess]
    comes = arrival_of(np.flatnonzero(np.isin(traffic.platform, traffic.platform[last])))
    ahead, behind = following.sharing_platforms(traffic, following.Stays(comes, comes + 1))
    left, comes = ahead.leaves, behind.comes
    needed = np.isin(call_of(left), last) | np.isin(call_of(comes), first)
    needed &= (traffic.gap(left, comes) >= 0) & (traffic.vehicle[left] != traffic.vehicle[comes])
    # Two calls in one second take their order from the vehicles' stays. Another would undo that.
    needed &= traffic.gap(ahead.comes, behind.leaves) > 0
    needed &= traffic.unit[ahead.comes] != traffic.unit[comes]
    needed &= traffic.unit[left] != traffic.unit[behind.leaves]
    return left[needed], comes[needed]


def _margin_s(
    own_s: FloatArray | float, usual_s: FloatArray, lead_s: FloatArray | float, gap_s: IntArray
) -> FloatArray:
    """The margin that is given, or else the usual one, and the lead as far as the baseline has it.

    Only a margin that is given can be more than the baseline's gap.
    """
    wanted_s = np.where(np.isnan(own_s), usual_s, own_s) + lead_s
    least_s: FloatArray = np.fmax(own_s, np.minimum(wanted_s, gap_s))
    return least_s
