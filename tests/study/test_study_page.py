import json

import pytest

from regenrail.study.definition import Study, Variant
from regenrail.study.figures import Amounts
from regenrail.study.notes import warnings
from regenrail.study.outcome import Scenario, ServiceDay, StudyResult
from regenrail.study.page import render_study
from support.browser import HOSTILE_NAMES, chromium, showing, text_in, traces
from support.studies import FEED, TARIFF, run, scenario_rows, write_weekly_feed
from support.tables import CALLS, cells, saved, workbook


def made_up(networks):
    """Each network has a currency, and for each variant a day's (kWh saved, seconds) or None."""
    count = len(next(iter(networks.values()))[1])
    variants = tuple(Variant("", (("policy.max_shift_s", k),)) for k in range(count))

    def day(currency, saved_kwh=None, journey_s=0):
        if saved_kwh is None:
            return ServiceDay((None,), "failed", "It broke.")
        pairs = dict.fromkeys(("energy", "cost"), (1000, 1000 - saved_kwh))
        rest = {"traction_kwh": 0, "wait_s": 0, "dwell_s": 0, "meter": "", "currency": currency}
        amounts = Amounts(
            trains=1,
            pairs=pairs,
            journey_s=journey_s,
            causes_kwh=[saved_kwh, 0, 0],
            supply="",
            **rest,
        )
        return ServiceDay((None,), "optimized", amounts=amounts)

    scenarios = [
        Scenario(name, variant, [day(currency, *values or ())])
        for name, (currency, days) in networks.items()
        for variant, values in zip(variants, days, strict=True)
    ]
    return render_study(StudyResult(Study("Study", None, (), {}, variants), scenarios, 1, 0))


def test_the_headline_is_the_range_over_the_variants_of_the_networks_that_are_complete():
    text = text_in(
        made_up(
            {
                "a": ("EUR", [(50, 1), (200, 2)]),
                "b": ("USD", [(70, 1), (300, 2)]),
                "c": ("EUR", [(900, 1), None]),
            }
        )
    )
    assert "6.0% to 25.0% less energy" in text
    assert "For 2 networks together" in text
    assert "with largest move of a time: 0 s , going from 2,000 kWh to 1,880 kWh" in text
    assert "3 distinct service days" in text
    assert "Money saved" not in text  # Euros and dollars do not add up.
    assert "c has no result for 1 day under [policy.max_shift_s = 1]. It broke." in text


def test_a_warning_names_its_variants():
    variants = tuple(Variant(policy, ()) for policy in ("standard", "neutral"))
    said = ([["a", "Both."], ["b", "One."]], [["a", "Both."], ["b", "Another."], ["c", "Last."]])
    scenarios = [
        Scenario("Red", variant, [ServiceDay((None,), "failed", warnings=own)])
        for variant, own in zip(variants, said, strict=True)
    ]
    assert warnings(StudyResult(Study("Study", None, (), {}, variants), scenarios, 2, 0)) == [
        ("a", "Red under every variant: Both."),
        ("b", "Red under [standard]: One. There are more such warnings under [neutral]."),
        ("c", "Red under [neutral]: Last."),
    ]


def test_a_table_with_kinds_of_day_has_a_calendar(tmp_path):
    saturday = cells(CALLS.replace("06:1", "07:1"))
    saved(tmp_path, workbook(Weekdays=cells(CALLS), Saturday=saturday), "plan.xlsx")
    study = "version = 1\ndates = { from = 2026-02-02, to = 2026-02-08 }\n"
    (row,) = scenario_rows(run(tmp_path, f"{study}[[inputs]]\npath = 'plan.xlsx'"))
    assert (row["days"], row["distinct_days"], row["days_without_service"]) == ("6", "2", "1")


def test_the_curve_leaves_out_variants_that_another_beats():
    html = made_up({"a": ("", [(80, 5), (50, 0), (70, 9), (120, 15), (40, 0)])})
    data = json.loads(html.partition('id="chart-data">')[2].partition("</script>")[0])
    on_curve = [point["onFrontier"] for point in data["views"][0]["points"]]
    assert on_curve == [True, True, False, True, False]


def test_a_study_with_no_result_still_has_a_page():
    assert "No scenario is complete" in text_in(made_up({"a": ("", [None])}))


def test_the_charts_show_the_table_and_names_stay_text(tmp_path):
    write_weekly_feed(tmp_path)
    saved(tmp_path, CALLS)
    study = (
        f"version = 1\nname = '{HOSTILE_NAMES[0]}'\npolicies = ['standard', 'neutral']\n"
        "dates = { from = 2026-02-27, to = 2026-03-02 }\n"
        f"{FEED}[[inputs]]\npath = 'table.csv'\nname = '{HOSTILE_NAMES[1]}人民广场'\n{TARIFF}"
        f"[parameters]\ntariff.currency = ['{HOSTILE_NAMES[2]}']"
    )
    outcome = run(tmp_path, study)
    table = scenario_rows(outcome)
    with chromium() as browser, showing(browser, render_study(outcome), tmp_path) as page:
        assert page.inner_text("h1") == HOSTILE_NAMES[0]
        page.select_option("#view", label=table[2]["network"])
        for trace, row in zip(traces(page, "curve")[1:], table[2:], strict=True):
            seconds = float(row["journey_change_s"]) + float(row["wait_change_s"])
            expected = [seconds, float(row["in_service_saving_percent"])]
            assert trace["x"] + trace["y"] == pytest.approx(expected, abs=0.01)
        page.select_option("#variant", "1")
        (months,) = traces(page, "months")
        assert months["x"] == ["Feb 2026", "Mar 2026"]
        assert months["y"] == pytest.approx(
            [float(table[3]["in_service_saved_kwh"]) / 2] * 2, abs=0.51
        )
        page.evaluate("Plotly.Fx.hover('curve', [{curveNumber: 1, pointNumber: 0}])")
        assert HOSTILE_NAMES[2] in page.locator("#curve .hovertext").text_content()
        assert page.locator("img, svg text a").count() == 0
