"""What a result says that it assumed of a problem, and what is doubtful about its baseline."""

from collections.abc import Iterator

import numpy as np

from cscpp.v1.problem_pb2 import Assumption, Notice
from regenrail.physics.types import Driving
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.policy import policy_assumptions
from regenrail.railway.physical import (
    DEFAULT_TRANSFER_LOSS,
    stock_assumptions,
    ways_of_driving,
)
from regenrail.railway.train_fit import too_fast_words


def problem_assumptions(railway: CheckedRailway) -> list[Assumption]:
    """The reader's assumptions, and every default that the problem leaves to regenrail."""
    problem = railway.problem
    assumed = [*problem.assumptions, *policy_assumptions(problem.policy)]
    stocks = railway.catalogue.rolling_stock
    simulated = [kind for kind in railway.kinds if kind.line]
    for number in sorted({kind.stock for kind in simulated}):
        assumed += stock_assumptions(stocks[number], alone=len(stocks) == 1)

    def note(name: str, value: str, count: int | np.intp = 1) -> None:
        if count:
            assumed.append(Assumption(name=name, value=value.format(count)))

    if simulated and not problem.driving.baseline:
        note("driving.baseline", Driving.COASTING.value)
    tracks = [problem.tracks[number] for number in {kind.track for kind in simulated}]
    note("tracks.gradients", "level, on {} tracks", sum(not t.gradients for t in tracks))
    unlimited = sum(not track.speed_limits for track in tracks)
    note("tracks.speed_limits", "the train's top speed, on {} tracks", unlimited)
    scaled = sum(bool(k.energy and not k.energy.curves) for k in simulated)
    note("power_curves", "the simulator's, scaled to the given energy, on {} tracks", scaled)
    by_station = len(railway.section_ids) - len(problem.sections)
    note("sections", "one electrical section a station, at {} stations", by_station)
    if not problem.HasField("transfer_loss_fraction"):
        note("sections.transfer_loss_fraction", f"{DEFAULT_TRANSFER_LOSS:g}")
    hidden = np.count_nonzero(railway.runs.hidden_dwell_s)
    note("dwells", "taken out of the run before, at {} calls with arrival = departure", hidden)
    return assumed


def problem_warnings(railway: CheckedRailway) -> list[Notice]:
    """The reader's warnings, and doubts about the baseline."""
    warnings = [*railway.problem.warnings, *railway.warnings, *_driving_warnings(railway)]
    if too_fast := too_fast_words(railway):
        message = (
            f"{too_fast} They are simulated at its fastest and the policy never shortens them, so "
            "the saving is indicative. Check the train and distances; `init` says what fits."
        )
        warnings.append(Notice(code="runs_too_fast", message=message))
    return warnings


def _driving_warnings(railway: CheckedRailway) -> Iterator[Notice]:
    own_data = {kind.track for kind in railway.kinds if kind.energy}
    if own_data and set(ways_of_driving(railway.problem)) != {Driving.COASTING}:
        message = (
            f"The energy on {len(own_data):,} of {len(railway.tracks.ids):,} tracks follows the "
            "run_energy that was given, and no way of driving changes it there."
        )
        yield Notice(code="driving_not_simulated", message=message)
