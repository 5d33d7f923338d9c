"""Cut a program into pieces that share nothing, and each piece by time into parts.

Parts share only the few variables near a cut, so each can be worked on by its own thread. The
cuts depend on the program alone, which is why the number of threads cannot change the result.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regenrail.arrays import IntArray
from regenrail.control import checkpoint
from regenrail.graphs import components
from regenrail.lp.barrier.presolve import Reduced

_VARIABLES_IN_A_PIECE = 20_000
"""Separate lines and days are gathered until a piece has about this many."""
_VARIABLES_IN_A_PART = 2_000
"""With fewer, handing work to a thread costs more than it saves."""
_MOST_PARTS = 2


class Subproblem(NamedTuple):
    """The variables, rules and pairs of one part."""

    own: IntArray
    shared: IntArray
    rules: IntArray
    pairs: IntArray


def pieces(program: Reduced) -> Iterator[list[Subproblem]]:
    """The parts of each piece. Pairs that cannot move are in none."""
    count = len(program.cost)
    component = _components(program)
    checkpoint()
    sizes = np.bincount(component)
    large = sizes >= _VARIABLES_IN_A_PIECE
    small = np.where(large, 0, sizes)
    batch = np.where(
        large,
        -np.cumsum(large.astype(np.int64)),
        (np.cumsum(small) - small) // _VARIABLES_IN_A_PIECE,
    )
    piece = np.append(batch[component], count)
    rule_piece = piece[program.rule_from]
    pair_piece = piece[_least(program.pair_variables)]
    for number in np.unique(batch):
        members = (np.flatnonzero(of == number) for of in (piece, rule_piece, pair_piece))
        yield _parts(program, *members)


def _parts(
    program: Reduced, variables: IntArray, rules: IntArray, pairs: IntArray
) -> list[Subproblem]:
    whole = [Subproblem(variables, variables[:0], rules, pairs)]
    parts = min(_MOST_PARTS, len(variables) // _VARIABLES_IN_A_PART)
    if parts < 2:
        return whole
    time_s = program.time_s[variables]
    ranks = len(variables) * np.arange(1, parts) // parts
    part = np.full(len(program.cost) + 1, parts)
    part[variables] = np.searchsorted(np.partition(time_s, ranks)[ranks], time_s)

    # A row goes to the part of its earliest variable, which shares the later ones.
    ends = program.rule_from[rules], program.rule_to[rules]
    members = program.pair_variables[pairs]
    rule_part, pair_part = np.minimum(part[ends[0]], part[ends[1]]), _least(part[members])
    checkpoint()
    uses = np.zeros((parts, len(part)), dtype=np.bool_)
    uses[part[variables], variables] = True
    uses[rule_part, ends[0]] = uses[rule_part, ends[1]] = uses[pair_part[:, None], members] = True
    uses = uses[:, variables]
    shared = uses.sum(axis=0) > 1
    # Shared variables are solved for as a dense system, on one thread.
    if shared.sum() > 6 * math.sqrt(len(variables)) or not (uses & ~shared).any(axis=1).all():
        return whole
    return [
        Subproblem(
            variables[uses[k] & ~shared],
            variables[uses[k] & shared],
            rules[rule_part == k],
            pairs[pair_part == k],
        )
        for k in range(parts)
    ]


def _least(four: IntArray) -> IntArray:
    return np.minimum(np.minimum(four[:, 0], four[:, 1]), np.minimum(four[:, 2], four[:, 3]))


def _components(program: Reduced) -> IntArray:
    """Number the groups of variables that rules and pairs join, by their lowest variable."""
    count, members = len(program.cost), program.pair_variables
    pair, place = np.nonzero(members < count)
    tails = np.append(program.rule_from, _least(members)[pair])
    checkpoint()
    return components(tails, np.append(program.rule_to, members[pair, place]), count)
