from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class EventKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    EVENT_KIND_UNSPECIFIED: _ClassVar[EventKind]
    EVENT_KIND_ARRIVAL: _ClassVar[EventKind]
    EVENT_KIND_DEPARTURE: _ClassVar[EventKind]

class TrackConflictKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRACK_CONFLICT_KIND_UNSPECIFIED: _ClassVar[TrackConflictKind]
    TRACK_CONFLICT_KIND_SINGLE_TRACK: _ClassVar[TrackConflictKind]
    TRACK_CONFLICT_KIND_JUNCTION: _ClassVar[TrackConflictKind]
    TRACK_CONFLICT_KIND_TERMINAL: _ClassVar[TrackConflictKind]

class TrackPart(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRACK_PART_UNSPECIFIED: _ClassVar[TrackPart]
    TRACK_PART_WHOLE: _ClassVar[TrackPart]
    TRACK_PART_START: _ClassVar[TrackPart]
    TRACK_PART_END: _ClassVar[TrackPart]

class Evidence(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    EVIDENCE_UNSPECIFIED: _ClassVar[Evidence]
    EVIDENCE_STATED: _ClassVar[Evidence]
    EVIDENCE_WHOLE_LINE: _ClassVar[Evidence]
    EVIDENCE_PRECAUTION: _ClassVar[Evidence]

class RuleKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    RULE_KIND_UNSPECIFIED: _ClassVar[RuleKind]
    RULE_KIND_RUN: _ClassVar[RuleKind]
    RULE_KIND_CROSSING: _ClassVar[RuleKind]
    RULE_KIND_DWELL: _ClassVar[RuleKind]
    RULE_KIND_CONNECTION: _ClassVar[RuleKind]
    RULE_KIND_HEADWAY: _ClassVar[RuleKind]
    RULE_KIND_TRAVEL: _ClassVar[RuleKind]
    RULE_KIND_SERVICE_PERIOD: _ClassVar[RuleKind]
    RULE_KIND_CLEARANCE: _ClassVar[RuleKind]
    RULE_KIND_TURN_BACK: _ClassVar[RuleKind]
    RULE_KIND_SHIFT: _ClassVar[RuleKind]
    RULE_KIND_ORDER: _ClassVar[RuleKind]
    RULE_KIND_RUN_LEVEL: _ClassVar[RuleKind]
    RULE_KIND_CUSTOM: _ClassVar[RuleKind]
    RULE_KIND_EARLY_DEPARTURE: _ClassVar[RuleKind]
    RULE_KIND_SINGLE_TRACK: _ClassVar[RuleKind]
    RULE_KIND_JUNCTION: _ClassVar[RuleKind]
    RULE_KIND_TERMINAL: _ClassVar[RuleKind]
    RULE_KIND_COUPLING: _ClassVar[RuleKind]
    RULE_KIND_HEADWAY_GROWTH: _ClassVar[RuleKind]

class PolicyPreset(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    POLICY_PRESET_UNSPECIFIED: _ClassVar[PolicyPreset]
    POLICY_PRESET_STANDARD: _ClassVar[PolicyPreset]
    POLICY_PRESET_NEUTRAL: _ClassVar[PolicyPreset]
EVENT_KIND_UNSPECIFIED: EventKind
EVENT_KIND_ARRIVAL: EventKind
EVENT_KIND_DEPARTURE: EventKind
TRACK_CONFLICT_KIND_UNSPECIFIED: TrackConflictKind
TRACK_CONFLICT_KIND_SINGLE_TRACK: TrackConflictKind
TRACK_CONFLICT_KIND_JUNCTION: TrackConflictKind
TRACK_CONFLICT_KIND_TERMINAL: TrackConflictKind
TRACK_PART_UNSPECIFIED: TrackPart
TRACK_PART_WHOLE: TrackPart
TRACK_PART_START: TrackPart
TRACK_PART_END: TrackPart
EVIDENCE_UNSPECIFIED: Evidence
EVIDENCE_STATED: Evidence
EVIDENCE_WHOLE_LINE: Evidence
EVIDENCE_PRECAUTION: Evidence
RULE_KIND_UNSPECIFIED: RuleKind
RULE_KIND_RUN: RuleKind
RULE_KIND_CROSSING: RuleKind
RULE_KIND_DWELL: RuleKind
RULE_KIND_CONNECTION: RuleKind
RULE_KIND_HEADWAY: RuleKind
RULE_KIND_TRAVEL: RuleKind
RULE_KIND_SERVICE_PERIOD: RuleKind
RULE_KIND_CLEARANCE: RuleKind
RULE_KIND_TURN_BACK: RuleKind
RULE_KIND_SHIFT: RuleKind
RULE_KIND_ORDER: RuleKind
RULE_KIND_RUN_LEVEL: RuleKind
RULE_KIND_CUSTOM: RuleKind
RULE_KIND_EARLY_DEPARTURE: RuleKind
RULE_KIND_SINGLE_TRACK: RuleKind
RULE_KIND_JUNCTION: RuleKind
RULE_KIND_TERMINAL: RuleKind
RULE_KIND_COUPLING: RuleKind
RULE_KIND_HEADWAY_GROWTH: RuleKind
POLICY_PRESET_UNSPECIFIED: PolicyPreset
POLICY_PRESET_STANDARD: PolicyPreset
POLICY_PRESET_NEUTRAL: PolicyPreset

class Window(_message.Message):
    __slots__ = ("min_s", "max_s", "min_uncertainty_s", "max_uncertainty_s")
    MIN_S_FIELD_NUMBER: _ClassVar[int]
    MAX_S_FIELD_NUMBER: _ClassVar[int]
    MIN_UNCERTAINTY_S_FIELD_NUMBER: _ClassVar[int]
    MAX_UNCERTAINTY_S_FIELD_NUMBER: _ClassVar[int]
    min_s: float
    max_s: float
    min_uncertainty_s: float
    max_uncertainty_s: float
    def __init__(self, min_s: _Optional[float] = ..., max_s: _Optional[float] = ..., min_uncertainty_s: _Optional[float] = ..., max_uncertainty_s: _Optional[float] = ...) -> None: ...

class CallRef(_message.Message):
    __slots__ = ("train_id", "platform_id", "visit")
    TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    VISIT_FIELD_NUMBER: _ClassVar[int]
    train_id: str
    platform_id: str
    visit: int
    def __init__(self, train_id: _Optional[str] = ..., platform_id: _Optional[str] = ..., visit: _Optional[int] = ...) -> None: ...

class EventRef(_message.Message):
    __slots__ = ("call", "kind")
    CALL_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    call: CallRef
    kind: EventKind
    def __init__(self, call: _Optional[_Union[CallRef, _Mapping]] = ..., kind: _Optional[_Union[EventKind, str]] = ...) -> None: ...

class TurnBack(_message.Message):
    __slots__ = ("from_train_id", "to_train_id", "crossing_track_id", "window", "inferred")
    FROM_TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    TO_TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    CROSSING_TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    INFERRED_FIELD_NUMBER: _ClassVar[int]
    from_train_id: str
    to_train_id: str
    crossing_track_id: str
    window: Window
    inferred: bool
    def __init__(self, from_train_id: _Optional[str] = ..., to_train_id: _Optional[str] = ..., crossing_track_id: _Optional[str] = ..., window: _Optional[_Union[Window, _Mapping]] = ..., inferred: _Optional[bool] = ...) -> None: ...

class Connection(_message.Message):
    __slots__ = ("feeder", "onward", "window")
    FEEDER_FIELD_NUMBER: _ClassVar[int]
    ONWARD_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    feeder: CallRef
    onward: CallRef
    window: Window
    def __init__(self, feeder: _Optional[_Union[CallRef, _Mapping]] = ..., onward: _Optional[_Union[CallRef, _Mapping]] = ..., window: _Optional[_Union[Window, _Mapping]] = ...) -> None: ...

class Headway(_message.Message):
    __slots__ = ("leading", "following", "window")
    LEADING_FIELD_NUMBER: _ClassVar[int]
    FOLLOWING_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    leading: CallRef
    following: CallRef
    window: Window
    def __init__(self, leading: _Optional[_Union[CallRef, _Mapping]] = ..., following: _Optional[_Union[CallRef, _Mapping]] = ..., window: _Optional[_Union[Window, _Mapping]] = ...) -> None: ...

class TimeRule(_message.Message):
    __slots__ = ("from_event", "to_event", "window", "label")
    FROM_EVENT_FIELD_NUMBER: _ClassVar[int]
    TO_EVENT_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    from_event: EventRef
    to_event: EventRef
    window: Window
    label: str
    def __init__(self, from_event: _Optional[_Union[EventRef, _Mapping]] = ..., to_event: _Optional[_Union[EventRef, _Mapping]] = ..., window: _Optional[_Union[Window, _Mapping]] = ..., label: _Optional[str] = ...) -> None: ...

class TrackConflict(_message.Message):
    __slots__ = ("id", "kind", "first", "second", "margin", "evidence")
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    SECOND_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    id: str
    kind: TrackConflictKind
    first: _containers.RepeatedCompositeFieldContainer[TrackUse]
    second: _containers.RepeatedCompositeFieldContainer[TrackUse]
    margin: Window
    evidence: Evidence
    def __init__(self, id: _Optional[str] = ..., kind: _Optional[_Union[TrackConflictKind, str]] = ..., first: _Optional[_Iterable[_Union[TrackUse, _Mapping]]] = ..., second: _Optional[_Iterable[_Union[TrackUse, _Mapping]]] = ..., margin: _Optional[_Union[Window, _Mapping]] = ..., evidence: _Optional[_Union[Evidence, str]] = ...) -> None: ...

class TrackUse(_message.Message):
    __slots__ = ("track_id", "part")
    TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    track_id: str
    part: TrackPart
    def __init__(self, track_id: _Optional[str] = ..., part: _Optional[_Union[TrackPart, str]] = ...) -> None: ...

class Policy(_message.Message):
    __slots__ = ("preset", "limits", "overrides", "baseline_is_published", "even_headways")
    PRESET_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_FIELD_NUMBER: _ClassVar[int]
    BASELINE_IS_PUBLISHED_FIELD_NUMBER: _ClassVar[int]
    EVEN_HEADWAYS_FIELD_NUMBER: _ClassVar[int]
    preset: PolicyPreset
    limits: PolicyLimits
    overrides: _containers.RepeatedCompositeFieldContainer[PolicyOverride]
    baseline_is_published: bool
    even_headways: bool
    def __init__(self, preset: _Optional[_Union[PolicyPreset, str]] = ..., limits: _Optional[_Union[PolicyLimits, _Mapping]] = ..., overrides: _Optional[_Iterable[_Union[PolicyOverride, _Mapping]]] = ..., baseline_is_published: _Optional[bool] = ..., even_headways: _Optional[bool] = ...) -> None: ...

class PolicyLimits(_message.Message):
    __slots__ = ("max_shift_s", "run_shorter_s", "run_longer_s", "dwell_shorter_s", "dwell_longer_s", "min_dwell_s", "travel_longer_s", "min_headway_s", "min_clearance_s", "turn_back_shorter_s", "min_turn_back_s", "assumed_dwell_s", "max_early_s", "max_late_s", "headway_longer_s")
    MAX_SHIFT_S_FIELD_NUMBER: _ClassVar[int]
    RUN_SHORTER_S_FIELD_NUMBER: _ClassVar[int]
    RUN_LONGER_S_FIELD_NUMBER: _ClassVar[int]
    DWELL_SHORTER_S_FIELD_NUMBER: _ClassVar[int]
    DWELL_LONGER_S_FIELD_NUMBER: _ClassVar[int]
    MIN_DWELL_S_FIELD_NUMBER: _ClassVar[int]
    TRAVEL_LONGER_S_FIELD_NUMBER: _ClassVar[int]
    MIN_HEADWAY_S_FIELD_NUMBER: _ClassVar[int]
    MIN_CLEARANCE_S_FIELD_NUMBER: _ClassVar[int]
    TURN_BACK_SHORTER_S_FIELD_NUMBER: _ClassVar[int]
    MIN_TURN_BACK_S_FIELD_NUMBER: _ClassVar[int]
    ASSUMED_DWELL_S_FIELD_NUMBER: _ClassVar[int]
    MAX_EARLY_S_FIELD_NUMBER: _ClassVar[int]
    MAX_LATE_S_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_LONGER_S_FIELD_NUMBER: _ClassVar[int]
    max_shift_s: float
    run_shorter_s: float
    run_longer_s: float
    dwell_shorter_s: float
    dwell_longer_s: float
    min_dwell_s: float
    travel_longer_s: float
    min_headway_s: float
    min_clearance_s: float
    turn_back_shorter_s: float
    min_turn_back_s: float
    assumed_dwell_s: float
    max_early_s: float
    max_late_s: float
    headway_longer_s: float
    def __init__(self, max_shift_s: _Optional[float] = ..., run_shorter_s: _Optional[float] = ..., run_longer_s: _Optional[float] = ..., dwell_shorter_s: _Optional[float] = ..., dwell_longer_s: _Optional[float] = ..., min_dwell_s: _Optional[float] = ..., travel_longer_s: _Optional[float] = ..., min_headway_s: _Optional[float] = ..., min_clearance_s: _Optional[float] = ..., turn_back_shorter_s: _Optional[float] = ..., min_turn_back_s: _Optional[float] = ..., assumed_dwell_s: _Optional[float] = ..., max_early_s: _Optional[float] = ..., max_late_s: _Optional[float] = ..., headway_longer_s: _Optional[float] = ...) -> None: ...

class PolicyOverride(_message.Message):
    __slots__ = ("route_ids", "station_ids", "from_s", "until_s", "limits", "train_ids", "first_services", "last_services")
    ROUTE_IDS_FIELD_NUMBER: _ClassVar[int]
    STATION_IDS_FIELD_NUMBER: _ClassVar[int]
    FROM_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    TRAIN_IDS_FIELD_NUMBER: _ClassVar[int]
    FIRST_SERVICES_FIELD_NUMBER: _ClassVar[int]
    LAST_SERVICES_FIELD_NUMBER: _ClassVar[int]
    route_ids: _containers.RepeatedScalarFieldContainer[str]
    station_ids: _containers.RepeatedScalarFieldContainer[str]
    from_s: int
    until_s: int
    limits: PolicyLimits
    train_ids: _containers.RepeatedScalarFieldContainer[str]
    first_services: bool
    last_services: bool
    def __init__(self, route_ids: _Optional[_Iterable[str]] = ..., station_ids: _Optional[_Iterable[str]] = ..., from_s: _Optional[int] = ..., until_s: _Optional[int] = ..., limits: _Optional[_Union[PolicyLimits, _Mapping]] = ..., train_ids: _Optional[_Iterable[str]] = ..., first_services: _Optional[bool] = ..., last_services: _Optional[bool] = ...) -> None: ...
