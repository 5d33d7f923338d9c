"""Rolling stock, added up from the vehicles of each train's formation."""

from collections.abc import Callable, Iterable, Sequence

from cscpp.v1.infrastructure_pb2 import RollingStock
from regenrail_adapters.formats.ids import unused_id
from regenrail_adapters.formats.railml.journeys import Journey
from regenrail_adapters.formats.railml.node import NOTHING, Node, known_as

PROPULSION_FIELDS = {
    "max_traction_power_kw": "power",
    "max_traction_force_kn": "maxTractEffort",
    "max_regen_power_kw": "maxBrakePower",
    "max_regen_force_kn": "maxBrakeEffort",
}
"""The attributes of <propulsion> that add up. They are in watts and newtons."""

EFFICIENCY_FIELDS = {
    "traction_efficiency": "totalTractEfficiency",
    "regen_efficiency": "totalBrakeEfficiency",
}

_Consist = list[tuple[Node, float]]
"""Vehicles, each with how many there are of it."""


def read_stock(
    rollingstock: Node, journeys: Sequence[Journey]
) -> tuple[list[RollingStock], list[str]]:
    """The kinds of train, and the id of each journey's as it sets out; none if no train has any."""
    vehicles = rollingstock.by_id("vehicles/vehicle")
    formations = rollingstock.by_id("formations/formation")
    names = known_as(formations.values(), ("code", "name"))
    kinds: dict[tuple[tuple[str, ...], ...], RollingStock] = {}
    stock_ids = []
    for journey in journeys:
        uses = [part.first("formationTT") for part in journey.stages[0]]
        key = tuple(tuple(map(use.get, ("formationRef", "weight", "speed"))) for use in uses)
        if key not in kinds:
            used = [formations.get(use.get("formationRef"), NOTHING) for use in uses]
            name = " + ".join(names[each] for each in used if each in names) or "default"
            stock = _stock(uses, used, vehicles)
            stock.id = unused_id(name, {kind.id for kind in kinds.values()})
            kinds[key] = stock
        stock_ids.append(kinds[key].id)
    if all(kind == RollingStock(id="default") for kind in kinds.values()):
        return [], [""] * len(journeys)
    return list(kinds.values()), stock_ids


def _stock(uses: list[Node], formations: list[Node], vehicles: dict[str, Node]) -> RollingStock:
    consists = [
        [
            (vehicles.get(entry.get("vehicleRef"), NOTHING), _positive(entry, "vehicleCount") or 1)
            for entry in formation.all("trainOrder/vehicleRef")
        ]
        for formation in formations
    ]
    consist = [entry for each in consists for entry in each]
    masses_t = [
        _positive(use, "weight")
        or _positive(formation, "bruttoWeight", "weight")
        or _total(own, _mass_t)
        for use, formation, own in zip(uses, formations, consists, strict=True)
    ]
    engines = [(e, count) for vehicle, count in consist if (e := _engine(vehicle)) is not NOTHING]
    limited = [*uses, *formations, *(vehicle for vehicle, _ in consist)]
    rotating_t = _total(consist, lambda v: _mass_t(v) * _rotating_mass_factor(v))
    values = {
        "mass_kg": 1000 * sum(masses_t) * all(masses_t),
        "rotating_mass_factor": rotating_t and max(1, rotating_t / _total(consist, _mass_t)),
        "max_speed_kmh": _least(_positive(node, "speed") for node in limited),
        "max_acceleration_mps2": _least(
            _positive(each.first("trainEngine"), "trainMaxAcceleration") for each in formations
        ),
        "max_deceleration_mps2": _least(
            _positive(each.first("trainBrakes"), "meanDeceleration") for each in formations
        ),
        "auxiliary_power_kw": sum(
            count * _positive(vehicle.first("wagon"), "auxiliaryPowerConsumption") / 1000
            for vehicle, count in consist
        ),
    }
    for name, attribute in PROPULSION_FIELDS.items():
        values[name] = _total(engines, _rating(attribute)) / 1000
    for name, attribute in EFFICIENCY_FIELDS.items():
        values[name] = min(1, _least(_positive(engine, attribute) for engine, _ in engines))
    stock = RollingStock()
    for name, value in values.items():
        if round(value, 6):
            setattr(stock, name, round(value, 6))
    if engines and not any(_regenerates(engine) for engine, _ in engines):
        stock.regen_efficiency = 0
    return stock


def _positive(node: Node, *attributes: str) -> float:
    """The first of the attributes that is above 0, or else 0 for not known."""
    return next((value for name in attributes if (value := node.number(name) or 0) > 0), 0)


def _least(values: Iterable[float]) -> float:
    return min(filter(None, values), default=0)


def _total(consist: _Consist, value_of: Callable[[Node], float]) -> float:
    """A sum over vehicles, which is not known unless it is known for each."""
    values = [count * value_of(node) for node, count in consist]
    return sum(values) if all(values) else 0


def _mass_t(vehicle: Node) -> float:
    return _positive(vehicle, "bruttoWeight") or (
        _positive(vehicle, "tareWeight") + _positive(vehicle, "nettoWeight")
    )


def _rotating_mass_factor(vehicle: Node) -> float:
    return _least(
        _positive(node, "rotationMassFactor") for node in (_engine(vehicle), vehicle.first("wagon"))
    )


def _engine(vehicle: Node) -> Node:
    """A vehicle's strongest electric <propulsion>. It lists one a supply, and uses one at once."""
    return max(
        vehicle.all("engine/propulsion"),
        key=lambda each: (each.get("powerType") == "electric", _positive(each, "power")),
        default=NOTHING,
    )


def _regenerates(engine: Node) -> bool:
    electric = engine.get("powerType") in ("electric", "")
    return electric and engine.number("totalBrakeEfficiency") != 0


def _rating(attribute: str) -> Callable[[Node], float]:
    def of(engine: Node) -> float:
        curve = engine.first("tractiveEffort/valueTable")
        if _positive(engine, attribute) or attribute != "maxTractEffort":
            return _positive(engine, attribute)
        peak = max((_positive(each, "yValue") for each in curve.all("valueLine/values")), default=0)
        return peak * {"N": 1, "kN": 1000}.get(curve.get("yValueUnit"), 0)

    return of
