"""The policy's numbers at each call."""

import numpy as np

from cscpp.v1.problem_pb2 import Assumption, Problem
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, Policy
from regenrail.arrays import BoolArray, FloatArray, IntArray, distinct_rows
from regenrail.control import checkpoint
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.ids import Ids
from regenrail.railway.presets import EVEN_HEADWAY_S, EVEN_HEADWAY_SHARE, preset_numbers
from regenrail_common.clock import format_clock
from regenrail_common.errors import InputError

_UNSET = {"max_early_s": np.nan, "max_late_s": np.nan, "headway_longer_s": np.nan}


def network_numbers(policy: Policy) -> dict[str, float]:
    """The numbers that hold wherever no override does."""
    return preset_numbers(policy) | {
        field.name: value for field, value in policy.limits.ListFields()
    }


def policy_assumptions(policy: Policy) -> list[Assumption]:
    """The preset, and the numbers that came from it."""
    preset = "neutral" if policy.preset == POLICY_PRESET_NEUTRAL else "standard"
    given = {field.name for field, _ in policy.limits.ListFields()}
    numbers = preset_numbers(policy) | ({"max_early_s": 0} if policy.baseline_is_published else {})
    values = {"preset": preset} | {name: f"{value:g}" for name, value in numbers.items()}
    if policy.even_headways:
        values["headway_longer_s"] = (
            f"the greater of {EVEN_HEADWAY_S:g} s and {EVEN_HEADWAY_SHARE:.0%}"
        )
    return [Assumption(name=f"policy.{k}", value=v) for k, v in values.items() if k not in given]


def numbers_by_call(
    problem: Problem,
    catalogue: Catalogue,
    call_train: IntArray,
    call_platform: IntArray,
    departure_s: IntArray,
) -> dict[str, FloatArray]:
    """Each number of the policy, for each call, with the overrides applied in order.

    ``max_shift_s`` is how far an event may move earlier, and ``max_late_s`` how far later. Both
    take a train's own limit into account. ``max_early_s`` is NaN where nobody has set it.
    """
    numbers = {
        name: np.full(len(call_train), value)
        for name, value in (_UNSET | network_numbers(problem.policy)).items()
    }
    usual_shift_s = preset_numbers(problem.policy)["max_shift_s"]
    if not problem.policy.limits.HasField("max_shift_s"):
        numbers["max_shift_s"][:] = np.nan
    routes = np.array([train.route_id for train in problem.trains])
    places = np.array([catalogue.platforms.ids, catalogue.station_ids])
    known_places = Ids("station or platform", "platforms", np.unique(places).tolist())
    first = last = np.zeros(len(routes), dtype=np.bool_)
    if any(each.first_services or each.last_services for each in problem.policy.overrides):
        call_station = np.unique(places[1], return_inverse=True)[1][call_platform]
        first, last = _first_and_last(routes, call_train, call_station, departure_s)
    for position, override in enumerate(problem.policy.overrides):
        checkpoint()
        place = f"policy.overrides[{position}]"
        known_places.find_all(override.station_ids, place)
        applies = departure_s >= override.from_s
        if override.HasField("until_s"):
            if override.until_s <= override.from_s:
                raise InputError(
                    place,
                    f"it ends ({format_clock(override.until_s)}) no later than it starts "
                    f"({format_clock(override.from_s)}). After midnight, count on from 24:00.",
                )
            applies &= departure_s < override.until_s
        if override.route_ids:
            applies &= np.isin(routes, list(override.route_ids))[call_train]
        if override.station_ids:
            by_platform, by_station = np.isin(places, list(override.station_ids))
            applies &= (by_platform | by_station)[call_platform]
        if override.train_ids or override.first_services or override.last_services:
            chosen = (first & override.first_services) | (last & override.last_services)
            chosen[catalogue.trains.find_all(override.train_ids, place)] = True
            applies &= chosen[call_train]
        for field, value in override.limits.ListFields():
            numbers[field.name][applies] = value

    own_s = np.array(
        [t.max_shift_s if t.HasField("max_shift_s") else np.nan for t in problem.trains]
    )[call_train]
    shift_s = np.where(np.isnan(own_s), numbers["max_shift_s"], own_s)
    late_s = np.fmin(shift_s, numbers["max_late_s"])
    return numbers | {
        "max_late_s": np.where(np.isnan(late_s), usual_shift_s, late_s),
        "max_shift_s": np.where(
            np.isnan(shift_s), np.fmax(usual_shift_s, numbers["max_early_s"]), shift_s
        ),
    }


def _first_and_last(
    routes: IntArray, call_train: IntArray, call_station: IntArray, departure_s: IntArray
) -> tuple[BoolArray, BoolArray]:
    """Whether each train is its route's first, and its last, from any station to the next."""
    call = np.flatnonzero(call_train[:-1] == call_train[1:])
    route = np.unique(routes, return_inverse=True)[1][call_train[call]]
    examples, link = distinct_rows(route, call_station[call], call_station[call + 1])

    def leaders(time_s: IntArray) -> BoolArray:
        soonest_s = time_s[examples]
        np.minimum.at(soonest_s, link, time_s)
        return np.isin(np.arange(len(routes)), call_train[call[time_s == soonest_s[link]]])

    return leaders(departure_s[call]), leaders(-departure_s[call])
