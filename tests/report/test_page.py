"""What the page says, for each kind of result."""

import json
import re

import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.rules_pb2 import Window
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of
from regenrail.report import numbers
from regenrail.report.page import render_report
from regenrail.results.passengers import passenger_impact
from support.browser import text_in
from support.disturbed import at
from support.lines import START_S, by_sections, two_way
from support.tables import shifted


def report(problem, **choices):
    result = regenrail.optimize(problem, **choices).message
    return result, render_report(PreparedProblem(problem), result)


def test_it_has_the_answer_and_the_evidence():
    problem = two_way()
    problem.warnings.add(code="doubt", message="Mind the gap.")
    result, html = report(problem)
    energy, impact = result.energy, result.passengers
    service = energy.in_service
    assert f"{service.saving_percent:.1f}% less energy in service, simulated" in text_in(html)
    first_page = text_in(html, "first-page")
    for each in service.by_supply:
        assert f"{each.saving_percent:.1f}% on" in text_in(html, "leading")
    assert f"the saving is {service.no_spare_saving_percent:.1f}%" in first_page
    assert not re.search(r"paper|bound|linear|FWHM|\w_\w", first_page.partition("lesser note")[0])
    (bound,) = re.findall(r"within the rules, at the substations ([\d.]+)%", text_in(html))
    assert 0 <= float(bound) - service.bound_percent < 0.1
    expected = {
        "warnings": ["Of unknown weight Mind the gap."],
        "leading": [f"{len(result.assumptions)} assumed values"],
        "saving": [
            f"Less traction {service.traction_saving_kwh:.1f} kWh",
            f"Less wasted braking {service.braking_saving_kwh:.1f} kWh",
            f"Lower losses {service.losses_saving_kwh:.1f} kWh",
        ],
        "judges": [
            f"A punctual day at the substations {energy.saving_percent:.1f}%",
            f"sections, at the pantographs {energy.sections_saving_percent:.1f}%",
        ],
        "delays": [f"at the substations is {service.saving_percent:.1f}%"],
        "passengers": [f"end to end is {abs(impact.mean_travel_change_s):.1f} s"],
        "peaks": [
            f"{max(each.peak_1s_kw for each in result.optimized.load_flow.substations):,.0f}",
            f"whole line's 1-second peak , kW {result.baseline.load_flow.whole.peak_1s_kw:,.0f}",
        ],
        "rules": [result.rule_costs[0].description, f"{result.rule_costs[0].kwh_per_s:.1f}"],
        "prediction": [
            f"{energy.predicted_optimized_kwh:.0f}",
            f"{result.optimized.effective_kwh:.0f}",
        ],
        "fits": [f"{max(fit.rms_error for fit in result.fits):.2f}"],
        "verification": [f"against {result.verification.rules_checked} rules", "All of them hold"],
        "assumed": [each.name for each in result.assumptions],
    }
    for element, phrases in expected.items():
        for phrase in phrases:
            assert phrase in text_in(html, element).replace("\N{MINUS SIGN}", "-")
    assert [bool(text_in(html, name)) for name in ("load-flow", "delays", "replan")] == [1, 1, 0]
    assert "Money saved" not in text_in(html)
    assert report(problem)[1] == html


@pytest.mark.parametrize("described", [False, True])
def test_money_and_co2_are_those_of_the_meter_in_the_headline(described):
    problem = by_sections(two_way())
    problem.tariff.currency, problem.tariff.price_per_kwh = "EUR", 100
    problem.tariff.co2_kg_per_kwh = 200
    if described:
        problem.power_network.SetInParent()
    result, html = report(problem, options=Options(evaluation=EvaluationOptions(load_flow=True)))
    service, after = result.energy.in_service, result.optimized
    saved_kwh = service.baseline_kwh - service.optimized_kwh
    assert f"Money saved {100 * saved_kwh:,.0f} EUR" in text_in(html)
    assert f"CO₂ avoided {200 * saved_kwh:,.0f} kg" in text_in(html)
    assert f"kWh at the {'substations' if described else 'pantographs'}" in text_in(html)
    supplied_kwh = after.load_flow.substation_kwh if described else after.effective_kwh
    assert f" {supplied_kwh:.0f} \N{MINUS SIGN}{result.energy.saving_percent:.1f}%" in text_in(
        html, "balance"
    )
    assert ("second opinion" in text_in(html, "load-flow")) != described
    assert f"{after.load_flow.lowest_voltage_v:,.0f}" in text_in(html, "load-flow")


def test_without_overruns_nothing_is_called_in_service():
    result, html = report(two_way(), effort="lp", options=Options(evaluation={"punctual": True}))
    assert f"{result.energy.saving_percent:.1f}% less energy, simulated" in text_in(html)
    assert "in service" not in text_in(html).lower()


def test_given_values_stand_beside_assumed_ones():
    problem = two_way()
    problem.rolling_stock.add(id="default", mass_kg=123_000)
    problem.policy.limits.min_dwell_s = 21
    problem.policy.overrides.add(from_s=7 * 3600, limits={"max_shift_s": 30})
    html = report(problem, effort="lp")[1]
    for value in (
        "Mass train.mass_kg 123,000 kg",
        "policy.min_dwell_s 21 s",
        "07:00:00; max_shift_s = 30",
    ):
        assert value in text_in(html, "given")
        assert value not in text_in(html, "assumed")
    assert "train.max_speed_kmh" in text_in(html, "assumed")
    assert "measured" not in text_in(html, "values")


def test_what_passengers_notice_is_at_the_top_and_each_station_has_its_times():
    problem = two_way(trips=3)
    result = regenrail.optimize(problem, effort="lp").message
    result.timetable.CopyFrom(shifted(problem, {"U2": [-7, -7, -3, -1, 2, 2]}))
    prepared = PreparedProblem(problem)
    times_s = prepared.railway.baseline_s, times_of(prepared.railway, result.timetable)
    result.passengers.CopyFrom(passenger_impact(prepared.railway, *times_s))
    html = render_report(prepared, result)
    top = text_in(html, "noticed")
    assert "Early departures 2 of 12, by up to 7 s" in top
    # The gaps around the middle train differ by 14 s and 2 s on two of the four tracks.
    assert "next gap by 4.0 s on average, against 0.0 s before" in text_in(html, "passengers")
    first = problem.trains[0]
    dwell_s, run_s = (
        first.departure_s[1] - first.arrival_s[1],
        first.arrival_s[2] - first.departure_s[1],
    )
    dwells = f"{dwell_s} {dwell_s + 2 / 3:.1f} ({dwell_s}\N{EN DASH}{dwell_s + 2})"
    assert f"B to C , 3 trains {dwells} {run_s} {run_s + 1:.1f}" in text_in(html, "station-table")


def test_a_kept_baseline_claims_no_saving():
    problem = two_way()
    problem.policy.limits.max_shift_s = 0
    text = text_in(report(problem)[1])
    assert "No change to the timetable" in text
    assert "less energy" not in text
    assert "Energy saved" not in text


def test_a_repair_that_costs_energy_says_so():
    problem = two_way()
    for train in problem.trains:
        train.run_windows.extend([Window(max_s=78)] * 2)
    result, html = report(problem)
    assert f"{-result.energy.in_service.saving_percent:.1f}% more energy" in text_in(html)
    assert "Where the saving comes from" not in text_in(html)
    assert "The baseline breaks" in text_in(html, "warnings")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (numbers.number(-0.04, 1), "0.0"),
        (numbers.signed(0.04, 1), "0.0"),
        (numbers.signed(-1234.5, 1), "\N{MINUS SIGN}1,234.5"),
        (numbers.energy(99_999), "99,999 kWh"),
        (numbers.energy(6_161_254), "6,161 MWh"),
        (numbers.change(200, 217), "+8.5%"),
        (numbers.change(1070, 49_087), "\N{MULTIPLICATION SIGN}46"),
        (numbers.change(0.001, 50), ""),
        (numbers.mass(12_340), "12.3 t"),
        (numbers.longer_or_shorter(-0.26), "0.3 s shorter"),
    ],
)
def test_numbers(text, expected):
    assert text.replace("\N{NO-BREAK SPACE}", " ") == expected


def test_the_charts_of_a_replan_show_its_speed_restriction(tmp_path):
    limit = {"track_id": "A1-B1", "limit_kmh": 18, "until_s": START_S + 100}
    result = regenrail.replan(two_way(), at(0, speed_restrictions=[limit]))
    result.write(tmp_path)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    runs = json.loads(re.search(r'id="chart-data"[^>]*>(.*?)</script>', html, re.S)[1])["runs"]
    shown = runs["tracks"][runs["opening"]]
    assert (shown["id"], shown["count"], shown["disturbed"]) == ("A1-B1", 1, True)
    # The train reaches 18 km/h in 5 s, and takes three times as long to reach its usual speed.
    assert [round(drive["accelerating"][1] / 5) for drive in shown["drives"]] == [3, 1]
