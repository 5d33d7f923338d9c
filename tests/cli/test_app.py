import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from regenrail import __version__
from regenrail.cli.app import app
from support.command_line import regenrail

HEAVY = {"ortools", "piqp", "grpc", "scipy", "distributed"}


def test_help_loads_no_solver():
    command = [sys.executable, "-X", "importtime", "-m", "regenrail", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_a_plain_optimisation_loads_no_library_that_it_does_not_need(tmp_path):
    regenrail("example", "line8", "--trains", "8", "-o", tmp_path / "day.json")
    command = [sys.executable, "-X", "importtime", "-m", "regenrail", "optimize", "day.json"]
    command += ["--supply", "dc1500", "-o", "out"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert loaded & {*HEAVY, "pandas", "openpyxl", "lxml"} == {"ortools"}
    assert "regenrail.regulate" not in ran.stderr


def test_version():
    assert regenrail("--version")[:2] == (0, f"regenrail {__version__}\n")


@pytest.mark.parametrize(("error", "said"), [(MemoryError, "out of memory"), (KeyError, "a fault")])
def test_a_fault_is_not_mistaken_for_a_conflict_or_for_bad_input(monkeypatch, error, said):
    def fail(*_):
        raise error

    monkeypatch.setattr("regenrail.cli.arguments.load", fail)
    ran = regenrail("verify", "day.json")
    assert (ran.status, said in ran.err) == (3, True)


def test_the_manual_has_every_command_and_the_flags_of_those_that_it_describes():
    page = (Path(__file__).parents[2] / "docs/reference/command-line.md").read_text("utf-8")
    commands = typer.main.get_command(app).commands
    assert set(re.findall(r"^\| `(\w+)[ `]", page, re.MULTILINE)) >= set(commands)
    for name in ("demo", "example", "optimize", "verify", "evaluate"):
        for parameter in commands[name].params:
            flags = [flag for flag in parameter.opts if flag.startswith("-")]
            assert not flags or any(f"`{flag}" in page or f" {flag} " in page for flag in flags)
