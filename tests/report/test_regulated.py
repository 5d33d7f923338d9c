"""The page of a regulated day."""

from cscpp.v1.regulation_pb2 import RegulationOptions
from regenrail import Control
from regenrail.pipeline.session import Session
from regenrail.regulate.regulated_day import regulated_day
from regenrail.report.regulated import render_regulated
from support import lines
from support.browser import HOSTILE_NAMES, chromium, showing, traces


def test_both_days_are_drawn_whole_and_names_stay_text(tmp_path):
    problem = lines.by_sections(lines.two_way(trips=8))
    problem.name = HOSTILE_NAMES[0]
    day = regulated_day(Session(problem), None, RegulationOptions(), None, Control())
    with chromium() as browser, showing(browser, render_regulated(day), tmp_path) as page:
        assert page.inner_text("h1") == problem.name
        for chart, count in (("journeys", 16), ("departures", 32), ("runs", 32)):
            assert [sum(trace["y"]) for trace in traces(page, chart)] == [count, count]
        assert [trace["name"] for trace in traces(page, "lateness")] == ["Unregulated", "Regulated"]
