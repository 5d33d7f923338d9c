"""For each track, its most common run before and after: speed, power and FWHM phases."""

import numpy as np

from regenrail.arrays import FloatArray, IntArray, distinct_rows, starts_of
from regenrail.energy.curves import CurveBank
from regenrail.lp.model.phases import half_maximum_span_s
from regenrail.physics.sharing import SECONDS_PER_HOUR
from regenrail.physics.types import Drive
from regenrail.report.diagram import Places
from regenrail.report.packing import packed

_TENTHS_OF_KMH_PER_MPS = 36


def run_data(
    banks: tuple[CurveBank, CurveBank], places: Places, before: IntArray, after: IntArray
) -> dict[str, object]:
    """The data of the chart of one run. ``before`` and ``after`` number each run's power curve.

    In the arrays, track k has the curves 2k and 2k + 1. On a track where a disturbance has changed
    how some runs are driven, one of those is shown.
    """
    (was, bank), railway, runs = banks, banks[1].railway, banks[1].railway.runs
    disturbed = np.array([kind.own_drives is not None for kind in railway.kinds])[runs.kind]
    examples, group = distinct_rows(runs.track, before, after)
    counts = np.bincount(group)
    by_count = np.lexsort((-counts, ~disturbed[examples]))
    chosen = by_count[np.unique(runs.track[examples[by_count]], return_index=True)[1]]
    chosen = chosen[[len(was.drives[before[examples[k]]].power_kw) > 0 for k in chosen]]
    totals = np.bincount(runs.track)

    tracks, drives, saved_kwh = [], [], []
    for run, count in zip(examples[chosen].tolist(), counts[chosen].tolist(), strict=True):
        ends = railway.platform_of(np.array([runs.departure[run], runs.arrival[run]]))
        auxiliary_kw = railway.stocks[railway.kinds[runs.kind[run]].stock].auxiliary_w / 1000
        pair = [was.drives[before[run]], bank.drives[after[run]]]
        drives += pair
        saved_kwh.append(count * (_drawn_kwh(pair[0]) - _drawn_kwh(pair[1])))
        tracks.append(
            {
                "id": railway.tracks.ids[runs.track[run]],
                "ends": [places.names[station] for station in places.of_platform[ends]],
                "count": count,
                "disturbed": bool(disturbed[run]),
                "total": int(totals[runs.track[run]]),
                "auxiliary": auxiliary_kw,
                "drives": [_measures(drive, auxiliary_kw) for drive in pair],
            }
        )
    slowed = (counts * disturbed[examples])[chosen]
    speed_mps = np.concatenate([[], *(drive.speed_mps for drive in drives)])
    return {
        "tracks": tracks,
        "opening": int(np.argmax(slowed if slowed.any() else saved_kwh or [0])),
        "arrays": {
            "first": packed(starts_of(np.array([len(drive.power_kw) for drive in drives]))),
            "power": packed(np.concatenate([[], *(drive.power_kw for drive in drives)])),
            "speed": packed(speed_mps * _TENTHS_OF_KMH_PER_MPS),
        },
    }


def _drawn_kwh(drive: Drive) -> float:
    return float(drive.power_kw.clip(min=0).sum()) / SECONDS_PER_HOUR


def _measures(drive: Drive, auxiliary_kw: float) -> dict[str, object]:
    traction_kw = drive.power_kw - auxiliary_kw
    return {
        "drawn": round(_drawn_kwh(drive), 2),
        "accelerating": _rectangle(traction_kw),
        "braking": _rectangle(-traction_kw),
    }


def _rectangle(power_kw: FloatArray) -> list[float]:
    """The start and end in seconds, and the peak in kW."""
    sides = (*half_maximum_span_s(power_kw), power_kw.max(initial=0))
    return [round(float(side), 1) for side in sides]
