"""Finds the trains that a coarse step leaves able to move only as a whole."""

import numpy as np

from regenrail.arrays import BoolArray, starts_of
from regenrail.graphs import components
from regenrail.pricing.chains import Chains
from regenrail.railway.types import Railway
from regenrail.refine.objective import Groups


def rigid_groups(railway: Railway, chains: Chains, movable: BoolArray) -> Groups | None:
    """Each train, with all that rules without slack tie to it. None when events move in seconds.

    A stretch cannot shift such a group: it may be longer than any stretch, and the rule on the time
    of a journey holds each of its ends until the other has moved.
    """
    if chains.step_s == 1:
        return None
    is_first = np.diff(railway.train_of(chains.event), prepend=-1) != 0
    start, train, rules = np.flatnonzero(is_first), is_first.cumsum() - 1, chains.side_rules
    link = np.flatnonzero(chains.linked & (chains.shortest_s == chains.longest_s))
    is_tie = rules.least == rules.most
    one = np.append(train[link], np.repeat(train, np.diff(rules.first))[is_tie])
    group = components(one, train[np.append(link + 1, rules.other[is_tie])], len(start))
    members = np.argsort(group, kind="stable")
    members = members[~np.isin(group[members], group[train[~movable]])]
    return Groups(
        first=starts_of(np.unique(group[members], return_counts=True)[1]),
        start=start[members],
        events=np.bincount(train)[members],
        patterns=0,
        is_moving=np.zeros_like(movable),
    )
