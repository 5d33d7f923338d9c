from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Solver(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SOLVER_UNSPECIFIED: _ClassVar[Solver]
    SOLVER_AUTO: _ClassVar[Solver]
    SOLVER_GLOP: _ClassVar[Solver]
    SOLVER_PIQP: _ClassVar[Solver]
    SOLVER_BARRIER: _ClassVar[Solver]

class Effort(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    EFFORT_UNSPECIFIED: _ClassVar[Effort]
    EFFORT_LP: _ClassVar[Effort]
    EFFORT_FAST: _ClassVar[Effort]
    EFFORT_THOROUGH: _ClassVar[Effort]
SOLVER_UNSPECIFIED: Solver
SOLVER_AUTO: Solver
SOLVER_GLOP: Solver
SOLVER_PIQP: Solver
SOLVER_BARRIER: Solver
EFFORT_UNSPECIFIED: Effort
EFFORT_LP: Effort
EFFORT_FAST: Effort
EFFORT_THOROUGH: Effort

class Options(_message.Message):
    __slots__ = ("solver", "effort", "time_limit_s", "seed", "threads", "pairing_radius_s", "traction_only", "evaluation", "refine_for_noise", "keep_patterns", "step_s", "sensitivity")
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_S_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    PAIRING_RADIUS_S_FIELD_NUMBER: _ClassVar[int]
    TRACTION_ONLY_FIELD_NUMBER: _ClassVar[int]
    EVALUATION_FIELD_NUMBER: _ClassVar[int]
    REFINE_FOR_NOISE_FIELD_NUMBER: _ClassVar[int]
    KEEP_PATTERNS_FIELD_NUMBER: _ClassVar[int]
    STEP_S_FIELD_NUMBER: _ClassVar[int]
    SENSITIVITY_FIELD_NUMBER: _ClassVar[int]
    solver: Solver
    effort: Effort
    time_limit_s: float
    seed: int
    threads: int
    pairing_radius_s: float
    traction_only: bool
    evaluation: EvaluationOptions
    refine_for_noise: bool
    keep_patterns: bool
    step_s: int
    sensitivity: bool
    def __init__(self, solver: _Optional[_Union[Solver, str]] = ..., effort: _Optional[_Union[Effort, str]] = ..., time_limit_s: _Optional[float] = ..., seed: _Optional[int] = ..., threads: _Optional[int] = ..., pairing_radius_s: _Optional[float] = ..., traction_only: _Optional[bool] = ..., evaluation: _Optional[_Union[EvaluationOptions, _Mapping]] = ..., refine_for_noise: _Optional[bool] = ..., keep_patterns: _Optional[bool] = ..., step_s: _Optional[int] = ..., sensitivity: _Optional[bool] = ...) -> None: ...

class EvaluationOptions(_message.Message):
    __slots__ = ("load_flow", "dwell_noise_s", "noise_days", "noise_seed", "punctual", "spare_dwell_s")
    LOAD_FLOW_FIELD_NUMBER: _ClassVar[int]
    DWELL_NOISE_S_FIELD_NUMBER: _ClassVar[int]
    NOISE_DAYS_FIELD_NUMBER: _ClassVar[int]
    NOISE_SEED_FIELD_NUMBER: _ClassVar[int]
    PUNCTUAL_FIELD_NUMBER: _ClassVar[int]
    SPARE_DWELL_S_FIELD_NUMBER: _ClassVar[int]
    load_flow: bool
    dwell_noise_s: float
    noise_days: int
    noise_seed: int
    punctual: bool
    spare_dwell_s: int
    def __init__(self, load_flow: _Optional[bool] = ..., dwell_noise_s: _Optional[float] = ..., noise_days: _Optional[int] = ..., noise_seed: _Optional[int] = ..., punctual: _Optional[bool] = ..., spare_dwell_s: _Optional[int] = ...) -> None: ...
