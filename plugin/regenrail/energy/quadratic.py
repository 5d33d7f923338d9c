"""A network's cost as the search sees it: a term for each train, and one for each two trains."""

from dataclasses import dataclass

from regenrail.arrays import FloatArray, IntArray
from regenrail_common.sparse import SparseRows

DRAWING, BRAKING = 0, 1


@dataclass(frozen=True)
class QuadraticCost:
    """The metered power, in kW, that trains cause by their traction power in one second.

    A train's power is split between the stations on either side of it, by position. Each station
    has two *ports*, ``2 * station + DRAWING`` and ``2 * station + BRAKING``. Two trains with the
    loads ``x`` and ``y`` by port, negative in braking, together add ``x @ mutual @ y``.

    Attributes:
        stations: (tracks, 2) Where each track starts and ends.
        own: (tracks, 2, 4) For drawing and for braking, a train with the power ``p`` at the share
            ``s`` of its track costs ``own[0] * p + p**2 * (own[1] + own[2] * s + own[3] * s**2)``.
    """

    stations: IntArray
    mutual: SparseRows
    own: FloatArray
