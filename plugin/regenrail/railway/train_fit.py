"""Whether the simulated train can keep a timetable's run times, and which train could."""

import math
from collections.abc import Iterator

import numpy as np

from cscpp.v1.infrastructure_pb2 import RollingStock, TrainType
from regenrail.arrays import FloatArray
from regenrail.physics.run import minimum_time_s
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.physical import assumed_values, stock_of
from regenrail.railway.train_types import CARS
from regenrail.railway.types import loaded

# A run on level track takes 1/k of the time with these powers of k.
_SCALING = {
    "max_speed_kmh": 1,
    "max_acceleration_mps2": 2,
    "max_deceleration_mps2": 2,
    "max_traction_power_kw": 3,
}
_MOST_QUICKER = 1.2


def shortfalls_s(railway: CheckedRailway, changes: RollingStock | None = None) -> FloatArray:
    """By how much each baseline run is faster than its train can go; 0 or less if it is not.

    ``changes`` are laid over every rolling stock. Runs with a compiler's own curves always fit.
    """
    minimum_s = np.array([kind.minimum_s for kind in railway.kinds])
    if changes is not None:
        stocks = [stock_of(_merged(each, changes)) for each in railway.catalogue.rolling_stock]
        minimum_s[:] = [
            (k.line and minimum_time_s(k.line, loaded(stocks[k.stock], k.mass_kg))) or 0
            for k in railway.kinds
        ]
    minimum_s[[bool(kind.energy and kind.energy.curves) for kind in railway.kinds]] = 0
    return np.asarray(minimum_s[railway.runs.kind] - railway.runs.time_s(railway.baseline_s))


def too_fast_words(railway: CheckedRailway) -> str:
    """A sentence on the baseline's runs that are faster than the train can go; empty for none."""
    short_s = shortfalls_s(railway)
    if not (count := np.count_nonzero(short_s > 0)):
        return ""
    track_id = railway.catalogue.tracks.ids[railway.runs.track[short_s.argmax()]]
    return (
        f"{count:,} of {len(short_s):,} baseline runs are faster than the simulated train "
        f"can go, by up to {math.ceil(short_s.max())} s on {track_id}."
    )


def fitting_advice(railway: CheckedRailway) -> Iterator[str]:
    """For a timetable that is too fast: the settings under ``[train]`` that would do better."""
    now = np.count_nonzero(shortfalls_s(railway) > 0)
    for number in CARS:
        left = np.count_nonzero(shortfalls_s(railway, RollingStock(type=number)) > 0)  # type: ignore[arg-type]
        name = TrainType.Name(number).removeprefix("TRAIN_TYPE_").lower()
        if left < now:
            outcome = f"{left:,} would still be too fast" if left else "every run would fit"
            yield f'With type = "{name}", {outcome}.'
    if values := _least_that_fits(railway):
        settings = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        yield f"With {settings}, every run would fit."
        yield "Take only what is true of your trains: rounded times or wrong lengths look the same."
    else:
        yield (
            f"Some runs would not fit even a train that is {_MOST_QUICKER - 1:.0%} quicker. Their "
            "times are probably rounded, or their distances or speed limits wrong."
        )


def _least_that_fits(railway: CheckedRailway) -> dict[str, float] | None:
    """The worst run's train, made just so much quicker that every run fits."""
    worst = railway.kinds[railway.runs.kind[shortfalls_s(railway).argmax()]]
    stock = railway.catalogue.rolling_stock[worst.stock]
    values = assumed_values(stock) | {field.name: value for field, value in stock.ListFields()}
    for quicker in (1.01, 1.02, 1.03, 1.05, 1.07, 1.1, 1.15, _MOST_QUICKER):
        tried = {
            name: float(f"{values[name] * quicker**power:.3g}")
            for name, power in _SCALING.items()
            if name in values
        }
        if shortfalls_s(railway, RollingStock(**tried)).max() <= 0:  # type: ignore[arg-type]
            return tried
    return None


def _merged(stock: RollingStock, changes: RollingStock) -> RollingStock:
    merged = RollingStock()
    merged.CopyFrom(stock)
    merged.MergeFrom(changes)
    return merged
