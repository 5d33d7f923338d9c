"""A problem's trains as the model of separation takes them."""

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from regenrail.control import checkpoint, current_control
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.types import Railway
from regenrail_common.separation.traffic import Pairs, Traffic, check_pairs

_BYTES_A_PAIR = 400


def traffic_of(problem: Problem, catalogue: Catalogue, railway: Railway) -> Traffic:
    """The trains for ``regenrail_common.separation``, with stations numbered in order of id."""
    station = np.unique(railway.station_ids, return_inverse=True)[1][railway.call_platform]
    runs, listed = railway.runs, 0

    def admit(count: int, place: str) -> None:
        nonlocal listed
        listed += count
        checkpoint()
        check_pairs(listed, place)
        memory = current_control().memory
        memory.reserve(_BYTES_A_PAIR * count, "the pairs of trains to keep apart", holder=catalogue)

    return Traffic(
        railway.first_call,
        railway.call_platform,
        station,
        railway.baseline_s,
        runs.departure,
        runs.arrival,
        runs.track,
        railway.next_train,
        _tied_events(problem, catalogue),
        admit,
    )


def _tied_events(problem: Problem, catalogue: Catalogue) -> Pairs:
    """The two events of each time rule that leaves no time between them."""
    tied = []
    for position, rule in enumerate(problem.time_rules):
        checkpoint()
        window, place = rule.window, f"time_rules[{position}]"
        is_closed = window.HasField("min_s") and window.HasField("max_s")
        if is_closed and window.min_s == window.max_s == 0 and rule.HasField("from_event"):
            first = catalogue.event(rule.from_event, f"{place}.from_event")
            tied.append((first, catalogue.event(rule.to_event, f"{place}.to_event")))
    one, other = np.array(tied, dtype=np.int64).reshape(-1, 2).T
    return one, other
