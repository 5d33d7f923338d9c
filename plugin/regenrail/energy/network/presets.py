"""The kinds of traction supply, and what the problem says of one.

The sources are in docs/concepts/supplies.md.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from regenrail.physics.circuit import Voltages
from regenrail_common.errors import InputError

_VOLTAGES = ("no_load_voltage_v", "max_voltage_v", "min_voltage_v")
# How far a no-load voltage may be from that of the kind of supply that it is said to be.
_VOLTAGE_RATIOS = (0.7, 1.4)
_DC_NO_LOAD = 1.1
_STANDARD_DC_V = {600: 800, 750: 1000, 1500: 1950, 3000: 3900}
"""EN 50163's nominal DC voltages, each with the highest that it allows for a few minutes.

The limits of 600 V and 3000 V are assumed: they have not been checked against a source.
"""
_NEAR_A_STANDARD = 1.15


@dataclass(frozen=True)
class Preset:
    """Typical values of one kind of supply, by the field names of the schema's PowerNetwork."""

    words: str
    values: dict[str, float]
    spacing_m: tuple[float, float]
    """The least and the most distance between substations that are placed."""
    is_ac: bool = False
    """Whether neutral sections part the substations, all of which take energy back."""


def _values(
    volts: tuple[float, float, float], ohms: tuple[float, float, float]
) -> dict[str, float]:
    resistances = ("conductor_ohm_per_km", "rail_ohm_per_km", "substation_resistance_ohm")
    return dict(zip((*_VOLTAGES, *resistances), (*volts, *ohms), strict=True))


PRESETS = {
    "dc750": Preset("750 V DC", _values((825, 900, 500), (0.008, 0.02, 0.0125)), (1000, 2000)),
    "dc1500": Preset("1500 V DC", _values((1650, 1800, 1000), (0.02, 0.02, 0.025)), (1500, 3200)),
    "ac": Preset(
        "25 kV AC", _values((27_500, 29_000, 17_500), (0.12, 0.03, 0.2)), (0, 25_000), is_ac=True
    ),
}
ASSUMED_PRESET = "dc1500"
ANY_DC = "dc"
"""The kind of a DC supply that is known by its ``nominal_voltage_v``."""


def dc_preset(nominal_v: float) -> Preset:
    """Typical values for any DC voltage: those of the nearer preset, in proportion.

    That holds for the voltages and for the substations' resistance and spacing. The conductors
    stay the nearer preset's.
    """
    near_v = 750 if nominal_v <= 1000 else 1500
    near, scale = PRESETS[f"dc{near_v}"], nominal_v / near_v
    scaled = {name: near.values[name] * scale for name in (*_VOLTAGES, "substation_resistance_ohm")}
    spacing_m = near.spacing_m[0] * scale, near.spacing_m[1] * scale
    return Preset(f"{nominal_v:g} V DC", near.values | scaled, spacing_m)


class SupplyValues:
    """One kind of supply with the values that the problem gives for it at ``place``.

    Attributes:
        values: The voltages and resistances in force, by field name.
        assumed: The values that were left open, by field name.
        spacing_m: The least and the most distance between substations that are placed.
    """

    def __init__(self, kind: str | None, given: Mapping[str, Any], place: str) -> None:
        self.given, self.place = given, place
        self.preset, nominal_v = self._preset(kind), given.get("nominal_voltage_v")
        self.words, voltages = self._voltages(f"dc{nominal_v:g}" if nominal_v else kind or "")
        self.values = values = {
            name: given.get(name, value) for name, value in (self.preset.values | voltages).items()
        }
        self.voltages = Voltages(
            values["min_voltage_v"], values["no_load_voltage_v"], values["max_voltage_v"]
        )
        self.ohm_per_m = (values["conductor_ohm_per_km"] + values["rail_ohm_per_km"]) / 1000
        self.substation_ohm = values["substation_resistance_ohm"]
        usual_m = sum(self.preset.spacing_m) / 2
        stretch: float = given.get("substation_spacing_m", usual_m) / usual_m
        self.spacing_m = stretch * self.preset.spacing_m[0], stretch * self.preset.spacing_m[1]
        self.reversible: bool = self.preset.is_ac or given.get("reversible", False)
        self.export_credit: float = given.get("export_credit_fraction", 1.0)
        self.assumed = {name: f"{value:g}" for name, value in values.items() if name not in given}

    def _preset(self, kind: str | None) -> Preset:
        nominal_v = self.given.get("nominal_voltage_v")
        place = f"{self.place}.nominal_voltage_v"
        if nominal_v is None and kind == ANY_DC:
            raise InputError(place, "is missing. Give it, or name the supply as in dc600.")
        if nominal_v is None:
            return PRESETS[kind or ASSUMED_PRESET]
        if kind not in (None, ANY_DC, f"dc{nominal_v:g}"):
            raise InputError(
                place, f"is {nominal_v:g}, but the supply is {kind}. Keep one of them."
            )
        return dc_preset(nominal_v)

    def _voltages(self, name: str) -> tuple[str, dict[str, float]]:
        """The supply in words, and its three voltages.

        Those that are not given stay the supply's own. With no ``name``, that is the
        standard one that the first given voltage belongs to, or else one in proportion to it.
        """
        preset, given = self.preset, {n: self.given[n] for n in _VOLTAGES if n in self.given}
        first = next(iter(given), "")
        scale = given[first] / preset.values[first] if given else 1.0
        is_usual, words = _VOLTAGE_RATIOS[0] < scale < _VOLTAGE_RATIOS[1], preset.words
        if name and not is_usual:
            raise InputError(
                self.place,
                f"{first} of {given[first]:g} V does not belong to the supply {name}, which has "
                f"about {preset.values[first]:g} V. Correct the voltage, or the kind of supply.",
            )
        if not name:
            nominal_v = 1500 * scale
            off, standard_v = min((abs(math.log(v / nominal_v)), v) for v in _STANDARD_DC_V)
            preset = dc_preset(standard_v if off < math.log(_NEAR_A_STANDARD) else nominal_v)
        volts = {key: preset.values[key] for key in _VOLTAGES} | given
        _make_room(volts, preset, given)
        if not volts["min_voltage_v"] < volts["no_load_voltage_v"] < volts["max_voltage_v"]:
            said = {n: f"{n} ({v:g}{'' if n in given else ', assumed'})" for n, v in volts.items()}
            raise InputError(
                self.place,
                "{min_voltage_v}, {no_load_voltage_v} and {max_voltage_v} must rise in that order. "
                "Correct one, or give all three.".format(**said),
            )
        return words if is_usual else f"DC at {volts['no_load_voltage_v']:g} V", volts


def _make_room(volts: dict[str, float], preset: Preset, given: Mapping[str, float]) -> None:
    """Where a given voltage leaves no headroom for braking, move the one that was left open."""
    usual_v, most_v = preset.values["no_load_voltage_v"], preset.values["max_voltage_v"]
    if volts["no_load_voltage_v"] < volts["max_voltage_v"]:
        return
    if "no_load_voltage_v" not in given:
        volts["no_load_voltage_v"] = volts["max_voltage_v"] * usual_v / most_v
    elif "max_voltage_v" not in given and not preset.is_ac:
        highest_v = _STANDARD_DC_V.get(round(usual_v / _DC_NO_LOAD), math.inf)
        volts["max_voltage_v"] = min(volts["no_load_voltage_v"] * most_v / usual_v, highest_v)
