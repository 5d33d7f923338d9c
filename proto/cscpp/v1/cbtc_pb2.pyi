from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DrivingMode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DRIVING_MODE_UNSPECIFIED: _ClassVar[DrivingMode]
    DRIVING_MODE_ACCELERATE: _ClassVar[DrivingMode]
    DRIVING_MODE_HOLD: _ClassVar[DrivingMode]
    DRIVING_MODE_COAST: _ClassVar[DrivingMode]
    DRIVING_MODE_BRAKE: _ClassVar[DrivingMode]
DRIVING_MODE_UNSPECIFIED: DrivingMode
DRIVING_MODE_ACCELERATE: DrivingMode
DRIVING_MODE_HOLD: DrivingMode
DRIVING_MODE_COAST: DrivingMode
DRIVING_MODE_BRAKE: DrivingMode

class CbtcTimetable(_message.Message):
    __slots__ = ("format_version", "name", "service_date", "input_sha256", "content_sha256", "vehicles", "profiles")
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SERVICE_DATE_FIELD_NUMBER: _ClassVar[int]
    INPUT_SHA256_FIELD_NUMBER: _ClassVar[int]
    CONTENT_SHA256_FIELD_NUMBER: _ClassVar[int]
    VEHICLES_FIELD_NUMBER: _ClassVar[int]
    PROFILES_FIELD_NUMBER: _ClassVar[int]
    format_version: int
    name: str
    service_date: str
    input_sha256: str
    content_sha256: str
    vehicles: _containers.RepeatedCompositeFieldContainer[CbtcVehicle]
    profiles: _containers.RepeatedCompositeFieldContainer[DrivingProfile]
    def __init__(self, format_version: _Optional[int] = ..., name: _Optional[str] = ..., service_date: _Optional[str] = ..., input_sha256: _Optional[str] = ..., content_sha256: _Optional[str] = ..., vehicles: _Optional[_Iterable[_Union[CbtcVehicle, _Mapping]]] = ..., profiles: _Optional[_Iterable[_Union[DrivingProfile, _Mapping]]] = ...) -> None: ...

class CbtcVehicle(_message.Message):
    __slots__ = ("id", "trains")
    ID_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    id: str
    trains: _containers.RepeatedCompositeFieldContainer[CbtcTrain]
    def __init__(self, id: _Optional[str] = ..., trains: _Optional[_Iterable[_Union[CbtcTrain, _Mapping]]] = ...) -> None: ...

class CbtcTrain(_message.Message):
    __slots__ = ("id", "route_id", "platform_ids", "arrival_s", "departure_s", "dwell_s", "run_time_s", "profile_index", "turn_back")
    ID_FIELD_NUMBER: _ClassVar[int]
    ROUTE_ID_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_IDS_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    DWELL_S_FIELD_NUMBER: _ClassVar[int]
    RUN_TIME_S_FIELD_NUMBER: _ClassVar[int]
    PROFILE_INDEX_FIELD_NUMBER: _ClassVar[int]
    TURN_BACK_FIELD_NUMBER: _ClassVar[int]
    id: str
    route_id: str
    platform_ids: _containers.RepeatedScalarFieldContainer[str]
    arrival_s: _containers.RepeatedScalarFieldContainer[int]
    departure_s: _containers.RepeatedScalarFieldContainer[int]
    dwell_s: _containers.RepeatedScalarFieldContainer[int]
    run_time_s: _containers.RepeatedScalarFieldContainer[int]
    profile_index: _containers.RepeatedScalarFieldContainer[int]
    turn_back: CbtcTurnBack
    def __init__(self, id: _Optional[str] = ..., route_id: _Optional[str] = ..., platform_ids: _Optional[_Iterable[str]] = ..., arrival_s: _Optional[_Iterable[int]] = ..., departure_s: _Optional[_Iterable[int]] = ..., dwell_s: _Optional[_Iterable[int]] = ..., run_time_s: _Optional[_Iterable[int]] = ..., profile_index: _Optional[_Iterable[int]] = ..., turn_back: _Optional[_Union[CbtcTurnBack, _Mapping]] = ...) -> None: ...

class CbtcTurnBack(_message.Message):
    __slots__ = ("to_train_id", "duration_s", "profile_index", "inferred")
    TO_TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    PROFILE_INDEX_FIELD_NUMBER: _ClassVar[int]
    INFERRED_FIELD_NUMBER: _ClassVar[int]
    to_train_id: str
    duration_s: int
    profile_index: int
    inferred: bool
    def __init__(self, to_train_id: _Optional[str] = ..., duration_s: _Optional[int] = ..., profile_index: _Optional[int] = ..., inferred: _Optional[bool] = ...) -> None: ...

class DrivingProfile(_message.Message):
    __slots__ = ("track_id", "rolling_stock_id", "driving_time_s", "phases", "mass_kg")
    TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    ROLLING_STOCK_ID_FIELD_NUMBER: _ClassVar[int]
    DRIVING_TIME_S_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    MASS_KG_FIELD_NUMBER: _ClassVar[int]
    track_id: str
    rolling_stock_id: str
    driving_time_s: int
    phases: _containers.RepeatedCompositeFieldContainer[DrivingPhase]
    mass_kg: float
    def __init__(self, track_id: _Optional[str] = ..., rolling_stock_id: _Optional[str] = ..., driving_time_s: _Optional[int] = ..., phases: _Optional[_Iterable[_Union[DrivingPhase, _Mapping]]] = ..., mass_kg: _Optional[float] = ...) -> None: ...

class DrivingPhase(_message.Message):
    __slots__ = ("mode", "start_m", "start_s", "start_speed_kmh")
    MODE_FIELD_NUMBER: _ClassVar[int]
    START_M_FIELD_NUMBER: _ClassVar[int]
    START_S_FIELD_NUMBER: _ClassVar[int]
    START_SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    mode: DrivingMode
    start_m: float
    start_s: float
    start_speed_kmh: float
    def __init__(self, mode: _Optional[_Union[DrivingMode, str]] = ..., start_m: _Optional[float] = ..., start_s: _Optional[float] = ..., start_speed_kmh: _Optional[float] = ...) -> None: ...
