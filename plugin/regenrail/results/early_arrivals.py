"""What driving flat out does to platforms, which trains then reach ahead of the timetable."""

import numpy as np

from regenrail.arrays import IntArray
from regenrail.events import DEPARTURES
from regenrail.physics.types import Driving
from regenrail.railway.types import Railway

_TIME_BITS = 32


def early_arrival_warnings(railway: Railway, times_s: IntArray) -> dict[str, str]:
    """For trains that are driven flat out: how early they arrive, and how clear platforms stay."""
    if railway.stocks[0].driving != Driving.FLAT_OUT:
        return {}
    runs = railway.runs
    # A compiler's own curves, and the drives of a disturbed day, take their whole time.
    minimum_s = [
        np.inf if not k.line or k.own_drives or (k.energy and k.energy.curves) else k.minimum_s
        for k in railway.kinds
    ]
    early_s = (runs.driving_s(times_s) - np.array(minimum_s)[runs.kind]).clip(min=0)
    if early_s.max() < 1:
        return {}
    message = (
        f"Driven flat out, trains reach platforms up to {early_s.max():.0f} s before the "
        "timetabled arrival, at which the rules are checked."
    )

    # Keys sort by platform and then by time, so the one before an arrival's is the last to leave.
    left = np.sort((railway.call_platform << _TIME_BITS) + times_s[DEPARTURES])
    platform = railway.platform_of(runs.arrival)
    came = (platform << _TIME_BITS) + times_s[runs.arrival]
    before = left[np.searchsorted(left, came) - 1]
    follows = (before < came) & (before >> _TIME_BITS == platform) & (early_s > 0)
    if follows.any():
        clear_s = np.where(follows, came - before - early_s - runs.hidden_dwell_s, np.inf)
        name, least_s = railway.platform_ids[platform[clear_s.argmin()]], np.floor(clear_s.min())
        message += (
            f" The least that one is then clear between trains is {least_s:.0f} s, at {name}."
            if least_s >= 0
            else f" One would reach {name} {-least_s:.0f} s before the train ahead has left, and "
            "be held outside, which is not simulated."
        )
    return {"flat_out_arrives_early": message}
