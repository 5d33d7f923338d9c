from cscpp.v1 import rules_pb2 as _rules_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TrainType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRAIN_TYPE_UNSPECIFIED: _ClassVar[TrainType]
    TRAIN_TYPE_LIGHT_RAIL: _ClassVar[TrainType]
    TRAIN_TYPE_SMALL_METRO: _ClassVar[TrainType]
    TRAIN_TYPE_HEAVY_METRO: _ClassVar[TrainType]

class DrivingStyle(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DRIVING_STYLE_UNSPECIFIED: _ClassVar[DrivingStyle]
    DRIVING_STYLE_COASTING: _ClassVar[DrivingStyle]
    DRIVING_STYLE_CRUISE: _ClassVar[DrivingStyle]
    DRIVING_STYLE_FLAT_OUT: _ClassVar[DrivingStyle]
TRAIN_TYPE_UNSPECIFIED: TrainType
TRAIN_TYPE_LIGHT_RAIL: TrainType
TRAIN_TYPE_SMALL_METRO: TrainType
TRAIN_TYPE_HEAVY_METRO: TrainType
DRIVING_STYLE_UNSPECIFIED: DrivingStyle
DRIVING_STYLE_COASTING: DrivingStyle
DRIVING_STYLE_CRUISE: DrivingStyle
DRIVING_STYLE_FLAT_OUT: DrivingStyle

class Platform(_message.Message):
    __slots__ = ("id", "name", "station_id", "dwell_window", "clearance_window")
    ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATION_ID_FIELD_NUMBER: _ClassVar[int]
    DWELL_WINDOW_FIELD_NUMBER: _ClassVar[int]
    CLEARANCE_WINDOW_FIELD_NUMBER: _ClassVar[int]
    id: str
    name: str
    station_id: str
    dwell_window: _rules_pb2.Window
    clearance_window: _rules_pb2.Window
    def __init__(self, id: _Optional[str] = ..., name: _Optional[str] = ..., station_id: _Optional[str] = ..., dwell_window: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ..., clearance_window: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ...) -> None: ...

class Track(_message.Message):
    __slots__ = ("id", "from_platform_id", "to_platform_id", "length_m", "speed_limits", "gradients", "run_window", "headway_window", "allowed_run_times_s", "section_boundary_m", "curves", "start_chainage_m", "end_chainage_m")
    ID_FIELD_NUMBER: _ClassVar[int]
    FROM_PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    TO_PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    LENGTH_M_FIELD_NUMBER: _ClassVar[int]
    SPEED_LIMITS_FIELD_NUMBER: _ClassVar[int]
    GRADIENTS_FIELD_NUMBER: _ClassVar[int]
    RUN_WINDOW_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_WINDOW_FIELD_NUMBER: _ClassVar[int]
    ALLOWED_RUN_TIMES_S_FIELD_NUMBER: _ClassVar[int]
    SECTION_BOUNDARY_M_FIELD_NUMBER: _ClassVar[int]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    START_CHAINAGE_M_FIELD_NUMBER: _ClassVar[int]
    END_CHAINAGE_M_FIELD_NUMBER: _ClassVar[int]
    id: str
    from_platform_id: str
    to_platform_id: str
    length_m: float
    speed_limits: _containers.RepeatedCompositeFieldContainer[SpeedLimit]
    gradients: _containers.RepeatedCompositeFieldContainer[Gradient]
    run_window: _rules_pb2.Window
    headway_window: _rules_pb2.Window
    allowed_run_times_s: _containers.RepeatedScalarFieldContainer[int]
    section_boundary_m: float
    curves: _containers.RepeatedCompositeFieldContainer[Curve]
    start_chainage_m: float
    end_chainage_m: float
    def __init__(self, id: _Optional[str] = ..., from_platform_id: _Optional[str] = ..., to_platform_id: _Optional[str] = ..., length_m: _Optional[float] = ..., speed_limits: _Optional[_Iterable[_Union[SpeedLimit, _Mapping]]] = ..., gradients: _Optional[_Iterable[_Union[Gradient, _Mapping]]] = ..., run_window: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ..., headway_window: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ..., allowed_run_times_s: _Optional[_Iterable[int]] = ..., section_boundary_m: _Optional[float] = ..., curves: _Optional[_Iterable[_Union[Curve, _Mapping]]] = ..., start_chainage_m: _Optional[float] = ..., end_chainage_m: _Optional[float] = ...) -> None: ...

class SpeedLimit(_message.Message):
    __slots__ = ("start_m", "limit_kmh")
    START_M_FIELD_NUMBER: _ClassVar[int]
    LIMIT_KMH_FIELD_NUMBER: _ClassVar[int]
    start_m: float
    limit_kmh: float
    def __init__(self, start_m: _Optional[float] = ..., limit_kmh: _Optional[float] = ...) -> None: ...

class Gradient(_message.Message):
    __slots__ = ("start_m", "slope_permil")
    START_M_FIELD_NUMBER: _ClassVar[int]
    SLOPE_PERMIL_FIELD_NUMBER: _ClassVar[int]
    start_m: float
    slope_permil: float
    def __init__(self, start_m: _Optional[float] = ..., slope_permil: _Optional[float] = ...) -> None: ...

class Curve(_message.Message):
    __slots__ = ("start_m", "radius_m")
    START_M_FIELD_NUMBER: _ClassVar[int]
    RADIUS_M_FIELD_NUMBER: _ClassVar[int]
    start_m: float
    radius_m: float
    def __init__(self, start_m: _Optional[float] = ..., radius_m: _Optional[float] = ...) -> None: ...

class RollingStock(_message.Message):
    __slots__ = ("id", "mass_kg", "rotating_mass_factor", "max_speed_kmh", "max_traction_force_kn", "max_traction_power_kw", "max_acceleration_mps2", "max_deceleration_mps2", "max_regen_force_kn", "max_regen_power_kw", "max_friction_force_kn", "resistance_a_n", "resistance_b_n_per_mps", "resistance_c_n_per_mps2", "traction_efficiency", "regen_efficiency", "auxiliary_power_kw", "tractive_effort", "braking_effort", "length_m", "loads", "type", "cars")
    ID_FIELD_NUMBER: _ClassVar[int]
    MASS_KG_FIELD_NUMBER: _ClassVar[int]
    ROTATING_MASS_FACTOR_FIELD_NUMBER: _ClassVar[int]
    MAX_SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    MAX_TRACTION_FORCE_KN_FIELD_NUMBER: _ClassVar[int]
    MAX_TRACTION_POWER_KW_FIELD_NUMBER: _ClassVar[int]
    MAX_ACCELERATION_MPS2_FIELD_NUMBER: _ClassVar[int]
    MAX_DECELERATION_MPS2_FIELD_NUMBER: _ClassVar[int]
    MAX_REGEN_FORCE_KN_FIELD_NUMBER: _ClassVar[int]
    MAX_REGEN_POWER_KW_FIELD_NUMBER: _ClassVar[int]
    MAX_FRICTION_FORCE_KN_FIELD_NUMBER: _ClassVar[int]
    RESISTANCE_A_N_FIELD_NUMBER: _ClassVar[int]
    RESISTANCE_B_N_PER_MPS_FIELD_NUMBER: _ClassVar[int]
    RESISTANCE_C_N_PER_MPS2_FIELD_NUMBER: _ClassVar[int]
    TRACTION_EFFICIENCY_FIELD_NUMBER: _ClassVar[int]
    REGEN_EFFICIENCY_FIELD_NUMBER: _ClassVar[int]
    AUXILIARY_POWER_KW_FIELD_NUMBER: _ClassVar[int]
    TRACTIVE_EFFORT_FIELD_NUMBER: _ClassVar[int]
    BRAKING_EFFORT_FIELD_NUMBER: _ClassVar[int]
    LENGTH_M_FIELD_NUMBER: _ClassVar[int]
    LOADS_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    CARS_FIELD_NUMBER: _ClassVar[int]
    id: str
    mass_kg: float
    rotating_mass_factor: float
    max_speed_kmh: float
    max_traction_force_kn: float
    max_traction_power_kw: float
    max_acceleration_mps2: float
    max_deceleration_mps2: float
    max_regen_force_kn: float
    max_regen_power_kw: float
    max_friction_force_kn: float
    resistance_a_n: float
    resistance_b_n_per_mps: float
    resistance_c_n_per_mps2: float
    traction_efficiency: float
    regen_efficiency: float
    auxiliary_power_kw: float
    tractive_effort: _containers.RepeatedCompositeFieldContainer[EffortPoint]
    braking_effort: _containers.RepeatedCompositeFieldContainer[EffortPoint]
    length_m: float
    loads: _containers.RepeatedCompositeFieldContainer[TrainLoad]
    type: TrainType
    cars: int
    def __init__(self, id: _Optional[str] = ..., mass_kg: _Optional[float] = ..., rotating_mass_factor: _Optional[float] = ..., max_speed_kmh: _Optional[float] = ..., max_traction_force_kn: _Optional[float] = ..., max_traction_power_kw: _Optional[float] = ..., max_acceleration_mps2: _Optional[float] = ..., max_deceleration_mps2: _Optional[float] = ..., max_regen_force_kn: _Optional[float] = ..., max_regen_power_kw: _Optional[float] = ..., max_friction_force_kn: _Optional[float] = ..., resistance_a_n: _Optional[float] = ..., resistance_b_n_per_mps: _Optional[float] = ..., resistance_c_n_per_mps2: _Optional[float] = ..., traction_efficiency: _Optional[float] = ..., regen_efficiency: _Optional[float] = ..., auxiliary_power_kw: _Optional[float] = ..., tractive_effort: _Optional[_Iterable[_Union[EffortPoint, _Mapping]]] = ..., braking_effort: _Optional[_Iterable[_Union[EffortPoint, _Mapping]]] = ..., length_m: _Optional[float] = ..., loads: _Optional[_Iterable[_Union[TrainLoad, _Mapping]]] = ..., type: _Optional[_Union[TrainType, str]] = ..., cars: _Optional[int] = ...) -> None: ...

class EffortPoint(_message.Message):
    __slots__ = ("speed_kmh", "force_kn")
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    FORCE_KN_FIELD_NUMBER: _ClassVar[int]
    speed_kmh: float
    force_kn: float
    def __init__(self, speed_kmh: _Optional[float] = ..., force_kn: _Optional[float] = ...) -> None: ...

class TrainLoad(_message.Message):
    __slots__ = ("from_s", "until_s", "mass_kg")
    FROM_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    MASS_KG_FIELD_NUMBER: _ClassVar[int]
    from_s: int
    until_s: int
    mass_kg: float
    def __init__(self, from_s: _Optional[int] = ..., until_s: _Optional[int] = ..., mass_kg: _Optional[float] = ...) -> None: ...

class Driving(_message.Message):
    __slots__ = ("baseline", "new")
    BASELINE_FIELD_NUMBER: _ClassVar[int]
    NEW_FIELD_NUMBER: _ClassVar[int]
    baseline: DrivingStyle
    new: DrivingStyle
    def __init__(self, baseline: _Optional[_Union[DrivingStyle, str]] = ..., new: _Optional[_Union[DrivingStyle, str]] = ...) -> None: ...

class Section(_message.Message):
    __slots__ = ("id", "platform_ids")
    ID_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_IDS_FIELD_NUMBER: _ClassVar[int]
    id: str
    platform_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[str] = ..., platform_ids: _Optional[_Iterable[str]] = ...) -> None: ...
