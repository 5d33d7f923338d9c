"""The largest problem that regenrail takes: more than ten times a day of New York's subway."""

from regenrail_common.errors import LimitError

MAX_CALLS = 2_500_000
MAX_RULES = 5_000_000
"""Turn-backs, connections, headways, time rules and platform pairs together."""
MAX_PLACES = 100_000
"""Platforms, and tracks."""
MAX_TIME_S = 31 * 86_400
MAX_RUN_S = 6 * 3600
MAX_TRACK_M = 1_000_000
MAX_TRACK_STEPS = 20_000
"""Speed limits on one track, and gradients."""
MAX_POLICY_OVERRIDES = 10_000
MAX_CALIBRATION_ENTRIES = 200_000
MAX_PERCENTILES = 200
MAX_TRAIN_PAIRS = 20_000_000
MAX_PAIRS_A_CALL, MAX_PAIRS_ANYHOW = 20, 400_000
"""Train pairs from a given pairing radius, on average. A problem may always have the second."""
MAX_CURVE_S = 200_000_000
"""All distinct power curves, end to end."""
MAX_NOISE_DAYS = 1000
MAX_OVERRUN_S, MAX_MEAN_OVERRUN_S = 3600, 600
"""How far a calibration's need may exceed the timetabled dwell: ever, and on average."""
MAX_RUN_OVERRUN_S = 900
"""The same for a run."""
MAX_STRETCHED_RUNS, STRETCH_S = 100, 3600
"""How many runs the linear program may lengthen by more than this, where nothing bounds them.
No more may need that much longer than their timetable gives."""
MAX_DAY_GROWTH_S = 7 * 86_400
"""How much later it may end the day, on a power network: each second has its load flow."""


def within(count: float, limit: int, place: str, what: str, advice: str = "") -> None:
    """Raise ``LimitError`` when ``count`` is over ``limit``."""
    if count > limit:
        cause = f"{count:,.0f} {what} is over the limit of {limit:,}."
        raise LimitError(place, f"{cause} {advice}".rstrip())
