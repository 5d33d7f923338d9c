"""A train's mass by time of day."""

from collections.abc import Sequence

import numpy as np

from cscpp.v1.infrastructure_pb2 import RollingStock, TrainLoad
from regenrail.arrays import IntArray

DAY_S = 86_400


def seconds_of(load: TrainLoad) -> IntArray:
    """The seconds of the clock, from 0 to 86,399, in which a load holds."""
    length_s = (load.until_s - load.from_s) % DAY_S or DAY_S
    return np.arange(load.from_s, load.from_s + length_s) % DAY_S


def loaded_masses_kg(
    stocks: Sequence[RollingStock], run_stock: IntArray, departure_s: IntArray
) -> IntArray:
    """Each run's mass by the load at its departure, rounded up; 0 where no load holds then."""
    mass_kg = np.zeros(len(run_stock), np.int64)
    for number, stock in enumerate(stocks):
        if stock.loads:
            by_second, own = np.zeros(DAY_S, np.int64), run_stock == number
            for load in stock.loads:
                by_second[seconds_of(load)] = np.ceil(load.mass_kg)
            mass_kg[own] = by_second[departure_s[own] % DAY_S]
    return mass_kg
