"""Decides which of the file's meters to use, and what each of them measures."""

from collections.abc import Sequence

import numpy as np

from regenrail.arrays import FloatArray
from regenrail.calibration.meter.totals import summed
from regenrail_adapters.formats.readings.types import WHOLE_SUPPLY, Readings, Series
from regenrail_adapters.formats.tabular.names import Names
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of

_SAME_SHARE = 0.01
"""A total and the sum of its parts agree within this share."""
_MOST_READINGS_SHARE = 0.95


def without_double_counting(readings: Readings) -> dict[str, Series]:
    """The whole supply's meter or its parts, and never both.

    The parts are used if they are read more often, or if they add up to the whole.
    """
    meters = readings.meters
    total = WHOLE_SUPPLY if WHOLE_SUPPLY in meters else _total_among(meters)
    parts = {name: each for name, each in meters.items() if name != total}
    if not parts or total is None:
        return meters
    whole, are_finer = meters[total], meters[total].step_s > max(e.step_s for e in parts.values())
    whole_kwh, parts_kwh = _side_by_side(whole, parts)
    add_up = len(parts_kwh) >= _MOST_READINGS_SHARE * len(whole.kwh) and np.isclose(
        parts_kwh.sum(), whole_kwh.sum(), _SAME_SHARE
    )
    if not (are_finer or add_up):
        used, unused = {WHOLE_SUPPLY: whole}, f"those of {some_of(parts)}"
    else:
        used, unused = parts, f"those of {total or 'the whole supply'}"
    message = f"{readings.name} has the whole supply and its parts, so {unused} were not used."
    readings.warn("meters_unused", message)
    return used


def _total_among(meters: dict[str, Series]) -> str | None:
    """The meter, under whatever name, whose readings are the sums of two or more others'."""
    largest = max(meters, key=lambda name: meters[name].kwh.sum() / meters[name].hours.sum())
    parts = {name: each for name, each in meters.items() if name != largest}
    if len(parts) < 2:
        return None
    whole_kwh, parts_kwh = _side_by_side(meters[largest], parts)
    agree = np.isclose(parts_kwh, whole_kwh, _SAME_SHARE)
    return largest if agree.sum() > 0.8 * len(agree) else None


def _side_by_side(whole: Series, parts: dict[str, Series]) -> tuple[FloatArray, FloatArray]:
    """The whole's kWh and the sum of the parts', wherever all were read."""
    both = summed([whole, *parts.values()])
    own = summed([whole, *(each._replace(kwh=0 * each.kwh) for each in parts.values())])
    return own.kwh, both.kwh - own.kwh


def by_substation(readings: Readings, substations: Sequence[str]) -> dict[str, Series]:
    """The readings by substation id, or else their sum as the whole supply's.

    A meter that is none of ``substations`` keeps its name, and feeds no trains.
    """
    meters, names = without_double_counting(readings), Names(substations)
    found = {names.find(name) or _id_in(name, names) or name: each for name, each in meters.items()}
    unknown = [name for name in found if name not in substations]
    unmetered = [name for name in substations if name not in found]
    if len(found) < len(meters):
        cause = "has two meters for one substation. Add them up, or keep one."
        raise InputError(readings.name, cause)
    if len(unknown) == len(found):
        if unknown != [WHOLE_SUPPLY]:
            message = f"No substation of the config is called {some_of(unknown)}, so the readings"
            readings.warn("meters_summed", f"{message} are taken together as the whole supply.")
        if not len((whole := summed(list(meters.values()))).kwh):
            raise InputError(readings.name, "has no time at which every meter was read.")
        return {WHOLE_SUPPLY: whole}
    if unknown and unmetered:
        raise InputError(
            readings.name,
            f"meter {unknown[0]!r} is no substation, and {some_of(unmetered, 9)} have no readings."
            f"{Names(unmetered).hint(unknown[0])} Name each meter by its substation's id.",
        )
    if unknown:
        message = f"{some_of(unknown)}: no substation has this id, so it counts as other load."
        readings.warn("meters_without_trains", message)
    if unmetered:
        readings.warn(
            "substations_unmetered",
            f"There are no readings of {counted(len(unmetered), 'substation')} "
            f"({some_of(unmetered)}). The fit rests on how the simulation shares the load among "
            "them, and other load there is not counted.",
        )
    return found


def _id_in(name: str, names: Names) -> str | None:
    """The one substation's id among the words of a name such as ``TSS_GRW``."""
    found = {names.find(word) for word in name.replace("_", " ").replace("-", " ").split()} - {None}
    return found.pop() if len(found) == 1 else None
