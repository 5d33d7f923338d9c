"""A problem in which some trains end early, start late, or have another vehicle."""

from collections.abc import Collection, Mapping

from cscpp.v1.problem_pb2 import Problem
from regenrail.railway.loading.cancel import named_trains

_BY_CALL = ("platform_ids", "arrival_s", "departure_s", "sequence", "dwell_windows")
_BY_RUN = ("track_ids", "run_windows")


def with_trains_shortened(
    problem: Problem, kept_calls: Mapping[str, range], turns: Collection[tuple[str, str]]
) -> Problem:
    """A copy in which these trains make only some of their calls, two or more in a row.

    Connections, headways and time rules that name one of them are left out. ``turns`` are all the
    trains that one vehicle now runs in a row, in pairs.
    """
    shortened = Problem()
    shortened.CopyFrom(problem)
    trains = {train.id: train for train in shortened.trains}
    ends_early = {name for name, k in kept_calls.items() if k.stop < len(trains[name].arrival_s)}
    starts_late = {name for name, calls in kept_calls.items() if calls.start}
    for name, calls in kept_calls.items():
        trains[name].ClearField("travel_window")
        for field in (*_BY_CALL, *_BY_RUN):
            column = getattr(trains[name], field)
            del column[calls.stop - (field in _BY_RUN) :], column[: calls.start]
    for field in ("connections", "headways", "time_rules"):
        shortened.ClearField(field)
        getattr(shortened, field).extend(
            rule
            for rule in getattr(problem, field)
            if kept_calls.keys().isdisjoint(named_trains(rule))
        )
    del shortened.turn_backs[:]
    new = set(turns)
    for turn in problem.turn_backs:
        pair = turn.from_train_id, turn.to_train_id
        if pair in new and pair[0] not in ends_early and pair[1] not in starts_late:
            shortened.turn_backs.append(turn)
            new.remove(pair)
    for ending, starting in sorted(new):
        # A baseline cannot have a vehicle start before it has arrived.
        if trains[ending].arrival_s[-1] <= trains[starting].departure_s[0]:
            shortened.turn_backs.add(from_train_id=ending, to_train_id=starting)
    return shortened
