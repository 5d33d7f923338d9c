"""``report.html`` for one day."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cscpp.v1 import result_pb2 as pb
from cscpp.v1.problem_pb2 import Timetable
from regenrail.arrays import IntArray
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.in_service import dwell_words
from regenrail.energy.movements import movements_of
from regenrail.energy.network.supply import PowerNetwork
from regenrail.pipeline.compare import Comparison
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of
from regenrail.railway.physical import ways_of_driving
from regenrail.railway.place_names import PlaceNames
from regenrail.report import power, tables
from regenrail.report.comparison import comparison_rows
from regenrail.report.diagram import Places, busiest_s, diagram_data
from regenrail.report.first_page.amounts import saved_amounts, year_of
from regenrail.report.first_page.assumptions import leading_assumptions
from regenrail.report.first_page.next_step import next_step_of
from regenrail.report.first_page.passengers import passenger_rows
from regenrail.report.input_values import given_values
from regenrail.report.labels import SUPPLY_NAMES, value_words
from regenrail.report.line import line_data
from regenrail.report.packing import histogram
from regenrail.report.records import records_section
from regenrail.report.runs import run_data
from regenrail.report.shell import render_page
from regenrail.report.stations import headway_irregularity_s, station_rows
from regenrail.results.intensity import MEASURED_KWH
from regenrail.results.warning_ranks import pairs_of, ranked

_SCRIPTS = (
    "timeline.js",
    "overview.js",
    "diagram.js",
    "power.js",
    "run.js",
    "line.js",
    "records.js",
    "tornado.js",
    "day.js",
)


def render_report(
    prepared: PreparedProblem,
    result: pb.Result,
    in_force: Timetable | None = None,
    banks: tuple[CurveBank, CurveBank] | None = None,
) -> str:
    """The page for a feasible result. It holds no clock time, so equal results give equal pages.

    After replanning, ``in_force`` has the times that were in force, where they were not the
    baseline's. It may list cancelled trains, and of two entries for a train the later counts.
    ``banks`` has the curves before and after, where a disturbance has changed them.
    """
    return _render(prepared, result, times_before(prepared, in_force), banks=banks)


def render_comparison(
    prepared: PreparedProblem, comparison: Comparison, files: Sequence[str]
) -> str:
    """The page that compares two timetables. ``files`` has the name to show for each."""
    railway = prepared.railway
    compared = {
        "files": files,
        "rows": comparison_rows(railway, comparison),
        "findings": [side.verification for side in comparison.sides],
    }
    first_s = times_of(railway, comparison.sides[0].timetable)
    return _render(prepared, comparison.change, first_s, banks=comparison.banks, compared=compared)


def _render(
    prepared: PreparedProblem,
    result: pb.Result,
    before_s: IntArray,
    *,
    banks: tuple[CurveBank, CurveBank] | None = None,
    compared: Mapping[str, object] | None = None,
) -> str:
    railway, places = prepared.railway, Places.of(prepared.railway)
    after_s = times_of(railway, result.timetable)
    shifts = after_s - before_s
    replanned, simulated = result.HasField("replan"), result.HasField("optimized")
    names = ("First", "Second") if compared else ("In force" if replanned else "Baseline", "New")
    charts: dict[str, Any] = {
        "names": names,
        "diagram": diagram_data(railway, places, before_s, after_s, open_on_change=replanned),
        "journeys": histogram(shifts[railway.last_arrival] - shifts[railway.first_departure]),
        "shifts": histogram(shifts[railway.runs.departure]),
        "noisyDays": [e.noisy.effective_kwh[:] for e in (result.baseline, result.optimized)],
    }
    service = result.energy.in_service
    charts["tornado"] = {
        "headline": service.saving_percent,
        "inputs": [
            {
                "words": each.words,
                "ends": [(value_words(e.value), e.saving_percent) for e in (each.low, each.high)],
            }
            for each in service.sensitivity.inputs
        ],
    }
    records = None if replanned else records_section(prepared, before_s, after_s)
    charts |= records.charts if records else {}
    banks = banks or (prepared.bank, prepared.bank)
    sections = (
        _add_power_charts(charts, banks, prepared, result, (before_s, after_s)) if simulated else []
    )
    at_substations = result.energy.meter == pb.METER_SUBSTATION
    before, after = result.baseline, result.optimized
    year = year_of(prepared.problem.service_date)
    ranking = leading_assumptions(result.assumptions, service)
    return render_page(
        "regenrail.report",
        "day.html",
        _SCRIPTS,
        charts,
        problem=prepared.problem,
        sha256=prepared.sha256,
        result=result,
        energy=result.energy,
        before=before,
        after=after,
        replanned=replanned,
        kept=result.status == pb.STATUS_BASELINE_KEPT,
        simulated=simulated,
        at_substations=at_substations,
        service=service,
        dwell_words=dwell_words(service.spare_dwell_s, service.dwell_noise_s),
        measured_kwh=MEASURED_KWH,
        ways=[way.value for way in ways_of_driving(prepared.problem)],
        supply_names=SUPPLY_NAMES,
        was=names[0],
        now=names[1],
        compared=compared,
        stations=len(np.unique(places.of_platform[railway.call_platform])),
        mean_journey_s=np.mean(before_s[railway.last_arrival] - before_s[railway.first_departure]),
        irregularity_s=[headway_irregularity_s(railway, each) for each in (before_s, after_s)],
        station_rows=station_rows(prepared, before_s, after_s),
        given=given_values(prepared.problem, result.assumptions),
        sections=sections,
        records=records,
        places=PlaceNames(prepared.problem),
        year=year,
        amounts=list(saved_amounts(service, year)),
        passenger_rows=list(passenger_rows(result)),
        ranking=ranking,
        next_step=next_step_of(result, ranking, is_comparison=bool(compared)),
        warnings=ranked(pairs_of(result.warnings)),
        section_peaks=tables.supply_pairs(before.sections, after.sections),
        substations=tables.supply_pairs(before.load_flow.substations, after.load_flow.substations),
        fits=tables.fit_rows(result.fits),
    )


def times_before(prepared: PreparedProblem, in_force: Timetable | None) -> IntArray:
    """The times that a result is set against: those in force, and else the baseline's."""
    running = prepared.railway.catalogue.trains.position
    listed = {train.train_id: train for train in (in_force or Timetable()).trains}
    given = Timetable(trains=[train for name, train in listed.items() if name in running])
    return times_of(prepared.railway, given, prepared.railway.baseline_s)


def _add_power_charts(
    charts: dict[str, Any],
    banks: tuple[CurveBank, CurveBank],
    prepared: PreparedProblem,
    result: pb.Result,
    times_s: tuple[IntArray, IntArray],
) -> list[tables.SectionRow]:
    """Add the data of the charts that need power curves, and return any table of sections."""
    places, supply = Places.of(prepared.railway), prepared.supplies.chosen
    days = [movements_of(bank, each, Control()) for bank, each in zip(banks, times_s, strict=True)]
    charts["runs"] = run_data(banks, places, days[0].run_curve, days[1].run_curve)
    charts["line"] = line_data(prepared.railway, places, supply, banks[1], days[1].run_curve)
    if isinstance(supply, PowerNetwork):
        start_s = charts["diagram"]["opening"]["span"][0]
        charts |= power.substation_charts(supply, result, days, start_s)
        return []
    railway = banks[0].railway
    names = list(map(PlaceNames(prepared.problem).supply, railway.section_ids))
    pieces = [movements.pieces() for movements in days]
    energies = [power.section_energy(railway, each) for each in pieces]
    opening = int((energies[1].reused_kwh - energies[0].reused_kwh).argmax())
    starts_s = pieces[1].start_s[pieces[1].section == opening]
    start_s = busiest_s(starts_s if len(starts_s) else times_s[1], power.SPAN_S)
    charts["quarters"] = [list(energy.quarters_kw.items()) for energy in energies]
    charts["power"] = {
        "sections": names,
        "reuseFraction": railway.reuse_fraction,
        "opening": {"section": opening, "span": [start_s, start_s + power.SPAN_S]},
        "timetables": [power.piece_arrays(each, len(names)) for each in pieces],
    }
    return tables.section_rows(names, energies)
