"""The expected load of all trains around the present, and what it makes each run cost.

A run is booked once for each of its outcomes, by that outcome's chance. The ledger spans two
hours, and is filled again as the day moves on, so its size does not depend on the day's.
"""

from dataclasses import dataclass, replace

import numpy as np

from regenrail.arrays import Float32Array, IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw
from regenrail.energy.quadratic import QuadraticCost
from regenrail.energy.tariff import DAY_S, Tariff
from regenrail.events import ARRIVALS, DEPARTURES, call_of
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.pricing.by_zones import zone_shapes
from regenrail.pricing.chains import Chains
from regenrail.pricing.ledger import LANES, Ledger, MutualCosts, in_blocks, no_load
from regenrail.pricing.links import Durations
from regenrail.pricing.on_network import network_shapes
from regenrail.pricing.shapes import Shapes
from regenrail.regulate.planning.leeway import Leeway

_HORIZON_S, _BEHIND_S, _MOVED_EVERY_S = 2400, 300, 3600
# Where the runs have no windows to speak of, a second is taken to save this share of one.
_LEAST_SLOPE = 0.003


@dataclass(frozen=True)
class Loads:
    """All that a plan reads beside the forecast. Costs are in what a second more in a run saves."""

    leeway: Leeway
    shapes: Shapes
    ledger: Ledger
    on_network: bool
    """Whether the cost is a network's quadratic one, or else the zones' positive load."""
    mutual: MutualCosts
    """Empty by zones."""
    standing: Float32Array
    """By call: what a second of the auxiliaries costs."""
    margin_s: int
    """A run that leaves nearer than this to either end of the ledger is not booked."""
    horizon_s: int = _HORIZON_S
    """How far ahead a plan may look."""

    def spans(self, now_s: int) -> bool:
        """Whether the ledger holds all runs that can be planned at this time."""
        return 0 <= now_s - self.ledger.first_s - self.margin_s <= _BEHIND_S + _MOVED_EVERY_S

    def emptied(self, now_s: int) -> "Loads":
        """Clears the ledger, and gives it back moved to this time."""
        self.ledger.load.fill(0)
        return replace(self, ledger=self.ledger._replace(first_s=now_s - self.margin_s - _BEHIND_S))


def loads_of(
    bank: CurveBank,
    chains: Chains,
    leeway: Leeway,
    cost: QuadraticCost | IntArray,
    tariff: Tariff,
    control: Control,
) -> Loads:
    """An empty ledger, for a network's ``cost`` or else for the zone of each platform."""
    railway, runs, run = bank.railway, bank.railway.runs, chains.run[leeway.is_run]
    durations = Durations(leeway.shortest_s * leeway.is_run, leeway.longest_s * leeway.is_run)
    shortest_s, longest_s = (each[leeway.is_run] for each in durations)
    curves = [
        bank.numbers(runs.kind[run], (each - runs.hidden_dwell_s[run]).clip(min=0), control)
        for each in (shortest_s, longest_s)
    ]
    fast_kwh, slow_kwh = bank.table.energy_kwh[0, curves]
    saved_kwh = (fast_kwh - slow_kwh).sum() / max((longest_s - shortest_s).sum(), 1)
    second_kwh = max(saved_kwh, _LEAST_SLOPE * fast_kwh.mean(), 1e-9)
    weight = tariff.relative_prices()[0][leeway.home_s[DEPARTURES] % DAY_S] / second_kwh
    standing = weight * auxiliary_kw(railway)[call_of(chains.event[ARRIVALS])] / SECONDS_PER_HOUR

    if isinstance(cost, QuadraticCost):
        priced = network_shapes(bank, chains, durations, cost, np.zeros(len(weight)), control)
        shapes, mutual, row, share = priced.shapes, priced.mutual, priced.port, priced.port_share
        rows = cost.mutual.shape[0]
    else:
        shapes, drawn, _ = zone_shapes(bank, chains, durations, control)
        row, mutual = cost[railway.platform_of(chains.event)][:, None], _no_mutual_costs()
        rows, share = int(row.max()) + 1, np.ones(row.shape, np.float32)
        weight = weight * fast_kwh.sum() / max(drawn[shapes.first_option[leeway.is_run]].sum(), 1)

    reach_s = np.abs(shapes.start_s).max() + np.diff(shapes.first_value).max()
    margin_s = int(longest_s.max() + reach_s) + 6 * LANES
    span_s = in_blocks(2 * margin_s + _BEHIND_S + _MOVED_EVERY_S + _HORIZON_S)
    control.memory.reserve(4 * rows * span_s, "the regulator's ledger", holder=shapes.values)
    ledger = Ledger(
        load=no_load(rows * span_s),
        first_s=-DAY_S - span_s,
        span_s=span_s,
        cell=row * span_s,
        share=share,
        weight=np.repeat(weight.astype(np.float32), 2 * row.shape[1]).reshape(row.shape),
    )
    on_network = isinstance(cost, QuadraticCost)
    return Loads(leeway, shapes, ledger, on_network, mutual, standing.astype(np.float32), margin_s)


def _no_mutual_costs() -> MutualCosts:
    none, first = np.zeros(0, np.int64), np.zeros(1, np.int64)
    return MutualCosts(none, none.reshape(0, 2), 0, first, none, np.zeros(0, np.float32))
