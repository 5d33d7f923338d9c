"""Tracks and trains of TTOBench (Kouzoupis, Pendharkar and Corman, 2023), which are JSON files."""

import itertools
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cscpp.v1.infrastructure_pb2 import Curve, Gradient, RollingStock, SpeedLimit, Track
from cscpp.v1.problem_pb2 import Notice
from regenrail_adapters.formats.steps import Steps, steps_between
from regenrail_adapters.formats.text import read_text
from regenrail_common.errors import InputError
from regenrail_common.wording import suggestion

# Each table takes the units that a file may use to the unit of the cscpp.v1 field.
_Units = Mapping[str, float]
_LENGTH = {"m": 1.0, "km": 1000.0}
_SPEED = {"km/h": 1.0, "m/s": 3.6}
_SLOPE = {"permil": 1.0, "‰": 1.0, "%": 10.0}
_SHARE = {"%": 0.01, "-": 1.0}
_FORCE = {"kN": 1.0, "N": 0.001}
_POWER = {"kW": 1.0, "W": 0.001, "MW": 1000.0}
_ACCELERATION = {"m/s^2": 1.0, "m/s²": 1.0}


def _resistance_units(power: int) -> _Units:
    per_speed = ("", "/({})", "/({})^2")[power]
    return {
        force + per_speed.format(speed): 1000 * kn * (3.6 / kmh) ** power
        for force, kn in _FORCE.items()
        for speed, kmh in _SPEED.items()
    }


# TTOBench's key: the field of RollingStock, its units, and the least and most that make sense.
_TRAIN: dict[str, tuple[str, _Units, float, float]] = {
    "mass": ("mass_kg", {"kg": 1.0, "t": 1000.0}, 1.0, 1e9),
    "rho": ("rotating_mass_factor", _SHARE, 0.0, 2.0),
    "max speed": ("max_speed_kmh", _SPEED, 1.0, 1000.0),
    "max traction force": ("max_traction_force_kn", _FORCE, 0.001, 1e9),
    "max traction power": ("max_traction_power_kw", _POWER, 0.001, 1e9),
    "max acceleration": ("max_acceleration_mps2", _ACCELERATION, 0.001, 100.0),
    "max deceleration": ("max_deceleration_mps2", _ACCELERATION, 0.001, 100.0),
    "max reg braking force": ("max_regen_force_kn", _FORCE, 0.0, 1e9),
    "max reg braking power": ("max_regen_power_kw", _POWER, 0.0, 1e9),
    "max pn braking force": ("max_friction_force_kn", _FORCE, 0.0, 1e9),
    "rolling resistance r0": ("resistance_a_n", _resistance_units(0), 0.0, 1e9),
    "rolling resistance r1": ("resistance_b_n_per_mps", _resistance_units(1), 0.0, 1e9),
    "rolling resistance r2": ("resistance_c_n_per_mps2", _resistance_units(2), 0.0, 1e9),
    "efficiency traction": ("traction_efficiency", _SHARE, 0.01, 1.0),
    "efficiency reg brake": ("regen_efficiency", _SHARE, 0.0, 1.0),
}
_DESCRIPTIVE = {"metadata", "altitude", "length", "num coaches", "num seats"}
_TRACK_KEYS = ("stops", "speed limits", "gradients", "curvatures")
_LONGEST_M = 1e7
_TIGHTEST_CURVE_M = 50.0


@dataclass(frozen=True)
class BenchmarkLine:
    """A track file: a line with stops."""

    place: str
    stops_m: list[float]
    limits_kmh: Steps
    gradients_permil: Steps
    radii_m: Steps
    warnings: tuple[Notice, ...]

    def track(self, from_stop: int, to_stop: int) -> Track:
        """The way from one stop to a later one, both counted from 0, passing any between."""
        if not 0 <= from_stop < to_stop < len(self.stops_m):
            raise InputError(
                self.place,
                f"has no run from stop {from_stop} to stop {to_stop}. Its stops are 0 to "
                f"{len(self.stops_m) - 1}; choose two of them, the lower first.",
            )
        start_m, end_m = self.stops_m[from_stop], self.stops_m[to_stop]

        limits = steps_between(self.limits_kmh, start_m, end_m)
        slopes = steps_between(self.gradients_permil, start_m, end_m)
        radii = steps_between(self.radii_m, start_m, end_m)
        return Track(
            id=f"{from_stop}-{to_stop}",
            from_platform_id=str(from_stop),
            to_platform_id=str(to_stop),
            length_m=end_m - start_m,
            speed_limits=[SpeedLimit(start_m=m, limit_kmh=v) for m, v in limits],
            gradients=[Gradient(start_m=m, slope_permil=v) for m, v in slopes],
            curves=[Curve(start_m=m, radius_m=v) for m, v in radii],
        )


def read_route(path: Path) -> BenchmarkLine:
    """Read a track file. With no gradients it is level; with no limits, only the train's holds."""
    file = _JsonFile(path, needs="stops", kind="track")
    entry = file.entry("stops")
    scale = file.scale("stops", entry.get("unit"), _LENGTH)
    stops_m = [file.number("stops", value, scale, 0, _LONGEST_M) for value in file.values("stops")]
    file.require_rising("stops", stops_m)
    if len(stops_m) < 2:
        raise file.error(
            "stops", "has fewer than two positions. List where the line starts and ends."
        )
    gradients = file.steps("gradients", "slope", _SLOPE, -1000.0, 1000.0)
    return BenchmarkLine(
        path.name,
        stops_m,
        file.steps("speed limits", "velocity", _SPEED, 0.1, 1e4),
        gradients,
        _radii(file),
        file.warnings(_TRACK_KEYS),
    )


def read_train(path: Path) -> tuple[RollingStock, tuple[Notice, ...]]:
    """Read a train file, and say what of it is not used as given."""
    file = _JsonFile(path, needs="mass", kind="train")
    # The benchmark is about traction, so no auxiliary load is assumed.
    stock = RollingStock(id=path.stem, auxiliary_power_kw=0)
    notes = list(file.warnings(tuple(_TRAIN)))
    for key, (field, units, least, most) in _TRAIN.items():
        if key not in file.content:
            continue
        entry = file.entry(key)
        if key.startswith("efficiency") and "values" in entry:
            value = _efficiency_at_full_load(file, key, stock)
            message = f"{file.place}: the loss map of {key!r} is taken as a constant {value:.0%}."
            notes.append(Notice(code="loss_map_simplified", message=message))
        else:
            given = entry.get("value")
            if isinstance(given, int | float) and given < 0 and ("brak" in key or "decel" in key):
                given = -given  # braking is written with either sign
            value = file.number(key, given, file.scale(key, entry.get("unit"), units), least, most)
        setattr(stock, field, value + 1 if key == "rho" and value < 1 else value)
    if "max traction power" not in file.content and stock.max_traction_force_kn:
        # In TTOBench that means no limit, so give one that never binds.
        stock.max_traction_power_kw = stock.max_traction_force_kn * (stock.max_speed_kmh or 1000)
    return stock, tuple(notes)


class _JsonFile:
    """A JSON file, and checks on its entries that name the place of a fault."""

    def __init__(self, path: Path, *, needs: str, kind: str) -> None:
        self.place = path.name
        decoded = read_text(path)
        try:
            content = json.loads(decoded.text, parse_int=float)
        except json.JSONDecodeError as error:
            place = f"{self.place}, line {error.lineno}"
            raise InputError(place, f"is not JSON ({error.msg}). Correct it there.") from None
        except RecursionError:
            content = None
        if not isinstance(content, dict) or content.get(needs) is None:
            cause = (
                f"has no {needs!r}, so it is no TTOBench {kind}. Give the track, then the train."
            )
            raise InputError(self.place, cause)
        self.content = {key: entry for key, entry in content.items() if entry is not None}

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place}, {key!r}", cause)

    def warnings(self, known: tuple[str, ...]) -> tuple[Notice, ...]:
        return tuple(
            Notice(code="key_ignored", message=f"{self.place}: {key!r} is not simulated.")
            for key in self.content
            if key not in known and key not in _DESCRIPTIVE
        )

    def entry(self, key: str) -> dict[str, Any]:
        entry = self.content[key]
        if not isinstance(entry, dict):
            raise self.error(key, 'has no unit. Write it as {"unit": ..., "value": ...}.')
        return entry

    def values(self, key: str) -> list[Any]:
        values = self.entry(key).get("values")
        if not isinstance(values, list):
            raise self.error(key, "has no list of 'values'. Add one.")
        return values

    def rows(self, key: str, width: int) -> list[list[Any]]:
        rows = self.values(key) if key in self.content else []
        for row in rows:
            if not isinstance(row, list) or len(row) != width:
                raise self.error(key, f"has the entry {row!r:.60}. Each needs {width} numbers.")
        return rows

    def scale(self, key: str, unit: object, units: _Units) -> float:
        name = "".join(str(unit).split())
        name = next((known for known in units if known.casefold() == name.casefold()), name)
        if name not in units:
            found = "no unit" if unit is None else f"the unknown unit {unit!r:.40}"
            raise self.error(key, f"has {found}. {suggestion(name, units)}")
        return units[name]

    def column_scale(self, key: str, column: str, units: _Units) -> float:
        given = self.entry(key).get("units")
        return self.scale(key, given.get(column) if isinstance(given, dict) else None, units)

    def number(self, key: str, value: object, scale: float, least: float, most: float) -> float:
        if not isinstance(value, float) or not least <= value * scale <= most:
            span = f"{least / scale:g} to {most / scale:g}"
            raise self.error(key, f"has {value!r:.40}. Give a number from {span}, without quotes.")
        return value * scale

    def require_rising(self, key: str, positions_m: list[float]) -> None:
        for before_m, after_m in itertools.pairwise(positions_m):
            if after_m <= before_m:
                cause = f"has {after_m:g} m after {before_m:g} m. List positions in rising order."
                raise self.error(key, cause)

    def positions_m(self, key: str, rows: list[list[Any]]) -> list[float]:
        scale = self.column_scale(key, "position", _LENGTH) if rows else 1.0
        positions_m = [self.number(key, row[0], scale, 0, _LONGEST_M) for row in rows]
        self.require_rising(key, positions_m)
        return positions_m

    def steps(self, key: str, column: str, units: _Units, least: float, most: float) -> Steps:
        rows = self.rows(key, 2)
        return [
            (at_m, self.number(key, row[1], self.column_scale(key, column, units), least, most))
            for at_m, row in zip(self.positions_m(key, rows), rows, strict=True)
        ]


def _radii(file: _JsonFile) -> Steps:
    """The radii in metres, 0 where straight. A transition curve takes its mean curvature."""
    key = "curvatures"

    def curvature(radius: object, column: str) -> float:
        if str(radius).lower().lstrip("+-") in ("inf", "infinity"):
            return 0.0
        size = abs(radius) if isinstance(radius, float) else radius
        scale = file.column_scale(key, column, _LENGTH)
        return 1 / file.number(key, size, scale, _TIGHTEST_CURVE_M, math.inf)

    rows, steps = file.rows(key, 3), []
    for at_m, (_, start, end) in zip(file.positions_m(key, rows), rows, strict=True):
        mean = (curvature(start, "radius at start") + curvature(end, "radius at end")) / 2
        steps.append((at_m, 1 / mean if mean else 0.0))
    return steps


def _efficiency_at_full_load(file: _JsonFile, key: str, stock: RollingStock) -> float:
    """One efficiency for a map of losses by load and speed: at the greatest load and speed."""
    traction = key == "efficiency traction"
    rated_kw = stock.max_traction_power_kw if traction else stock.max_regen_power_kw
    rows = [[file.number(key, cell, 1, 0, 1e12) for cell in row] for row in file.rows(key, 3)]
    load, _, losses = max(rows, default=[0.0, 0.0, 0.0])
    wheel_kw = rated_kw * load * file.column_scale(key, "load", _SHARE)
    losses_kw = losses * file.column_scale(key, "losses", _POWER)
    if wheel_kw <= losses_kw:
        raise file.error(key, "is a loss map with no greater power beside it. Give one percentage.")
    return wheel_kw / (wheel_kw + losses_kw) if traction else 1 - losses_kw / wheel_kw
