from cscpp.v1 import problem_pb2 as _problem_pb2
from cscpp.v1 import rules_pb2 as _rules_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LatenessMeasure(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LATENESS_MEASURE_UNSPECIFIED: _ClassVar[LatenessMeasure]
    LATENESS_MEASURE_ALL_EVENTS: _ClassVar[LatenessMeasure]
    LATENESS_MEASURE_DEPARTURES: _ClassVar[LatenessMeasure]
LATENESS_MEASURE_UNSPECIFIED: LatenessMeasure
LATENESS_MEASURE_ALL_EVENTS: LatenessMeasure
LATENESS_MEASURE_DEPARTURES: LatenessMeasure

class Disturbance(_message.Message):
    __slots__ = ("now_s", "delays", "cancelled_train_ids", "speed_restrictions", "revised", "lateness")
    NOW_S_FIELD_NUMBER: _ClassVar[int]
    DELAYS_FIELD_NUMBER: _ClassVar[int]
    CANCELLED_TRAIN_IDS_FIELD_NUMBER: _ClassVar[int]
    SPEED_RESTRICTIONS_FIELD_NUMBER: _ClassVar[int]
    REVISED_FIELD_NUMBER: _ClassVar[int]
    LATENESS_FIELD_NUMBER: _ClassVar[int]
    now_s: int
    delays: _containers.RepeatedCompositeFieldContainer[Delay]
    cancelled_train_ids: _containers.RepeatedScalarFieldContainer[str]
    speed_restrictions: _containers.RepeatedCompositeFieldContainer[SpeedRestriction]
    revised: _problem_pb2.Timetable
    lateness: LatenessMeasure
    def __init__(self, now_s: _Optional[int] = ..., delays: _Optional[_Iterable[_Union[Delay, _Mapping]]] = ..., cancelled_train_ids: _Optional[_Iterable[str]] = ..., speed_restrictions: _Optional[_Iterable[_Union[SpeedRestriction, _Mapping]]] = ..., revised: _Optional[_Union[_problem_pb2.Timetable, _Mapping]] = ..., lateness: _Optional[_Union[LatenessMeasure, str]] = ...) -> None: ...

class Delay(_message.Message):
    __slots__ = ("event", "delay_s")
    EVENT_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    event: _rules_pb2.EventRef
    delay_s: int
    def __init__(self, event: _Optional[_Union[_rules_pb2.EventRef, _Mapping]] = ..., delay_s: _Optional[int] = ...) -> None: ...

class SpeedRestriction(_message.Message):
    __slots__ = ("track_id", "limit_kmh", "start_m", "end_m", "until_s")
    TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    LIMIT_KMH_FIELD_NUMBER: _ClassVar[int]
    START_M_FIELD_NUMBER: _ClassVar[int]
    END_M_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    track_id: str
    limit_kmh: float
    start_m: float
    end_m: float
    until_s: int
    def __init__(self, track_id: _Optional[str] = ..., limit_kmh: _Optional[float] = ..., start_m: _Optional[float] = ..., end_m: _Optional[float] = ..., until_s: _Optional[int] = ...) -> None: ...
