"""The values that the input and the config gave, for a reader who audits a result."""

from collections.abc import Iterator, Sequence
from typing import Any

from google.protobuf.message import Message

from cscpp.v1.problem_pb2 import Assumption, Problem
from cscpp.v1.rules_pb2 import EVIDENCE_STATED, TrackConflict, TurnBack
from regenrail_common.clock import format_clock
from regenrail_common.wording import some_of

# Readers work out the platforms and most time rules, so those are not listed as given.
_NOT_GIVEN = (
    "name",
    "service_date",
    "assumptions",
    "warnings",
    "platforms",
    "trains",
    "time_rules",
)
_SET_BY_READERS = (("policy.baseline_is_published", "true"), ("policy.even_headways", "true"))
_COUNTED = ("connections", "headways", "platform_pairs", "run_energy")
_MOST_LISTED = 12
_CLOCKS = ("from_s", "until_s")


def given_values(problem: Problem, assumed: Sequence[Assumption]) -> list[Assumption]:
    """Each setting that the problem holds, by the config's name for it. Long lists are counted."""
    values = [Assumption(name=name, value=value) for name, value in _problem_values(problem)]
    taken = {(each.name, each.value) for each in assumed}
    given = (each for each in values if (each.name, each.value) not in _SET_BY_READERS)
    return [each for each in given if (each.name, each.value) not in taken]


def _problem_values(problem: Problem) -> Iterator[tuple[str, str]]:
    for field, value in problem.ListFields():
        if field.name == "rolling_stock":
            for stock in value:
                prefix = "train" if len(value) == 1 else f"train[{stock.id}]"
                yield from (pair for pair in _values(stock, prefix) if pair[0] != f"{prefix}.id")
        elif field.name in ("turn_backs", "track_conflicts"):
            if stated := sum(map(_is_stated, value)):
                yield field.name, f"{stated:,} stated"
        elif field.name == "tracks":
            yield from _track_values(problem)
        elif field.name not in _NOT_GIVEN:
            yield from _field_values(field, value, field.name)


def _is_stated(rule: TurnBack | TrackConflict) -> bool:
    return not rule.inferred if isinstance(rule, TurnBack) else rule.evidence <= EVIDENCE_STATED


def _track_values(problem: Problem) -> Iterator[tuple[str, str]]:
    """How many tracks have each kind of value. Lengths that a reader worked out are assumed."""
    assumed = {each.name for each in problem.assumptions}
    for field in problem.tracks[0].DESCRIPTOR.fields:
        name = f"tracks.{field.name}"
        if field.name.endswith("id") or name in assumed:
            continue
        count = sum(
            track.HasField(field.name) if field.has_presence else bool(getattr(track, field.name))
            for track in problem.tracks
        )
        if count:
            yield name, f"for {count:,} of {len(problem.tracks):,}"


def _values(message: Message, prefix: str) -> Iterator[tuple[str, str]]:
    for field, value in message.ListFields():
        yield from _field_values(field, value, f"{prefix}.{field.name}")


def _field_values(field: Any, value: Any, name: str) -> Iterator[tuple[str, str]]:
    if field.message_type is None:
        entries = value if field.is_repeated else [value]
        yield name, some_of((_text(field, entry) for entry in entries), _MOST_LISTED)
    elif not field.is_repeated:
        yield from _values(value, name.removesuffix(".limits"))
    elif len(value) <= _MOST_LISTED and name not in _COUNTED:
        for number, entry in enumerate(value, start=1):
            settings = (f"{key.rpartition('.')[2]} = {text}" for key, text in _values(entry, ""))
            yield f"{name}[{number}]", "; ".join(settings)
    else:
        yield name, f"{len(value):,}"


def _text(field: Any, value: object) -> str:
    if field.enum_type is not None:
        names = field.enum_type.values_by_number
        return (
            str(names[value].name).removeprefix(names[0].name.removesuffix("UNSPECIFIED")).lower()
        )
    if field.name in _CLOCKS and isinstance(value, int):
        return format_clock(value)
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
