"""The config's ``[meter]``, on what a fit to meter readings may change and what it is told."""

from dataclasses import dataclass

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config.table import TomlTable
from regenrail_common.errors import InputError
from regenrail_common.ranges import range_of
from regenrail_common.wording import suggestion

FITTED_KEYS = (
    "train.mass_kg",
    "train.auxiliary_power_kw",
    "train.regen_efficiency",
    "train.resistance_c_n_per_mps2",
)


@dataclass(frozen=True)
class MeterSettings:
    """What ``calibrate --meter`` is told besides the readings."""

    fit: tuple[str, ...] = ()
    """Keys whose values count as assumed, although the config or the input gives them."""
    stabled_kw: float | None = None
    """What each vehicle draws while it is out of service; None if that is not known."""


def meter_settings(table: TomlTable) -> MeterSettings:
    """The settings in ``[meter]``."""
    table.allow(("fit", "stabled_kw"))
    for key in table.texts("fit"):
        if key not in FITTED_KEYS:
            cause = f"{key!r} cannot be fitted. {suggestion(key, FITTED_KEYS)}"
            raise InputError(table.place("fit"), cause)
    stabled_kw = table.number("stabled_kw", range_of("RollingStock.auxiliary_power_kw"))
    return MeterSettings(table.texts("fit"), stabled_kw)


def mark_as_assumed(problem: Problem, settings: MeterSettings) -> None:
    """List the values of ``fit`` among the problem's assumptions."""
    for key in settings.fit:
        name = key.partition(".")[2]
        if problem.rolling_stock and problem.rolling_stock[0].HasField(name):
            for each in [each for each in problem.assumptions if each.name == key]:
                problem.assumptions.remove(each)
            problem.assumptions.add(name=key, value=f"{getattr(problem.rolling_stock[0], name):g}")
