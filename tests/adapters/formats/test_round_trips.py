"""Planners' files through the command line, and what comes out of it back in."""

import json
import re
from pathlib import Path

import pytest
from lxml import etree, html

from regenrail_adapters.formats.railml import read_railml
from regenrail_adapters.formats.tabular.delimited import csv_text
from support.command_line import regenrail
from support.feeds import read
from support.railml import schema_in, times_in
from support.tables import AWKWARD_NAMES, CALLS, cells, journeys, saved, workbook

SAMPLES = Path(__file__).parent / "samples"
CLOCK = re.compile(rb'(arrival|departure|begin|end)="\d\d:\d\d:\d\d')


def optimized(source, folder, *options):
    ran = regenrail("optimize", source, "-o", folder, "--effort", "lp", *options)
    assert ran.status == 0, ran.err
    summary = json.loads((folder / "summary.json").read_bytes())
    assert summary["verification"]["ok"]
    assert summary["energy"]["saving_percent"] > 0
    return summary


@pytest.mark.parametrize("name", ["grid.csv", "sideways.csv", "line.railml"])
def test_the_manuals_samples_save_and_their_timetable_reads_back(tmp_path, name):
    source, times = SAMPLES / name, tmp_path / "timetable.csv"
    energy = optimized(source, tmp_path)["energy"]
    assert regenrail("verify", source, times).status == 0
    assert f"{energy['optimized_kwh']!r}" in regenrail("evaluate", source, times, "--json").out


def test_each_way_of_saving_a_table_gives_the_same_timetable(tmp_path):
    european = CALLS.replace(",", ";").replace(".", ",")
    contents = [CALLS, european.encode("cp1252"), CALLS.encode("utf-16"), workbook(A=cells(CALLS))]
    timetables = set()
    for content in contents:
        optimized(saved(tmp_path, content), tmp_path / "out")
        timetables.add((tmp_path / "out" / "timetable.csv").read_bytes())
    assert len(timetables) == 1


def test_timetable_csv_is_an_input_once_it_has_distances(tmp_path):
    optimized(saved(tmp_path, CALLS), tmp_path / "first")
    times = tmp_path / "first" / "timetable.csv"
    refused = regenrail("optimize", times, "-o", tmp_path / "second")
    assert refused.status == 2
    assert "distances" in refused.err

    saved(tmp_path, "station,km\nZürich,0\nBärn,1.2005\nOst,2.4503\n", "line.csv")
    config = saved(tmp_path, '[input]\ndistances = "line.csv"\n', "line.toml")
    first = json.loads((tmp_path / "first" / "summary.json").read_bytes())["energy"]
    second = optimized(times, tmp_path / "second", "--config", config)["energy"]
    assert second["baseline_kwh"] == pytest.approx(first["optimized_kwh"], rel=1e-6)


def test_names_stay_text_in_every_output(tmp_path):
    renamed = dict(zip(("Zürich", "Bärn", "Ost", "101", "102", "Red"), AWKWARD_NAMES, strict=False))
    header, *rows = ([renamed.get(cell, cell) for cell in row] for row in cells(CALLS))
    source, out = saved(tmp_path, csv_text(header, rows)), tmp_path / "out"
    optimized(source, out, "--railml")

    written = cells((out / "timetable.csv").read_text("utf-8"))
    assert not [cell for row in written for cell in row if cell[0] in "=+-@"]
    assert regenrail("verify", source, out / "timetable.csv").status == 0
    before, after = read(source, None), read_railml(out / "timetable.railml")
    assert sorted(map(str, after.platforms)) == sorted(map(str, before.platforms))
    assert {(t.id, t.route_id) for t in after.trains} == {(t.id, t.route_id) for t in before.trains}
    assert {platform.station_id for platform in after.platforms} == set(AWKWARD_NAMES[:3])
    assert "人民广场" in str(json.loads((out / "cbtc.json").read_bytes()))

    optimized(saved(tmp_path, CALLS), tmp_path / "plain")
    pages = (html.parse(folder / "report.html") for folder in (out, tmp_path / "plain"))
    assert len({len(page.findall(".//script")) for page in pages}) == 1


def test_any_input_comes_out_as_valid_railml_on_request(shared, tmp_path):
    optimized(SAMPLES / "grid.csv", tmp_path, "--railml")
    schema_in(shared).assertValid(etree.parse(tmp_path / "timetable.railml"))
    listed = [" ".join(row[3:5]) for row in cells((tmp_path / "timetable.csv").read_text())[1:]]
    again = journeys(read_railml(tmp_path / "timetable.railml"))
    assert [call.split(" ", 1)[1] for calls in again.values() for call in calls] == listed


def test_the_opentrack_export_needs_distances_and_loses_nothing(shared, tmp_path):
    source = shared / "railml" / "opentrack_2.2.railml"
    refused = regenrail("optimize", source, "-o", tmp_path / "out")
    assert refused.status == 2
    assert "[[tracks]]" in refused.err

    config = saved(tmp_path, "[[tracks]]\nlength_m = 1500\n", "zurich.toml")
    optimized(source, tmp_path / "out", "--config", config)
    old, new = source.read_bytes(), (tmp_path / "out" / "timetable.railml").read_bytes()
    assert CLOCK.sub(b"", new) == CLOCK.sub(b"", old)
    old_s, new_s = times_in(old), times_in(new)
    assert 0 < max(abs(new_s[key] - old_s[key]) for key in old_s) <= 60
