"""A supply by its word, as the config and ``--supply`` give it: ``ac``, ``dc750``, ``dc600``."""

import re

from cscpp.v1.network_pb2 import SUPPLY_KIND_DC, SUPPLY_KIND_SECTIONS, RouteSupply, SupplyKind
from cscpp.v1.problem_pb2 import Problem
from regenrail_common.errors import InputError
from regenrail_common.ranges import range_of

_VOLTS = re.compile(r"(\d{1,6})v?|(\d{1,2}(?:\.\d{1,3})?)kv")
_AC = re.compile(r"(?:ac)?(?:25kv|25000v?)(?:ac)?")
_NOMINAL_V = range_of("PowerNetwork.nominal_voltage_v")


def supply_named(word: str, place: str) -> RouteSupply:
    """The kind that a word names, with the nominal voltage of a DC supply that has no kind."""
    plain = "".join(word.lower().split())
    plain, volts = "ac" if _AC.fullmatch(plain) else plain, 0
    if "dc" in plain and (match := _VOLTS.fullmatch(plain.removeprefix("dc").removesuffix("dc"))):
        volts = int(match[1]) if match[1] else round(1000 * float(match[2]))
    name = f"SUPPLY_KIND_{f'dc{volts}' if volts else plain}".upper()
    if name in SupplyKind.keys()[1:]:
        return RouteSupply(supply=name)
    if not _NOMINAL_V.allows(volts):
        raise InputError(
            place,
            f"{word!r} is no supply. Write ac, sections, or dc and a nominal voltage "
            f"{_NOMINAL_V.words}, such as dc600, dc750, dc1500 or dc3000.",
        )
    return RouteSupply(supply=SUPPLY_KIND_DC, power_network={"nominal_voltage_v": volts})


def set_supply(problem: Problem, named: RouteSupply) -> None:
    """Give the problem a supply from ``supply_named``, in place of its own kind and voltage."""
    problem.supply, network = named.supply, problem.power_network
    if named.power_network.HasField("nominal_voltage_v"):
        network.nominal_voltage_v = named.power_network.nominal_voltage_v
    elif named.supply not in (SUPPLY_KIND_DC, SUPPLY_KIND_SECTIONS) and network.nominal_voltage_v:
        network.ClearField("nominal_voltage_v")
