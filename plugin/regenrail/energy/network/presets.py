"""The kinds of traction supply, and what the problem says of one. Sources: docs/supplies.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from regenrail.physics.circuit import Voltages
from regenrail_common.errors import InputError

_VOLTAGES = ("no_load_voltage_v", "max_voltage_v", "min_voltage_v")
# How far a no-load voltage may be from that of the kind of supply that it is said to be.
_VOLTAGE_RATIOS = (0.7, 1.4)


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


class SupplyValues:
    """One kind of supply with the values that the problem gives for it at ``place``.

    Attributes:
        assumed: The values that were left open, by field name.
        spacing_m: The least and the most distance between substations that are placed.
    """

    def __init__(self, kind: str | None, given: Mapping[str, Any], place: str) -> None:
        self.preset, self.given, self.place = PRESETS[kind or ASSUMED_PRESET], given, place
        values = self._completed()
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

        ratio = self.voltages.no_load_v / self.preset.values["no_load_voltage_v"]
        usual = _VOLTAGE_RATIOS[0] < ratio < _VOLTAGE_RATIOS[1]
        if kind and not usual:
            raise InputError(
                place,
                f"its no-load voltage of {self.voltages.no_load_v:g} V does not belong to the "
                f"supply {kind}. Correct the voltages, or leave the kind of supply open.",
            )
        self.words = self.preset.words if usual else f"DC at {self.voltages.no_load_v:g} V"

    def _completed(self) -> dict[str, float]:
        """Given one voltage, the others keep their ratios to it."""
        values, given = dict(self.preset.values), self.given
        scale = next((given[name] / values[name] for name in _VOLTAGES if name in given), 1.0)
        values |= {name: values[name] * scale for name in _VOLTAGES}
        values |= {name: given[name] for name in values if name in given}
        if not values["min_voltage_v"] < values["no_load_voltage_v"] < values["max_voltage_v"]:
            raise InputError(
                self.place,
                "min_voltage_v ({min_voltage_v:g}), no_load_voltage_v ({no_load_voltage_v:g}) and "
                "max_voltage_v ({max_voltage_v:g}) must rise in that order. Correct one, or give "
                "all three.".format(**values),
            )
        return values
