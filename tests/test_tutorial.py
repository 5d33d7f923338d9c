"""The tutorial works as written, and its files reveal the truth that they were made from."""

import json
import tomllib
from pathlib import Path

import pytest

from regenrail.tutorial.operation import DEPOT_KW, TRUE_CONFIG
from scripts.follow_tutorial import faults
from support.command_line import regenrail

PAGE = Path(__file__).parents[1] / "docs/tutorial/index.md"
COMMAND = "```sh\nregenrail optimize\n```\n```text\nSaving 7.6% (13,436 kWh) ...\n```\n"


def test_the_tutorial_works_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = list(faults(PAGE.read_text("utf-8"), regenrail))
    assert not found, "\n\n".join(found)

    truth, fitted = map(tomllib.loads, (TRUE_CONFIG, Path("fitted.toml").read_text("utf-8")))
    auxiliaries_kw = truth["train"].pop("auxiliary_power_kw")
    assert fitted["train"]["auxiliary_power_kw"] == pytest.approx(auxiliaries_kw, rel=0.05)
    assert fitted["tariff"]["other_load_kw"] == pytest.approx(DEPOT_KW, rel=0.05)
    assert truth["train"].items() <= fitted["train"].items()
    assert json.loads(Path("proposal/summary.json").read_text("utf-8"))["warnings"] == []

    Path("line.csv").write_text("my own line")
    again = regenrail("example", "tutorial", "-o", ".")
    assert (again.status, Path("line.csv").read_text()) == (2, "my own line")


@pytest.mark.parametrize(
    ("status", "printed", "is_right"),
    [
        (0, "Saving  7.9% (13,401 kWh) in service", True),
        (0, "Saving  8.6% (13,436 kWh) in service", False),
        (0, "Saving  7.6% (16,436 kWh) in service", False),
        (0, "Loss  7.6% (13,436 kWh) in service", False),
        (0, "Saving  7.6% (13,436 kWh) in service\nWarning: A sheet was not used.", False),
        (1, "Saving  7.6% (13,436 kWh) in service", False),
    ],
)
def test_a_page_that_differs_from_the_command_is_caught(status, printed, is_right):
    assert (not list(faults(COMMAND, lambda *words: (status, printed, "")))) == is_right
