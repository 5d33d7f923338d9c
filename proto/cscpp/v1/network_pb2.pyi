from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SupplyKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SUPPLY_KIND_UNSPECIFIED: _ClassVar[SupplyKind]
    SUPPLY_KIND_DC750: _ClassVar[SupplyKind]
    SUPPLY_KIND_DC1500: _ClassVar[SupplyKind]
    SUPPLY_KIND_AC: _ClassVar[SupplyKind]
    SUPPLY_KIND_SECTIONS: _ClassVar[SupplyKind]
    SUPPLY_KIND_DC: _ClassVar[SupplyKind]
SUPPLY_KIND_UNSPECIFIED: SupplyKind
SUPPLY_KIND_DC750: SupplyKind
SUPPLY_KIND_DC1500: SupplyKind
SUPPLY_KIND_AC: SupplyKind
SUPPLY_KIND_SECTIONS: SupplyKind
SUPPLY_KIND_DC: SupplyKind

class RouteSupply(_message.Message):
    __slots__ = ("route_ids", "supply", "power_network")
    ROUTE_IDS_FIELD_NUMBER: _ClassVar[int]
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    POWER_NETWORK_FIELD_NUMBER: _ClassVar[int]
    route_ids: _containers.RepeatedScalarFieldContainer[str]
    supply: SupplyKind
    power_network: PowerNetwork
    def __init__(self, route_ids: _Optional[_Iterable[str]] = ..., supply: _Optional[_Union[SupplyKind, str]] = ..., power_network: _Optional[_Union[PowerNetwork, _Mapping]] = ...) -> None: ...

class PowerNetwork(_message.Message):
    __slots__ = ("substations", "no_load_voltage_v", "max_voltage_v", "min_voltage_v", "conductor_ohm_per_km", "rail_ohm_per_km", "substation_resistance_ohm", "reversible", "export_credit_fraction", "joined_at_stations", "substation_spacing_m", "nominal_voltage_v")
    SUBSTATIONS_FIELD_NUMBER: _ClassVar[int]
    NO_LOAD_VOLTAGE_V_FIELD_NUMBER: _ClassVar[int]
    MAX_VOLTAGE_V_FIELD_NUMBER: _ClassVar[int]
    MIN_VOLTAGE_V_FIELD_NUMBER: _ClassVar[int]
    CONDUCTOR_OHM_PER_KM_FIELD_NUMBER: _ClassVar[int]
    RAIL_OHM_PER_KM_FIELD_NUMBER: _ClassVar[int]
    SUBSTATION_RESISTANCE_OHM_FIELD_NUMBER: _ClassVar[int]
    REVERSIBLE_FIELD_NUMBER: _ClassVar[int]
    EXPORT_CREDIT_FRACTION_FIELD_NUMBER: _ClassVar[int]
    JOINED_AT_STATIONS_FIELD_NUMBER: _ClassVar[int]
    SUBSTATION_SPACING_M_FIELD_NUMBER: _ClassVar[int]
    NOMINAL_VOLTAGE_V_FIELD_NUMBER: _ClassVar[int]
    substations: _containers.RepeatedCompositeFieldContainer[Substation]
    no_load_voltage_v: float
    max_voltage_v: float
    min_voltage_v: float
    conductor_ohm_per_km: float
    rail_ohm_per_km: float
    substation_resistance_ohm: float
    reversible: bool
    export_credit_fraction: float
    joined_at_stations: bool
    substation_spacing_m: float
    nominal_voltage_v: float
    def __init__(self, substations: _Optional[_Iterable[_Union[Substation, _Mapping]]] = ..., no_load_voltage_v: _Optional[float] = ..., max_voltage_v: _Optional[float] = ..., min_voltage_v: _Optional[float] = ..., conductor_ohm_per_km: _Optional[float] = ..., rail_ohm_per_km: _Optional[float] = ..., substation_resistance_ohm: _Optional[float] = ..., reversible: _Optional[bool] = ..., export_credit_fraction: _Optional[float] = ..., joined_at_stations: _Optional[bool] = ..., substation_spacing_m: _Optional[float] = ..., nominal_voltage_v: _Optional[float] = ...) -> None: ...

class Substation(_message.Message):
    __slots__ = ("id", "station_id", "resistance_ohm", "reversible", "toward_station_id", "distance_m")
    ID_FIELD_NUMBER: _ClassVar[int]
    STATION_ID_FIELD_NUMBER: _ClassVar[int]
    RESISTANCE_OHM_FIELD_NUMBER: _ClassVar[int]
    REVERSIBLE_FIELD_NUMBER: _ClassVar[int]
    TOWARD_STATION_ID_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_M_FIELD_NUMBER: _ClassVar[int]
    id: str
    station_id: str
    resistance_ohm: float
    reversible: bool
    toward_station_id: str
    distance_m: float
    def __init__(self, id: _Optional[str] = ..., station_id: _Optional[str] = ..., resistance_ohm: _Optional[float] = ..., reversible: _Optional[bool] = ..., toward_station_id: _Optional[str] = ..., distance_m: _Optional[float] = ...) -> None: ...

class Supply(_message.Message):
    __slots__ = ("id", "energy_kwh", "peak_1s_kw", "peak_15min_kw")
    ID_FIELD_NUMBER: _ClassVar[int]
    ENERGY_KWH_FIELD_NUMBER: _ClassVar[int]
    PEAK_1S_KW_FIELD_NUMBER: _ClassVar[int]
    PEAK_15MIN_KW_FIELD_NUMBER: _ClassVar[int]
    id: str
    energy_kwh: float
    peak_1s_kw: float
    peak_15min_kw: float
    def __init__(self, id: _Optional[str] = ..., energy_kwh: _Optional[float] = ..., peak_1s_kw: _Optional[float] = ..., peak_15min_kw: _Optional[float] = ...) -> None: ...

class Bill(_message.Message):
    __slots__ = ("energy_cost", "peak_cost", "co2_kg", "currency")
    ENERGY_COST_FIELD_NUMBER: _ClassVar[int]
    PEAK_COST_FIELD_NUMBER: _ClassVar[int]
    CO2_KG_FIELD_NUMBER: _ClassVar[int]
    CURRENCY_FIELD_NUMBER: _ClassVar[int]
    energy_cost: float
    peak_cost: float
    co2_kg: float
    currency: str
    def __init__(self, energy_cost: _Optional[float] = ..., peak_cost: _Optional[float] = ..., co2_kg: _Optional[float] = ..., currency: _Optional[str] = ...) -> None: ...

class LoadFlow(_message.Message):
    __slots__ = ("substation_kwh", "returned_kwh", "losses_kwh", "wasted_braking_kwh", "unsupplied_kwh", "unsupplied_duration_s", "lowest_voltage_v", "substations", "bill", "drawn_kwh", "regenerated_kwh", "lowest_voltage_at_s", "lowest_voltage_track_id", "whole", "quarters_kw")
    SUBSTATION_KWH_FIELD_NUMBER: _ClassVar[int]
    RETURNED_KWH_FIELD_NUMBER: _ClassVar[int]
    LOSSES_KWH_FIELD_NUMBER: _ClassVar[int]
    WASTED_BRAKING_KWH_FIELD_NUMBER: _ClassVar[int]
    UNSUPPLIED_KWH_FIELD_NUMBER: _ClassVar[int]
    UNSUPPLIED_DURATION_S_FIELD_NUMBER: _ClassVar[int]
    LOWEST_VOLTAGE_V_FIELD_NUMBER: _ClassVar[int]
    SUBSTATIONS_FIELD_NUMBER: _ClassVar[int]
    BILL_FIELD_NUMBER: _ClassVar[int]
    DRAWN_KWH_FIELD_NUMBER: _ClassVar[int]
    REGENERATED_KWH_FIELD_NUMBER: _ClassVar[int]
    LOWEST_VOLTAGE_AT_S_FIELD_NUMBER: _ClassVar[int]
    LOWEST_VOLTAGE_TRACK_ID_FIELD_NUMBER: _ClassVar[int]
    WHOLE_FIELD_NUMBER: _ClassVar[int]
    QUARTERS_KW_FIELD_NUMBER: _ClassVar[int]
    substation_kwh: float
    returned_kwh: float
    losses_kwh: float
    wasted_braking_kwh: float
    unsupplied_kwh: float
    unsupplied_duration_s: int
    lowest_voltage_v: float
    substations: _containers.RepeatedCompositeFieldContainer[Supply]
    bill: Bill
    drawn_kwh: float
    regenerated_kwh: float
    lowest_voltage_at_s: int
    lowest_voltage_track_id: str
    whole: Supply
    quarters_kw: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, substation_kwh: _Optional[float] = ..., returned_kwh: _Optional[float] = ..., losses_kwh: _Optional[float] = ..., wasted_braking_kwh: _Optional[float] = ..., unsupplied_kwh: _Optional[float] = ..., unsupplied_duration_s: _Optional[int] = ..., lowest_voltage_v: _Optional[float] = ..., substations: _Optional[_Iterable[_Union[Supply, _Mapping]]] = ..., bill: _Optional[_Union[Bill, _Mapping]] = ..., drawn_kwh: _Optional[float] = ..., regenerated_kwh: _Optional[float] = ..., lowest_voltage_at_s: _Optional[int] = ..., lowest_voltage_track_id: _Optional[str] = ..., whole: _Optional[_Union[Supply, _Mapping]] = ..., quarters_kw: _Optional[_Iterable[float]] = ...) -> None: ...
