"""The numbers of the built-in policies, by the field names of ``PolicyLimits``."""

from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, Policy

STANDARD = {
    "max_shift_s": 60.0,
    "run_shorter_s": 3.0,
    "run_longer_s": 8.0,
    "dwell_shorter_s": 5.0,
    "dwell_longer_s": 5.0,
    "min_dwell_s": 15.0,
    "travel_longer_s": 15.0,
    "min_headway_s": 90.0,
    "min_clearance_s": 30.0,
    "turn_back_shorter_s": 20.0,
    "min_turn_back_s": 120.0,
    "assumed_dwell_s": 20.0,
}
NEUTRAL = STANDARD | {"dwell_shorter_s": 0.0, "travel_longer_s": 0.0, "turn_back_shorter_s": 0.0}

EVEN_HEADWAY_S, EVEN_HEADWAY_SHARE = 10.0, 0.1
"""With ``even_headways``, a gap may grow by the greater of these: seconds, and a share of it."""

USUAL_MARGIN = 1.07
"""An assumed dwell never takes a run closer to its minimum than this, as in a usual timetable.

Energy falls fastest next to the minimum, so a tighter baseline would flatter the saving.
"""


def preset_numbers(policy: Policy) -> dict[str, float]:
    """The numbers that the policy starts from."""
    return dict(NEUTRAL if policy.preset == POLICY_PRESET_NEUTRAL else STANDARD)
