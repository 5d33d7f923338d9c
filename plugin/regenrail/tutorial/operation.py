"""How the Riverside line really runs: the made-up truth that its log and its meters reveal."""

import math
from collections.abc import Iterator
from random import Random

from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Problem
from regenrail.calibration.meter.simulation import Simulator
from regenrail.control import Control
from regenrail.tutorial.line import SUBSTATIONS, Call, Train, is_peak

TRUE_CONFIG = """
[input]
line_profile = "line.csv"

[supply]
kind = "dc750"

[train]
mass_kg = 150_000
length_m = 72
tractive_effort = [{ speed_kmh = 0, force_kn = 170 }, { speed_kmh = 40, force_kn = 170 }]
auxiliary_power_kw = 90
"""
DEPOT_KW = 40
"""A steady load on the first substation's meter."""

_LEAST_DWELL_S = {"Mill Lane": 19, "Market": 29, "University": 26, "Park": 19}
_LEAST_TERMINAL_DWELL_S = 20
_MEAN_OVERRUN_S, _MARKET_PEAK_OVERRUN_S = 4, 12
_RECOVERY_S = 3
_DAY_SCATTER, _READING_SCATTER = 0.03, 0.08
_QUARTERS = 96


def as_run(train: Train, random: Random) -> Iterator[Call]:
    """A train's actual calls. It leaves when its doors are ready, and never before its time."""
    late_s = 0
    for call in train.calls:
        arrival_s = call.arrival_s + max(late_s - _RECOVERY_S, 0) + int(3 * random.random()) - 1
        is_crowded = call.station == "Market" and is_peak(call.arrival_s)
        mean_s = _MARKET_PEAK_OVERRUN_S if is_crowded else _MEAN_OVERRUN_S
        needed_s = _LEAST_DWELL_S.get(call.station, _LEAST_TERMINAL_DWELL_S)
        needed_s += round(-mean_s * math.log(1 - random.random()))
        late_s = max(arrival_s + needed_s - call.departure_s, 0)
        yield Call(call.station, arrival_s, call.departure_s + late_s)


def metered_kwh(truth: Problem, days: int, random: Random) -> Iterator[dict[str, float]]:
    """Each substation's reading, for one quarter-hour after another from midnight.

    They are regenrail's own simulation of the true line, with scatter and the depot added.
    """
    kw = Simulator(EvaluationOptions(), Control()).day(truth, {}).kw
    for _ in range(days):
        of_day = 1 + random.uniform(-_DAY_SCATTER, _DAY_SCATTER)
        for quarter in range(_QUARTERS):
            yield {
                name: (of_day * kw[name][quarter::_QUARTERS].sum() + DEPOT_KW * (at_m == 0))
                * (1 + random.uniform(-_READING_SCATTER, _READING_SCATTER))
                / 4
                for at_m, name in SUBSTATIONS.items()
            }
