"""Checks the parts of a train's data sheet against each other: effort curves, and loads."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cscpp.v1.infrastructure_pb2 import EffortPoint, RollingStock
from regenrail.physics.types import Stock
from regenrail.railway import limits
from regenrail.railway.checks.doubts import Doubts
from regenrail.railway.train_loads import DAY_S, seconds_of
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError

_MOST_POINTS, _MOST_LOADS = 1000, 288
_USUAL_PEAK_MPS2 = 0.3, 2.5
_MOST_MASS_RATIO = 2
_SHORTEST_PERIOD_S = 60


def check_data_sheet(stock: RollingStock, train: Stock, doubts: Doubts) -> None:
    """Raise ``InputError`` for what cannot be right, and add what is doubtful to ``doubts``.

    ``train`` is the rolling stock with its open values filled in.
    """
    place = f"rolling_stock[{stock.id}]"
    for name in ("tractive_effort", "braking_effort"):
        if points := getattr(stock, name)[:]:
            _check_effort(train, points, f"{place}.{name}", doubts)
    if stock.loads:
        _check_loads(stock, f"{place}.loads", doubts)


def _check_effort(train: Stock, points: Sequence[EffortPoint], place: str, doubts: Doubts) -> None:
    limits.within(len(points), _MOST_POINTS, place, "points")
    if len(points) < 2:
        raise InputError(place, "a curve needs two points or more. Add one at the top speed.")
    for first, second in pairwise(points):
        if second.speed_kmh <= first.speed_kmh:
            raise InputError(
                place,
                f"the point at {second.speed_kmh:g} km/h follows one at {first.speed_kmh:g} km/h. "
                "List each speed once, from the lowest up.",
            )
    peak_kn = max(point.force_kn for point in points)
    if not _USUAL_PEAK_MPS2[0] <= (peak := 1000 * peak_kn / train.mass_kg) <= _USUAL_PEAK_MPS2[1]:
        cause = (
            f"its peak of {peak_kn:g} kN is {peak:.2g} m/s² for {train.mass_kg:,.0f} kg. Give the "
            "whole train's force in kN, and its mass_kg."
        )
        doubts.add("effort", place, cause)
    top_kmh, last = 3.6 * train.max_speed_mps, points[-1]
    if last.speed_kmh < top_kmh / 3:
        cause = (
            f"it ends at {last.speed_kmh:g} km/h, and goes on at constant power to the top speed "
            f"of {top_kmh:g} km/h. Check that its speeds are in km/h."
        )
        doubts.add("effort speeds", place, cause)


def _check_loads(stock: RollingStock, place: str, doubts: Doubts) -> None:
    limits.within(len(stock.loads), _MOST_LOADS, place, "loads")
    if not stock.HasField("mass_kg"):
        raise InputError(place, "they need the train's mass_kg, which holds at all other times.")
    taken = np.zeros(DAY_S, np.bool_)
    for load in stock.loads:
        hours = f"the load from {format_clock(load.from_s)} to {format_clock(load.until_s)}"
        if not 1 / _MOST_MASS_RATIO <= load.mass_kg / stock.mass_kg <= _MOST_MASS_RATIO:
            raise InputError(
                place,
                f"{hours} has {load.mass_kg:,.0f} kg, against {stock.mass_kg:,.0f} kg at other "
                "times. Give the mass of the train and its passengers together.",
            )
        if not 0 < abs(load.until_s - load.from_s) <= DAY_S:
            raise InputError(place, f"{hours} must last from a second to a day. Correct its times.")
        if taken[seconds := seconds_of(load)].any():
            raise InputError(place, f"{hours} overlaps another. Give each time of day one load.")
        taken[seconds] = True
        if max(load.from_s, load.until_s) < _SHORTEST_PERIOD_S:
            doubts.add("load", place, f"{hours} is under a minute. Give a time, not an hour.")
