"""The harness with every client, and the Python example."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from regenrail.service.child import plugin_command
from regenrail.service.harness.driver import Driver, built_in_drivers
from regenrail.service.harness.run import run_harness
from support.toolchains import require

ROOT = Path(__file__).resolve().parents[2]
NO_TOOLCHAIN = 3


@pytest.fixture(scope="module")
def builds():
    script = ROOT / "scripts/build-adapters"
    return {
        client: subprocess.run([script, client], capture_output=True, text=True)
        for client in ("cpp", "java")
    }


@pytest.fixture(scope="module")
def findings(builds):
    """One server and one set of local answers for all the clients that could be built."""
    environment = {"REGENRAIL_EXECUTABLE": str(Path(sys.executable).with_name("regenrail"))}
    drivers = built_in_drivers() + [
        Driver(client, shlex.split(built.stdout), environment=environment)
        for client, built in builds.items()
        if built.returncode == 0
    ]
    return list(run_harness(drivers, server=None, trains=1332 if os.environ.get("CI") else 40))


@pytest.mark.parametrize("client", ["python", "json", "cpp", "java"])
def test_every_scenario_passes(builds, findings, client):
    if built := builds.get(client):
        require(built.returncode != NO_TOOLCHAIN, f"a toolchain ({built.stderr.strip()})")
        assert built.returncode == 0, built.stderr
    own = [finding for finding in findings if finding.client == client]
    left_out = [(f.scenario, f.verdict, f.cause) for f in own if f.verdict != "ok"]
    assert left_out == ([("child-killed", "n/a", "")] if client == "json" else [])
    assert len(own) == 12


def test_a_client_that_loses_the_compilers_answers_fails(served):
    forgetful = (
        "import pathlib, sys; from regenrail.service.harness.python_driver import main;"
        "[p.unlink() for p in pathlib.Path(sys.argv[2]).glob('[er]*.pb')]; main(*sys.argv[1:])"
    )
    client = f"forgetful={shlex.join([sys.executable, '-c', forgetful])}"
    command = [*plugin_command(), "harness", "--server", served.address, "--client", client]
    ended = subprocess.run([*command, "--scenario", "extra-rule"], capture_output=True, text=True)
    assert ended.returncode == 1, ended.stderr
    assert ended.stdout.splitlines()[1].split() == ["extra-rule", "ok", "ok", "FAILED"]
    assert "extra-rule, forgetful: the extra rule does not hold" in ended.stdout


def test_the_example_compiler_writes_a_timetable_that_keeps_its_own_rule(served, tmp_path):
    out = tmp_path / "cbtc.json"
    command = [sys.executable, ROOT / "examples/python/compiler.py", out, served.address]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert ended.stdout.startswith("Candidate 1: refused\nCandidate 2: approved\nSimulated saving")
    vehicles = json.loads(out.read_text())["vehicles"]
    leaves_s = {train["id"]: train["departure_s"] for v in vehicles for train in v["trains"]}
    assert len(leaves_s) == 30
    for number in range(15):
        assert leaves_s[f"E{number + 1}"][1] >= 7 * 3600 + 240 * number + 95 + 30
