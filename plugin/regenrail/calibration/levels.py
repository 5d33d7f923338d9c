"""Finds the ATO's levels: the few distinct times that nearly all runs on a track take."""

import numpy as np

from regenrail.arrays import IntArray

_FEWEST_RUNS, _MOST_LEVELS = 100, 8
_LEAST_SHARE, _SHARE_OF_ALL = 0.01, 0.95
_VALLEY = 0.1
"""Between two levels, some second has less than this share of the smaller one's runs."""


def levels_s(driven_s: IntArray, by_rules_s: IntArray) -> list[int]:
    """The run times of a track's ATO levels: two or more sharp peaks of ``driven_s``, or none.

    Peaks that are all in ``by_rules_s``, the timetabled and the least times, are not levels: a
    train with no ATO takes those times too.
    """
    if len(driven_s) < _FEWEST_RUNS:
        return []
    counts, found = np.bincount(driven_s), list[int]()
    for second in np.argsort(-counts, kind="stable").tolist():
        if counts[second] < max(_LEAST_SHARE * len(driven_s), 5):
            break
        between = (counts[min(second, other) : max(second, other)] for other in found)
        if all(each.min() < _VALLEY * counts[second] for each in between):
            found.append(second)
    at_a_level = np.isin(np.arange(len(counts)), np.add.outer(found, [-1, 0, 1]))
    is_sharp = counts[at_a_level].sum() >= _SHARE_OF_ALL * len(driven_s)
    is_news = not np.isin(found, by_rules_s).all()
    return sorted(found) if is_sharp and is_news and 2 <= len(found) <= _MOST_LEVELS else []
