"""The timetable data: a compiler's own structures and simulator. They know nothing of regenrail."""

import math
from dataclasses import dataclass
from itertools import pairwise

HEADWAY_S, DWELL_S = 240, 30
MASS_T, RESISTANCE_KN, EFFICIENCY = 250, 6, 0.85


@dataclass
class Link:
    start: str
    end: str
    length_m: float
    run_time_s: int


@dataclass
class Stop:
    platform: str
    arrival_s: int
    departure_s: int


class TimetableData:
    """An hour on a line of four stations. A platform is named STATION/DIRECTION."""

    def __init__(self) -> None:
        self.links: list[Link] = []
        self.trips: dict[str, list[Stop]] = {}
        stations = ["Museum", "Harbour", "Market", "Park"]
        runs = [(1200, 95), (900, 80), (1500, 110)]
        self.add_direction("E", 7 * 3600, stations, runs)
        self.add_direction("W", 7 * 3600 + 50, stations[::-1], runs[::-1])

    def add_direction(
        self, name: str, first_s: int, stations: list[str], runs: list[tuple[int, int]]
    ) -> None:
        platforms = [f"{station}/{name}" for station in stations]
        route = [Link(*ends, *run) for ends, run in zip(pairwise(platforms), runs, strict=True)]
        self.links += route
        for number in range(1, 16):
            start_s = first_s + (number - 1) * HEADWAY_S
            stops = [Stop(platforms[0], start_s - DWELL_S, start_s)]
            for link in route:
                arrival_s = stops[-1].departure_s + link.run_time_s
                stops.append(Stop(link.end, arrival_s, arrival_s + DWELL_S))
            self.trips[f"{name}{number}"] = stops


def simulate_power_kw(length_m: float, time_s: int) -> list[float]:
    """The power in each second of a run that speeds up, holds its speed and brakes, at 1 m/s².

    Empty if the train cannot do it in that time.
    """
    spare = time_s**2 - 4 * length_m
    if spare < 0:
        return []
    hold_mps = (time_s - math.sqrt(spare)) / 2
    speeds_mps = [min(at_s, hold_mps, time_s - at_s) for at_s in range(time_s + 1)]
    wheel_kw = [
        (MASS_T * (after - before) + RESISTANCE_KN) * (before + after) / 2
        for before, after in pairwise(speeds_mps)
    ]
    return [kw / EFFICIENCY if kw > 0 else kw * EFFICIENCY for kw in wheel_kw]
