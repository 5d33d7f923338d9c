"""Carries the compiler's energy data over to a run that is driven in a way it does not cover."""

from dataclasses import replace

import numpy as np

from regenrail.control import current_control
from regenrail.energy.curves import CurveBank
from regenrail.physics.types import Drive, Stock


def drive_in(bank: CurveBank, kind: int, driving_s: int) -> Drive:
    """The bank's drive for one kind of run, which follows the compiler's data if there is any."""
    (number,) = bank.numbers(np.array([kind]), np.array([driving_s]), current_control())
    return bank.drives[int(number)]


def scaled_alike(changed: Drive, simulated: Drive, given: Drive, stock: Stock) -> Drive:
    """The simulator's ``changed`` drive, scaled by how the compiler differs from it on a plain one.

    ``simulated`` and ``given`` are that plain drive by each of them. Traction and regeneration
    have a factor each, and the auxiliaries stay as they are.
    """
    auxiliary_kw = stock.auxiliary_w / 1000
    power_kw = np.full(len(changed.power_kw), auxiliary_kw)
    for sign in (1, -1):
        own_kw, plain_kw, wanted_kw = (
            (sign * (drive.power_kw - auxiliary_kw)).clip(min=0)
            for drive in (changed, simulated, given)
        )
        power_kw += sign * own_kw * (wanted_kw.sum() / plain_kw.sum() if plain_kw.any() else 1)
    return replace(changed, power_kw=power_kw)
