"""A timetable on the DC supply: the second judge of a saving."""

import numpy as np

from cscpp.v1.network_pb2 import LoadFlow
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.model.movements import Movements
from regenrail.model.network_layout import Layout
from regenrail.model.network_map import NetworkMap
from regenrail.model.network_supply import supply_of
from regenrail.model.network_zones import zonings_of
from regenrail.model.tariff import Accounts
from regenrail.physics.load_flow import Flows, Loads, solve
from regenrail.physics.types import JOULES_PER_KWH
from regenrail.railway.types import Railway

_NOTICEABLE_W = 1.0


class PowerNetwork:
    """The problem's power network, with a default for whatever it leaves open.

    Attributes:
        assumptions: Those defaults.

    Raises:
        InputError: The network cannot be right, or leaves a line without a substation.
    """

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._places = NetworkMap(railway)
        self._supply = supply_of(railway, self._places)
        self._layout = Layout(self._places, self._supply)
        self.assumptions = self._supply.assumptions

    def load_flow(self, movements: Movements, control: Control) -> LoadFlow:
        """Solve the network for every second of a timetable."""
        first_s, end_s = self._layout.span_s(movements)
        metered_kw = np.zeros((len(self._supply.sites), end_s - first_s), np.float32)
        day = LoadFlow(lowest_voltage_v=self._supply.voltages.no_load_v)
        for from_s, loads in self._layout.loads(movements):
            control.progress("load flow", (from_s - first_s) / (end_s - first_s))
            flows = solve(self._layout.circuit, loads)
            column = from_s - first_s
            metered_kw[:, column : column + len(flows.solved)] = flows.feeder_w.T / 1000
            _add_energies(day, loads, flows)
            lowest = flows.train_v.argmin()
            if flows.train_v[lowest] < day.lowest_voltage_v:
                track = self._layout.stretch_track[loads.stretch[lowest]]
                day.lowest_voltage_v = flows.train_v[lowest]
                day.lowest_voltage_at_s = from_s + int(_second_of(loads, np.array([lowest]))[0])
                day.lowest_voltage_track_id = self._railway.problem.tracks[track].id
        accounts = Accounts(self._railway.problem.tariff)
        for site, power_kw in zip(self._supply.sites, metered_kw, strict=True):
            accounts.add(site.id, first_s, power_kw.astype(np.float64))
        day.substation_kwh = accounts.energy_kwh
        day.substations.extend(accounts.supplies)
        day.bill.CopyFrom(accounts.bill())
        return day

    def zonings(self) -> list[tuple[float, IntArray]]:
        """A quick stand-in for the load flow: weights that sum to 1, each with platforms' zones.

        Treat each zone as an electrical section. The weighted sum of the zonings' effective
        energies then rises and falls with the substations' energy.
        """
        return zonings_of(self._railway, self._places, self._supply)


def _second_of(loads: Loads, which: IntArray) -> IntArray:
    return np.searchsorted(loads.first, which, side="right") - 1


def _add_energies(day: LoadFlow, loads: Loads, flows: Flows) -> None:
    drawing, short_w = loads.power_w > 0, loads.power_w - flows.train_w
    day.drawn_kwh += flows.train_w[drawing].sum() / JOULES_PER_KWH
    day.regenerated_kwh -= flows.train_w[~drawing].sum() / JOULES_PER_KWH
    day.wasted_braking_kwh -= short_w[short_w < -_NOTICEABLE_W].sum() / JOULES_PER_KWH
    day.returned_kwh -= flows.feeder_w.clip(max=0).sum() / JOULES_PER_KWH
    day.losses_kwh += flows.losses_w.sum() / JOULES_PER_KWH
    starved = np.flatnonzero(short_w > _NOTICEABLE_W)
    day.unsupplied_kwh += short_w[starved].sum() / JOULES_PER_KWH
    flagged = np.union1d(_second_of(loads, starved), np.flatnonzero(~flows.solved))
    day.unsupplied_duration_s += len(flagged)
