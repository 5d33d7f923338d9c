"""Damaged files give a problem or an InputError, never another exception."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from regenrail_adapters.formats.railml import railml_of, read_railml, rewrite_railml
from regenrail_adapters.formats.tables import read_distances, read_run_energy, read_table
from regenrail_adapters.formats.tables.timetable_csv import read_timetable, timetable_csv
from regenrail_common.errors import InputError
from support.tables import CALLS, cells, saved, shifted, workbook

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
SAMPLES = Path(__file__).parent / "samples"
ODD_VALUES = [
    *b"0 -1 1e308 1e-320 nan 99999999999 0.5 1,200 99:59:59 00:00 23:59:59 PT0S P999D".split(),
    *b"0001-01-01 9999-12-31 9999-12-31T23:00 pass arr station train km true = \" ' < &".split(),
    *(b"", b"\x00", b"\xff\xfe", b"\n", b";", "²".encode(), "٣".encode(), b"9" * 5000),
]


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        values = list(re.finditer(rb'(?<==")[^"]*' if b"<" in data[:9] else rb"[^,\n]+", data))
        lines = list(re.finditer(rb".*\n?", data))
        kind = chance.random()
        if kind < 0.7 and values:
            start, end = chance.choice(values).span()
            new = chance.choice(ODD_VALUES) if kind < 0.4 else chance.choice(values)[0]
        elif kind < 0.9:
            start, end = chance.choice(lines).span()
            new = chance.choice([b"", chance.choice(lines)[0], data[start:end] * 2])
        else:
            start = chance.randint(0, len(data))
            end, new = start + chance.randint(0, 9), chance.randbytes(chance.randint(0, 3))
        data = data[:start] + new + data[end:]
    return data


def damaged_workbook(data, chance):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(changed, "w") as target:
        victim = chance.choice([*source.namelist(), *8 * ["xl/worksheets/sheet1.xml"]])
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, damaged(part, chance) if name == victim else part)
    return changed.getvalue()


def go_round(path):
    problem = read_railml(path)
    timetable = shifted(problem, {train.id: 9 for train in problem.trains})
    rewrite_railml(path, problem, timetable)
    railml_of(problem, timetable)


@pytest.mark.parametrize(
    "kind", ["calls", "grid", "sideways", "xlsx", "timetable", "distances", "energy", "railml"]
)
def test_no_damage_gives_a_traceback(tmp_path, kind):
    day = read_table(SAMPLES / "grid.csv")
    runs = "from,to,run_time_s,energy_kwh\nHarbour,Market,90,12.5\nHarbour,Market,1:40,10\n"
    content, read = {
        "calls": (CALLS, read_table),
        "grid": ((SAMPLES / "grid.csv").read_bytes(), read_table),
        "sideways": ((SAMPLES / "sideways.csv").read_bytes(), read_table),
        "xlsx": (workbook(Day=cells(CALLS)), read_table),
        "timetable": (timetable_csv(day, shifted(day)), lambda path: read_timetable(path, day)),
        "distances": ("station,km\nHarbour,0\nMarket,1.2\n", lambda p: read_distances(p, day)),
        "energy": (runs, lambda path: read_run_energy(path, day)),
        "railml": ((SAMPLES / "line.railml").read_bytes(), go_round),
    }[kind]
    clean = saved(tmp_path, content).read_bytes()
    read(saved(tmp_path, clean))
    chance, accepted = random.Random(kind), 0
    for _ in range(ROUNDS):
        with suppress(InputError):
            read(saved(tmp_path, (damaged_workbook if kind == "xlsx" else damaged)(clean, chance)))
            accepted += 1
    assert 0 < accepted < ROUNDS
