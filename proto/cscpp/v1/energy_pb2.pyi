from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Affine(_message.Message):
    __slots__ = ("slope", "intercept")
    SLOPE_FIELD_NUMBER: _ClassVar[int]
    INTERCEPT_FIELD_NUMBER: _ClassVar[int]
    slope: float
    intercept: float
    def __init__(self, slope: _Optional[float] = ..., intercept: _Optional[float] = ...) -> None: ...

class RunEnergy(_message.Message):
    __slots__ = ("track_id", "rolling_stock_id", "consumption_kwh", "phases", "samples", "power_curves")
    TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    ROLLING_STOCK_ID_FIELD_NUMBER: _ClassVar[int]
    CONSUMPTION_KWH_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    POWER_CURVES_FIELD_NUMBER: _ClassVar[int]
    track_id: str
    rolling_stock_id: str
    consumption_kwh: Affine
    phases: PhaseCoefficients
    samples: _containers.RepeatedCompositeFieldContainer[RunSample]
    power_curves: _containers.RepeatedCompositeFieldContainer[PowerCurve]
    def __init__(self, track_id: _Optional[str] = ..., rolling_stock_id: _Optional[str] = ..., consumption_kwh: _Optional[_Union[Affine, _Mapping]] = ..., phases: _Optional[_Union[PhaseCoefficients, _Mapping]] = ..., samples: _Optional[_Iterable[_Union[RunSample, _Mapping]]] = ..., power_curves: _Optional[_Iterable[_Union[PowerCurve, _Mapping]]] = ...) -> None: ...

class PhaseCoefficients(_message.Message):
    __slots__ = ("accelerating_start_s", "accelerating_end_s", "braking_start_s", "braking_end_s")
    ACCELERATING_START_S_FIELD_NUMBER: _ClassVar[int]
    ACCELERATING_END_S_FIELD_NUMBER: _ClassVar[int]
    BRAKING_START_S_FIELD_NUMBER: _ClassVar[int]
    BRAKING_END_S_FIELD_NUMBER: _ClassVar[int]
    accelerating_start_s: Affine
    accelerating_end_s: Affine
    braking_start_s: Affine
    braking_end_s: Affine
    def __init__(self, accelerating_start_s: _Optional[_Union[Affine, _Mapping]] = ..., accelerating_end_s: _Optional[_Union[Affine, _Mapping]] = ..., braking_start_s: _Optional[_Union[Affine, _Mapping]] = ..., braking_end_s: _Optional[_Union[Affine, _Mapping]] = ...) -> None: ...

class RunSample(_message.Message):
    __slots__ = ("run_time_s", "consumed_kwh", "phases")
    RUN_TIME_S_FIELD_NUMBER: _ClassVar[int]
    CONSUMED_KWH_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    run_time_s: float
    consumed_kwh: float
    phases: PhaseTimes
    def __init__(self, run_time_s: _Optional[float] = ..., consumed_kwh: _Optional[float] = ..., phases: _Optional[_Union[PhaseTimes, _Mapping]] = ...) -> None: ...

class PhaseTimes(_message.Message):
    __slots__ = ("accelerating_start_s", "accelerating_end_s", "braking_start_s", "braking_end_s")
    ACCELERATING_START_S_FIELD_NUMBER: _ClassVar[int]
    ACCELERATING_END_S_FIELD_NUMBER: _ClassVar[int]
    BRAKING_START_S_FIELD_NUMBER: _ClassVar[int]
    BRAKING_END_S_FIELD_NUMBER: _ClassVar[int]
    accelerating_start_s: float
    accelerating_end_s: float
    braking_start_s: float
    braking_end_s: float
    def __init__(self, accelerating_start_s: _Optional[float] = ..., accelerating_end_s: _Optional[float] = ..., braking_start_s: _Optional[float] = ..., braking_end_s: _Optional[float] = ...) -> None: ...

class PowerCurve(_message.Message):
    __slots__ = ("power_kw", "position_m")
    POWER_KW_FIELD_NUMBER: _ClassVar[int]
    POSITION_M_FIELD_NUMBER: _ClassVar[int]
    power_kw: _containers.RepeatedScalarFieldContainer[float]
    position_m: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, power_kw: _Optional[_Iterable[float]] = ..., position_m: _Optional[_Iterable[float]] = ...) -> None: ...

class PlatformPair(_message.Message):
    __slots__ = ("first_platform_id", "second_platform_id", "transfer_kwh", "samples", "radius_s")
    FIRST_PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    SECOND_PLATFORM_ID_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_KWH_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    RADIUS_S_FIELD_NUMBER: _ClassVar[int]
    first_platform_id: str
    second_platform_id: str
    transfer_kwh: Affine
    samples: _containers.RepeatedCompositeFieldContainer[TransferSample]
    radius_s: float
    def __init__(self, first_platform_id: _Optional[str] = ..., second_platform_id: _Optional[str] = ..., transfer_kwh: _Optional[_Union[Affine, _Mapping]] = ..., samples: _Optional[_Iterable[_Union[TransferSample, _Mapping]]] = ..., radius_s: _Optional[float] = ...) -> None: ...

class TransferSample(_message.Message):
    __slots__ = ("overlap_s", "transferred_kwh")
    OVERLAP_S_FIELD_NUMBER: _ClassVar[int]
    TRANSFERRED_KWH_FIELD_NUMBER: _ClassVar[int]
    overlap_s: float
    transferred_kwh: float
    def __init__(self, overlap_s: _Optional[float] = ..., transferred_kwh: _Optional[float] = ...) -> None: ...

class Tariff(_message.Message):
    __slots__ = ("currency", "price_per_kwh", "periods", "price_per_peak_1s_kw", "price_per_peak_15min_kw", "co2_kg_per_kwh", "other_load_kw")
    CURRENCY_FIELD_NUMBER: _ClassVar[int]
    PRICE_PER_KWH_FIELD_NUMBER: _ClassVar[int]
    PERIODS_FIELD_NUMBER: _ClassVar[int]
    PRICE_PER_PEAK_1S_KW_FIELD_NUMBER: _ClassVar[int]
    PRICE_PER_PEAK_15MIN_KW_FIELD_NUMBER: _ClassVar[int]
    CO2_KG_PER_KWH_FIELD_NUMBER: _ClassVar[int]
    OTHER_LOAD_KW_FIELD_NUMBER: _ClassVar[int]
    currency: str
    price_per_kwh: float
    periods: _containers.RepeatedCompositeFieldContainer[TariffPeriod]
    price_per_peak_1s_kw: float
    price_per_peak_15min_kw: float
    co2_kg_per_kwh: float
    other_load_kw: float
    def __init__(self, currency: _Optional[str] = ..., price_per_kwh: _Optional[float] = ..., periods: _Optional[_Iterable[_Union[TariffPeriod, _Mapping]]] = ..., price_per_peak_1s_kw: _Optional[float] = ..., price_per_peak_15min_kw: _Optional[float] = ..., co2_kg_per_kwh: _Optional[float] = ..., other_load_kw: _Optional[float] = ...) -> None: ...

class TariffPeriod(_message.Message):
    __slots__ = ("from_s", "until_s", "price_per_kwh")
    FROM_S_FIELD_NUMBER: _ClassVar[int]
    UNTIL_S_FIELD_NUMBER: _ClassVar[int]
    PRICE_PER_KWH_FIELD_NUMBER: _ClassVar[int]
    from_s: int
    until_s: int
    price_per_kwh: float
    def __init__(self, from_s: _Optional[int] = ..., until_s: _Optional[int] = ..., price_per_kwh: _Optional[float] = ...) -> None: ...
