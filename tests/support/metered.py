"""Makes meter readings whose truth is known. It uses nothing of regenrail but its messages.

A train accelerates, holds the limit, coasts and brakes on level track. Each track is a ladder of
resistors. Rectifiers feed and join the two, and Newton's method solves them every few seconds.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import solveh_banded

from support.records import MONDAY, overruns, run_day

QUARTERS = 96
NODE_M, EVERY_S = 250, 9
NO_LOAD_V, MOST_V, TAPER_V, SUBSTATION_OHM, TRACK_OHM_PER_KM = 1650, 1800, 10, 0.025, 0.04


@dataclass(frozen=True)
class Train:
    """By default that of Line 8."""

    auxiliary_kw: float
    mass_kg: float = 295_445
    power_kw: float = 3600
    acceleration: float = 1.04
    braking: float = 0.8
    resistance_n: float = 3947.6
    drag: float = 28.893
    cruises: bool = False


@cache
def run_of(train, length_m, limits, time_s):
    """The traction's kW at the pantograph, and the share of the track behind it, in each second."""
    x = np.linspace(0, length_m, round(length_m / 4) + 1)
    dx, mass_kg = x[1], 1.06 * train.mass_kg
    top = np.full(len(x), 80 / 3.6)
    for start_m, limit_kmh in limits:
        top[x >= start_m] = limit_kmh / 3.6
    top[[0, -1]] = 0
    for k in range(len(x) - 1):
        pull_n = (
            1000 * train.power_kw / max(top[k], 1) - train.resistance_n - train.drag * top[k] ** 2
        )
        gain = 2 * dx * min(train.acceleration, pull_n / mass_kg)
        top[k + 1] = min(top[k + 1], np.sqrt(top[k] ** 2 + gain))
    for k in range(len(x) - 1, 0, -1):
        top[k - 1] = min(top[k - 1], np.sqrt(top[k] ** 2 + 2 * dx * train.braking))

    def speeds(effort):
        if train.cruises:
            return np.minimum(top, effort * top.max())
        still, fading = train.resistance_n / train.drag, 2 * train.drag / mass_kg
        start = np.interp(effort * length_m, x, np.maximum.accumulate(top))
        coasting = (start**2 + still) * np.exp(
            -fading * (x - effort * length_m).clip(min=0)
        ) - still
        return np.minimum(top, np.sqrt(coasting.clip(min=0.01)))

    low, high = 0.0, 1.0
    for _ in range(24):
        v = speeds(effort := (low + high) / 2)
        at_s = np.append(0, np.cumsum(2 * dx / (v[1:] + v[:-1])))
        low, high = (effort, high) if at_s[-1] > time_s else (low, effort)
    resistance_n = train.resistance_n + train.drag * (v[1:] ** 2 + v[:-1] ** 2) / 2
    work_j = mass_kg * np.diff(v**2) / 2 + resistance_n * dx
    drawn_j = np.append(0, np.cumsum(np.where(work_j > 0, work_j / 0.9, work_j * 0.76)))
    seconds = np.linspace(0, at_s[-1], time_s + 1)
    return np.diff(np.interp(seconds, at_s, drawn_j)) / 1000, np.interp(
        seconds[1:], at_s, x / x[-1]
    )


def day_of(problem, train, substations, timetable=None, seed=0):
    """Each substation's kW, and the vehicles in service, by the quarter-hour of two days."""
    tracks = {(track.from_platform_id, track.to_platform_id): track for track in problem.tracks}
    station = {platform.id: platform.station_id for platform in problem.platforms}
    place_m = _places_m(tracks, station)
    load_kw = np.zeros((2 * 86_400 // EVERY_S, round(max(place_m.values()) / NODE_M) + 1, 2))
    vehicles, net_kw = np.zeros(len(load_kw)), np.zeros(2 * 86_400)

    def draw(call, start_s, kw, where_m):
        seconds = start_s + np.arange(len(kw))
        own = seconds % EVERY_S == 0
        node, at = np.rint(where_m[own] / NODE_M).astype(int), seconds[own] // EVERY_S
        load_kw[at, node, int(call.platform[-1]) - 1] += kw[own] + train.auxiliary_kw
        vehicles[at] += 1
        net_kw[seconds] += kw + train.auxiliary_kw

    for call in run_day(problem, overruns(lambda _: 3), seed, timetable):
        here_m, stay = place_m[station[call.platform]], np.zeros(call.left_s - call.came_s)
        draw(call, call.came_s, stay, stay + here_m)
        if onward := call.onward:
            track = tracks[call.platform, onward.platform]
            limits = tuple((limit.start_m, limit.limit_kmh) for limit in track.speed_limits)
            kw, share = run_of(train, track.length_m, limits, onward.came_s - call.left_s)
            draw(
                call, call.left_s, kw, here_m + share * (place_m[station[onward.platform]] - here_m)
            )
    nodes = [round(place_m[name] / NODE_M) for name in substations]
    fed_kw, busy = np.zeros((len(nodes), len(vehicles))), vehicles > 0
    fed_kw[:, busy] = _fed_kw(1000 * load_kw[busy], nodes)
    fed_kw, in_service = (
        each.reshape(-1, 2 * QUARTERS, 900 // EVERY_S).mean(2) for each in (fed_kw, vehicles)
    )
    # Only losses and wasted braking are left to the sampled seconds. What trains ask for is exact.
    missed_kw = (
        net_kw.reshape(-1, 900).mean(1) - load_kw.reshape(2 * QUARTERS, -1).sum(1) * EVERY_S / 900
    )
    fed_kw *= 1 + missed_kw / fed_kw.sum(axis=0).clip(min=1)
    return dict(zip(substations, fed_kw, strict=True)), in_service[0]


def _places_m(tracks, station):
    """Along the line, in the direction of the first track."""
    place_m = {station[next(iter(tracks))[0]]: 0.0}
    for (start, end), track in tracks.items():
        if station[end] not in place_m:
            is_first = place_m[station[start]] == 0 and len(place_m) > 1
            place_m[station[end]] = place_m[station[start]] + track.length_m * (
                -1 if is_first else 1
            )
    return {name: at_m - min(place_m.values()) for name, at_m in place_m.items()}


def _fed_kw(load_w, nodes):
    """The loads are by second, node and track. A substation feeds one track and ties the two."""
    along, across = (
        np.full(load_w.shape, 1000 / (TRACK_OHM_PER_KM * NODE_M)),
        np.zeros(load_w.shape),
    )
    along[:, -1], across[:, nodes, 0] = 0, 1e5
    feeds, along, across, power_w = (
        across.ravel() > 0,
        along.ravel(),
        across.ravel(),
        load_w.ravel(),
    )
    volts = np.full(len(power_w), NO_LOAD_V - 10.0)
    for most_step_v in np.geomspace(100, 1, 20):
        taken = np.where(power_w > 0, 1, ((MOST_V - volts) / TAPER_V).clip(0, 1))
        fed_a = feeds * (NO_LOAD_V - volts).clip(min=0) / SUBSTATION_OHM
        short_a = power_w * taken / volts - fed_a
        slope = 1e-3 + (fed_a > 0) / SUBSTATION_OHM - power_w / volts / TAPER_V * (taken % 1 > 0)
        for step, siemens in ((1, across), (2, along)):
            onward_a = siemens * (volts - np.roll(volts, -step))
            short_a += onward_a - np.roll(onward_a, step)
            slope += siemens + np.roll(siemens, step)
        steps = solveh_banded([slope, -across, -along], short_a, lower=True).reshape(
            len(load_w), -1
        )
        largest = np.abs(steps).max(axis=1, keepdims=True)
        volts -= (steps * most_step_v / largest.clip(min=most_step_v)).ravel()
    return (
        NO_LOAD_V
        * (NO_LOAD_V - volts[feeds]).clip(min=0).reshape(len(load_w), -1).T
        / SUBSTATION_OHM
        / 1000
    )


def quarter_hours_kwh(day_on, days, depot_kw, *, stabled_kw=0.0, noise=0.02, seed=0):
    """Each substation's readings from ``MONDAY``. ``day_on(date)`` is a result of ``day_of``.

    The first substation feeds the depot. The noise is each reading's, and half as much each day's.
    """
    random, made = np.random.default_rng(seed), [day_on(date) for date in dates(days + 1, -1)]

    def laid_out(profiles):
        return np.concatenate([a[QUARTERS:] + b[:QUARTERS] for a, b in pairwise(profiles)])

    level = np.repeat(1 + noise / 2 * random.standard_normal(days), QUARTERS)
    kw = {name: level * laid_out([fed[name] for fed, _ in made]) for name in made[0][0]}
    vehicles = laid_out([in_service for _, in_service in made])
    kw[next(iter(kw))] += depot_kw + stabled_kw * (vehicles.max() - vehicles)
    return {
        name: own / 4 * (1 + noise * random.standard_normal(len(own))) for name, own in kw.items()
    }


def dates(count, first=0):
    return [MONDAY + dt.timedelta(first + day) for day in range(count)]


def write_readings(path, kwh, quarters=1):
    """As start,end,meter,kwh, with so many quarter-hours in each reading."""
    midnight, step = dt.datetime.combine(MONDAY, dt.time()), dt.timedelta(minutes=15 * quarters)
    rows = [
        f"{midnight + k * step:%F %H:%M},{midnight + (k + 1) * step:%F %H:%M},{name},{value:.2f}"
        for name, own in kwh.items()
        for k, value in enumerate(
            own[: len(own) // quarters * quarters].reshape(-1, quarters).sum(1)
        )
    ]
    path.write_text("\n".join(["start,end,meter,kwh", *rows, ""]))
    return path


def trial_days(seed, is_new, saving, *, correlation=0.0, season=0.0, noise=0.02):
    """Daily kWh, temperatures and train-km of a line whose weekends run less, from any season.

    Heating and cooling add up to about ``season`` of the energy. The first day is a Monday.
    """
    random, day = np.random.default_rng(seed), np.arange(len(is_new))

    def wandering(correlation):
        values = random.standard_normal(len(day))
        for k in day[1:]:
            values[k] = correlation * values[k - 1] + np.sqrt(1 - correlation**2) * values[k]
        return values

    degrees = 14 + 11 * np.sin(2 * np.pi * (day / 365 + random.random())) + 3 * wandering(0.7)
    service = np.array([1, 1, 1, 1, 1, 0.8, 0.65])[day % 7] * (1 + 0.01 * wandering(0))
    weather = 1 + season * ((12 - degrees).clip(min=0) + 1.5 * (degrees - 18).clip(min=0)) / 10
    kwh = (20_000 + 200_000 * service) * weather * (1 + noise * wandering(correlation))
    return kwh * (1 - saving * np.asarray(is_new)), degrees, 20_000 * service


def write_trial(path, **columns):
    """A row for each day from ``MONDAY``."""
    rows = zip(dates(len(columns["kwh"])), *columns.values(), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [("date", *columns), *rows]))
    return path
