"""The barrier method from end to end: presolve, cut into pieces, and iterate on each."""

import math

from regenrail.control import checkpoint
from regenrail.lp.barrier.partition import pieces
from regenrail.lp.barrier.piece import Piece
from regenrail.lp.barrier.presolve import Presolve
from regenrail.lp.barrier.threads import PartThreads
from regenrail.lp.barrier.watch import StoppedError, Watch
from regenrail.lp.certificate import Answer
from regenrail.lp.model.program import TimetableProgram
from regenrail_adapters.solvers.program import SolverError

_RELATIVE_GAP = 2e-7
_ROUGH_GAP = 2e-3
_INFEASIBILITY = 1e-7
_INFEASIBILITY_WHEN_STOPPED = 0.01
_MOST_ITERATIONS = 150
_ROUNDING = 1e-3
"""Below this share of the allowed gap, only rounding is left. The certificate then decides."""


def solve(program: TimetableProgram, watch: Watch, threads: int, *, rough: bool = False) -> Answer:
    """The optimum, or the point reached when stopped. Raises ``SolverError`` if it stalls."""
    presolve = Presolve(program, watch.memory)
    point = presolve.origin()
    checkpoint()
    start_kwh = program.objective_kwh(program.start)
    checkpoint()
    iterations = 0
    with PartThreads(threads) as pool:
        try:
            for parts in pieces(presolve.reduced):
                watch.check()
                piece = Piece(presolve.reduced, parts, pool, watch)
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
                    if piece.infeasibility <= _INFEASIBILITY_WHEN_STOPPED:
                        piece.write(point)
                del piece
        except StoppedError:
            return presolve.restore(point, iterations, finished=False)
    return presolve.restore(point, iterations, finished=True)


def _converged(piece: Piece, portion: float, start_kwh: float, rough: bool) -> bool:
    """Whether a piece is within its portion of the gap that the whole program is allowed."""
    if not math.isfinite(piece.gap_kwh):
        raise SolverError("its numbers overflowed")
    gap = _ROUGH_GAP if rough else _RELATIVE_GAP
    infeasibility = _INFEASIBILITY_WHEN_STOPPED if rough else _INFEASIBILITY
    allowed_kwh = gap * max(portion, abs(portion * start_kwh + piece.objective_kwh))
    if piece.infeasibility > infeasibility or piece.gap_kwh > allowed_kwh:
        return False
    return piece.gap_kwh <= _ROUNDING * allowed_kwh or piece.dual_residual_kwh() <= allowed_kwh
