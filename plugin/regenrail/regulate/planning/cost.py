"""What the trains' power costs on the supply, where a regulated day will have them."""

from dataclasses import replace

import numpy as np

from cscpp.v1.options_pb2 import Options
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.energy.quadratic import QuadraticCost
from regenrail.prepared.settings import start_search
from regenrail.pricing.chains import chains_of
from regenrail.railway.rules.shifts import shift_rules
from regenrail.refine.aims import Goal
from regenrail.refine.network_objective import NetworkAim
from regenrail.regulate.planning.day_plan import DayPlan


def supply_cost(plan: DayPlan, control: Control) -> QuadraticCost | IntArray:
    """A network's quadratic cost, or else the zone of each platform.

    What one train's power costs depends on how well the others meet. So a quick descent first
    moves them within the regulator's room, and the cost is fitted there. Its times are not kept.
    """
    prepared, times_s, options = plan.whole, plan.in_force_s, plan.options
    evaluator = prepared.evaluator(options.evaluation, control, default_noise_s=DEFAULT_OVERRUN_S)
    goal = Goal(evaluator, True, start_search(Options(), Control()), control)
    if not isinstance(aim := goal.around(times_s), NetworkAim):
        return aim.zones
    rules = shift_rules(prepared.live_rules, times_s)
    room = replace(
        rules,
        lower=rules.lower.clip(-options.max_early_s, 0),
        upper=rules.upper.clip(0, options.max_late_s),
        least=rules.least.clip(max=0),
        most=rules.most.clip(min=0),
    )
    chains = chains_of(prepared.railway, room)
    if refiner := goal.refiner(chains, np.zeros_like(times_s), aim, np.random.default_rng(0)):
        refiner.anneal(0, 0)
        aim = goal.around(times_s + refiner.shifts)
    return aim.cost if isinstance(aim, NetworkAim) else aim.zones
