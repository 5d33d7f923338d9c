"""Uses every dependency of an installed regenrail once. It writes only in a temporary folder.

Run it with the installation's Python.
"""

import json
import os
import subprocess
import sys
import tempfile
from http.client import HTTPConnection
from pathlib import Path

import openpyxl

from regenrail.native.library import VARIANTS, library

REGENRAIL = str(Path(sys.executable).with_name("regenrail"))
STUDY = """version = 1
dates = { from = 2027-01-01, to = 2027-01-07 }
policies = ["standard", "neutral"]
[[inputs]]
path = "problem.json"
"""
TABLE = """train,station,arrival,departure,distance_m
1,Nørreport,07:00:00,07:00:30,0
1,Østerport,07:02:00,07:02:30,1100
2,Nørreport,07:04:00,07:04:30,0
2,Østerport,07:06:00,07:06:30,1100
"""


def regenrail(words: str, **environment: str) -> None:
    print("regenrail", words, flush=True)
    command = [REGENRAIL, *words.split()]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"It exited with {done.returncode}:\n{done.stdout}{done.stderr}")


def commands() -> None:
    regenrail("serve --help")
    regenrail("example line8 --trains 20 -o problem.json")
    for solver in ("glop", "piqp"):
        regenrail(f"optimize problem.json -o {solver} --solver {solver} --effort lp --railml")
        assert "solver_fallback" not in Path(solver, "summary.json").read_text()
    regenrail(f"verify {next(Path('glop').glob('*.railml'))}")

    Path("table.csv").write_text(TABLE, encoding="cp1252")
    regenrail("verify table.csv")
    workbook = openpyxl.Workbook()
    for row in TABLE.splitlines():
        workbook.active.append(row.split(","))
    workbook.save("table.xlsx")
    regenrail("verify table.xlsx")

    Path("study.toml").write_text(STUDY)
    regenrail("study study.toml -o study --workers 1")


def kernels() -> None:
    """Each build that this processor can run saves the same, to within 0.1 points."""
    regenrail("compile")
    savings = []
    for variant in VARIANTS[: VARIANTS.index(library().path.stem) + 1]:
        regenrail(f"demo -o {variant}", REGENRAIL_KERNELS=variant)
        assert Path(variant, "report.html").stat().st_size
        summary = json.loads(Path(variant, "summary.json").read_text())
        savings.append(summary["energy"]["in_service"]["saving_percent"])
    assert max(savings) - min(savings) < 0.1, savings


def service() -> None:
    command = [REGENRAIL, "serve", "--listen", "127.0.0.1:0", "--metrics", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            started = json.loads(server.stderr.readline())
            scenarios = "--scenario replan --scenario bad-input"
            regenrail(f"harness --server {started['address']} {scenarios}")
            metrics = HTTPConnection(started["metrics_address"])
            metrics.request("GET", "/metrics")
            assert b'regenrail_commands_total{code="ok"' in metrics.getresponse().read()
        finally:
            server.terminate()
        server.stderr.read()
    assert server.returncode == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        kernels()
        commands()
        service()
