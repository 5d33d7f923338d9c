"""Lays one line's tracks and substations out as a circuit."""

from collections import defaultdict

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.control import checkpoint, current_control
from regenrail.energy.network.lines import ElectricalLine
from regenrail.energy.network.presets import SupplyValues
from regenrail.energy.network.substations import Substation
from regenrail.physics.circuit import Feeders, Stretches, circuit_of
from regenrail_common.sparse import SparseRows

_LEAST_OHM = 1e-6
_STATIONS_AT_ONCE = 500
_MOST_DENSE_NODES = 600  # up to here, inverting the matrix is quicker than importing scipy

# A place between two stations: its share of the way, and the nodes before it and beyond it.
_Tap = tuple[float, int, int]


class FedLine:
    """An electrical line with its substations, and the circuit that they make.

    Each station is a node, and so is each substation between stations.
    On AC, a neutral section halfway between two substations is a node on either side of a gap.
    A *spot* is a place on a track: the track's number plus the share of it that lies behind.

    Attributes:
        spots: Where each stretch of the circuit begins, and last where the final one ends.
        station_site: For each station, the nearest substation.
    """

    def __init__(self, line: ElectricalLine, sites: list[Substation], supply: SupplyValues) -> None:
        self.line, self.sites, self.supply = line, sites, supply
        self._nodes = len(line.stations)
        self._taps: dict[tuple[int, int], list[_Tap]] = defaultdict(list)
        feeders = Feeders(
            np.array([self._node_of(site) for site in sites], np.int64),
            np.maximum([site.ohm for site in sites], _LEAST_OHM),
            np.array([site.reversible for site in sites], np.bool_),
        )
        current_control().memory.reserve(16 * len(sites) * self._nodes, "the substations' reach")
        distances_m = np.array([site.distances_m(line) for site in sites])
        self.station_site = distances_m.argmin(axis=0)
        if supply.preset.is_ac:
            self._part_the_substations(distances_m.min(axis=0))

        starts, ends, spots = [], [], []
        for track, (start, end) in enumerate(line.ends.tolist()):
            taps = sorted(self._taps[start, end])
            spots += [track, *(track + share for share, _, _ in taps)]
            starts += [start, *(beyond for _, _, beyond in taps)]
            ends += [*(before for _, before, _ in taps), end]
        self.spots = np.array([*spots, len(line.tracks)], np.float64)
        self.stretch_track = self.spots[:-1].astype(np.int64)
        ohm = np.diff(self.spots) * line.track_m[self.stretch_track] * supply.ohm_per_m
        stretches = Stretches(np.array(starts), np.array(ends), np.maximum(ohm, _LEAST_OHM))
        self.circuit = circuit_of(self._nodes, supply.voltages, stretches, feeders)

    def impedance_ohm(self, conducting: float) -> FloatArray:
        """The volts lost at each station for an ampere drawn at each.

        That is with every substation's conductance scaled by ``conducting``, as if it were
        blocked for the rest of the time.
        """
        (start, end, ohm), feeders = self.circuit.stretches, self.circuit.feeders
        admittance = SparseRows.of_entries(
            np.concatenate((start, end, start, end, feeders.node)),
            np.concatenate((start, end, end, start, feeders.node)),
            np.concatenate((1 / ohm, 1 / ohm, -1 / ohm, -1 / ohm, conducting / feeders.ohm)),
            (self._nodes, self._nodes),
        )
        stations = len(self.line.stations)
        if self._nodes <= _MOST_DENSE_NODES:
            return np.asarray(np.linalg.inv(admittance.dense())[:stations, :stations], np.float64)

        from scipy.sparse.linalg import splu

        factor, columns = splu(admittance.for_scipy().tocsc()), []
        for first in range(0, stations, _STATIONS_AT_ONCE):
            checkpoint()
            drawn = np.eye(self._nodes, min(_STATIONS_AT_ONCE, stations - first), -first)
            columns.append(factor.solve(drawn)[:stations])
        return np.hstack(columns)

    def _node_of(self, site: Substation) -> int:
        if not 0 < site.share < 1:
            return site.toward if site.share else site.station
        self._tap(site.station, site.toward, site.share, nodes=1)
        return self._nodes - 1

    def _tap(self, station: int, toward: int, share: float, *, nodes: int) -> None:
        near, far = self._nodes, self._nodes + nodes - 1
        self._taps[station, toward].append((share, near, far))
        self._taps[toward, station].append((1 - share, far, near))
        self._nodes += nodes

    def _part_the_substations(self, nearest_m: FloatArray) -> None:
        for (station, toward), length_m in self.line.link_m.items():
            if station < toward and self.station_site[station] != self.station_site[toward]:
                along_m = (nearest_m[toward] + length_m - nearest_m[station]) / 2
                share = along_m / length_m if length_m else 0.5
                self._tap(station, toward, min(max(share, 0.01), 0.99), nodes=2)
