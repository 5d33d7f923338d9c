"""The figures of two timetables side by side, for the page and for the command line."""

from collections.abc import Iterator

from cscpp.v1 import result_pb2 as pb
from regenrail.pipeline.compare import Comparison
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.timetables import times_of
from regenrail.report.rows import Row, amount, bill_rows
from regenrail.report.stations import headway_irregularity_s

_PASSENGERS = {
    "early_departures": ("Departures ahead of the input's", "", 0),
    "max_early_s": ("Furthest ahead of the input", "s", 0),
    "max_late_s": ("Furthest behind the input", "s", 0),
    "longest_gap_after_s": ("Longest gap between trains", "s", 0),
    "mean_travel_change_s": ("Mean journey, against the input", "s", 1),
    "mean_dwell_change_s": ("Mean dwell, against the input", "s", 1),
    "mean_wait_change_s": ("Mean wait, against the input", "s", 1),
}


def comparison_rows(railway: CheckedRailway, comparison: Comparison) -> list[Row]:
    """Energy in service first, and then what passengers and operators notice."""
    sides, change = comparison.sides, comparison.change
    rows = list(_energy_rows(change)) if change.HasField("optimized") else []
    (was, first, old), (now, second, new) = sides
    rows.append(Row("Rules broken", "", first.violation_count, second.violation_count))
    for field, (name, unit, digits) in _PASSENGERS.items():
        rows.append(Row(name, unit, getattr(old, field), getattr(new, field), digits))
    was_s, now_s = (headway_irregularity_s(railway, times_of(railway, t)) for t in (was, now))
    if was_s is not None and now_s is not None:
        rows.append(Row("Uneven headways", "s", was_s, now_s, 1))
    return rows


def _energy_rows(change: pb.Result) -> Iterator[Row]:
    energy, both = change.energy, (change.baseline, change.optimized)
    service, at_substations = energy.in_service, energy.meter == pb.METER_SUBSTATION
    meter = "at the substations" if at_substations else "at the pantographs"
    if service.dwell_noise_s:
        yield amount(f"In service, {meter}", "kWh", service.baseline_kwh, service.optimized_kwh)
    yield amount(f"A punctual day, {meter}", "kWh", energy.baseline_kwh, energy.optimized_kwh)
    yield from bill_rows(service)
    if kwh := change.baseline.intensity.kwh_per_train_km:
        yield amount("A train-km", "kWh", kwh, change.optimized.intensity.kwh_per_train_km)
    wholes = [each.load_flow.whole if at_substations else each.whole for each in both]
    yield amount("The whole line's 15-minute peak", "kW", *(w.peak_15min_kw for w in wholes))
    if service.dwell_noise_s:
        was_s, now_s = (each.noisy.mean_lateness_s for each in both)
        yield Row("Mean lateness in service", "s", was_s, now_s, 1)
