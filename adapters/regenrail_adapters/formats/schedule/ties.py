"""Time rules that make trips move together where the timetable shows them to be one train."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, takewhile

from cscpp.v1.problem_pb2 import Problem, Train
from cscpp.v1.rules_pb2 import (
    EVENT_KIND_ARRIVAL,
    EVENT_KIND_DEPARTURE,
    CallRef,
    EventKind,
    EventRef,
    Window,
)
from regenrail_adapters.formats.ids import stations_by_platform
from regenrail_common.wording import counted, some_of

_MOST_PORTIONS = 8


def call_ref(train_id: str, called: list[str], index: int) -> CallRef:
    """A reference to a train's call, given by its index among the platforms that it calls at."""
    visit = called[:index].count(called[index])
    return CallRef(train_id=train_id, platform_id=called[index], visit=visit)


def next_call(calls: Sequence[int], departures_s: Sequence[int], now_s: int) -> int:
    """Of some of a train's calls, the first that is not yet due to be left, or else the last."""
    return next((call for call in calls if departures_s[call] >= now_s), calls[-1])


def tie_twins(problem: Problem) -> None:
    """Tie together trips with the same stations and times, which are coupled or listed twice.

    Trips that only start or end alike are portions of a train that splits or joins, and are tied
    there.
    """
    station = stations_by_platform(problem)

    def event(train: Train, number: int) -> tuple[str, int]:
        """The station and time of an arrival (even) or departure (odd); -1 is the last."""
        call, leaves = divmod(number, 2)
        platform_id = train.platform_ids[call]
        times_s = train.departure_s if leaves else train.arrival_s
        return station.get(platform_id, platform_id), times_s[call]

    def shared(train: Train, other: Train, numbers: range) -> list[int]:
        both = islice(numbers, 2 * len(other.platform_ids) - 1)
        return list(takewhile(lambda n: event(train, n) == event(other, n), both))

    with_run: dict[tuple[object, ...], list[Train]] = defaultdict(list)
    twins, portions = list[str](), list[str]()
    for train in problem.trains:
        count = 2 * len(train.platform_ids)
        for outer, numbers in ((0, range(1, count)), (-1, range(-2, -count - 1, -1))):
            group = with_run[outer, event(train, numbers[0]), event(train, numbers[1])]
            if group:
                first = max(group[:_MOST_PORTIONS], key=lambda t: len(shared(train, t, numbers)))
                tied = shared(train, first, numbers)
                is_twin = len(tied) >= count - 2 and len(first.arrival_s) == len(train.arrival_s)
                (twins if is_twin else portions).append(f"{train.id} as {first.id}")
                for number in [outer] * (event(train, outer) == event(first, outer)) + tied:
                    label = f"{train.id} runs with {first.id}"
                    _tie(problem, ((first, number), (train, number)), label)
            group.append(train)
            if len(group) > 1 and is_twin:
                break
    if twins:
        problem.warnings.add(
            code="twin_trips",
            message=f"The same stations and times as another's are given for "
            f"{counted(len(twins), 'trip')} ({some_of(twins)}). Twins move together, and each is "
            "simulated as a whole train: remove those that are only listed twice.",
        )
    if portions:
        problem.warnings.add(
            code="portion_working",
            message=f"In {counted(len(portions), 'case')}, a trip starts or ends with the same "
            f"stations and times as another ({some_of(portions)}), as a train does that splits or "
            "joins. They move together there. Each portion is simulated as a whole train, so give "
            "the config the mass and power of one portion.",
        )


def tie_shared_stays(problem: Problem) -> None:
    """Where a trip and the next of its vehicle both list the stay at the terminal, tie the two.

    If they moved apart, the vehicle would be in two places at once.
    """
    trains = {train.id: train for train in problem.trains}
    for turn in problem.turn_backs:
        first, second = trains[turn.from_train_id], trains[turn.to_train_id]
        came_s, left_s = first.arrival_s[-1], first.departure_s[-1]
        if came_s < left_s and (came_s, left_s) == (second.arrival_s[0], second.departure_s[0]):
            for number in (0, 1):
                ends = (first, number - 2), (second, number)
                _tie(problem, ends, f"{first.id} and {second.id} state one stay")


def event_ref(train: Train, call: int, kind: EventKind) -> EventRef:
    """A reference to the arrival or departure of a train's call; -1 is its last call."""
    return EventRef(call=call_ref(train.id, list(train.platform_ids), call), kind=kind)


def _tie(problem: Problem, ends: tuple[tuple[Train, int], tuple[Train, int]], label: str) -> None:
    """Make two events simultaneous. Each is a train and the event's number along its way."""
    first, second = (
        event_ref(train, number // 2, EVENT_KIND_DEPARTURE if number % 2 else EVENT_KIND_ARRIVAL)
        for train, number in ends
    )
    window = Window(min_s=0, max_s=0)
    problem.time_rules.add(from_event=first, to_event=second, window=window, label=label)
