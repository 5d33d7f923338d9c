"""Decides which of the file's meters to use, and what each of them measures."""

from collections.abc import Sequence

from regenrail.calibration.meter.totals import summed
from regenrail_adapters.formats.readings.types import WHOLE_SUPPLY, Readings, Series
from regenrail_adapters.formats.tabular.names import Names
from regenrail_common.errors import InputError
from regenrail_common.wording import counted, some_of


def without_double_counting(readings: Readings) -> dict[str, Series]:
    """The whole supply's meter or the others, whichever is read more often. Never both."""
    parts = {name: each for name, each in readings.meters.items() if name != WHOLE_SUPPLY}
    if not parts or (whole := readings.meters.get(WHOLE_SUPPLY)) is None:
        return readings.meters
    if whole.step_s <= max(each.step_s for each in parts.values()):
        used, unused = {WHOLE_SUPPLY: whole}, f"those of {some_of(parts)}"
    else:
        used, unused = parts, "those of the whole supply"
    message = f"{readings.name} has the whole supply and its parts, so {unused} were not used."
    readings.warn("meters_unused", message)
    return used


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
