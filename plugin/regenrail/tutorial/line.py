"""The Riverside line and its working timetable. All of it is made up."""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

MADE_UP = "Made up for the regenrail tutorial"
HOUR_S = 3600


class Station(NamedTuple):
    """A station, with its timetabled dwell and the run to it from the one before."""

    name: str
    chainage_m: int
    run_s: int
    dwell_s: int


STATIONS = (
    Station("Harbour", 0, 0, 30),
    Station("Mill Lane", 1150, 95, 25),
    Station("Market", 2100, 85, 35),
    Station("University", 3500, 110, 30),
    Station("Park", 4600, 90, 25),
    Station("Airport", 6250, 120, 30),
)
GRADIENTS_PERMIL = {
    0: 0,
    200: -20,
    700: 0,
    2250: 15,
    3300: 0,
    3700: -10,
    4400: 0,
    4900: 25,
    5700: 0,
}
LIMITS_KMH = {0: 45, 150: 80, 2600: 60, 2900: 80, 6050: 45}
RADII_M = {0: 0, 2600: 300, 2900: 0}
SUBSTATIONS = {0: "West", 2100: "Centre", 4100: "River", 6250: "East"}
"""These four are by the chainage, in metres, from which a value holds or at which it stands."""

_SERVICE_S = 6 * HOUR_S, 21 * HOUR_S
_PEAKS_S = (7 * HOUR_S, 9 * HOUR_S), (16 * HOUR_S, 18 * HOUR_S)
_PEAK_HEADWAY_S, _HEADWAY_S = 300, 600
_TURN_BACK_S = 195


class Call(NamedTuple):
    """A train's times at a station, in seconds since midnight."""

    station: str
    arrival_s: int
    departure_s: int


class Train(NamedTuple):
    """One journey, and the unit that works it."""

    number: int
    unit: str
    calls: list[Call]


def is_peak(time_s: int) -> bool:
    """Whether a time of day lies in the morning's or the evening's peak."""
    return any(start_s <= time_s < end_s for start_s, end_s in _PEAKS_S)


def timetable() -> dict[str, list[Train]]:
    """The day's trains by direction. A unit runs from Harbour and back, then waits there."""
    trains: dict[str, list[Train]] = {"Eastbound": [], "Westbound": []}
    free_s: dict[str, int] = {}
    for number, start_s in zip(count(101, 2), _starts_s()):
        out = _calls(STATIONS, start_s)
        back = _calls(STATIONS[::-1], out[-1].departure_s + _TURN_BACK_S)
        waiting = [unit for unit, time_s in free_s.items() if time_s <= start_s]
        unit = max(waiting, key=free_s.__getitem__, default=f"U{len(free_s) + 1}")
        free_s[unit] = back[-1].departure_s + _TURN_BACK_S
        trains["Eastbound"].append(Train(number, unit, out))
        trains["Westbound"].append(Train(number + 1, unit, back))
    return trains


def _starts_s() -> Iterator[int]:
    time_s, end_s = _SERVICE_S
    while time_s < end_s:
        yield time_s
        time_s += _PEAK_HEADWAY_S if is_peak(time_s) else _HEADWAY_S


def _calls(stations: tuple[Station, ...], start_s: int) -> list[Call]:
    calls = [Call(stations[0].name, start_s - stations[0].dwell_s, start_s)]
    for before, station in pairwise(stations):
        further = max(before, station, key=lambda each: each.chainage_m)
        arrival_s = calls[-1].departure_s + further.run_s
        calls.append(Call(station.name, arrival_s, arrival_s + station.dwell_s))
    return calls
