"""A reconstruction of Shanghai Metro Line 8, service PES2-SFM2, the paper's benchmark.

Speed limits, mass, acceleration, braking and efficiencies are from the paper and from Das Gupta,
Tobin and Pavel, Transportation Research Part B 93 (2016), tables 2 and 3. The running resistance
is that of TTOBench's Beijing metro train. The operator's timetables are not public, so dwells, run
times and the rest are assumed, and savings on this problem are not the paper's.
"""

from itertools import pairwise

from cscpp.v1.infrastructure_pb2 import RollingStock
from cscpp.v1.network_pb2 import PowerNetwork
from cscpp.v1.problem_pb2 import Problem
from regenrail_common.errors import InputError

PAPER_SIZES = (1000, 1032, 1066, 1100, 1132, 1166, 1198, 1232, 1266, 1298, 1332)

_FIRST_ARRIVAL_S = 19_800
_SERVICE_S = 64_800
_OUTBOUND_CALLS = 14
_MOST_TRAINS = 2000

# Round the loop: platform, dwell in s, run to the next platform in s, and that track's speed
# limits as km/h:metre at which the limit ends.
_LOOP = (
    ("GRW1", 30, 79, "60:153.3 70:870.1 60:1006.9"),
    ("LXM1", 35, 70, "60:140.0 70:689.3 60:826.1"),
    ("LJB1", 35, 88, "60:140.1 70:1027.4 60:1167.2"),
    ("SXZ1", 30, 140, "60:140.1 65:647.2 70:1699.3 60:2039.3"),
    ("ZJD1", 28, 65, "60:140.1 70:605.9 60:742.5"),
    ("YHR1", 35, 74, "60:143.4 70:773.7 60:910.3"),
    ("CSR1", 30, 87, "60:143.5 70:1004.6 60:1138.2"),
    ("YSS1", 28, 107, "60:140.2 70:664.7 75:987.7 70:1389.2 60:1525.9"),
    ("JYR1", 28, 168, "60:1366.7 65:2220.6 60:2357.3"),
    ("LZV1", 28, 166, "60:140.1 70:1901.1 75:2199.1 70:2456.3 60:2592.8"),
    ("LHR1", 28, 164, "60:140.1 70:766.2 75:1623.4 70:1805.9 75:2374.4 70:2487.8 60:2624.3"),
    ("PJT1", 28, 98, "60:143.3 70:374.6 75:1089.8 70:1250.2 60:1386.7"),
    ("JYS1", 28, 90, "60:140.0 75:829.2 60:1202.3"),
    ("LHS1", 30, 99, "60:140.0 70:1220.1 60:1357.4"),
    ("SFM2", 30, 98, "60:140.3 70:373.0 75:742.3 70:1225.1 60:1358.3"),
    ("LHS2", 30, 88, "60:186.7 75:853.8 70:1064.4 60:1200.8"),
    ("JYS2", 28, 98, "60:140.0 70:371.1 75:1081.9 70:1249.8 60:1386.2"),
    ("PJT2", 28, 164, "60:143.4 70:355.8 75:829.3 70:1039.2 75:1858.3 70:2488.9 60:2622.1"),
    ("LHR2", 28, 167, "60:139.8 70:2457.3 60:2594.1"),
    ("LZV2", 28, 166, "60:143.3 65:1007.8 60:2338.1"),
    ("JYR2", 28, 108, "60:143.4 70:1388.9 60:1522.3"),
    ("YSS2", 28, 90, "60:430.4 70:1014.8 54:1151.6"),
    ("CSR2", 30, 79, "60:910.0"),
    ("YHR2", 35, 65, "60:140.0 70:601.3 60:738.0"),
    ("ZJD2", 28, 140, "60:353.8 70:1393.7 65:1910.0 60:2043.3"),
    ("SXZ2", 30, 88, "60:160.1 70:1027.5 60:1164.2"),
    ("LJB2", 35, 70, "60:140.1 70:693.3 60:830.2"),
    ("LXM2", 35, 79, "60:140.0 70:855.5 60:1005.2"),
    ("GRW2", 30, 67, "60:173.1 70:636.4 60:769.5"),
    ("PES2", 30, 66, "60:140.0 70:561.7 60:761.5"),
)
_TRAIN = RollingStock(
    id="line8",
    mass_kg=295_445,
    rotating_mass_factor=1.06,
    max_speed_kmh=80,
    max_traction_power_kw=3600,
    max_acceleration_mps2=1.04,
    max_deceleration_mps2=0.8,
    resistance_a_n=3947.6,
    resistance_b_n_per_mps=0,
    resistance_c_n_per_mps2=28.893,
    traction_efficiency=0.9,
    regen_efficiency=0.76,
    auxiliary_power_kw=0,
)
_NETWORK = PowerNetwork(
    substations=[
        {"id": name, "station_id": name}
        for name in ("GRW", "LJB", "ZJD", "CSR", "JYR", "LZV", "LHR", "PJT", "LHS")
    ],
    no_load_voltage_v=1650,
    max_voltage_v=1800,
    min_voltage_v=1000,
    conductor_ohm_per_km=0.02,
    rail_ohm_per_km=0.02,
    substation_resistance_ohm=0.025,
)


def line8(trains: int = 1000) -> Problem:
    """A service day of 18 hours at an even headway. Two trains make a round trip."""
    if trains % 2 or not 2 <= trains <= _MOST_TRAINS:
        raise InputError("trains", f"{trains} is not an even number from 2 to {_MOST_TRAINS}.")
    problem = Problem(
        name=f"Shanghai Metro Line 8 (reconstruction), {trains} trains",
        rolling_stock=[_TRAIN],
        transfer_loss_fraction=0.1,
    )
    problem.assumptions.add(
        name="scenario",
        value="a reconstruction: level track, assumed dwells, run times 7% above the minimum",
    )
    _add_infrastructure(problem)
    _add_round_trips(problem, trains // 2)
    return problem


def line8_in_service(trains: int = 1000) -> Problem:
    """The same day with auxiliaries, on a 1500 V supply with nine rectifiers. All are assumed."""
    problem = line8(trains)
    problem.rolling_stock[0].auxiliary_power_kw = 100
    problem.power_network.CopyFrom(_NETWORK)
    problem.assumptions.add(name="scenario", value="its auxiliaries and its supply are assumed too")
    for name, value in (
        ("train.auxiliary_power_kw", problem.rolling_stock[0].auxiliary_power_kw),
        ("power_network.no_load_voltage_v", _NETWORK.no_load_voltage_v),
        ("power_network.substation_resistance_ohm", _NETWORK.substation_resistance_ohm),
    ):
        problem.assumptions.add(name=name, value=f"{value:g}")
    return problem


def _add_infrastructure(problem: Problem) -> None:
    for (name, _, _, limits), (following, *_) in pairwise((*_LOOP, _LOOP[0])):
        problem.platforms.add(id=name, name=name[:3], station_id=name[:3])
        track = problem.tracks.add(
            id=f"{name}-{following}", from_platform_id=name, to_platform_id=following
        )
        for limit in limits.split():
            limit_kmh, end_m = map(float, limit.split(":"))
            track.speed_limits.add(start_m=track.length_m, limit_kmh=limit_kmh)
            track.length_m = end_m


def _add_round_trips(problem: Problem, trips: int) -> None:
    cycle_s = sum(dwell_s + run_s for _, dwell_s, run_s, _ in _LOOP)
    fleet = -(-cycle_s * trips // _SERVICE_S)
    starts_s = [_FIRST_ARRIVAL_S + k * _SERVICE_S // trips for k in range(trips + fleet)]
    extra_s = (fleet * _SERVICE_S // trips - cycle_s) // 4
    for k in range(trips):
        waits_s = dict.fromkeys(("GRW1", "LHS1", "SFM2"), extra_s)
        waits_s["PES2"] = starts_s[k + fleet] - starts_s[k] - cycle_s - 3 * extra_s
        time_s = starts_s[k]
        for side, calls in (("U", _LOOP[:_OUTBOUND_CALLS]), ("D", _LOOP[_OUTBOUND_CALLS:])):
            train = problem.trains.add(
                id=f"{side}{k + 1}", route_id="8", vehicle_id=f"V{k % fleet + 1}"
            )
            for name, dwell_s, run_s, _ in calls:
                train.platform_ids.append(name)
                train.arrival_s.append(time_s)
                train.departure_s.append(time_s + dwell_s + waits_s.get(name, 0))
                time_s = train.departure_s[-1] + run_s
        problem.turn_backs.add(
            from_train_id=f"U{k + 1}", to_train_id=f"D{k + 1}", crossing_track_id="LHS1-SFM2"
        )
        if k + fleet < trips:
            problem.turn_backs.add(
                from_train_id=f"D{k + 1}",
                to_train_id=f"U{k + fleet + 1}",
                crossing_track_id="PES2-GRW1",
            )
