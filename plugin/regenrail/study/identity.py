"""Recognises the same problem under other names."""

from google.protobuf.message import Message

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem
from regenrail.prepared.digest import sha256_of

_LABELS = ("name", "service_date", "warnings", "assumptions")


def identity(problem: Problem, options: Options) -> str:
    """A hash that ignores a problem's date, and what its trains and vehicles are called.

    Many feeds list the same timetable again for each date, with new trip ids.
    """
    bare = Problem()
    bare.CopyFrom(problem)
    for name in _LABELS:
        bare.ClearField(name)
    numbers = {train.id: str(number) for number, train in enumerate(bare.trains)}
    vehicles = {"": ""}
    for train in bare.trains:
        train.id = numbers[train.id]
        train.vehicle_id = vehicles.setdefault(train.vehicle_id, train.id)
    for rule in (*bare.turn_backs, *bare.connections, *bare.headways, *bare.time_rules):
        _renumber_trains(rule, numbers)
    for override in bare.policy.overrides:
        override.train_ids[:] = [numbers.get(n, f"unknown {n}") for n in override.train_ids]
    return sha256_of(bare) + sha256_of(options)


def _renumber_trains(message: Message, numbers: dict[str, str]) -> None:
    for field, value in message.ListFields():
        if isinstance(value, Message):
            _renumber_trains(value, numbers)
        elif field.name.endswith("train_id"):
            setattr(message, field.name, numbers.get(value, f"unknown {value}"))
