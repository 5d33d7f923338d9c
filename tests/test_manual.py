"""The README and the guide to a trial work as written. MkDocs checks the manual's own links."""

import json
import re
from pathlib import Path

import numpy as np

from cscpp.v1.rules_pb2 import PolicyLimits
from regenrail.examples.line8 import line8_in_service
from regenrail.railway.presets import NEUTRAL, STANDARD
from support import metered
from support.command_line import regenrail, saved
from support.feeds import write_feed
from support.records import overruns, write_tides

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readmes_compiler_gets_a_timetable_from_the_plugin(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_feed(tmp_path).rename("feed.zip")
    (example,) = blocks("README.md", "python")
    exec(example, {})
    assert float(re.fullmatch(r"Simulated saving: (.*)%\n", capsys.readouterr().out)[1]) > 0
    assert json.loads(Path("cbtc.json").read_text("utf-8"))["vehicles"]


def test_the_guide_to_a_trial_measures_a_known_saving(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line, page = line8_in_service(20), "docs/guides/trial.md"
    saved(line, Path("plan.binpb"))
    Path("base.toml").write_text(*blocks(page, "toml"))
    write_tides(Path("log.csv"), line, overruns(lambda call: 3), 5)
    substations = [each.id for each in line.power_network.substations]
    day = metered.day_of(line, metered.Train(100), substations)
    kwh = metered.quarter_hours_kwh(lambda date: day, 28, depot_kw=20)
    metered.write_readings(Path("past.csv"), kwh, quarters=4)
    is_new = np.arange(28) % 2 == 1
    daily_kwh = sum(kwh.values()).reshape(28, -1).sum(axis=1) * (1 - 0.05 * is_new)
    metered.write_trial(Path("trial.csv"), kwh=daily_kwh, timetable=np.where(is_new, "new", "old"))

    commands = "".join(blocks(page, "sh")).replace("plan.csv", "plan.binpb").splitlines()
    runs = [regenrail(*command.split()[1:]) for command in commands]

    assert [run.status for run in runs] == [0] * 4, [run.err for run in runs]
    assert Path("line.meter.html").exists()
    assert json.loads(Path("out/summary.json").read_text("utf-8"))["status"] == "optimized"
    assert "a trial needs" in runs[2].out
    low, high = json.loads(Path("trial/meter.json").read_text("utf-8"))["interval_percent"]
    assert 0 < low < 5 < high


def test_the_policys_table_names_every_limit_beside_the_presets_numbers():
    page = (ROOT / "docs/reference/rules.md").read_text("utf-8")
    rows = [row.split("|") for row in page.partition("\n## ")[0].splitlines() if row[:2] == "| "]
    by_key = {key: row for row in rows[1:] for key in re.findall(r"`(\w+)`", row[4])}
    assert {*by_key, "assumed_dwell_s"} == set(PolicyLimits.DESCRIPTOR.fields_by_name)
    for key in by_key.keys() & STANDARD.keys():
        assert f"{STANDARD[key]:g}" in re.findall(r"\d+", by_key[key][2]), key
        assert NEUTRAL[key] == STANDARD[key] or "Never" in by_key[key][3], key


def test_every_page_that_the_source_names_exists():
    folders = ("plugin", "adapters/regenrail_adapters", "common", "proto", "scripts", "examples")
    endings = (".py", ".proto", ".cpp", ".h", ".toml")
    files = [
        path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in endings
    ]
    source = "".join(path.read_text("utf-8") for path in files if "node_modules" not in path.parts)
    named = set(re.findall(r"docs/[\w/-]+\.md", source))
    assert named
    assert not [page for page in named if not (ROOT / page).exists()]
