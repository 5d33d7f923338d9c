"""The values that each number of the input may have, for the messages and the config alike.

A value that no railway can have is refused. One that is possible, but more likely a slip of the
unit, is used and named in a warning. A large number often stands for "no limit", so an upper
bound on force, speed or time is never refused for being large.
"""

import math
from typing import NamedTuple

LARGEST = 1e12
_TINY = math.ulp(0.0)
_HOUR_S, _DAY_S = 3600, 86_400


class Range(NamedTuple):
    """The values that a number can have, from ``least`` to ``most``, and those that are ``usual``.

    Outside the first it is refused, and outside the second it draws a warning. A 0 never does.
    """

    least: float = 0
    most: float = LARGEST
    usual: tuple[float, float] = (-LARGEST, LARGEST)

    @property
    def words(self) -> str:
        """What is possible, to follow "must be"."""
        if self.least == _TINY:
            return "above 0" + (f" and at most {self.most:,.12g}" if self.most < LARGEST else "")
        if self.most < LARGEST:
            return f"between {self.least:,.12g} and {self.most:,.12g}"
        return f"{self.least:,.12g} or more" if self.least > -LARGEST else "a finite number"

    @property
    def usual_words(self) -> str:
        """What is usual, to follow "is usually"."""
        return Range(max(self.usual[0], self.least), min(self.usual[1], self.most)).words

    def allows(self, value: float) -> bool:
        """Whether the value can be right."""
        return self.least <= value <= self.most

    def doubts(self, value: float) -> bool:
        """Whether a possible value is likely to be a slip."""
        return value != 0 and not self.usual[0] <= value <= self.usual[1]


ANY = Range(-LARGEST)
"""For a number that can only be judged beside others, which the loader does."""

_NOT_NEGATIVE, _POSITIVE = Range(), Range(_TINY)
_GAP_S = Range(-LARGEST, usual=(0, LARGEST))
_MARGIN_S = Range(usual=(1, _HOUR_S))
_SHIFT_S = Range(usual=(1, _DAY_S // 4))
_TIME_OF_DAY_S = Range(-LARGEST, usual=(0, 31 * _DAY_S))
_SPEED_KMH = Range(_TINY, usual=(3, 1000))
_ACCELERATION_MPS2 = Range(_TINY, usual=(0.1, 2.5))
_RUN_KWH = Range(0, 1e6, usual=(0.05, 5000))
_VOLTAGE_V = Range(100, 100_000, usual=(300, 30_000))
_OHM = Range(0, 100, usual=(0, 1))
_LATENESS_S, _RUN_S = Range(-_DAY_S, _DAY_S), Range(0, 6 * _HOUR_S)
_PHASE_S = Range(usual=(0, 6 * _HOUR_S))

# The range of a field that holds a Window is that of the window's two bounds.
RANGES: dict[str, dict[str, Range]] = {
    "Problem": {"service_period": ANY, "transfer_loss_fraction": Range(0, 1)},
    "Train": {
        "arrival_s": ANY,
        "departure_s": ANY,
        "sequence": ANY,
        "dwell_windows": _NOT_NEGATIVE,
        "run_windows": _NOT_NEGATIVE,
        "travel_window": _NOT_NEGATIVE,
        "max_shift_s": _SHIFT_S,
    },
    "TrainTimes": {"arrival_s": ANY, "departure_s": ANY},
    "Platform": {"dwell_window": _NOT_NEGATIVE, "clearance_window": _GAP_S},
    "Track": {
        "length_m": Range(usual=(0, 200_000)),
        "run_window": _NOT_NEGATIVE,
        "headway_window": Range(-LARGEST, usual=(10, LARGEST)),
        "allowed_run_times_s": ANY,
        "section_boundary_m": Range(usual=(5, LARGEST)),
        "start_chainage_m": ANY,
        "end_chainage_m": ANY,
    },
    "SpeedLimit": {"start_m": _NOT_NEGATIVE, "limit_kmh": _SPEED_KMH},
    "Gradient": {"start_m": _NOT_NEGATIVE, "slope_permil": Range(-500, 500, usual=(-150, 150))},
    "Curve": {"start_m": _NOT_NEGATIVE, "radius_m": Range(usual=(15, LARGEST))},
    "EffortPoint": {"speed_kmh": Range(0, 1000), "force_kn": Range(usual=(0, 3000))},
    "TrainLoad": {"from_s": _NOT_NEGATIVE, "until_s": _NOT_NEGATIVE, "mass_kg": Range(1000, 5e7)},
    "RollingStock": {
        "mass_kg": Range(1000, 5e7, usual=(8000, 2e6)),
        "rotating_mass_factor": Range(1, 2, usual=(1, 1.3)),
        "max_speed_kmh": Range(_TINY, usual=(30, 400)),
        "max_traction_force_kn": Range(_TINY, usual=(10, 3000)),
        "max_traction_power_kw": Range(_TINY, usual=(50, 25_000)),
        "max_acceleration_mps2": _ACCELERATION_MPS2,
        "max_deceleration_mps2": _ACCELERATION_MPS2,
        "max_regen_force_kn": Range(usual=(10, 3000)),
        "max_regen_power_kw": Range(usual=(50, 25_000)),
        "max_friction_force_kn": Range(usual=(10, 5000)),
        "resistance_a_n": Range(usual=(50, 50_000)),
        "resistance_b_n_per_mps": Range(usual=(0.5, 2000)),
        "resistance_c_n_per_mps2": Range(usual=(0.5, 200)),
        "traction_efficiency": Range(_TINY, 1, usual=(0.5, 1)),
        "regen_efficiency": Range(0, 1),
        "cars": Range(1, 100, usual=(1, 20)),
        "auxiliary_power_kw": Range(0, 10_000, usual=(1, 1500)),
        "length_m": Range(0, 5000, usual=(10, 450)),
    },
    "Window": {"min_uncertainty_s": _NOT_NEGATIVE, "max_uncertainty_s": _NOT_NEGATIVE},
    "CallRef": {"visit": ANY},
    "TurnBack": {"window": ANY},
    "Connection": {"window": _GAP_S},
    "Headway": {"window": _GAP_S},
    "TimeRule": {"window": ANY},
    "PolicyLimits": {
        "max_shift_s": _SHIFT_S,
        "run_shorter_s": _MARGIN_S,
        "run_longer_s": _MARGIN_S,
        "dwell_shorter_s": _MARGIN_S,
        "dwell_longer_s": _MARGIN_S,
        "min_dwell_s": _MARGIN_S,
        "travel_longer_s": _MARGIN_S,
        "min_headway_s": Range(usual=(10, _HOUR_S)),
        "headway_longer_s": _SHIFT_S,
        "min_clearance_s": _MARGIN_S,
        "turn_back_shorter_s": _MARGIN_S,
        "min_turn_back_s": Range(usual=(10, _HOUR_S)),
        "assumed_dwell_s": Range(usual=(1, 600)),
        "max_early_s": _SHIFT_S,
        "max_late_s": _SHIFT_S,
    },
    "TrackConflict": {"margin": _MARGIN_S},
    "PolicyOverride": {"from_s": _TIME_OF_DAY_S, "until_s": _TIME_OF_DAY_S},
    "Affine": {"slope": ANY, "intercept": ANY},
    "RunSample": {"run_time_s": Range(_TINY, usual=(5, LARGEST)), "consumed_kwh": _RUN_KWH},
    "PhaseTimes": {
        "accelerating_start_s": _PHASE_S,
        "accelerating_end_s": _PHASE_S,
        "braking_start_s": _PHASE_S,
        "braking_end_s": _PHASE_S,
    },
    "PowerCurve": {
        "power_kw": Range(-50_000, 50_000, usual=(-25_000, 25_000)),
        "position_m": Range(-LARGEST, usual=(-10, LARGEST)),
    },
    "PlatformPair": {"radius_s": _MARGIN_S},
    "TransferSample": {
        "overlap_s": Range(-LARGEST, usual=(-_HOUR_S, _HOUR_S)),
        "transferred_kwh": Range(0, 1e6, usual=(0, 500)),
    },
    "Tariff": {
        "price_per_kwh": ANY,
        "price_per_peak_1s_kw": _NOT_NEGATIVE,
        "price_per_peak_15min_kw": _NOT_NEGATIVE,
        "co2_kg_per_kwh": Range(usual=(0, 2)),
        "other_load_kw": Range(usual=(0, 500_000)),
    },
    "TariffPeriod": {"from_s": _TIME_OF_DAY_S, "until_s": _TIME_OF_DAY_S, "price_per_kwh": ANY},
    "PowerNetwork": {
        "nominal_voltage_v": Range(200, 10_000),
        "no_load_voltage_v": _VOLTAGE_V,
        "max_voltage_v": _VOLTAGE_V,
        "min_voltage_v": _VOLTAGE_V,
        "conductor_ohm_per_km": _OHM,
        "rail_ohm_per_km": _OHM,
        "substation_resistance_ohm": _OHM,
        "substation_spacing_m": Range(100, 200_000, usual=(400, 80_000)),
        "export_credit_fraction": Range(0, 1),
    },
    "Substation": {"resistance_ohm": _OHM, "distance_m": Range(usual=(5, LARGEST))},
    "Calibration": {
        "percentiles": Range(0, 99.999),
        "line_overrun_s": _LATENESS_S,
        "next_call_correlation": Range(-1, 1),
        "trip_correlation": Range(0, 0.99),
        "lateness_s": _LATENESS_S,
    },
    "DwellNeed": {
        "from_s": _TIME_OF_DAY_S,
        "until_s": _TIME_OF_DAY_S,
        "needed_s": Range(0, _DAY_S),
        "planned_s": Range(0, _DAY_S),
        "window": _NOT_NEGATIVE,
        "shortest_s": Range(0, _DAY_S),
        "calls": ANY,
        "mean_lateness_s": _LATENESS_S,
    },
    "RunNeed": {
        "from_s": _TIME_OF_DAY_S,
        "until_s": _TIME_OF_DAY_S,
        "needed_s": _RUN_S,
        "window": _NOT_NEGATIVE,
        "driven_s": _RUN_S,
        "levels_s": _RUN_S,
        "runs": ANY,
        "planned_s": _RUN_S,
    },
    # A command's own values are never merely doubtful: its result shows what they did.
    "Options": {
        "time_limit_s": _NOT_NEGATIVE,
        "seed": _NOT_NEGATIVE,
        "threads": _NOT_NEGATIVE,
        "step_s": Range(1, 60),
        "pairing_radius_s": _NOT_NEGATIVE,
    },
    "EvaluationOptions": {
        "dwell_noise_s": _NOT_NEGATIVE,
        "spare_dwell_s": Range(0, 600),
        "noise_days": _NOT_NEGATIVE,
        "noise_seed": _NOT_NEGATIVE,
    },
    "Disturbance": {"now_s": _NOT_NEGATIVE},
    "Delay": {"delay_s": _NOT_NEGATIVE},
    "SpeedRestriction": {
        "limit_kmh": _POSITIVE,
        "start_m": _NOT_NEGATIVE,
        "end_m": _NOT_NEGATIVE,
        "until_s": _NOT_NEGATIVE,
    },
    "RegulationOptions": {
        "max_early_s": Range(0, _HOUR_S),
        "max_late_s": Range(0, _HOUR_S),
        "handover_s": Range(0, _DAY_S),
    },
    # The regulator judges these itself, so that one bad report does not cost it the others.
    "ReportCommand": {"now_s": ANY},
    "TrainReport": {"time_s": ANY},
    "TurnShort": {"turn_s": Range(0, _DAY_S)},
    "RegulatorState": {"now_s": _NOT_NEGATIVE},
    "LastAdvised": dict.fromkeys(("ready_s", "departure_s"), ANY),
    "TrainProgress": dict.fromkeys(
        ("time_s", "ready_s", "advised_departure_s", "advised_run_s", "due_s"), ANY
    ),
    "Chunk": {"total_bytes": ANY},
}


def range_of(field: str) -> Range:
    """The range of a field, given by its full name such as ``cscpp.v1.Track.length_m``."""
    message, name = field.split(".")[-2:]
    return RANGES.get(message, {}).get(name, _NOT_NEGATIVE)
