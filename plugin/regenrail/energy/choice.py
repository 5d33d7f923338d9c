"""Chooses the supply that a problem is judged by."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from regenrail.energy.network.presets import ANY_DC, ASSUMED_PRESET, PRESETS, SupplyValues
from regenrail.energy.network.supply import PowerNetwork
from regenrail.energy.sections import Sections
from regenrail.energy.supply import Supply
from regenrail.energy.tariff import Tariff
from regenrail.railway.types import Railway
from regenrail_common.errors import InputError

_NETWORK_FIELDS = ("power_network", "route_supplies")
_SECTION_FIELDS = ("sections", "platform_pairs", "transfer_loss_fraction")
SUPPLY_FIELDS = ("supply", "tariff", *_NETWORK_FIELDS, *_SECTION_FIELDS)
"""The fields of a Problem that ``Supplies`` reads."""

_SECTIONS = "sections"


class Supplies:
    """The supplies that can meter one railway, built from its ``SUPPLY_FIELDS`` as JSON.

    Attributes:
        sections: The paper's supply, which is always reported.
        is_assumed: Whether the problem says nothing of its supply.
    """

    def __init__(self, railway: Railway, fields: Mapping[str, Any]) -> None:
        self._railway, self._fields = railway, fields
        self._tariff = Tariff(fields.get("tariff", {}))
        self.sections = Sections(railway, self._tariff)
        self._by_sections = supply_kind(fields) == _SECTIONS
        self.is_assumed = fields.keys() <= {"tariff"}

    @property
    def chosen(self) -> Supply:
        """The one that gives the headline, and that the search aims at."""
        return self.sections if self._by_sections else self._network

    def reported(self, *, load_flow: bool) -> list[Supply]:
        """The chosen supply first. With ``load_flow``, a network is among them in any case."""
        if not self._by_sections:
            return [self._network, self.sections]
        return [self.sections, self._network] if load_flow else [self.sections]

    @cached_property
    def alternatives(self) -> dict[str, Supply]:
        """Where the supply is assumed: each preset, by the name of its ``SupplyKind``."""
        tracks = np.arange(len(self._railway.tracks.ids))
        return {
            f"SUPPLY_KIND_{kind.upper()}": self._network
            if kind == ASSUMED_PRESET
            else PowerNetwork(self._railway, [(SupplyValues(kind, {}, ""), tracks)], self._tariff)
            for kind in (PRESETS if self.is_assumed else ())
        }

    @cached_property
    def _network(self) -> PowerNetwork:
        railway, fields = self._railway, self._fields
        kind = None if self._by_sections else _kind(fields)
        supplies = [SupplyValues(kind, fields.get("power_network", {}), "power_network")]
        by_route: dict[str, int] = {}
        for position, entry in enumerate(fields.get("route_supplies", ())):
            place, names = f"route_supplies[{position}]", entry.get("route_ids", [])
            if not names or _kind(entry) == _SECTIONS or not by_route.keys().isdisjoint(names):
                cause = "it needs routes that no other entry has, and a DC or an AC supply."
                raise InputError(place, cause)
            by_route |= dict.fromkeys(names, len(supplies))
            own = entry.get("power_network", {})
            supplies.append(SupplyValues(_kind(entry), own, f"{place}.power_network"))

        train = railway.train_of(railway.runs.departure)
        of_run = np.array([by_route.get(route, 0) for route in railway.route_ids])[train]
        of_track = np.zeros(len(railway.tracks.ids), np.int64)
        of_track[railway.runs.track] = of_run
        if (clash := of_track[railway.runs.track] != of_run).any():
            run = clash.argmax()
            raise InputError(
                "route_supplies",
                f"route {railway.route_ids[train[run]]} shares track "
                f"{railway.tracks.ids[railway.runs.track[run]]} with a route that has another "
                "supply. List both in one entry.",
            )
        parts = [(supplies[k], np.flatnonzero(of_track == k)) for k in np.unique(of_run)]
        network = PowerNetwork(railway, parts, self._tariff)
        only_placed = not kind and fields.get("power_network", {}).keys() == {"substations"}
        if self.is_assumed or (only_placed and not of_run.all()):
            silent_on = "its supply" if self.is_assumed else "its voltage"
            said = f"{ASSUMED_PRESET}, as the input says nothing of {silent_on}"
            network.assumptions = {"supply.kind": said} | network.assumptions
        return network


def supply_kind(fields: Mapping[str, Any]) -> str:
    """The kind that the problem states, or else the one that it implies."""
    if "supply" not in fields and "nominal_voltage_v" in fields.get("power_network", {}):
        return ANY_DC
    describes = any(name in fields for name in _NETWORK_FIELDS)
    sectioned = any(name in fields for name in _SECTION_FIELDS)
    return _kind(fields) or (_SECTIONS if sectioned and not describes else ASSUMED_PRESET)


def _kind(fields: Mapping[str, Any]) -> str | None:
    return fields["supply"].removeprefix("SUPPLY_KIND_").lower() if "supply" in fields else None
