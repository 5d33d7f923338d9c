"""The compiler's own energy data, with its samples fitted."""

import math

import numpy as np

from cscpp.v1.energy_pb2 import Affine, PlatformPair, RunEnergy
from regenrail.control import checkpoint
from regenrail.railway.catalogue import Catalogue
from regenrail.railway.types import CompilerEnergy, CompilerFit, PairedPlatforms
from regenrail.regression import fit_line

_PHASE_FIELDS = ("accelerating_start_s", "accelerating_end_s", "braking_start_s", "braking_end_s")


def compiler_energy(energy: RunEnergy) -> CompilerEnergy:
    """A compiler's data for one kind of run. Its coefficients go before a fit to its samples."""
    consumption = phases = None
    slowest_s = math.inf
    if energy.HasField("consumption_kwh"):
        consumption = _coefficients(energy.consumption_kwh)
    elif samples := energy.samples:
        times_s = [sample.run_time_s for sample in samples]
        consumption, slowest_s = _fitted(times_s, [s.consumed_kwh for s in samples]), max(times_s)
    if energy.HasField("phases"):
        phases = _coefficients(*(getattr(energy.phases, name) for name in _PHASE_FIELDS))
    elif timed := [sample for sample in energy.samples if sample.HasField("phases")]:
        columns = ([getattr(sample.phases, name) for sample in timed] for name in _PHASE_FIELDS)
        phases = _fitted([sample.run_time_s for sample in timed], *columns)
    curves = [(np.array(c.power_kw), np.array(c.position_m)) for c in energy.power_curves]
    return CompilerEnergy(consumption, phases, slowest_s, sorted(curves, key=lambda c: len(c[0])))


def paired_platforms(pair: PlatformPair, catalogue: Catalogue) -> PairedPlatforms:
    """One of the problem's platform pairs, with whatever it says of their transfer."""
    checkpoint()
    transfer = None
    if pair.HasField("transfer_kwh"):
        transfer = _coefficients(pair.transfer_kwh)
    elif samples := pair.samples:
        kwh = [sample.transferred_kwh for sample in samples]
        transfer = _fitted([sample.overlap_s for sample in samples], kwh, non_negative=True)
    return PairedPlatforms(
        catalogue.platforms.position[pair.first_platform_id],
        catalogue.platforms.position[pair.second_platform_id],
        pair.radius_s if pair.HasField("radius_s") else None,
        transfer,
    )


def _coefficients(*lines: Affine) -> CompilerFit:
    return CompilerFit(
        np.array([(each.slope, each.intercept, 0, 1) for each in lines]), "coefficients"
    )


def _fitted(x: list[float], *columns: list[float], non_negative: bool = False) -> CompilerFit:
    lines = [fit_line(x, y, non_negative=non_negative).table for y in columns]
    return CompilerFit(np.concatenate(lines), "samples")
