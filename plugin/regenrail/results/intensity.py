"""Energy for each kilometre run, beside what real lines measure."""

import numpy as np

from cscpp.v1.result_pb2 import EnergyIntensity
from regenrail.railway.types import Railway

MEASURED_KWH = {"train": (5.4, 39.1), "car": (1.8, 12.5)}
"""The least and the most for a train-km and a car-km, over 15 US metros and 23 light railways.

From the propulsion energy in the Federal Transit Administration's National Transit Database, 2022.
"""
_FAR = 1.5


def energy_intensity(railway: Railway, energy_kwh: float) -> EnergyIntensity | None:
    """A day's energy over the distance of all its runs; None where some track has no length."""
    runs = railway.runs
    run_km = railway.tracks.length_m[runs.track] / 1000
    if not (train_km := run_km.sum()) > 0:
        return None
    intensity = EnergyIntensity(train_km=train_km, kwh_per_train_km=energy_kwh / train_km)
    cars = np.array(railway.stock_cars)[railway.train_stock[railway.train_of(runs.departure)]]
    if cars.all():
        intensity.kwh_per_car_km = energy_kwh / (run_km * cars).sum()
    return intensity


def intensity_warnings(intensity: EnergyIntensity) -> dict[str, str]:
    """Warns of a simulation that is far outside what any of those lines measures."""
    figures = {"train": intensity.kwh_per_train_km, "car": intensity.kwh_per_car_km}
    for unit, (least, most) in MEASURED_KWH.items():
        if figures[unit] and not least / _FAR <= figures[unit] <= most * _FAR:
            message = (
                f"The simulation uses {figures[unit]:,.1f} kWh a {unit}-km, where US metros and "
                f"light railways measure {least} to {most}. Check the train (its type, cars, mass "
                "and auxiliaries) and the distances before you quote kWh or money."
            )
            return {"energy_unusual": message}
    return {}
