"""What a saving is worth if its assumptions are wrong."""

import json

import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from regenrail.examples.line8 import line8_in_service
from regenrail.prepared.problem import PreparedProblem
from regenrail.prepared.uncertain_inputs import uncertain_inputs, with_values
from support import command_line
from support.browser import chromium, opened, text_in, traces
from support.lines import baseline_of, one_train, two_way
from support.tables import CALLS, saved

PUNCTUAL = EvaluationOptions(punctual=True)


def test_with_no_spare_dwell_a_train_leaves_when_its_baseline_dwell_is_over():
    problem = one_train(4)
    result = regenrail.optimize(problem)
    planned, by_hand = result.timetable.trains[0], baseline_of(problem)
    actual, arrived_s = by_hand.trains[0], planned.arrival_s[0]
    for call in range(4):  # Dwells were 30 s, and the shortest run that the policy allows is 82 s.
        actual.arrival_s[call] = arrived_s = max(planned.arrival_s[call], arrived_s)
        actual.departure_s[call] = max(planned.departure_s[call], arrived_s + 30)
        arrived_s = actual.departure_s[call] + 82
    assert actual != planned
    before, after = (
        regenrail.evaluate(problem, each, options=PUNCTUAL).load_flow.substation_kwh
        for each in (None, by_hand)
    )
    assert result.no_spare_saving_percent == pytest.approx(100 * (1 - after / before))
    assert result.no_spare_saving_percent < result.in_service_saving_percent < result.saving_percent
    assert f"{result.no_spare_saving_percent:.1f}% if every call needs" in result.summary()


@pytest.mark.parametrize(("spare_s", "words"), [(5, "2 s early"), (3, "on time"), (0, "3 s late")])
def test_the_spare_seconds_are_a_setting_and_are_worded_as_what_they_come_to(spare_s, words):
    options = EvaluationOptions(spare_dwell_s=spare_s)
    prepared = PreparedProblem(one_train())
    needs = prepared.evaluator(options, regenrail.Control(), default_noise_s=3).service.needs
    assert set(needs.usual_s) == {30 - spare_s}
    assert f"doors are ready {words} on average" in needs.assumptions["dwell_noise"]


def test_a_punctual_day_assumes_no_needs_and_says_that_the_setting_is_unused():
    options = Options(evaluation={"punctual": True, "spare_dwell_s": 2})
    result = regenrail.optimize(one_train(), effort="lp", options=options)
    assert result.no_spare_saving_percent is None
    assert "value_unused" in [each.code for each in result.message.warnings]


def test_each_end_is_what_compare_finds_with_that_value_in_the_config(tmp_path):
    table, config, out = saved(tmp_path, CALLS), tmp_path / "line.toml", tmp_path / "out"
    days = "[options.evaluation]\nnoise_days = 2\n"
    config.write_text(days)
    ran = command_line.regenrail("optimize", table, "-o", out, "--config", config, "--sensitivity")
    found = json.loads((out / "summary.json").read_text())["energy"]["in_service"]["sensitivity"]
    inputs = {each["key"]: each for each in found["inputs"]}
    for key, end, setting in (
        ("options.evaluation.spare_dwell_s", "low", "spare_dwell_s = 0"),
        ("train.mass_kg", "high", "[train]\nmass_kg = 400000"),
        ("driving.baseline", "high", '[driving]\nbaseline = "cruise"'),
        ("supply.kind", "low", '[supply]\nkind = "ac"'),
        (
            "power_network.substation_spacing_m",
            "low",
            "[power_network]\nsubstation_spacing_m = 1410",
        ),
    ):
        config.write_text(days + setting)
        flags = table, out / "timetable.csv", "--config", config, "--json"
        other = json.loads(command_line.regenrail("compare", table, *flags).out)["energy"]
        assert inputs[key][end]["saving_percent"] == pytest.approx(
            other["in_service"]["saving_percent"]
        )
    by_supply = json.loads((out / "summary.json").read_text())["energy"]["in_service"]["by_supply"]
    assert inputs["supply.kind"]["high"]["saving_percent"] == by_supply[0]["saving_percent"]
    percents = [each[end]["saving_percent"] for each in inputs.values() for end in ("low", "high")]
    assert (found["least_percent"], found["most_percent"]) == (min(percents), max(percents))

    first = found["inputs"][0]["how_to_measure"]
    assert first in ran.out
    assert first in text_in((out / "report.html").read_text(), "next-step")
    with chromium() as browser, opened(browser, out / "report.html") as page:
        assert traces(page, "tornado")[0]["y"] == [each["words"] for each in found["inputs"]]


def test_what_is_given_is_not_called_assumed(tmp_path):
    def assumed(problem):
        inputs = uncertain_inputs(PreparedProblem(problem), PUNCTUAL)
        return {each.key.partition(".")[2] for each in inputs if each.is_assumed}

    others = {"baseline", "no_load_voltage_v", "substation_resistance_ohm"}
    assert assumed(line8_in_service(2)) == {"auxiliary_power_kw", *others}
    (path := tmp_path / "line8.binpb").write_bytes(line8_in_service(2).SerializeToString())
    (config := tmp_path / "line.toml").write_text("[train]\nauxiliary_power_kw = 100")
    assert assumed(regenrail.read(path, config=config)) == others


def test_other_trains_and_supplies_change_in_proportion():
    problem = two_way(1)
    for train, mass_kg in zip(problem.trains, (100_000, 300_000), strict=True):
        train.rolling_stock_id = train.route_id = train.id
        problem.rolling_stock.add(id=train.id, mass_kg=mass_kg)
    problem.route_supplies.add(route_ids=["D1"], supply="SUPPLY_KIND_DC750")
    values = {"train.mass_kg": 110_000, "power_network.no_load_voltage_v": 1683}
    changed, _ = with_values(problem, PUNCTUAL, values)
    assert [each.mass_kg for each in changed.rolling_stock] == pytest.approx([110_000, 330_000])
    other = changed.route_supplies[0].power_network
    assert (other.no_load_voltage_v, other.max_voltage_v) == pytest.approx((841.5, 900))


def test_loads_by_time_of_day_follow_the_mass_in_proportion():
    problem = two_way(1)
    problem.rolling_stock.add(id="default", mass_kg=200_000, loads=[{"mass_kg": 240_000}])
    (stock,) = with_values(problem, PUNCTUAL, {"train.mass_kg": 220_000})[0].rolling_stock
    assert (stock.mass_kg, stock.loads[0].mass_kg) == pytest.approx((220_000, 264_000))
