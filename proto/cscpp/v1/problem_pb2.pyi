from cscpp.v1 import calibration_pb2 as _calibration_pb2
from cscpp.v1 import energy_pb2 as _energy_pb2
from cscpp.v1 import infrastructure_pb2 as _infrastructure_pb2
from cscpp.v1 import network_pb2 as _network_pb2
from cscpp.v1 import rules_pb2 as _rules_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Problem(_message.Message):
    __slots__ = ("name", "service_date", "platforms", "tracks", "rolling_stock", "sections", "platform_pairs", "trains", "turn_backs", "connections", "headways", "time_rules", "service_period", "policy", "run_energy", "transfer_loss_fraction", "power_network", "tariff", "assumptions", "warnings", "track_conflicts", "free_terminal_ids", "supply", "route_supplies", "calibration", "driving")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SERVICE_DATE_FIELD_NUMBER: _ClassVar[int]
    PLATFORMS_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    ROLLING_STOCK_FIELD_NUMBER: _ClassVar[int]
    SECTIONS_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_PAIRS_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    TURN_BACKS_FIELD_NUMBER: _ClassVar[int]
    CONNECTIONS_FIELD_NUMBER: _ClassVar[int]
    HEADWAYS_FIELD_NUMBER: _ClassVar[int]
    TIME_RULES_FIELD_NUMBER: _ClassVar[int]
    SERVICE_PERIOD_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    RUN_ENERGY_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_LOSS_FRACTION_FIELD_NUMBER: _ClassVar[int]
    POWER_NETWORK_FIELD_NUMBER: _ClassVar[int]
    TARIFF_FIELD_NUMBER: _ClassVar[int]
    ASSUMPTIONS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    TRACK_CONFLICTS_FIELD_NUMBER: _ClassVar[int]
    FREE_TERMINAL_IDS_FIELD_NUMBER: _ClassVar[int]
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    ROUTE_SUPPLIES_FIELD_NUMBER: _ClassVar[int]
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    DRIVING_FIELD_NUMBER: _ClassVar[int]
    name: str
    service_date: str
    platforms: _containers.RepeatedCompositeFieldContainer[_infrastructure_pb2.Platform]
    tracks: _containers.RepeatedCompositeFieldContainer[_infrastructure_pb2.Track]
    rolling_stock: _containers.RepeatedCompositeFieldContainer[_infrastructure_pb2.RollingStock]
    sections: _containers.RepeatedCompositeFieldContainer[_infrastructure_pb2.Section]
    platform_pairs: _containers.RepeatedCompositeFieldContainer[_energy_pb2.PlatformPair]
    trains: _containers.RepeatedCompositeFieldContainer[Train]
    turn_backs: _containers.RepeatedCompositeFieldContainer[_rules_pb2.TurnBack]
    connections: _containers.RepeatedCompositeFieldContainer[_rules_pb2.Connection]
    headways: _containers.RepeatedCompositeFieldContainer[_rules_pb2.Headway]
    time_rules: _containers.RepeatedCompositeFieldContainer[_rules_pb2.TimeRule]
    service_period: _rules_pb2.Window
    policy: _rules_pb2.Policy
    run_energy: _containers.RepeatedCompositeFieldContainer[_energy_pb2.RunEnergy]
    transfer_loss_fraction: float
    power_network: _network_pb2.PowerNetwork
    tariff: _energy_pb2.Tariff
    assumptions: _containers.RepeatedCompositeFieldContainer[Assumption]
    warnings: _containers.RepeatedCompositeFieldContainer[Notice]
    track_conflicts: _containers.RepeatedCompositeFieldContainer[_rules_pb2.TrackConflict]
    free_terminal_ids: _containers.RepeatedScalarFieldContainer[str]
    supply: _network_pb2.SupplyKind
    route_supplies: _containers.RepeatedCompositeFieldContainer[_network_pb2.RouteSupply]
    calibration: _calibration_pb2.Calibration
    driving: _infrastructure_pb2.Driving
    def __init__(self, name: _Optional[str] = ..., service_date: _Optional[str] = ..., platforms: _Optional[_Iterable[_Union[_infrastructure_pb2.Platform, _Mapping]]] = ..., tracks: _Optional[_Iterable[_Union[_infrastructure_pb2.Track, _Mapping]]] = ..., rolling_stock: _Optional[_Iterable[_Union[_infrastructure_pb2.RollingStock, _Mapping]]] = ..., sections: _Optional[_Iterable[_Union[_infrastructure_pb2.Section, _Mapping]]] = ..., platform_pairs: _Optional[_Iterable[_Union[_energy_pb2.PlatformPair, _Mapping]]] = ..., trains: _Optional[_Iterable[_Union[Train, _Mapping]]] = ..., turn_backs: _Optional[_Iterable[_Union[_rules_pb2.TurnBack, _Mapping]]] = ..., connections: _Optional[_Iterable[_Union[_rules_pb2.Connection, _Mapping]]] = ..., headways: _Optional[_Iterable[_Union[_rules_pb2.Headway, _Mapping]]] = ..., time_rules: _Optional[_Iterable[_Union[_rules_pb2.TimeRule, _Mapping]]] = ..., service_period: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ..., policy: _Optional[_Union[_rules_pb2.Policy, _Mapping]] = ..., run_energy: _Optional[_Iterable[_Union[_energy_pb2.RunEnergy, _Mapping]]] = ..., transfer_loss_fraction: _Optional[float] = ..., power_network: _Optional[_Union[_network_pb2.PowerNetwork, _Mapping]] = ..., tariff: _Optional[_Union[_energy_pb2.Tariff, _Mapping]] = ..., assumptions: _Optional[_Iterable[_Union[Assumption, _Mapping]]] = ..., warnings: _Optional[_Iterable[_Union[Notice, _Mapping]]] = ..., track_conflicts: _Optional[_Iterable[_Union[_rules_pb2.TrackConflict, _Mapping]]] = ..., free_terminal_ids: _Optional[_Iterable[str]] = ..., supply: _Optional[_Union[_network_pb2.SupplyKind, str]] = ..., route_supplies: _Optional[_Iterable[_Union[_network_pb2.RouteSupply, _Mapping]]] = ..., calibration: _Optional[_Union[_calibration_pb2.Calibration, _Mapping]] = ..., driving: _Optional[_Union[_infrastructure_pb2.Driving, _Mapping]] = ...) -> None: ...

class Train(_message.Message):
    __slots__ = ("id", "route_id", "rolling_stock_id", "vehicle_id", "platform_ids", "arrival_s", "departure_s", "sequence", "track_ids", "dwell_windows", "run_windows", "travel_window", "max_shift_s")
    ID_FIELD_NUMBER: _ClassVar[int]
    ROUTE_ID_FIELD_NUMBER: _ClassVar[int]
    ROLLING_STOCK_ID_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_ID_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_IDS_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    TRACK_IDS_FIELD_NUMBER: _ClassVar[int]
    DWELL_WINDOWS_FIELD_NUMBER: _ClassVar[int]
    RUN_WINDOWS_FIELD_NUMBER: _ClassVar[int]
    TRAVEL_WINDOW_FIELD_NUMBER: _ClassVar[int]
    MAX_SHIFT_S_FIELD_NUMBER: _ClassVar[int]
    id: str
    route_id: str
    rolling_stock_id: str
    vehicle_id: str
    platform_ids: _containers.RepeatedScalarFieldContainer[str]
    arrival_s: _containers.RepeatedScalarFieldContainer[int]
    departure_s: _containers.RepeatedScalarFieldContainer[int]
    sequence: _containers.RepeatedScalarFieldContainer[int]
    track_ids: _containers.RepeatedScalarFieldContainer[str]
    dwell_windows: _containers.RepeatedCompositeFieldContainer[_rules_pb2.Window]
    run_windows: _containers.RepeatedCompositeFieldContainer[_rules_pb2.Window]
    travel_window: _rules_pb2.Window
    max_shift_s: float
    def __init__(self, id: _Optional[str] = ..., route_id: _Optional[str] = ..., rolling_stock_id: _Optional[str] = ..., vehicle_id: _Optional[str] = ..., platform_ids: _Optional[_Iterable[str]] = ..., arrival_s: _Optional[_Iterable[int]] = ..., departure_s: _Optional[_Iterable[int]] = ..., sequence: _Optional[_Iterable[int]] = ..., track_ids: _Optional[_Iterable[str]] = ..., dwell_windows: _Optional[_Iterable[_Union[_rules_pb2.Window, _Mapping]]] = ..., run_windows: _Optional[_Iterable[_Union[_rules_pb2.Window, _Mapping]]] = ..., travel_window: _Optional[_Union[_rules_pb2.Window, _Mapping]] = ..., max_shift_s: _Optional[float] = ...) -> None: ...

class Timetable(_message.Message):
    __slots__ = ("trains",)
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    trains: _containers.RepeatedCompositeFieldContainer[TrainTimes]
    def __init__(self, trains: _Optional[_Iterable[_Union[TrainTimes, _Mapping]]] = ...) -> None: ...

class TrainTimes(_message.Message):
    __slots__ = ("train_id", "arrival_s", "departure_s")
    TRAIN_ID_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_S_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_S_FIELD_NUMBER: _ClassVar[int]
    train_id: str
    arrival_s: _containers.RepeatedScalarFieldContainer[int]
    departure_s: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, train_id: _Optional[str] = ..., arrival_s: _Optional[_Iterable[int]] = ..., departure_s: _Optional[_Iterable[int]] = ...) -> None: ...

class Assumption(_message.Message):
    __slots__ = ("name", "value")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: str
    def __init__(self, name: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class Notice(_message.Message):
    __slots__ = ("code", "message")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: str
    message: str
    def __init__(self, code: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...
