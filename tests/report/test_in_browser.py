"""Every page here is also checked for console messages, dialogs and requests, by ``opened``."""

import re

import numpy as np
import pytest

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.replan_pb2 import Delay, Disturbance
from regenrail.prepared.problem import PreparedProblem
from regenrail.report.packing import packed
from regenrail.report.page import render_report
from support.browser import HOSTILE_NAMES, chromium, opened, showing, span, traces
from support.lines import START_S, add_track, add_train, by_sections, departure, two_way

CHARTS = ".js-plotly-plot"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def result():
    """Two hours of route Red, an express on Blue, and every judge. Every name is hostile."""
    problem = by_sections(two_way(trips=20, stations=5, headway_s=360))
    problem.name = problem.tariff.currency = HOSTILE_NAMES[0]
    for platform in problem.platforms:
        platform.name = HOSTILE_NAMES["ABCDE".index(platform.station_id)]
    for train in problem.trains:
        train.route_id = "Red"
    add_track(problem, "A1", "C1", 2000)
    add_train(problem, "<b>X</b>", ["A1", "C1"], START_S + 9000, run_s=140).route_id = "<i>Blue"
    problem.rolling_stock[0].auxiliary_power_kw = 80
    problem.warnings.add(code="doubt", message=HOSTILE_NAMES[1])
    for number in range(12):
        problem.warnings.add(code="filler", message=f"More than a sheet has room for, {number}.")
    problem.tariff.price_per_kwh = 0.2
    judges = EvaluationOptions(load_flow=True, dwell_noise_s=3, noise_days=3)
    return regenrail.optimize(problem, options=Options(evaluation=judges))


@pytest.fixture(scope="module")
def shared_page(browser, result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    result.write(folder)
    with opened(browser, folder / "report.html") as page:
        yield page


@pytest.fixture
def page(shared_page):
    """Opening costs more than any test, so they share one page, which starts at the whole day."""
    for name, value in (("corridor", "1"), ("direction", "0")):
        shared_page.select_option(f"#{name}", value)
    shared_page.fill("#train", "")
    for chart in ("diagram", "power"):
        shared_page.click(f"#{chart}-time [name=all]")
    return shared_page


def events(train):
    return [time for call in zip(train.arrival_s, train.departure_s, strict=True) for time in call]


def drawn_times(page):
    return [[time for time in trace["x"] if time is not None] for trace in traces(page, "diagram")]


def test_the_line_is_drawn_as_it_was_given(browser, tmp_path):
    problem = two_way(trips=2, stations=3)
    first, second = (track for track in problem.tracks if track.from_platform_id in ("A1", "B1"))
    first.gradients.add(start_m=0, slope_permil=10)
    first.speed_limits.add(start_m=500, limit_kmh=70)
    for track, start_m in ((first, 5000), (second, 5000 - first.length_m)):
        track.start_chainage_m, track.end_chainage_m = start_m, start_m - track.length_m
    problem.power_network.substations.add(
        id="S", station_id="B", toward_station_id="A", distance_m=200
    )
    regenrail.optimize(problem, effort="lp").write(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        drawn = {trace["name"]: trace for trace in traces(page, "line-profile")}
    at_b_km = 5 - first.length_m / 1000
    assert (drawn["Height"]["x"][1], drawn["Height"]["y"][1]) == (at_b_km, first.length_m / 100)
    assert (drawn["Speed limit"]["x"][2], drawn["Speed limit"]["y"][2]) == (4.5, 70)
    assert drawn["Substation"]["x"] == pytest.approx([at_b_km + 0.2])
    run = zip(drawn["New run"]["x"], drawn["New run"]["y"], strict=True)
    assert 30 < max(kmh for km, kmh in run if at_b_km < km < 4.5) <= 70


def test_the_filters_choose_trains_and_their_times_are_the_timetables(page, result):
    assert page.locator(CHARTS).count() == 8
    assert page.inner_text("#diagram-count") == "40 trains in view."
    page.select_option("#direction", label="Up the page")
    assert page.inner_text("#diagram-count") == "20 trains in view."
    page.fill("#train", "d1")
    assert drawn_times(page) == [events(t.trains[1]) for t in (result.problem, result.timetable)]
    page.fill("#train", "")
    page.select_option("#direction", label="Both")
    page.select_option("#corridor", "0")
    assert drawn_times(page)[1] == events(result.timetable.trains[-1])


@pytest.mark.parametrize("chart", ["diagram", "power"])
def test_dragging_and_the_buttons_zoom(page, chart):
    first, last = span(page, chart)
    area = page.locator(f"#{chart} .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    for share, act in ((0.25, page.mouse.down), (0.5, page.mouse.up)):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
        act()
    page.wait_for_function(f"id => byId(id).layout.xaxis.range[0] > {first}", arg=chart)
    day_s = last - first
    assert span(page, chart) == pytest.approx(
        [first + day_s / 4, first + day_s / 2], abs=day_s / 99
    )
    start, end = span(page, chart)
    page.click(f"#{chart}-time [name=in]")
    assert np.diff(span(page, chart))[0] == pytest.approx((end - start) / 2, abs=1)
    page.fill(f"#{chart}-time [name=from]", "7:15")
    page.keyboard.press("Enter")
    assert span(page, chart)[0] == 7.25 * 3600


def test_the_power_that_the_page_adds_up_is_the_evaluators(page, result):
    totals_kwh = np.zeros((2, 3))
    for number in range(5):
        page.select_option("#section", str(number))
        first, last = span(page, "power")
        for k, trace in enumerate(traces(page, "power")):
            step_s = trace["x"][1] - trace["x"][0]
            widths_s = np.diff([*range(first, last, step_s), last])
            totals_kwh.flat[k] += abs(widths_s @ trace["y"]) / 3600
    both = (result.message.baseline, result.message.optimized)
    expected = [[each.effective_kwh, each.reused_kwh, each.wasted_kwh] for each in both]
    assert totals_kwh == pytest.approx(np.array(expected), rel=2e-3, abs=0.1)


def test_a_run_covers_its_track_and_its_rectangles_stand_at_half_the_peak(page):
    page.select_option("#track", label=f"{HOSTILE_NAMES[0]} → {HOSTILE_NAMES[2]}")
    accelerating, braking, *_, speed, power = traces(page, "run")
    assert sum(speed["y"]) / 3.6 == pytest.approx(2000, rel=0.005)
    for rectangle in (accelerating, braking):
        base_kw, peak_kw = rectangle["y"][:2]
        assert peak_kw == pytest.approx((max if peak_kw > 0 else min)(power["y"]), abs=1)
        at_sides_kw = np.interp(rectangle["x"][1:3], power["x"], power["y"])
        assert at_sides_kw == pytest.approx([(base_kw + peak_kw) / 2] * 2, abs=0.06 * abs(peak_kw))


def test_names_stay_text(page):
    assert page.inner_text("h1") == HOSTILE_NAMES[0]
    assert HOSTILE_NAMES[1] in page.inner_text("#warnings")
    ticks = page.locator("#diagram .ytick").all_text_contents()
    assert sorted(tick[:27] for tick in ticks) == sorted(name[:27] for name in HOSTILE_NAMES)
    for name in HOSTILE_NAMES:
        assert name in page.inner_text("#section")
        assert name in page.inner_text("#section-table")
    page.select_option("#corridor", "0")
    page.evaluate("Plotly.Fx.hover('diagram', [{curveNumber: 1, pointNumber: 2}])")
    label = page.locator("#diagram .hovertext").text_content()
    assert label.startswith(f"<b>X</b> reaches {HOSTILE_NAMES[2]}")
    assert page.locator("img, i, svg text a").count() == 0


def test_packed_numbers_come_back(page):
    values = [0, 2**31 - 1, -(2**31), -1, 86_400, 5]
    for given in (values, []):
        text = packed(np.array(given, dtype=np.int64))
        assert page.evaluate("async text => [...await unpack(text)]", text) == given


def test_it_fits_a_phone(browser, result, tmp_path):
    result.write(tmp_path)
    with opened(browser, tmp_path / "report.html", width=390, is_mobile=True) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        overflowing = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
        assert page.eval_on_selector_all(".scroll", overflowing) == 0


def test_paper_has_every_row_and_no_list_to_choose_from(page):
    assert page.locator(".folded:visible").count() == 0 < page.locator(".folded").count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    try:
        assert page.locator("select:visible, input:visible, .folded:not(:visible)").count() == 0
        assert "Direction: Both" in page.inner_text("#timetable")
        for chart in ("#power", "#run"):
            legend, area = (
                page.locator(f"{chart} {part}").first.bounding_box()
                for part in (".legend", ".nsewdrag")
            )
            assert legend["y"] + legend["height"] <= area["y"] + 1
    finally:
        page.emulate_media(media="screen")
        page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_the_first_page_is_one_sheet_and_says_what_it_has_no_room_for(page):
    assert page.locator("#warnings li:visible").count() == 13
    page.evaluate("void (window.print = () => dispatchEvent(new Event('beforeprint')))")
    page.click("#print-first-page")
    assert page.locator("#warnings li:visible").count() == 3
    assert "Not shown here: 10 more warnings that could matter." in page.inner_text("#warnings")
    page.evaluate("byId('next-step').style.height = '40rem'")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 1
    page.evaluate("byId('next-step').style.height = ''")
    assert page.locator("main:visible").count() == 1


def test_the_power_charts_of_a_network_are_at_its_substations(browser, tmp_path):
    problem = two_way(trips=0)
    add_train(problem, "U", ["A1", "B1", "C1"], START_S + 100)
    add_train(problem, "D", ["C2", "B2", "A2"], START_S + 170)
    result = regenrail.optimize(problem, effort="lp")
    result.write(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        quarters, seconds = traces(page, "quarters"), traces(page, "substation-power")
    flows = result.message.baseline.load_flow, result.message.optimized.load_flow
    for k, flow in enumerate(flows):  # The whole of this day falls within the ten minutes shown.
        assert sum(quarters[k]["y"]) * 1000 / 4 == pytest.approx(flow.substation_kwh, abs=0.05)
        expected = [flow.substation_kwh, flow.regenerated_kwh, -flow.wasted_braking_kwh]
        drawn = [sum(trace["y"]) / 3600 for trace in seconds[3 * k : 3 * k + 3]]
        assert drawn == pytest.approx(expected, abs=0.05)


def test_trains_are_named_in_the_diagram(page):
    page.fill("#train", "d10")
    assert page.locator("#diagram .annotation").all_text_contents() == ["D10"]


def test_a_replan_is_drawn_against_the_timetable_in_force(browser, tmp_path):
    problem = two_way(trips=4)
    in_force = regenrail.optimize(problem).timetable
    disturbance = Disturbance(
        now_s=START_S + 100,
        delays=[Delay(event=departure("U2", "A1"), delay_s=150)],
        cancelled_train_ids=["D4"],
    )
    result = regenrail.replan(problem, disturbance, in_force=in_force)
    result.write(tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        assert (
            page.locator(".chips bdi").all_inner_texts() == result.message.replan.changed_train_ids
        )
        page.click("#diagram-time [name=all]")
        assert page.inner_text("#diagram-count") == "7 trains in view."
        page.fill("#train", "U2")
        assert traces(page, "diagram")[0]["name"] == "In force"
        assert drawn_times(page) == [events(t.trains[2]) for t in (in_force, result.timetable)]


def test_coefficients_alone_give_a_prediction_and_no_simulated_figure(browser, tmp_path):
    problem = two_way()
    for track in problem.tracks:
        track.ClearField("length_m")
        energy = problem.run_energy.add(track_id=track.id)
        energy.consumption_kwh.slope, energy.consumption_kwh.intercept = -0.3, 40
        phases = energy.phases
        phases.accelerating_start_s.intercept, phases.accelerating_end_s.intercept = 5, 20
        phases.braking_start_s.intercept, phases.braking_end_s.intercept = 20, 8
    problem.platform_pairs.add(
        first_platform_id="B1", second_platform_id="B2", transfer_kwh={"slope": 0.2, "intercept": 1}
    )
    html = render_report(PreparedProblem(problem), regenrail.optimize(problem).message)
    with showing(browser, html, tmp_path) as page:
        assert page.inner_text(".answer") == "A new timetable, not simulated"
        assert "given, not fitted" in page.inner_text("#prediction")
        assert page.locator("#saving, #power").count() == 0
        assert page.inner_text("#diagram-count") == "6 trains in view."


def test_the_watch_on_the_page_can_fail(browser, tmp_path):
    html = "<body data-drawn>x<img src='absent.png'><script>missing()</script>"
    with pytest.raises(AssertionError) as caught, showing(browser, html, tmp_path):
        pass
    assert "request: file:" in str(caught.value)
    assert "missing is not defined" in str(caught.value)
