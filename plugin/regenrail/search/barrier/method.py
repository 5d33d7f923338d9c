"""The barrier method from end to end: presolve, cut into pieces, and iterate on each."""

import math
from collections.abc import Callable

from regenrail.model.program import TimetableProgram
from regenrail.search.barrier.partition import pieces
from regenrail.search.barrier.piece import Piece
from regenrail.search.barrier.presolve import Presolve
from regenrail.search.barrier.team import Team
from regenrail.search.certificate import Answer
from regenrail_adapters.solvers.program import SolverError

_RELATIVE_GAP = 2e-7
_ROUGH_GAP = 2e-3
_OWED = 1e-7
_OWED_WHEN_STOPPED = 0.01
_MOST_ITERATIONS = 150
_SPENT = 1e-3
"""Below this share of the allowed gap, only rounding is left. The certificate then decides."""


class _StoppedError(Exception):
    """Unwinds the solve when it is time to stop."""


def solve(
    program: TimetableProgram, should_stop: Callable[[], bool], threads: int, *, rough: bool = False
) -> Answer:
    """The optimum, or the point reached when stopped. Raises ``SolverError`` if it stalls."""

    def check() -> None:
        if should_stop():
            raise _StoppedError

    presolve = Presolve(program)
    point = presolve.origin()
    start_kwh = program.objective_kwh(program.start)
    iterations = 0
    with Team(threads) as team:
        try:
            for shares in pieces(presolve.reduced):
                check()
                piece = Piece(presolve.reduced, shares, team, check)
                portion = piece.variables / len(point.values)
                try:
                    for iteration in range(1, _MOST_ITERATIONS + 1):
                        piece.iterate()
                        iterations = max(iterations, iteration)
                        if _converged(piece, portion, start_kwh, rough):
                            break
                    else:
                        raise SolverError(f"it had not converged after {iterations} iterations")
                finally:
                    if piece.owed <= _OWED_WHEN_STOPPED:  # else it stays at the feasible start
                        piece.write(point)
                del piece
        except _StoppedError:
            return presolve.restore(point, iterations, finished=False)
    return presolve.restore(point, iterations, finished=True)


def _converged(piece: Piece, portion: float, start_kwh: float, rough: bool) -> bool:
    """Whether a piece is within its portion of the gap that the whole program is allowed."""
    if not math.isfinite(piece.gap_kwh):
        raise SolverError("its numbers overflowed")
    gap, owed = (_ROUGH_GAP, _OWED_WHEN_STOPPED) if rough else (_RELATIVE_GAP, _OWED)
    allowed_kwh = gap * max(portion, abs(portion * start_kwh + piece.objective_kwh))
    if piece.owed > owed or piece.gap_kwh > allowed_kwh:
        return False
    return piece.gap_kwh <= _SPENT * allowed_kwh or piece.imbalance_kwh() <= allowed_kwh
