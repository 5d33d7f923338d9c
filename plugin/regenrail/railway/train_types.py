"""The default train, and the types of train that are sized by their number of cars.

Each type has the published figures of one real car, whose sources are in docs/concepts/model.md.
What data sheets leave out is the default train's, for each tonne.
"""

from typing import NamedTuple

from cscpp.v1 import infrastructure_pb2 as pb

DEFAULT_TRAIN = {
    "mass_kg": 200_000.0,
    "rotating_mass_factor": 1.06,
    "max_speed_kmh": 80.0,
    "max_traction_power_kw": 2600.0,
    "max_acceleration_mps2": 1.0,
    "max_deceleration_mps2": 0.9,
    "resistance_a_n": 2800.0,
    "resistance_b_n_per_mps": 0.0,
    "resistance_c_n_per_mps2": 15.0,
    "traction_efficiency": 0.9,
    "regen_efficiency": 0.76,
    "auxiliary_power_kw": 70.0,
}
"""A generic metro train of four or five cars. Its efficiencies are the paper's."""

_MEAN_LOAD, _PASSENGER_KG = 0.25, 70


class Car(NamedTuple):
    """One car of a type. An articulated light rail vehicle counts as one."""

    empty_kg: float
    places: int
    length_m: float
    power_kw: float
    max_speed_kmh: float
    acceleration_mps2: float
    deceleration_mps2: float
    usual_cars: int

    @property
    def mass_kg(self) -> float:
        """With a quarter of its places taken, as a mean over the day."""
        return self.empty_kg + _MEAN_LOAD * self.places * _PASSENGER_KG


CARS: dict[int, Car] = {
    pb.TRAIN_TYPE_LIGHT_RAIL: Car(43_400, 220, 27.6, 520, 88, 1.34, 1.34, 2),  # Siemens S70
    pb.TRAIN_TYPE_SMALL_METRO: Car(24_700, 141, 16.7, 225, 80, 1.3, 1.14, 4),  # London 2009 Stock
    pb.TRAIN_TYPE_HEAVY_METRO: Car(38_600, 246, 18.35, 440, 89, 1.12, 1.12, 6),  # New York R160
}


def cars_of(stock: pb.RollingStock) -> int:
    """The cars that are stated; else those that a type's mass implies, or its usual; else 0."""
    if stock.cars or not stock.type:
        return stock.cars
    car = CARS[stock.type]
    return max(round(stock.mass_kg / car.mass_kg), 1) if stock.mass_kg else car.usual_cars


def typical_train(stock: pb.RollingStock) -> dict[str, float]:
    """The train whose values stand in for those that this rolling stock leaves open.

    With no type it is the default train, made longer or shorter to suit a mass that is given.
    """
    if not stock.type:
        return _resized(stock.mass_kg or DEFAULT_TRAIN["mass_kg"], "max_traction_power_kw")
    car, cars = CARS[stock.type], cars_of(stock)
    return _resized(cars * car.mass_kg, "resistance_c_n_per_mps2") | {
        "cars": cars,
        "length_m": cars * car.length_m,
        "max_speed_kmh": car.max_speed_kmh,
        "max_traction_power_kw": cars * car.power_kw,
        "max_acceleration_mps2": car.acceleration_mps2,
        "max_deceleration_mps2": car.deceleration_mps2,
    }


def _resized(mass_kg: float, also: str) -> dict[str, float]:
    """The default train at this mass. Rolling resistance, auxiliaries and ``also`` grow with it."""
    size = mass_kg / DEFAULT_TRAIN["mass_kg"]
    growing = ("mass_kg", "resistance_a_n", "auxiliary_power_kw", also)
    return DEFAULT_TRAIN | {name: DEFAULT_TRAIN[name] * size for name in growing}
