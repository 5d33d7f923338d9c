"""Which inputs a fit may change, which it tries in turn, and which it leaves alone."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cscpp.v1.infrastructure_pb2 import RollingStock
from cscpp.v1.options_pb2 import EvaluationOptions
from regenrail.calibration.meter.estimation import Priors
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.uncertain_inputs import UncertainInput, uncertain_inputs
from regenrail.railway.physical import assumed_values
from regenrail_adapters.formats.readings.types import Readings
from regenrail_common.wording import some_of

AUXILIARIES, MASS = "train.auxiliary_power_kw", "train.mass_kg"
STEADY_LOAD = "tariff.other_load_kw"
STABLED_LOAD = "meter.stabled_kw"

_STEADY_SHARE, _STEADY_DEVIATION = 0.05, 0.08
"""What is expected of the steady load before any reading, as shares of the mean metered power."""
_BEYOND_PLAUSIBLE = 2.0
_MOST_AUXILIARIES = 5
"""Auxiliaries of which nothing is known lie between 0 and so many times the typical ones."""


class Unknowns(NamedTuple):
    """A problem's uncertain inputs, by what the fit does with them."""

    fitted: list[UncertainInput]
    """The train's assumed numbers."""
    choices: list[UncertainInput]
    """Assumed kinds, such as the way of driving. One changes only if the readings refute it."""
    held: list[UncertainInput]
    """Assumed numbers that move the meter too little to be fitted. They widen the intervals."""
    given: list[UncertainInput]

    def priors(self, mean_kw: float) -> Priors:
        """For the fitted inputs and then the steady load. A plausible range is four deviations."""
        rows = []
        for each in self.fitted:
            low, high = float(each.low), float(each.high)
            reach = 1 if each.key.endswith("efficiency") else _BEYOND_PLAUSIBLE
            rows.append((each.value, (high - low) / 4, low / reach, high * reach))
        rows.append((_STEADY_SHARE * mean_kw, _STEADY_DEVIATION * mean_kw, 0, np.inf))
        return Priors(*np.array(rows, np.float64).T)


def unknowns_of(
    prepared: PreparedProblem, options: EvaluationOptions, readings: Readings
) -> Unknowns:
    """Sort the problem's uncertain inputs. A value is fitted only where all trains share it."""
    found, differing = Unknowns([], [], [], []), []
    for each in uncertain_inputs(prepared, options):
        table, _, name = each.key.partition(".")
        if not each.is_assumed:
            found.given.append(each)
        elif isinstance(each.value, str):
            found.choices.append(each)
        elif table == "train" and _is_shared(prepared.railway.catalogue.rolling_stock, name):
            found.fitted.append(each)
        else:
            found.held.append(each)
            differing += [each.key] * (table == "train")
    stated = {(each.name, each.value) for each in prepared.problem.assumptions}
    if (AUXILIARIES, "0") in stated and (free := free_auxiliaries(prepared)) and not free.value:
        found.fitted.append(free)  # 0 has no plausible range, so it is not among the inputs
    if differing:
        message = f"The trains differ in {some_of(differing)}, which are therefore not fitted."
        readings.warn("trains_differ", f"{message} Fit one line at a time, with --route.")
    return found


def free_auxiliaries(prepared: PreparedProblem) -> UncertainInput | None:
    """The auxiliaries that were given, with a range wide enough to test them; else None."""
    stocks, name = prepared.railway.catalogue.rolling_stock, "auxiliary_power_kw"
    if not (stocks and stocks[0].HasField("auxiliary_power_kw") and _is_shared(stocks, name)):
        return None
    typical, given_kw = copy.deepcopy(stocks[0]), stocks[0].auxiliary_power_kw
    typical.ClearField("auxiliary_power_kw")
    most_kw = _MOST_AUXILIARIES * max(float(assumed_values(typical)[name]), given_kw)
    return UncertainInput(AUXILIARIES, "Auxiliaries", "kW", given_kw, 0, most_kw, True, "")


def _is_shared(stocks: Sequence[RollingStock], name: str) -> bool:
    return len({(assumed_values(stock).get(name), getattr(stock, name)) for stock in stocks}) == 1
