"""Random timetable programs, with the shape of real ones and none of their regularity."""

import numpy as np

from regenrail.lp.model.program import TimetableProgram


def random_program(seed, *, trains=6, stops=5, pairs=None, fixed=0.1, tight=0.2, displaced=False):
    """Trains that follow each other along one line.

    ``fixed`` is the share of windows with no width, and ``tight`` the share of sides on which the
    start lies. With ``displaced`` the baseline is outside its windows.
    """
    rng = np.random.default_rng(seed)
    event = np.arange(trains * stops * 2).reshape(trains, 2 * stops)
    baseline = 150 * np.arange(trains)[:, None] + rng.integers(20, 90, event.shape).cumsum(axis=1)
    start = rng.integers(-70, 70, event.size) if displaced else np.zeros(event.size)
    start = start.astype(float)

    def window(value, below, above):
        free = rng.random(len(value)) >= fixed
        down, up = (
            np.where(free & (rng.random(len(value)) >= tight), room, 0) for room in (below, above)
        )
        return value - down, value + up

    families = [
        (event[:, :-1], event[:, 1:], 3, 8),
        (event[:-1, 1::2], event[1:, 1::2], 20, np.inf),
        (event[:-1, 1::2], event[1:, 0::2], 30, np.inf),
        (event[:, 1], event[:, -2], np.inf, 15) if stops > 2 else (event[:0], event[:0], 0, 0),
        (event[:-3, -1], event[3:, 0], 20, np.inf),
    ]
    rule_from, rule_to = (np.concatenate([f[k].ravel() for f in families]) for k in (0, 1))
    below, above = (np.concatenate([np.full(f[0].size, f[k]) for f in families]) for k in (2, 3))
    rule_lower, rule_upper = window(start[rule_to] - start[rule_from], below, above)
    pinned = rng.random(event.size) < fixed / 4
    lower = np.where(pinned, start, start - rng.choice([0, 60], event.size, p=[tight, 1 - tight]))
    upper = np.where(pinned, start, start + 60)

    departures = event[:, 1:-1:2].ravel()
    cost = np.zeros(event.size)
    cost[departures] = rng.uniform(0.05, 0.5, len(departures))
    cost[departures + 1] = -cost[departures]

    count = len(departures) if pairs is None else pairs
    by_time = departures[np.argsort(baseline.ravel()[departures], kind="stable")]
    first = rng.integers(0, len(by_time), count)
    second = (first + rng.integers(1, 8, count)).clip(max=len(by_time) - 1)
    accelerating, braking = by_time[first], by_time[second]
    share = rng.uniform(-0.4, 0.0, (4, count))
    none = np.zeros(count)
    starts, ends = (
        np.array([[1 - a, a, none, none], [none, none, b, 1 - b]]).transpose(2, 0, 1)
        for a, b in (share[:2] / 8, share[2:])
    )
    start_s = rng.uniform(-20, 20, (count, 2))
    end_s = start_s + rng.uniform(8, 20, (count, 2))
    return TimetableProgram(
        baseline_s=baseline.ravel(),
        start=start,
        cost=cost,
        offset_kwh=15.0 * len(departures),
        lower=lower,
        upper=upper,
        rule_from=rule_from,
        rule_to=rule_to,
        rule_lower=rule_lower,
        rule_upper=rule_upper,
        pair_weight=rng.uniform(0.05, 0.6, count),
        pair_events=np.column_stack((accelerating, accelerating + 1, braking, braking + 1)),
        pair_slope=(ends[:, :, None] - starts[:, None, :]).reshape(count, 4, 4),
        pair_constant=(end_s[:, :, None] - start_s[:, None, :]).reshape(count, 4),
    )
