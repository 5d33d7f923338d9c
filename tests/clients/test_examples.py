"""The three example compilers, each with the real plugin as its child, and their page."""

import re
import sys
from pathlib import Path

import pytest
from google.protobuf import json_format

from cscpp.v1.cbtc_pb2 import CbtcTimetable
from cscpp.v1.result_pb2 import Result
from cscpp.v1.service_pb2 import PlanResponse
from support.native import ROOT, output_lines, run
from support.scripted_plugin import ScriptedPlugin, says

FIRST_START_S = 600


def compile_with(example, folder):
    out_file = folder / "cbtc.json"
    plugin = Path(sys.executable).with_name("regenrail")
    lines = output_lines(*example, out_file, timeout_s=FIRST_START_S, REGENRAIL_EXECUTABLE=plugin)
    assert list(folder.iterdir()) == [out_file]
    return lines, json_format.Parse(out_file.read_text(), CbtcTimetable())


@pytest.fixture(scope="module")
def in_python(tmp_path_factory):
    example = [sys.executable, ROOT / "examples/python/compiler.py"]
    return compile_with(example, tmp_path_factory.mktemp("python"))


def test_the_example_saves_energy_and_keeps_the_rule_that_it_added(in_python):
    (first, second, saving, replanned), timetable = in_python
    assert (first, second) == ("Candidate 1: refused", "Candidate 2: approved")
    assert float(re.fullmatch(r"Simulated saving: (.*)%", saving)[1]) > 0
    assert int(replanned.removeprefix("Trains replanned: ")) >= 1

    trains = [train for vehicle in timetable.vehicles for train in vehicle.trains]
    assert len(trains) == 30
    first_from_harbour_s = {"E": 7 * 3600 + 95 + 30, "W": 7 * 3600 + 50 + 110 + 30 + 80 + 30}
    for train in trains:
        direction, number = train.id[0], int(train.id[1:])
        leaves_s = train.departure_s[list(train.platform_ids).index(f"Harbour/{direction}")]
        assert leaves_s >= first_from_harbour_s[direction] + (number - 1) * 240


def test_every_language_gives_the_same_timetable(adapter, in_python, tmp_path):
    assert compile_with(adapter.example, tmp_path) == in_python


@pytest.mark.parametrize(
    ("result", "name", "words"),
    [
        (Result(status="STATUS_INFEASIBLE"), "cbtc.json", "no timetable to write"),
        (Result(cbtc=CbtcTimetable(name="day")), "folder", "write the timetable"),
    ],
)
def test_a_timetable_that_cannot_be_written_changes_no_file(adapter, tmp_path, result, name, words):
    (tmp_path / "cbtc.json").write_text("yesterday's")
    (tmp_path / "folder").mkdir()
    with ScriptedPlugin(says(PlanResponse(result=result))) as plugin:
        done = run(*adapter.example, tmp_path / name, plugin.address)

    assert done.returncode == 1
    assert words in done.stderr
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["cbtc.json", "folder"]
    assert (tmp_path / "cbtc.json").read_text() == "yesterday's"


def test_the_page_quotes_its_sources_word_for_word():
    page = (ROOT / "docs/guides/integration.md").read_text()
    blocks = re.findall(r"(?:<!-- from (\S+) -->\n)?```(\w+)\n(.*?)```", page, re.DOTALL)
    code = [block for block in blocks if block[1] not in ("sh", "text")]

    assert {"cpp", "java", "python"} <= {language for _, language, _ in code}
    for source, _, snippet in code:
        assert source, f"no source is named for:\n{snippet}"
        assert f"\n{snippet}" in f"\n{(ROOT / source).read_text()}", source
