"""The wording of the first page, from figures that are made up."""

import re

import pytest

import regenrail
from cscpp.v1.problem_pb2 import Assumption
from cscpp.v1.result_pb2 import InService, Result
from regenrail.railway.place_names import PlaceNames
from regenrail.report.first_page.amounts import year_of
from regenrail.report.first_page.assumptions import leading_assumptions
from regenrail.report.first_page.lines import amount_rows, table
from regenrail.report.first_page.next_step import next_step_of
from regenrail.report.labels import labelled
from support.tables import CALLS, saved

ASSUMED = [
    Assumption(name=name, value=value)
    for name, value in {
        "policy.max_shift_s": "60",
        "train[old].mass_kg": "200000",
        "train[old].auxiliary_power_kw": "49.6125",
        "supply.kind": "dc1500",
        "dwell_noise": "5 s of every dwell is spare",
    }.items()
]


def titles(ranking):
    return [each.title for each in ranking.leading]


@pytest.mark.parametrize(
    ("date", "energy", "days"),
    [("2026-02-04", "310 MWh", "250 working days"), ("2026-02-08", "64,000 kWh", "52 Sundays")],
)
def test_each_amount_has_its_period_and_a_year_says_what_it_is(date, energy, days):
    service = InService(baseline_kwh=10_000, optimized_kwh=8766)
    service.baseline_bill.energy_cost, service.optimized_bill.energy_cost = 100, 110
    service.optimized_bill.currency = "EUR"
    kwh, money, year = table(amount_rows(service, year_of(date)))
    assert kwh == f"  Energy saved  1,234 kWh a day, about {energy} a year"
    assert money.startswith("  Extra cost    10.0 EUR a day")
    assert days in year


def test_without_an_analysis_the_order_is_the_usual_one_and_says_so():
    ranking = leading_assumptions(ASSUMED, InService(no_spare_saving_percent=5.44))
    assert titles(ranking) == ["Time needed at stops", "Kind of supply", "Auxiliaries"]
    assert "not worked out for this line" in ranking.basis
    assert [re.findall(r"[\d.]+%", e.effect) for e in ranking.leading] == [["5.4%"], [], []]
    assert ranking.leading[2].taken.startswith("49.6\N{NO-BREAK SPACE}kW a train")
    assert titles(leading_assumptions(ASSUMED[:3])) == ["Auxiliaries", "Train mass"]
    assert titles(leading_assumptions([], InService(baseline_kwh=1))) == ["Punctuality"]


def test_what_records_or_the_config_gave_is_not_called_an_assumption(tmp_path):
    config = "[calibration]\npercentiles = [10, 90]\n[train]\nauxiliary_power_kw = 90"
    problem = regenrail.read(saved(tmp_path, CALLS), config=saved(tmp_path, config, "a.toml"))
    result = regenrail.optimize(problem, effort="lp").message
    ranking = leading_assumptions(result.assumptions, result.energy.in_service)
    assert titles(ranking) == ["Kind of supply", "Way of driving", "Braking efficiency"]


def test_with_an_analysis_the_order_is_this_lines_and_given_values_are_left_out():
    keys = ["train.auxiliary_power_kw", "train.mass_kg", "options.evaluation.dwell_noise_s"]
    keys += ["options.evaluation.spare_dwell_s", "driving.baseline", "supply.kind"]
    inputs = [{"key": key, "assumed": key != keys[0]} for key in keys]
    ranking = leading_assumptions(ASSUMED, InService(sensitivity={"inputs": inputs}))
    assert titles(ranking) == ["Train mass", "Time needed at stops", "Way of driving"]
    assert "simulating this line" in ranking.basis


@pytest.mark.parametrize(
    ("code", "percent", "first", "has_trial"),
    [
        ("poor_fit", 5, "Measure first: time needed at stops.", True),
        ("whole_minute_times", 5, "Get the working timetable", True),
        ("single_track_not_kept", 5, "Settle the warnings", True),
        ("rules_broken", 5, "Mend the broken rules", False),
        ("poor_fit", -1, "The new timetable saves no energy", False),
    ],
)
def test_the_next_step(code, percent, first, has_trial):
    energy = {"in_service": {"saving_percent": percent}}
    result = Result(optimized={}, energy=energy, warnings=[{"code": code}])
    steps = next_step_of(result, leading_assumptions(ASSUMED))
    assert (steps[0].startswith(first), "read the meter" in steps[-1]) == (True, has_trial)


def test_a_key_that_is_not_listed_still_gets_words_and_a_unit():
    found = labelled(Assumption(name="train[A.1].max_regen_force_kn", value="250"))
    assert found[:3] == ("Train", "Greatest electric braking force (A.1)", "250\xa0kN")


def test_made_up_ids_give_way_to_stations_names(tmp_path):
    rows = ["train,station,arrival,departure,km"]
    stops = [("Harbour", 0), ("Market", 1), ("Zoo", 2)]
    for hour, calls in ((6, stops), (7, stops[::-1])):
        for k, (name, km) in enumerate(calls):
            rows.append(f"{hour},{name},0{hour}:0{2 * k}:05,0{hour}:0{2 * k}:35,{km}")
    problem = regenrail.read(saved(tmp_path, "\n".join(rows)))
    for platform in problem.platforms:
        platform.name = rf"{platform.station_id.upper()}\1"
    names = PlaceNames(problem)
    said = names.in_words("On Harbour>Market:Zoo, and at Market:Harbour: not Supermarket:Zoo.")
    assert (
        said == r"On HARBOUR\1 to MARKET\1, and at MARKET\1 toward HARBOUR\1: not Supermarket:Zoo."
    )
    assert names.supply("Market-Zoo 0.6 km (2)") == r"0.6 km from MARKET\1 toward ZOO\1 (2)"
    assert names.supply("TSS-4") == "TSS-4"


def test_a_choice_in_the_config_may_have_spaces(tmp_path):
    config = saved(tmp_path, '[train]\ntype = "Light Rail"\n[driving]\nnew = "flat out"', "a.toml")
    clean = saved(tmp_path, '[train]\ntype = "light_rail"\n[driving]\nnew = "flat-out"', "b.toml")
    source = saved(tmp_path, CALLS)
    assert regenrail.read(source, config=config) == regenrail.read(source, config=clean)
