"""Plain words for the config's keys and values, wherever a page names one."""

import re
from typing import NamedTuple

from cscpp.v1.network_pb2 import SUPPLY_KIND_AC, SUPPLY_KIND_DC750, SUPPLY_KIND_DC1500
from cscpp.v1.problem_pb2 import Assumption
from regenrail.report.numbers import number

SUPPLY_NAMES = {
    SUPPLY_KIND_DC750: "750 V DC",
    SUPPLY_KIND_DC1500: "1500 V DC",
    SUPPLY_KIND_AC: "25 kV AC",
}
_GROUPS = {
    "Train": ("train", "driving"),
    "Line": ("tracks", "line_profile", "turn_backs", "track_conflicts", "run_energy"),
    "Supply": ("supply", "power_network", "route_supplies", "sections", "transfer_loss_fraction"),
    "Tariff": ("tariff",),
    "Days in service": ("dwell_noise", "door_times", "calibration"),
    "Rules": ("policy", "connections", "headways"),
}
_GROUP_OF = {table: group for group, tables in _GROUPS.items() for table in tables}
GROUPS = (*_GROUPS, "Other")
# A key's last words, and the unit that they stand for. The longer of two that end alike is first.
_UNITS = {
    "_n_per_mps2": "N/(m/s)²",
    "_n_per_mps": "N/(m/s)",
    "_ohm_per_km": "ohm/km",
    "_mps2": "m/s²",
    "_kmh": "km/h",
    "_ohm": "ohm",
    "_kg": "kg",
    "_kw": "kW",
    "_kn": "kN",
    "_n": "N",
    "_v": "V",
    "_m": "m",
    "_s": "s",
}
_WORDS = {"max": "greatest", "min": "least", "regen": "electric braking"}
_PHRASES = {
    "preset": "Set of rules",
    "max_shift_s": "Largest move of a time",
    "max_early_s": "Furthest that a train may leave early",
    "max_late_s": "Furthest that a time may move later",
    "run_shorter_s": "A run may be shorter by",
    "run_longer_s": "A run may be longer by",
    "dwell_shorter_s": "A dwell may be shorter by",
    "dwell_longer_s": "A dwell may be longer by",
    "travel_longer_s": "A journey may be longer by",
    "headway_longer_s": "A gap between trains may grow by",
    "turn_back_shorter_s": "A turn-back may be shorter by",
    "min_turn_back_s": "Least turn-back",
    "min_clearance_s": "Least time that a platform is clear",
    "assumed_dwell_s": "Dwell where the timetable shows none",
    "max_speed_kmh": "Top speed",
    "auxiliary_power_kw": "Auxiliaries",
    "resistance_a_n": "Rolling resistance",
    "resistance_b_n_per_mps": "Resistance that grows with speed",
    "resistance_c_n_per_mps2": "Air resistance",
    "baseline": "Way of driving today",
    "new": "Way of driving the new timetable",
    "kind": "Kind of supply",
    "no_load_voltage_v": "No-load voltage",
    "conductor_ohm_per_km": "Resistance of the conductor",
    "rail_ohm_per_km": "Resistance of the rails",
    "transfer_loss_fraction": "Share lost between trains in a section",
    "dwell_noise": "Time needed at stops",
    "dwell_noise_s": "Mean overrun of a dwell",
    "shape_dist_traveled": "The feed's distances",
    "price_per_kwh": "Price of a kWh",
    "co2_kg_per_kwh": "CO₂ of a kWh, in kg",
    "price_per_peak_1s_kw": "A day's price for each kW of the 1-second peak",
    "price_per_peak_15min_kw": "A day's price for each kW of the 15-minute peak",
}
_VALUES = {
    "ac": SUPPLY_NAMES[SUPPLY_KIND_AC],
    "cruise": "cruising",
    "flat-out": "running flat out",
    "flat_out": "running flat out",
}


class Labelled(NamedTuple):
    """A setting for a reader, and its key for whoever corrects it."""

    group: str
    words: str
    value: str
    key: str


def key_words(key: str) -> str:
    """The words for a key alone."""
    return labelled(Assumption(name=key)).words


def labelled(setting: Assumption) -> Labelled:
    """Any key gets words: those listed here, or else its own, less the unit that ends it."""
    key, value = setting.name, setting.value
    path = re.sub(r"\[.*\]", "", key).split(".")
    ending = next((ending for ending in _UNITS if path[-1].endswith(ending)), "")
    own = " ".join(_WORDS.get(word, word) for word in path[-1].removesuffix(ending).split("_"))
    words = _PHRASES.get(path[-1], own.capitalize())
    if which := re.search(r"\[(.*)\]", key):
        words += f" ({which[1]})"
    if ending and "price" not in path[-1] and re.fullmatch(r"-?\d+(\.\d+)?(e\+\d+)?", value):
        amount = number(float(value)) if float(value) >= 10_000 else value
        value = f"{amount}\N{NO-BREAK SPACE}{_UNITS[ending]}"
    is_choice = path[0] in ("supply", "driving")
    return Labelled(
        _GROUP_OF.get(path[0], GROUPS[-1]), words, value_words(value) if is_choice else value, key
    )


def value_words(value: str) -> str:
    """A kind of supply or a way of driving in words, such as ``750 V DC`` for ``dc750``."""
    return _VALUES.get(value) or re.sub(r"\bdc(\d+)\b", r"\1 V DC", value)
