"""On a calibrated line: what slower running saves by itself, and whether aligning trains lasts."""

from regenrail.arrays import IntArray
from regenrail.prepared.evaluator import Evaluator
from regenrail.results.figures import saving_percent

_PHASE_S = 15
"""About how long a train brakes or accelerates hard. A later train misses its partner."""


def slower_running_percent(evaluator: Evaluator, before_s: IntArray, slower_s: IntArray) -> float:
    """The saving in service of ``slower_s``, which has the least traction and aligns no trains."""
    before_kwh, after_kwh = (evaluator.in_service(each).energy_kwh for each in (before_s, slower_s))
    return saving_percent(before_kwh, after_kwh)


def late_running_warnings(evaluator: Evaluator, after_s: IntArray, slower: float) -> dict[str, str]:
    """Warns if trains run so late that a braking train misses the one that was to take its power.

    ``slower`` is what slower running saves by itself, in percent.
    """
    if (late_s := evaluator.in_service(after_s).mean_lateness_s) <= _PHASE_S:
        return {}
    return {
        "runs_too_loosely": "The line runs too loosely for synchronisation to survive: as its "
        f"records show it, trains are {late_s:,.0f} s late on average, and a braking train meets "
        f"an accelerating one for about {_PHASE_S} s. Slower running alone would save a simulated "
        f"{slower:z.1f}%."
    }
