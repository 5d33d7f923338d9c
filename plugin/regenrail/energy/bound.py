"""A proved limit to what any timetable within the rules can save."""

import numpy as np

from regenrail.arrays import FloatArray, IntArray, distinct_rows, ragged_range, starts_of
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import auxiliary_kw, platform_turns
from regenrail.events import arrival_of, call_of, departure_of
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.railway.rules.shifts import ShiftRules

_WIDEST_S = 130
_MULTIPLIERS = 24
_BYTES_AN_OPTION = 120


def least_possible_kwh(
    bank: CurveBank,
    rules: ShiftRules,
    braking_worth: float,
    late: tuple[IntArray, FloatArray] | None,
    control: Control,
) -> float | None:
    """A lower bound on any valid timetable's energy; None if run windows are too wide to list.

    The meter reads at least what the trains draw less the worth of all their braking, as if none
    were wasted and the supply had no losses. Each run takes no longer than timetabled, and a
    train's runs share what its journey time leaves beside the shortest dwells. That limit is
    priced by a Lagrange multiplier, any value of which gives a bound. Rules between trains are
    left out.

    Args:
        late: For days in service, the least time of each run and the mean need of each call.
    """
    railway, runs, calls = bank.railway, bank.railway.runs, np.arange(len(bank.railway.call_train))
    shortest_s, longest_s = rules.window_s(runs.departure, runs.arrival)
    dwell_s = rules.window_s(arrival_of(calls), departure_of(calls))[0]
    fastest_s, standing_s = late or (shortest_s, dwell_s * 1.0)
    fastest_s = np.minimum(fastest_s, shortest_s)
    if (longest_s - fastest_s).max() > _WIDEST_S:
        return None

    columns = runs.kind, runs.hidden_dwell_s, fastest_s, shortest_s, longest_s
    examples, family = distinct_rows(*columns)
    counts = (longest_s - fastest_s + 1)[examples]
    control.memory.reserve(_BYTES_AN_OPTION * counts.sum(), "the bound on the saving")
    owner, time_s = ragged_range(fastest_s[examples], counts)
    run, first = examples[owner], starts_of(counts)[:-1]
    curve = bank.numbers(runs.kind[run], (time_s - runs.hidden_dwell_s[run]).clip(min=0), control)
    drawn_kwh, regenerated_kwh = bank.table.energy_kwh[:, curve]
    standing_kwh = auxiliary_kw(railway) / SECONDS_PER_HOUR
    kwh = drawn_kwh - braking_worth * regenerated_kwh
    kwh += standing_kwh[call_of(runs.departure[run])] * (time_s - bank.table.duration_s[curve])
    # A run that is driven faster than timetabled still takes up its timetabled time.
    taken_s = np.maximum(time_s, shortest_s[run])

    train = np.where(runs.crossing, len(railway.next_train), railway.train_of(runs.departure))
    ends = railway.first_departure, railway.last_arrival
    so_far_s = np.cumsum(dwell_s)
    budget_s = rules.window_s(*ends)[1] - (
        so_far_s[call_of(ends[1]) - 1] - so_far_s[call_of(ends[0])]
    )
    steepest = max(np.abs(np.diff(kwh)[np.diff(owner) == 0]).max(initial=0), 1e-6)
    best_kwh = np.full(len(budget_s) + 1, -np.inf)
    for price in (0.0, *np.geomspace(steepest / 200, steepest, _MULTIPLIERS)):
        control.check()
        by_train = np.bincount(
            train, np.minimum.reduceat(kwh + price * taken_s, first)[family], len(best_kwh)
        )
        # Crossing-overs are in no journey, so only the price 0 counts for them.
        best_kwh = np.maximum(best_kwh, by_train - np.append(price * budget_s, price and np.inf))

    # The two trains of a turn at the platform may state the same stay.
    standing_kwh[np.concatenate(platform_turns(railway))] = 0
    return float(best_kwh.sum() + standing_kwh @ standing_s)
