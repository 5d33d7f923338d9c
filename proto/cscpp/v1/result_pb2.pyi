from cscpp.v1 import cbtc_pb2 as _cbtc_pb2
from cscpp.v1 import infrastructure_pb2 as _infrastructure_pb2
from cscpp.v1 import network_pb2 as _network_pb2
from cscpp.v1 import problem_pb2 as _problem_pb2
from cscpp.v1 import rules_pb2 as _rules_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_OPTIMIZED: _ClassVar[Status]
    STATUS_BASELINE_KEPT: _ClassVar[Status]
    STATUS_INFEASIBLE: _ClassVar[Status]
    STATUS_REPLANNED: _ClassVar[Status]

class Meter(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METER_UNSPECIFIED: _ClassVar[Meter]
    METER_PANTOGRAPH: _ClassVar[Meter]
    METER_SUBSTATION: _ClassVar[Meter]
STATUS_UNSPECIFIED: Status
STATUS_OPTIMIZED: Status
STATUS_BASELINE_KEPT: Status
STATUS_INFEASIBLE: Status
STATUS_REPLANNED: Status
METER_UNSPECIFIED: Meter
METER_PANTOGRAPH: Meter
METER_SUBSTATION: Meter

class Result(_message.Message):
    __slots__ = ("status", "timetable", "cbtc", "energy", "baseline", "optimized", "passengers", "verification", "conflict", "lp", "refinement", "fits", "rule_costs", "replan", "warnings", "assumptions", "stages", "stopped_early")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CBTC_FIELD_NUMBER: _ClassVar[int]
    ENERGY_FIELD_NUMBER: _ClassVar[int]
    BASELINE_FIELD_NUMBER: _ClassVar[int]
    OPTIMIZED_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_FIELD_NUMBER: _ClassVar[int]
    VERIFICATION_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    LP_FIELD_NUMBER: _ClassVar[int]
    REFINEMENT_FIELD_NUMBER: _ClassVar[int]
    FITS_FIELD_NUMBER: _ClassVar[int]
    RULE_COSTS_FIELD_NUMBER: _ClassVar[int]
    REPLAN_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    ASSUMPTIONS_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    STOPPED_EARLY_FIELD_NUMBER: _ClassVar[int]
    status: Status
    timetable: _problem_pb2.Timetable
    cbtc: _cbtc_pb2.CbtcTimetable
    energy: EnergySummary
    baseline: Evaluation
    optimized: Evaluation
    passengers: PassengerImpact
    verification: Verification
    conflict: Conflict
    lp: LpReport
    refinement: RefinementReport
    fits: _containers.RepeatedCompositeFieldContainer[FitReport]
    rule_costs: _containers.RepeatedCompositeFieldContainer[RuleCost]
    replan: ReplanReport
    warnings: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Notice]
    assumptions: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Assumption]
    stages: _containers.RepeatedCompositeFieldContainer[StageTime]
    stopped_early: bool
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., timetable: _Optional[_Union[_problem_pb2.Timetable, _Mapping]] = ..., cbtc: _Optional[_Union[_cbtc_pb2.CbtcTimetable, _Mapping]] = ..., energy: _Optional[_Union[EnergySummary, _Mapping]] = ..., baseline: _Optional[_Union[Evaluation, _Mapping]] = ..., optimized: _Optional[_Union[Evaluation, _Mapping]] = ..., passengers: _Optional[_Union[PassengerImpact, _Mapping]] = ..., verification: _Optional[_Union[Verification, _Mapping]] = ..., conflict: _Optional[_Union[Conflict, _Mapping]] = ..., lp: _Optional[_Union[LpReport, _Mapping]] = ..., refinement: _Optional[_Union[RefinementReport, _Mapping]] = ..., fits: _Optional[_Iterable[_Union[FitReport, _Mapping]]] = ..., rule_costs: _Optional[_Iterable[_Union[RuleCost, _Mapping]]] = ..., replan: _Optional[_Union[ReplanReport, _Mapping]] = ..., warnings: _Optional[_Iterable[_Union[_problem_pb2.Notice, _Mapping]]] = ..., assumptions: _Optional[_Iterable[_Union[_problem_pb2.Assumption, _Mapping]]] = ..., stages: _Optional[_Iterable[_Union[StageTime, _Mapping]]] = ..., stopped_early: _Optional[bool] = ...) -> None: ...

class EnergySummary(_message.Message):
    __slots__ = ("baseline_kwh", "optimized_kwh", "saving_percent", "meter", "traction_saving_kwh", "reuse_saving_kwh", "predicted_baseline_kwh", "predicted_optimized_kwh", "noisy_saving_percent", "in_service", "supply", "supply_assumed", "sections_saving_percent", "driving")
    BASELINE_KWH_FIELD_NUMBER: _ClassVar[int]
    OPTIMIZED_KWH_FIELD_NUMBER: _ClassVar[int]
    SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    METER_FIELD_NUMBER: _ClassVar[int]
    TRACTION_SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    REUSE_SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_BASELINE_KWH_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_OPTIMIZED_KWH_FIELD_NUMBER: _ClassVar[int]
    NOISY_SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    IN_SERVICE_FIELD_NUMBER: _ClassVar[int]
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    SUPPLY_ASSUMED_FIELD_NUMBER: _ClassVar[int]
    SECTIONS_SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    DRIVING_FIELD_NUMBER: _ClassVar[int]
    baseline_kwh: float
    optimized_kwh: float
    saving_percent: float
    meter: Meter
    traction_saving_kwh: float
    reuse_saving_kwh: float
    predicted_baseline_kwh: float
    predicted_optimized_kwh: float
    noisy_saving_percent: Spread
    in_service: InService
    supply: str
    supply_assumed: bool
    sections_saving_percent: float
    driving: DrivingSaving
    def __init__(self, baseline_kwh: _Optional[float] = ..., optimized_kwh: _Optional[float] = ..., saving_percent: _Optional[float] = ..., meter: _Optional[_Union[Meter, str]] = ..., traction_saving_kwh: _Optional[float] = ..., reuse_saving_kwh: _Optional[float] = ..., predicted_baseline_kwh: _Optional[float] = ..., predicted_optimized_kwh: _Optional[float] = ..., noisy_saving_percent: _Optional[_Union[Spread, _Mapping]] = ..., in_service: _Optional[_Union[InService, _Mapping]] = ..., supply: _Optional[str] = ..., supply_assumed: _Optional[bool] = ..., sections_saving_percent: _Optional[float] = ..., driving: _Optional[_Union[DrivingSaving, _Mapping]] = ...) -> None: ...

class InService(_message.Message):
    __slots__ = ("baseline_kwh", "optimized_kwh", "saving_percent", "dwell_noise_s", "traction_saving_kwh", "braking_saving_kwh", "losses_saving_kwh", "baseline_bill", "optimized_bill", "bound_percent", "by_supply", "calibrated", "slower_running_percent", "spare_dwell_s", "no_spare_saving_percent", "sensitivity", "whole_bill_saving_percent")
    BASELINE_KWH_FIELD_NUMBER: _ClassVar[int]
    OPTIMIZED_KWH_FIELD_NUMBER: _ClassVar[int]
    SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    DWELL_NOISE_S_FIELD_NUMBER: _ClassVar[int]
    TRACTION_SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    BRAKING_SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    LOSSES_SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    BASELINE_BILL_FIELD_NUMBER: _ClassVar[int]
    OPTIMIZED_BILL_FIELD_NUMBER: _ClassVar[int]
    BOUND_PERCENT_FIELD_NUMBER: _ClassVar[int]
    BY_SUPPLY_FIELD_NUMBER: _ClassVar[int]
    CALIBRATED_FIELD_NUMBER: _ClassVar[int]
    SLOWER_RUNNING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    SPARE_DWELL_S_FIELD_NUMBER: _ClassVar[int]
    NO_SPARE_SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    SENSITIVITY_FIELD_NUMBER: _ClassVar[int]
    WHOLE_BILL_SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    baseline_kwh: float
    optimized_kwh: float
    saving_percent: float
    dwell_noise_s: float
    traction_saving_kwh: float
    braking_saving_kwh: float
    losses_saving_kwh: float
    baseline_bill: _network_pb2.Bill
    optimized_bill: _network_pb2.Bill
    bound_percent: float
    by_supply: _containers.RepeatedCompositeFieldContainer[SupplySaving]
    calibrated: bool
    slower_running_percent: float
    spare_dwell_s: int
    no_spare_saving_percent: float
    sensitivity: Sensitivity
    whole_bill_saving_percent: float
    def __init__(self, baseline_kwh: _Optional[float] = ..., optimized_kwh: _Optional[float] = ..., saving_percent: _Optional[float] = ..., dwell_noise_s: _Optional[float] = ..., traction_saving_kwh: _Optional[float] = ..., braking_saving_kwh: _Optional[float] = ..., losses_saving_kwh: _Optional[float] = ..., baseline_bill: _Optional[_Union[_network_pb2.Bill, _Mapping]] = ..., optimized_bill: _Optional[_Union[_network_pb2.Bill, _Mapping]] = ..., bound_percent: _Optional[float] = ..., by_supply: _Optional[_Iterable[_Union[SupplySaving, _Mapping]]] = ..., calibrated: _Optional[bool] = ..., slower_running_percent: _Optional[float] = ..., spare_dwell_s: _Optional[int] = ..., no_spare_saving_percent: _Optional[float] = ..., sensitivity: _Optional[_Union[Sensitivity, _Mapping]] = ..., whole_bill_saving_percent: _Optional[float] = ...) -> None: ...

class Sensitivity(_message.Message):
    __slots__ = ("least_percent", "most_percent", "inputs")
    LEAST_PERCENT_FIELD_NUMBER: _ClassVar[int]
    MOST_PERCENT_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    least_percent: float
    most_percent: float
    inputs: _containers.RepeatedCompositeFieldContainer[InputRange]
    def __init__(self, least_percent: _Optional[float] = ..., most_percent: _Optional[float] = ..., inputs: _Optional[_Iterable[_Union[InputRange, _Mapping]]] = ...) -> None: ...

class InputRange(_message.Message):
    __slots__ = ("key", "words", "value", "assumed", "low", "high", "how_to_measure")
    KEY_FIELD_NUMBER: _ClassVar[int]
    WORDS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ASSUMED_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    HOW_TO_MEASURE_FIELD_NUMBER: _ClassVar[int]
    key: str
    words: str
    value: str
    assumed: bool
    low: RangeEnd
    high: RangeEnd
    how_to_measure: str
    def __init__(self, key: _Optional[str] = ..., words: _Optional[str] = ..., value: _Optional[str] = ..., assumed: _Optional[bool] = ..., low: _Optional[_Union[RangeEnd, _Mapping]] = ..., high: _Optional[_Union[RangeEnd, _Mapping]] = ..., how_to_measure: _Optional[str] = ...) -> None: ...

class RangeEnd(_message.Message):
    __slots__ = ("value", "saving_percent", "saving_kwh")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    SAVING_KWH_FIELD_NUMBER: _ClassVar[int]
    value: str
    saving_percent: float
    saving_kwh: float
    def __init__(self, value: _Optional[str] = ..., saving_percent: _Optional[float] = ..., saving_kwh: _Optional[float] = ...) -> None: ...

class EnergyIntensity(_message.Message):
    __slots__ = ("train_km", "kwh_per_train_km", "kwh_per_car_km")
    TRAIN_KM_FIELD_NUMBER: _ClassVar[int]
    KWH_PER_TRAIN_KM_FIELD_NUMBER: _ClassVar[int]
    KWH_PER_CAR_KM_FIELD_NUMBER: _ClassVar[int]
    train_km: float
    kwh_per_train_km: float
    kwh_per_car_km: float
    def __init__(self, train_km: _Optional[float] = ..., kwh_per_train_km: _Optional[float] = ..., kwh_per_car_km: _Optional[float] = ...) -> None: ...

class DrivingSaving(_message.Message):
    __slots__ = ("ways", "baseline_kwh", "new_kwh", "saving_percent")
    WAYS_FIELD_NUMBER: _ClassVar[int]
    BASELINE_KWH_FIELD_NUMBER: _ClassVar[int]
    NEW_KWH_FIELD_NUMBER: _ClassVar[int]
    SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    ways: _infrastructure_pb2.Driving
    baseline_kwh: float
    new_kwh: float
    saving_percent: float
    def __init__(self, ways: _Optional[_Union[_infrastructure_pb2.Driving, _Mapping]] = ..., baseline_kwh: _Optional[float] = ..., new_kwh: _Optional[float] = ..., saving_percent: _Optional[float] = ...) -> None: ...

class SupplySaving(_message.Message):
    __slots__ = ("supply", "saving_percent")
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    SAVING_PERCENT_FIELD_NUMBER: _ClassVar[int]
    supply: _network_pb2.SupplyKind
    saving_percent: float
    def __init__(self, supply: _Optional[_Union[_network_pb2.SupplyKind, str]] = ..., saving_percent: _Optional[float] = ...) -> None: ...

class Evaluation(_message.Message):
    __slots__ = ("effective_kwh", "drawn_kwh", "regenerated_kwh", "reused_kwh", "wasted_kwh", "sections", "bill", "load_flow", "noisy", "warnings", "assumptions", "whole", "intensity")
    EFFECTIVE_KWH_FIELD_NUMBER: _ClassVar[int]
    DRAWN_KWH_FIELD_NUMBER: _ClassVar[int]
    REGENERATED_KWH_FIELD_NUMBER: _ClassVar[int]
    REUSED_KWH_FIELD_NUMBER: _ClassVar[int]
    WASTED_KWH_FIELD_NUMBER: _ClassVar[int]
    SECTIONS_FIELD_NUMBER: _ClassVar[int]
    BILL_FIELD_NUMBER: _ClassVar[int]
    LOAD_FLOW_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    ASSUMPTIONS_FIELD_NUMBER: _ClassVar[int]
    WHOLE_FIELD_NUMBER: _ClassVar[int]
    INTENSITY_FIELD_NUMBER: _ClassVar[int]
    effective_kwh: float
    drawn_kwh: float
    regenerated_kwh: float
    reused_kwh: float
    wasted_kwh: float
    sections: _containers.RepeatedCompositeFieldContainer[_network_pb2.Supply]
    bill: _network_pb2.Bill
    load_flow: _network_pb2.LoadFlow
    noisy: NoisyDays
    warnings: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Notice]
    assumptions: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Assumption]
    whole: _network_pb2.Supply
    intensity: EnergyIntensity
    def __init__(self, effective_kwh: _Optional[float] = ..., drawn_kwh: _Optional[float] = ..., regenerated_kwh: _Optional[float] = ..., reused_kwh: _Optional[float] = ..., wasted_kwh: _Optional[float] = ..., sections: _Optional[_Iterable[_Union[_network_pb2.Supply, _Mapping]]] = ..., bill: _Optional[_Union[_network_pb2.Bill, _Mapping]] = ..., load_flow: _Optional[_Union[_network_pb2.LoadFlow, _Mapping]] = ..., noisy: _Optional[_Union[NoisyDays, _Mapping]] = ..., warnings: _Optional[_Iterable[_Union[_problem_pb2.Notice, _Mapping]]] = ..., assumptions: _Optional[_Iterable[_Union[_problem_pb2.Assumption, _Mapping]]] = ..., whole: _Optional[_Union[_network_pb2.Supply, _Mapping]] = ..., intensity: _Optional[_Union[EnergyIntensity, _Mapping]] = ...) -> None: ...

class NoisyDays(_message.Message):
    __slots__ = ("dwell_noise_s", "effective_kwh", "mean_lateness_s", "p95_lateness_s", "calibrated", "spare_dwell_s")
    DWELL_NOISE_S_FIELD_NUMBER: _ClassVar[int]
    EFFECTIVE_KWH_FIELD_NUMBER: _ClassVar[int]
    MEAN_LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    P95_LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    CALIBRATED_FIELD_NUMBER: _ClassVar[int]
    SPARE_DWELL_S_FIELD_NUMBER: _ClassVar[int]
    dwell_noise_s: float
    effective_kwh: _containers.RepeatedScalarFieldContainer[float]
    mean_lateness_s: float
    p95_lateness_s: float
    calibrated: bool
    spare_dwell_s: int
    def __init__(self, dwell_noise_s: _Optional[float] = ..., effective_kwh: _Optional[_Iterable[float]] = ..., mean_lateness_s: _Optional[float] = ..., p95_lateness_s: _Optional[float] = ..., calibrated: _Optional[bool] = ..., spare_dwell_s: _Optional[int] = ...) -> None: ...

class Spread(_message.Message):
    __slots__ = ("mean", "p5", "p95")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    P5_FIELD_NUMBER: _ClassVar[int]
    P95_FIELD_NUMBER: _ClassVar[int]
    mean: float
    p5: float
    p95: float
    def __init__(self, mean: _Optional[float] = ..., p5: _Optional[float] = ..., p95: _Optional[float] = ...) -> None: ...

class PassengerImpact(_message.Message):
    __slots__ = ("mean_travel_change_s", "max_travel_change_s", "mean_dwell_change_s", "mean_run_change_s", "mean_shift_s", "max_shift_s", "mean_wait_change_s", "trains_changed", "departures", "early_departures", "max_early_s", "max_late_s", "longest_gap_before_s", "longest_gap_after_s", "max_gap_growth_s")
    MEAN_TRAVEL_CHANGE_S_FIELD_NUMBER: _ClassVar[int]
    MAX_TRAVEL_CHANGE_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_DWELL_CHANGE_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_RUN_CHANGE_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_SHIFT_S_FIELD_NUMBER: _ClassVar[int]
    MAX_SHIFT_S_FIELD_NUMBER: _ClassVar[int]
    MEAN_WAIT_CHANGE_S_FIELD_NUMBER: _ClassVar[int]
    TRAINS_CHANGED_FIELD_NUMBER: _ClassVar[int]
    DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    EARLY_DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    MAX_EARLY_S_FIELD_NUMBER: _ClassVar[int]
    MAX_LATE_S_FIELD_NUMBER: _ClassVar[int]
    LONGEST_GAP_BEFORE_S_FIELD_NUMBER: _ClassVar[int]
    LONGEST_GAP_AFTER_S_FIELD_NUMBER: _ClassVar[int]
    MAX_GAP_GROWTH_S_FIELD_NUMBER: _ClassVar[int]
    mean_travel_change_s: float
    max_travel_change_s: int
    mean_dwell_change_s: float
    mean_run_change_s: float
    mean_shift_s: float
    max_shift_s: int
    mean_wait_change_s: float
    trains_changed: int
    departures: int
    early_departures: int
    max_early_s: int
    max_late_s: int
    longest_gap_before_s: int
    longest_gap_after_s: int
    max_gap_growth_s: int
    def __init__(self, mean_travel_change_s: _Optional[float] = ..., max_travel_change_s: _Optional[int] = ..., mean_dwell_change_s: _Optional[float] = ..., mean_run_change_s: _Optional[float] = ..., mean_shift_s: _Optional[float] = ..., max_shift_s: _Optional[int] = ..., mean_wait_change_s: _Optional[float] = ..., trains_changed: _Optional[int] = ..., departures: _Optional[int] = ..., early_departures: _Optional[int] = ..., max_early_s: _Optional[int] = ..., max_late_s: _Optional[int] = ..., longest_gap_before_s: _Optional[int] = ..., longest_gap_after_s: _Optional[int] = ..., max_gap_growth_s: _Optional[int] = ...) -> None: ...

class Verification(_message.Message):
    __slots__ = ("ok", "rules_checked", "violation_count", "violations", "warnings")
    OK_FIELD_NUMBER: _ClassVar[int]
    RULES_CHECKED_FIELD_NUMBER: _ClassVar[int]
    VIOLATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    VIOLATIONS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    ok: bool
    rules_checked: int
    violation_count: int
    violations: _containers.RepeatedCompositeFieldContainer[Violation]
    warnings: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Notice]
    def __init__(self, ok: _Optional[bool] = ..., rules_checked: _Optional[int] = ..., violation_count: _Optional[int] = ..., violations: _Optional[_Iterable[_Union[Violation, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[_problem_pb2.Notice, _Mapping]]] = ...) -> None: ...

class Violation(_message.Message):
    __slots__ = ("kind", "message", "train_ids", "platform_id", "actual_s", "limit_s")
    KIND_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    TRAIN_IDS_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_S_FIELD_NUMBER: _ClassVar[int]
    LIMIT_S_FIELD_NUMBER: _ClassVar[int]
    kind: _rules_pb2.RuleKind
    message: str
    train_ids: _containers.RepeatedScalarFieldContainer[str]
    platform_id: str
    actual_s: float
    limit_s: float
    def __init__(self, kind: _Optional[_Union[_rules_pb2.RuleKind, str]] = ..., message: _Optional[str] = ..., train_ids: _Optional[_Iterable[str]] = ..., platform_id: _Optional[str] = ..., actual_s: _Optional[float] = ..., limit_s: _Optional[float] = ...) -> None: ...

class Conflict(_message.Message):
    __slots__ = ("rules", "missing_s")
    RULES_FIELD_NUMBER: _ClassVar[int]
    MISSING_S_FIELD_NUMBER: _ClassVar[int]
    rules: _containers.RepeatedCompositeFieldContainer[ConflictingRule]
    missing_s: int
    def __init__(self, rules: _Optional[_Iterable[_Union[ConflictingRule, _Mapping]]] = ..., missing_s: _Optional[int] = ...) -> None: ...

class ConflictingRule(_message.Message):
    __slots__ = ("kind", "message", "train_ids")
    KIND_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    TRAIN_IDS_FIELD_NUMBER: _ClassVar[int]
    kind: _rules_pb2.RuleKind
    message: str
    train_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, kind: _Optional[_Union[_rules_pb2.RuleKind, str]] = ..., message: _Optional[str] = ..., train_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class LpReport(_message.Message):
    __slots__ = ("solver", "objective_kwh", "solve_time_s", "optimal", "relative_gap", "iterations", "columns", "rows", "train_pairs", "simulated_kwh")
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_KWH_FIELD_NUMBER: _ClassVar[int]
    SOLVE_TIME_S_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_GAP_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    TRAIN_PAIRS_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_KWH_FIELD_NUMBER: _ClassVar[int]
    solver: str
    objective_kwh: float
    solve_time_s: float
    optimal: bool
    relative_gap: float
    iterations: int
    columns: int
    rows: int
    train_pairs: int
    simulated_kwh: float
    def __init__(self, solver: _Optional[str] = ..., objective_kwh: _Optional[float] = ..., solve_time_s: _Optional[float] = ..., optimal: _Optional[bool] = ..., relative_gap: _Optional[float] = ..., iterations: _Optional[int] = ..., columns: _Optional[int] = ..., rows: _Optional[int] = ..., train_pairs: _Optional[int] = ..., simulated_kwh: _Optional[float] = ...) -> None: ...

class RefinementReport(_message.Message):
    __slots__ = ("sweeps", "aim")
    SWEEPS_FIELD_NUMBER: _ClassVar[int]
    AIM_FIELD_NUMBER: _ClassVar[int]
    sweeps: int
    aim: str
    def __init__(self, sweeps: _Optional[int] = ..., aim: _Optional[str] = ...) -> None: ...

class FitReport(_message.Message):
    __slots__ = ("quantity", "subject", "source", "rms_error", "unit", "relative_error")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    RMS_ERROR_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_ERROR_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    subject: str
    source: str
    rms_error: float
    unit: str
    relative_error: float
    def __init__(self, quantity: _Optional[str] = ..., subject: _Optional[str] = ..., source: _Optional[str] = ..., rms_error: _Optional[float] = ..., unit: _Optional[str] = ..., relative_error: _Optional[float] = ...) -> None: ...

class RuleCost(_message.Message):
    __slots__ = ("kind", "description", "kwh_per_s", "binding_count")
    KIND_FIELD_NUMBER: _ClassVar[int]
    DESCRIPTION_FIELD_NUMBER: _ClassVar[int]
    KWH_PER_S_FIELD_NUMBER: _ClassVar[int]
    BINDING_COUNT_FIELD_NUMBER: _ClassVar[int]
    kind: _rules_pb2.RuleKind
    description: str
    kwh_per_s: float
    binding_count: int
    def __init__(self, kind: _Optional[_Union[_rules_pb2.RuleKind, str]] = ..., description: _Optional[str] = ..., kwh_per_s: _Optional[float] = ..., binding_count: _Optional[int] = ...) -> None: ...

class ReplanReport(_message.Message):
    __slots__ = ("total_lateness_s", "max_lateness_s", "changed_train_ids", "relaxed", "earliest_kwh")
    TOTAL_LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    MAX_LATENESS_S_FIELD_NUMBER: _ClassVar[int]
    CHANGED_TRAIN_IDS_FIELD_NUMBER: _ClassVar[int]
    RELAXED_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_KWH_FIELD_NUMBER: _ClassVar[int]
    total_lateness_s: int
    max_lateness_s: int
    changed_train_ids: _containers.RepeatedScalarFieldContainer[str]
    relaxed: _containers.RepeatedCompositeFieldContainer[Violation]
    earliest_kwh: float
    def __init__(self, total_lateness_s: _Optional[int] = ..., max_lateness_s: _Optional[int] = ..., changed_train_ids: _Optional[_Iterable[str]] = ..., relaxed: _Optional[_Iterable[_Union[Violation, _Mapping]]] = ..., earliest_kwh: _Optional[float] = ...) -> None: ...

class StageTime(_message.Message):
    __slots__ = ("stage", "duration_s")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    stage: str
    duration_s: float
    def __init__(self, stage: _Optional[str] = ..., duration_s: _Optional[float] = ...) -> None: ...
