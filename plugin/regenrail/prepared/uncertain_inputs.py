"""The inputs that a saving rests on and that are seldom known well, each with a plausible range.

The sensitivity analysis tries both ends of each range, and the fit to a meter searches within it.
The ranges are regenrail's own judgement, and docs/concepts/in-service.md lists them.
"""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cscpp.v1.infrastructure_pb2 import Driving, RollingStock
from cscpp.v1.network_pb2 import PowerNetwork, SupplyKind
from cscpp.v1.options_pb2 import EvaluationOptions
from cscpp.v1.problem_pb2 import Problem
from regenrail.energy.choice import supply_kind
from regenrail.energy.in_service import DEFAULT_OVERRUN_S, SPARE_DWELL_S
from regenrail.energy.network.presets import SupplyValues
from regenrail.prepared.problem import PreparedProblem, supply_settings
from regenrail.railway.physical import assumed_values

Value = float | str
"""A number in the unit of its key, or the config's word for a choice."""


@dataclass(frozen=True)
class UncertainInput:
    """One input of a problem, its value in force, and the two ends of its plausible range.

    Where trains or routes differ, the numbers are those of the first rolling stock and of the
    main supply, and the others change in proportion.
    """

    key: str
    """As in the config, such as ``train.mass_kg``."""
    words: str
    unit: str
    value: Value
    low: Value
    high: Value
    is_assumed: bool
    """False for a value that was given, and that still varies with the load or the season."""
    how_to_measure: str


class _Quantity(NamedTuple):
    """A number whose range is two factors on its value. ``given`` is None if it stays as given."""

    words: str
    unit: str
    assumed: tuple[float, float]
    given: tuple[float, float] | None
    how_to_measure: str


_DATA_SHEET = "Take it from the train's data sheet"
_TRAIN = {
    "mass_kg": _Quantity(
        "Train mass", "kg", (0.5, 2), (0.9, 1.1), f"{_DATA_SHEET}, with the usual load."
    ),
    "auxiliary_power_kw": _Quantity(
        "Auxiliaries", "kW", (0.4, 2.5), (0.7, 1.3), "Read a standing train's power in each season."
    ),
    "regen_efficiency": _Quantity(
        "Braking efficiency", "", (0.8, 1.15), None, f"{_DATA_SHEET}, or its energy counters."
    ),
    "resistance_c_n_per_mps2": _Quantity(
        "Air resistance", "N/(m/s)²", (0.5, 2), None, f"{_DATA_SHEET}, or a coasting test."
    ),
}
_MASS_OF_A_TYPE = (0.85, 1.3)
"""From about empty to about full, for a train whose type is known."""
_ENGINEERS = "Ask the power engineers"
_NETWORK = {
    "no_load_voltage_v": _Quantity(
        "No-load voltage", "V", (0.96, 1.04), None, "Read a substation's voltage at night."
    ),
    "substation_resistance_ohm": _Quantity(
        "Substation resistance", "ohm", (0.5, 2), None, f"{_ENGINEERS} for the rectifiers' data."
    ),
    "substation_spacing_m": _Quantity(
        "Substation spacing", "m", (0.6, 1.6), None, f"{_ENGINEERS} where the substations stand."
    ),
}
_VOLTAGES = ("min_voltage_v", "no_load_voltage_v", "max_voltage_v")
_LEAST_HEADROOM = 0.25
"""The share of the way to the least and the greatest voltage that a no-load voltage leaves."""
_MOST_SPARE_S, _OVERRUN = 10, (1 / 3, 2)
_RECORDS = "Give a week of actual arrivals and departures to regenrail calibrate."
HOW_TO_MEASURE = {
    "options.evaluation.spare_dwell_s": _RECORDS,
    "driving.baseline": "Look at a train's speed over a few runs, or ask the ATO's supplier.",
    "supply.kind": f"{_ENGINEERS} for its voltage, and whether it is DC or AC.",
    "power_network.substations": _NETWORK["substation_spacing_m"].how_to_measure,
    **{f"train.{name}": quantity.how_to_measure for name, quantity in _TRAIN.items()},
}
"""A sentence on how to learn an input, by its key."""


def uncertain_inputs(prepared: PreparedProblem, options: EvaluationOptions) -> list[UncertainInput]:
    """The inputs that bear on this problem when it is simulated with these options."""
    return [*_of_dwells(prepared, options), *_of_trains(prepared), *_of_supply(prepared)]


def with_values(
    problem: Problem, options: EvaluationOptions, values: Mapping[str, Value]
) -> tuple[Problem, EvaluationOptions]:
    """Copies in which these keys have these values, as if the config had set them.

    So another mass alone also changes the power and the auxiliaries, where those are left open.
    Loads by time of day follow the mass. A no-load voltage leaves the least and the greatest
    voltage where they were.
    """
    changed, options = copy.deepcopy(problem), copy.deepcopy(options)
    for key, value in values.items():
        table, _, name = key.rpartition(".")
        if table == "driving":
            style = f"DRIVING_STYLE_{str(value).upper().replace('-', '_')}"
            changed.driving.CopyFrom(Driving(baseline=style))
        elif table == "supply":
            changed.supply = SupplyKind.Value(f"SUPPLY_KIND_{str(value).upper()}")  # type: ignore[assignment]
        elif table == "train":
            _set_on_trains(changed, problem, name, float(value))
        elif table == "power_network":
            _set_on_networks(changed, name, float(value))
        else:
            setattr(options, name, round(float(value)) if name == "spare_dwell_s" else value)
    return changed, options


def _of_dwells(prepared: PreparedProblem, options: EvaluationOptions) -> Iterator[UncertainInput]:
    if options.punctual or (prepared.railway.calibrated and not options.dwell_noise_s):
        return
    spare_s = options.spare_dwell_s if options.HasField("spare_dwell_s") else SPARE_DWELL_S
    key, most_s = "options.evaluation.spare_dwell_s", max(_MOST_SPARE_S, spare_s)
    yield UncertainInput(
        key, "Spare dwell before overruns", "s", spare_s, 0, most_s, True, _RECORDS
    )
    key, mean_s = "options.evaluation.dwell_noise_s", options.dwell_noise_s or DEFAULT_OVERRUN_S
    low_s, high_s = (min(factor * mean_s, max(mean_s, 60)) for factor in _OVERRUN)
    yield UncertainInput(key, "Dwell overrun", "s", mean_s, low_s, high_s, True, _RECORDS)


def _of_trains(prepared: PreparedProblem) -> Iterator[UncertainInput]:
    problem, railway = prepared.problem, prepared.railway
    if all(kind.energy and kind.energy.curves for kind in railway.kinds):
        return
    stock = railway.catalogue.rolling_stock[0]
    for name, quantity in _TRAIN.items():
        if name == "mass_kg" and stock.type:
            quantity = quantity._replace(assumed=_MASS_OF_A_TYPE)
        is_open, value = not stock.HasField(name), _train_value(stock, name)
        most = 1 if name.endswith("efficiency") else float("inf")
        yield from _ranged(problem, f"train.{name}", quantity, value, (0, most), is_open=is_open)
    if not (problem.driving.baseline or problem.driving.new):
        ways, how = ("coasting", "flat-out", "cruise"), HOW_TO_MEASURE["driving.baseline"]
        yield UncertainInput("driving.baseline", "Way of driving", "", *ways, True, how)


def _of_supply(prepared: PreparedProblem) -> Iterator[UncertainInput]:
    problem, supplies = prepared.problem, prepared.supplies
    if not supplies.chosen.is_network:
        return
    if supplies.is_assumed:
        kinds, how = (supply_kind({}), "ac", "dc750"), HOW_TO_MEASURE["supply.kind"]
        yield UncertainInput("supply.kind", "Kind of supply", "", *kinds, True, how)
    network, values = _networks(problem)[0]
    for name, quantity in _NETWORK.items():
        value, bounds = values[name], (0.0, float("inf"))
        if name in _VOLTAGES:
            low_v, high_v = (
                values[end] + _LEAST_HEADROOM * (value - values[end]) for end in _VOLTAGES[::2]
            )
            bounds = low_v, high_v
        if not (name == "substation_spacing_m" and network.substations):
            key, is_open = f"power_network.{name}", not network.HasField(name)
            yield from _ranged(problem, key, quantity, value, bounds, is_open=is_open)


def _ranged(
    problem: Problem,
    key: str,
    quantity: _Quantity,
    value: float,
    bounds: tuple[float, float],
    *,
    is_open: bool,
) -> Iterator[UncertainInput]:
    """The input with its range, if it has one. A value that the problem calls assumed is so."""
    stated = {(each.name, each.value) for each in problem.assumptions}
    is_assumed = is_open or (key, f"{value:g}") in stated
    if value and (factors := quantity.assumed if is_assumed else quantity.given):
        low, high = max(factors[0] * value, bounds[0]), min(factors[1] * value, bounds[1])
        words, unit, how = quantity.words, quantity.unit, quantity.how_to_measure
        yield UncertainInput(key, words, unit, value, low, high, is_assumed, how)


def _train_value(stock: RollingStock, name: str) -> float:
    return float(assumed_values(stock).get(name, getattr(stock, name)))


def _set_on_trains(changed: Problem, problem: Problem, name: str, value: float) -> None:
    if not changed.rolling_stock:
        changed.rolling_stock.add(id="default")
    was = [_train_value(each, name) for each in problem.rolling_stock or [RollingStock()]]
    for stock, own in zip(changed.rolling_stock, was, strict=True):
        scaled = value * (own / was[0]) if was[0] else value
        setattr(stock, name, min(scaled, 1) if name.endswith("efficiency") else scaled)
        for load in stock.loads if name == "mass_kg" else ():
            load.mass_kg *= scaled / own


def _set_on_networks(problem: Problem, name: str, value: float) -> None:
    networks = _networks(problem)
    factor = value / networks[0][1][name]
    for network, values in networks:
        setattr(network, name, factor * values[name])
        if name in _VOLTAGES:
            low_v, high_v = values["min_voltage_v"], values["max_voltage_v"]
            network.min_voltage_v, network.max_voltage_v = low_v, high_v
            network.no_load_voltage_v = min(max(network.no_load_voltage_v, low_v + 1), high_v - 1)


def _networks(problem: Problem) -> list[tuple[PowerNetwork, dict[str, float]]]:
    """The main network and those of routes, each beside its values in force."""
    settings = supply_settings(problem)
    networks = [problem.power_network, *(each.power_network for each in problem.route_supplies)]
    found = []
    for network, given in zip(
        networks, [settings, *settings.get("route_supplies", ())], strict=True
    ):
        kind = supply_kind(given) if "supply" in given else None
        supply = SupplyValues(kind, given.get("power_network", {}), "power_network")
        found.append((network, supply.values | {"substation_spacing_m": sum(supply.spacing_m) / 2}))
    return found
