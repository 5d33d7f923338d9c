"""The figures of two timetables side by side, for the page and for the command line."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cscpp.v1 import result_pb2 as pb
from regenrail.pipeline.compare import Comparison
from regenrail.railway.loading.load import CheckedRailway
from regenrail.railway.loading.timetables import times_of
from regenrail.report import numbers
from regenrail.report.stations import headway_irregularity_s


class Row(NamedTuple):
    """One figure of both timetables. ``is_amount`` says that a change in percent makes sense."""

    name: str
    unit: str
    values: Sequence[float]
    digits: int = 0
    is_amount: bool = False

    @property
    def cells(self) -> list[str]:
        """The first's value, the second's and the change, as text."""
        first, second = self.values
        change = numbers.change(first, second) if self.is_amount else ""
        texts = [numbers.number(value, self.digits) for value in self.values]
        return [*texts, change or numbers.signed(second - first, self.digits)]


def comparison_rows(railway: CheckedRailway, comparison: Comparison) -> list[Row]:
    """Energy in service first, and then what passengers and operators notice."""
    sides, change = comparison.sides, comparison.change
    rows = list(_energy_rows(change)) if change.HasField("optimized") else []
    impacts = [side.passengers for side in sides]
    rows += [
        Row("Rules broken", "", [side.verification.violation_count for side in sides]),
        Row("Departures ahead of the input's", "", [each.early_departures for each in impacts]),
        Row("Furthest ahead of the input", "s", [each.max_early_s for each in impacts]),
        Row("Furthest behind the input", "s", [each.max_late_s for each in impacts]),
        Row("Mean journey, against the input", "s", [e.mean_travel_change_s for e in impacts], 1),
        Row("Mean dwell, against the input", "s", [e.mean_dwell_change_s for e in impacts], 1),
        Row("Mean wait, against the input", "s", [e.mean_wait_change_s for e in impacts], 1),
    ]
    uneven_s = [headway_irregularity_s(railway, times_of(railway, s.timetable)) for s in sides]
    if None not in uneven_s:
        rows.append(Row("Uneven headways", "s", [each or 0 for each in uneven_s], 1))
    return rows


def _energy_rows(change: pb.Result) -> Iterator[Row]:
    energy, service, both = (
        change.energy,
        change.energy.in_service,
        (change.baseline, change.optimized),
    )
    at_substations = energy.meter == pb.METER_SUBSTATION
    meter = "at the substations" if at_substations else "at the pantographs"

    def amount(name: str, unit: str, *values: float) -> Row:
        return Row(name, unit, values, 1 if max(values) < 1000 else 0, is_amount=True)

    if service.dwell_noise_s:
        yield amount(f"In service, {meter}", "kWh", service.baseline_kwh, service.optimized_kwh)
    yield amount(f"A punctual day, {meter}", "kWh", energy.baseline_kwh, energy.optimized_kwh)
    if at_substations:
        yield amount(
            "The same by sections, at the pantographs", "kWh", *(e.effective_kwh for e in both)
        )
    bills = service.baseline_bill, service.optimized_bill
    if bills[1].HasField("energy_cost") or bills[1].HasField("peak_cost"):
        yield amount("Money", bills[1].currency, *(b.energy_cost + b.peak_cost for b in bills))
    if bills[1].HasField("co2_kg"):
        yield amount("CO2", "kg", *(bill.co2_kg for bill in bills))
    wholes = [each.load_flow.whole if at_substations else each.whole for each in both]
    yield amount("The whole line's 15-minute peak", "kW", *(w.peak_15min_kw for w in wholes))
    if service.dwell_noise_s:
        yield Row("Mean lateness in service", "s", [e.noisy.mean_lateness_s for e in both], 1)
