"""``regenrail compare``."""

import json

import pytest

from support.browser import chromium, opened, text_in, traces
from support.command_line import regenrail
from support.tables import CALLS, saved


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds an input, table.csv, and its result."""
    path = tmp_path_factory.mktemp("compare")
    assert regenrail("optimize", saved(path, CALLS), "-o", path, "--effort", "lp").status == 0
    return path


def compared(folder, first, second, *flags):
    return regenrail("compare", folder / "table.csv", folder / first, folder / second, *flags)


def test_the_input_beside_its_result_has_the_results_figures(folder):
    summary = json.loads((folder / "summary.json").read_text())
    found = json.loads(compared(folder, "table.csv", "retimed.csv", "--json").out)
    for key in ("baseline_kwh", "optimized_kwh", "braking_saving_kwh"):
        expected = summary["energy"]["in_service"][key]
        assert found["energy"]["in_service"][key] == pytest.approx(expected)
    assert found["second"]["passengers"] == summary["passengers"]
    assert found["first"]["passengers"]["trains_changed"] == 0


def test_it_leads_with_the_energy_in_service_and_the_order_counts(folder):
    service = json.loads((folder / "summary.json").read_text())["energy"]["in_service"]
    first, second = service["optimized_kwh"], service["baseline_kwh"]
    row = compared(folder, "timetable.csv", "table.csv").out.splitlines()[4]
    assert row.startswith("  In service, at the substations, kWh")
    assert row.split()[-3:] == [f"{first:.1f}", f"{second:.1f}", f"{second / first - 1:+.1%}"]


def test_a_broken_rule_is_shown_and_the_results_files_stay(folder):
    saved(folder, CALLS.replace("06:02:35", "06:02:06"), "edited.csv")
    report = (folder / "report.html").read_bytes()
    ran = compared(folder, "retimed.csv", "edited.csv", "-o", folder)
    assert (ran.status, (folder / "report.html").read_bytes()) == (0, report)
    assert "Warning: The second timetable breaks" in ran.out
    html = (folder / "comparison.html").read_text()
    assert "The first keeps them all. The second breaks" in text_in(html, "verification")
    assert "second_dwell_mean_s" in (folder / "comparison.csv").read_text()
    with chromium() as browser, opened(browser, folder / "comparison.html") as page:
        assert [trace["name"] for trace in traces(page, "diagram")] == ["First", "Second"]


def test_a_timetable_of_other_trains_is_bad_input(folder):
    saved(folder, CALLS.replace("102,", "104,"), "other.csv")
    ran = compared(folder, "table.csv", "other.csv")
    assert (ran.status, "no train '104'" in ran.err) == (2, True)


def test_it_warns_when_a_dwell_noise_replaces_the_learnt_needs(folder):
    (folder / "learnt.toml").write_text("[calibration]\npercentiles = [10, 90]\n")
    flags = "--config", folder / "learnt.toml", "--dwell-noise", "2", "--json"
    found = json.loads(compared(folder, "table.csv", "retimed.csv", *flags).out)
    assert "calibration_unused" in found["warning_codes"]
