from cscpp.v1 import cbtc_pb2 as _cbtc_pb2
from cscpp.v1 import options_pb2 as _options_pb2
from cscpp.v1 import problem_pb2 as _problem_pb2
from cscpp.v1 import replan_pb2 as _replan_pb2
from cscpp.v1 import rules_pb2 as _rules_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ReportKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    REPORT_KIND_UNSPECIFIED: _ClassVar[ReportKind]
    REPORT_KIND_ARRIVED: _ClassVar[ReportKind]
    REPORT_KIND_READY: _ClassVar[ReportKind]
    REPORT_KIND_DEPARTED: _ClassVar[ReportKind]

class WaitReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    WAIT_REASON_UNSPECIFIED: _ClassVar[WaitReason]
    WAIT_REASON_TRAIN_AHEAD: _ClassVar[WaitReason]
    WAIT_REASON_SINGLE_TRACK: _ClassVar[WaitReason]
    WAIT_REASON_JUNCTION: _ClassVar[WaitReason]
    WAIT_REASON_COUPLED: _ClassVar[WaitReason]
    WAIT_REASON_TIME_RULE: _ClassVar[WaitReason]
    WAIT_REASON_HELD: _ClassVar[WaitReason]
    WAIT_REASON_TRACK_CLOSED: _ClassVar[WaitReason]
    WAIT_REASON_REPORT_DOUBTED: _ClassVar[WaitReason]
    WAIT_REASON_WITHDRAWN: _ClassVar[WaitReason]
    WAIT_REASON_NO_ANSWER: _ClassVar[WaitReason]

class AdviceBasis(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ADVICE_BASIS_UNSPECIFIED: _ClassVar[AdviceBasis]
    ADVICE_BASIS_ENERGY: _ClassVar[AdviceBasis]
    ADVICE_BASIS_RECOVERY: _ClassVar[AdviceBasis]
    ADVICE_BASIS_WAIT: _ClassVar[AdviceBasis]
    ADVICE_BASIS_TIMETABLE: _ClassVar[AdviceBasis]
REPORT_KIND_UNSPECIFIED: ReportKind
REPORT_KIND_ARRIVED: ReportKind
REPORT_KIND_READY: ReportKind
REPORT_KIND_DEPARTED: ReportKind
WAIT_REASON_UNSPECIFIED: WaitReason
WAIT_REASON_TRAIN_AHEAD: WaitReason
WAIT_REASON_SINGLE_TRACK: WaitReason
WAIT_REASON_JUNCTION: WaitReason
WAIT_REASON_COUPLED: WaitReason
WAIT_REASON_TIME_RULE: WaitReason
WAIT_REASON_HELD: WaitReason
WAIT_REASON_TRACK_CLOSED: WaitReason
WAIT_REASON_REPORT_DOUBTED: WaitReason
WAIT_REASON_WITHDRAWN: WaitReason
WAIT_REASON_NO_ANSWER: WaitReason
ADVICE_BASIS_UNSPECIFIED: AdviceBasis
ADVICE_BASIS_ENERGY: AdviceBasis
ADVICE_BASIS_RECOVERY: AdviceBasis
ADVICE_BASIS_WAIT: AdviceBasis
ADVICE_BASIS_TIMETABLE: AdviceBasis

class RegulateCommand(_message.Message):
    __slots__ = ("options", "in_force", "present", "state", "new_day")
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    IN_FORCE_FIELD_NUMBER: _ClassVar[int]
    PRESENT_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    NEW_DAY_FIELD_NUMBER: _ClassVar[int]
    options: RegulationOptions
    in_force: _problem_pb2.Timetable
    present: ReportCommand
    state: RegulatorState
    new_day: bool
    def __init__(self, options: _Optional[_Union[RegulationOptions, _Mapping]] = ..., in_force: _Optional[_Union[_problem_pb2.Timetable, _Mapping]] = ..., present: _Optional[_Union[ReportCommand, _Mapping]] = ..., state: _Optional[_Union[RegulatorState, _Mapping]] = ..., new_day: _Optional[bool] = ...) -> None: ...

class RegulationOptions(_message.Message):
    __slots__ = ("max_early_s", "max_late_s", "handover_s", "evaluation")
    MAX_EARLY_S_FIELD_NUMBER: _ClassVar[int]
    MAX_LATE_S_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_S_FIELD_NUMBER: _ClassVar[int]
    EVALUATION_FIELD_NUMBER: _ClassVar[int]
    max_early_s: int
    max_late_s: int
    handover_s: int
    evaluation: _options_pb2.EvaluationOptions
    def __init__(self, max_early_s: _Optional[int] = ..., max_late_s: _Optional[int] = ..., handover_s: _Optional[int] = ..., evaluation: _Optional[_Union[_options_pb2.EvaluationOptions, _Mapping]] = ...) -> None: ...

class Regulation(_message.Message):
    __slots__ = ("cbtc", "options", "guidance", "warnings", "guarded_track_ids")
    CBTC_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    GUIDANCE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    GUARDED_TRACK_IDS_FIELD_NUMBER: _ClassVar[int]
    cbtc: _cbtc_pb2.CbtcTimetable
    options: RegulationOptions
    guidance: Guidance
    warnings: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Notice]
    guarded_track_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, cbtc: _Optional[_Union[_cbtc_pb2.CbtcTimetable, _Mapping]] = ..., options: _Optional[_Union[RegulationOptions, _Mapping]] = ..., guidance: _Optional[_Union[Guidance, _Mapping]] = ..., warnings: _Optional[_Iterable[_Union[_problem_pb2.Notice, _Mapping]]] = ..., guarded_track_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class ReportCommand(_message.Message):
    __slots__ = ("now_s", "reports", "commands", "wants_state")
    NOW_S_FIELD_NUMBER: _ClassVar[int]
    REPORTS_FIELD_NUMBER: _ClassVar[int]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    WANTS_STATE_FIELD_NUMBER: _ClassVar[int]
    now_s: int
    reports: _containers.RepeatedCompositeFieldContainer[TrainReport]
    commands: _containers.RepeatedCompositeFieldContainer[ControlCommand]
    wants_state: bool
    def __init__(self, now_s: _Optional[int] = ..., reports: _Optional[_Iterable[_Union[TrainReport, _Mapping]]] = ..., commands: _Optional[_Iterable[_Union[ControlCommand, _Mapping]]] = ..., wants_state: _Optional[bool] = ...) -> None: ...

class TrainReport(_message.Message):
    __slots__ = ("call", "kind", "time_s")
    CALL_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    kind: ReportKind
    time_s: int
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., kind: _Optional[_Union[ReportKind, str]] = ..., time_s: _Optional[int] = ...) -> None: ...

class ControlCommand(_message.Message):
    __slots__ = ("go_first", "hold", "release_train_id", "skip_stop", "turn_short", "withdraw", "close_track_id", "reopen_track_id", "extra_train", "retract")
    GO_FIRST_FIELD_NUMBER: _ClassVar[int]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    RELEASE_TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    SKIP_STOP_FIELD_NUMBER: _ClassVar[int]
    TURN_SHORT_FIELD_NUMBER: _ClassVar[int]
    WITHDRAW_FIELD_NUMBER: _ClassVar[int]
    CLOSE_TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    REOPEN_TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    EXTRA_TRAIN_FIELD_NUMBER: _ClassVar[int]
    RETRACT_FIELD_NUMBER: _ClassVar[int]
    go_first: GoFirst
    hold: HoldTrain
    release_train_id: str
    skip_stop: _rules_pb2.CallRef
    turn_short: TurnShort
    withdraw: WithdrawTrain
    close_track_id: str
    reopen_track_id: str
    extra_train: _problem_pb2.Train
    retract: TrainReport
    def __init__(self, go_first: _Optional[_Union[GoFirst, _Mapping]] = ..., hold: _Optional[_Union[HoldTrain, _Mapping]] = ..., release_train_id: _Optional[str] = ..., skip_stop: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., turn_short: _Optional[_Union[TurnShort, _Mapping]] = ..., withdraw: _Optional[_Union[WithdrawTrain, _Mapping]] = ..., close_track_id: _Optional[str] = ..., reopen_track_id: _Optional[str] = ..., extra_train: _Optional[_Union[_problem_pb2.Train, _Mapping]] = ..., retract: _Optional[_Union[TrainReport, _Mapping]] = ...) -> None: ...

class GoFirst(_message.Message):
    __slots__ = ("call", "ahead_of_train_id")
    CALL_FIELD_NUMBER: _ClassVar[int]
    AHEAD_OF_TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    ahead_of_train_id: str
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., ahead_of_train_id: _Optional[str] = ...) -> None: ...

class HoldTrain(_message.Message):
    __slots__ = ("call",)
    CALL_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ...) -> None: ...

class TurnShort(_message.Message):
    __slots__ = ("last_call", "first_call", "turn_s")
    LAST_CALL_FIELD_NUMBER: _ClassVar[int]
    FIRST_CALL_FIELD_NUMBER: _ClassVar[int]
    TURN_S_FIELD_NUMBER: _ClassVar[int]
    last_call: _rules_pb2.CallRef
    first_call: _rules_pb2.CallRef
    turn_s: int
    def __init__(self, last_call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., first_call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., turn_s: _Optional[int] = ...) -> None: ...

class WithdrawTrain(_message.Message):
    __slots__ = ("call", "is_clear")
    CALL_FIELD_NUMBER: _ClassVar[int]
    IS_CLEAR_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    is_clear: bool
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., is_clear: _Optional[bool] = ...) -> None: ...

class Guidance(_message.Message):
    __slots__ = ("advice", "handover", "warnings", "ignored", "refused", "off_plan", "state")
    ADVICE_FIELD_NUMBER: _ClassVar[int]
    HANDOVER_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    IGNORED_FIELD_NUMBER: _ClassVar[int]
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    OFF_PLAN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    advice: _containers.RepeatedCompositeFieldContainer[Advice]
    handover: _replan_pb2.Disturbance
    warnings: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Notice]
    ignored: _containers.RepeatedCompositeFieldContainer[IgnoredReport]
    refused: _containers.RepeatedCompositeFieldContainer[RefusedCommand]
    off_plan: bool
    state: RegulatorState
    def __init__(self, advice: _Optional[_Iterable[_Union[Advice, _Mapping]]] = ..., handover: _Optional[_Union[_replan_pb2.Disturbance, _Mapping]] = ..., warnings: _Optional[_Iterable[_Union[_problem_pb2.Notice, _Mapping]]] = ..., ignored: _Optional[_Iterable[_Union[IgnoredReport, _Mapping]]] = ..., refused: _Optional[_Iterable[_Union[RefusedCommand, _Mapping]]] = ..., off_plan: _Optional[bool] = ..., state: _Optional[_Union[RegulatorState, _Mapping]] = ...) -> None: ...

class IgnoredReport(_message.Message):
    __slots__ = ("report", "cause")
    REPORT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    report: TrainReport
    cause: str
    def __init__(self, report: _Optional[_Union[TrainReport, _Mapping]] = ..., cause: _Optional[str] = ...) -> None: ...

class RefusedCommand(_message.Message):
    __slots__ = ("command", "cause")
    COMMAND_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    command: ControlCommand
    cause: str
    def __init__(self, command: _Optional[_Union[ControlCommand, _Mapping]] = ..., cause: _Optional[str] = ...) -> None: ...

class Advice(_message.Message):
    __slots__ = ("call", "basis", "departure_s", "run_time_s", "ato_level", "profile", "awaited", "wait_reason", "wait_text", "withdraws")
    CALL_FIELD_NUMBER: _ClassVar[int]
    BASIS_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    RUN_TIME_S_FIELD_NUMBER: _ClassVar[int]
    ATO_LEVEL_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    AWAITED_FIELD_NUMBER: _ClassVar[int]
    WAIT_REASON_FIELD_NUMBER: _ClassVar[int]
    WAIT_TEXT_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWS_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    basis: AdviceBasis
    departure_s: int
    run_time_s: int
    ato_level: int
    profile: _cbtc_pb2.DrivingProfile
    awaited: _rules_pb2.EventRef
    wait_reason: WaitReason
    wait_text: str
    withdraws: bool
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., basis: _Optional[_Union[AdviceBasis, str]] = ..., departure_s: _Optional[int] = ..., run_time_s: _Optional[int] = ..., ato_level: _Optional[int] = ..., profile: _Optional[_Union[_cbtc_pb2.DrivingProfile, _Mapping]] = ..., awaited: _Optional[_Union[_rules_pb2.EventRef, _Mapping]] = ..., wait_reason: _Optional[_Union[WaitReason, str]] = ..., wait_text: _Optional[str] = ..., withdraws: _Optional[bool] = ...) -> None: ...

class RegulatorState(_message.Message):
    __slots__ = ("input_sha256", "now_s", "options", "in_force", "restrictions", "commands", "trains", "waived", "replaced")
    INPUT_SHA256_FIELD_NUMBER: _ClassVar[int]
    NOW_S_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    IN_FORCE_FIELD_NUMBER: _ClassVar[int]
    RESTRICTIONS_FIELD_NUMBER: _ClassVar[int]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    WAIVED_FIELD_NUMBER: _ClassVar[int]
    REPLACED_FIELD_NUMBER: _ClassVar[int]
    input_sha256: str
    now_s: int
    options: RegulationOptions
    in_force: _problem_pb2.Timetable
    restrictions: _containers.RepeatedCompositeFieldContainer[_replan_pb2.Disturbance]
    commands: _containers.RepeatedCompositeFieldContainer[ControlCommand]
    trains: _containers.RepeatedCompositeFieldContainer[TrainProgress]
    waived: _containers.RepeatedCompositeFieldContainer[_rules_pb2.TimeRule]
    replaced: _containers.RepeatedCompositeFieldContainer[ReplacedReport]
    def __init__(self, input_sha256: _Optional[str] = ..., now_s: _Optional[int] = ..., options: _Optional[_Union[RegulationOptions, _Mapping]] = ..., in_force: _Optional[_Union[_problem_pb2.Timetable, _Mapping]] = ..., restrictions: _Optional[_Iterable[_Union[_replan_pb2.Disturbance, _Mapping]]] = ..., commands: _Optional[_Iterable[_Union[ControlCommand, _Mapping]]] = ..., trains: _Optional[_Iterable[_Union[TrainProgress, _Mapping]]] = ..., waived: _Optional[_Iterable[_Union[_rules_pb2.TimeRule, _Mapping]]] = ..., replaced: _Optional[_Iterable[_Union[ReplacedReport, _Mapping]]] = ...) -> None: ...

class ReplacedReport(_message.Message):
    __slots__ = ("report", "replaced_by")
    REPORT_FIELD_NUMBER: _ClassVar[int]
    REPLACED_BY_FIELD_NUMBER: _ClassVar[int]
    report: TrainReport
    replaced_by: TrainReport
    def __init__(self, report: _Optional[_Union[TrainReport, _Mapping]] = ..., replaced_by: _Optional[_Union[TrainReport, _Mapping]] = ...) -> None: ...

class TrainProgress(_message.Message):
    __slots__ = ("train_id", "time_s", "reported", "ready_s", "advised_departure_s", "advised_run_s", "passed_by", "is_lost", "has_own_vehicle", "may_have_left", "due_s", "last_advised", "is_withdrawn_under_way")
    TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_S_FIELD_NUMBER: _ClassVar[int]
    REPORTED_FIELD_NUMBER: _ClassVar[int]
    READY_S_FIELD_NUMBER: _ClassVar[int]
    ADVISED_DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    ADVISED_RUN_S_FIELD_NUMBER: _ClassVar[int]
    PASSED_BY_FIELD_NUMBER: _ClassVar[int]
    IS_LOST_FIELD_NUMBER: _ClassVar[int]
    HAS_OWN_VEHICLE_FIELD_NUMBER: _ClassVar[int]
    MAY_HAVE_LEFT_FIELD_NUMBER: _ClassVar[int]
    DUE_S_FIELD_NUMBER: _ClassVar[int]
    LAST_ADVISED_FIELD_NUMBER: _ClassVar[int]
    IS_WITHDRAWN_UNDER_WAY_FIELD_NUMBER: _ClassVar[int]
    train_id: str
    time_s: _containers.RepeatedScalarFieldContainer[int]
    reported: _containers.RepeatedScalarFieldContainer[bool]
    ready_s: int
    advised_departure_s: int
    advised_run_s: int
    passed_by: _rules_pb2.EventRef
    is_lost: bool
    has_own_vehicle: bool
    may_have_left: _rules_pb2.CallRef
    due_s: int
    last_advised: LastAdvised
    is_withdrawn_under_way: bool
    def __init__(self, train_id: _Optional[str] = ..., time_s: _Optional[_Iterable[int]] = ..., reported: _Optional[_Iterable[bool]] = ..., ready_s: _Optional[int] = ..., advised_departure_s: _Optional[int] = ..., advised_run_s: _Optional[int] = ..., passed_by: _Optional[_Union[_rules_pb2.EventRef, _Mapping]] = ..., is_lost: _Optional[bool] = ..., has_own_vehicle: _Optional[bool] = ..., may_have_left: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., due_s: _Optional[int] = ..., last_advised: _Optional[_Union[LastAdvised, _Mapping]] = ..., is_withdrawn_under_way: _Optional[bool] = ...) -> None: ...

class LastAdvised(_message.Message):
    __slots__ = ("call", "ready_s", "departure_s")
    CALL_FIELD_NUMBER: _ClassVar[int]
    READY_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    call: _rules_pb2.CallRef
    ready_s: int
    departure_s: int
    def __init__(self, call: _Optional[_Union[_rules_pb2.CallRef, _Mapping]] = ..., ready_s: _Optional[int] = ..., departure_s: _Optional[int] = ...) -> None: ...
