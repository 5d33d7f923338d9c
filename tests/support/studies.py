"""Small studies, and their tables."""

import csv

from regenrail.control import Control
from regenrail.study import tables
from regenrail.study.definition import load_study
from regenrail.study.run import run_study
from regenrail.study.runner import run_serially
from regenrail.study.store import Store
from regenrail.study.tasks import SolveDay
from support.feeds import CALENDAR, running, write_feed

FEBRUARY = """version = 1
dates = { from = 2026-02-01, to = 2026-02-28 }
"""
FEED = '[[inputs]]\npath = "feed.zip"\n'
TARIFF = '[settings.tariff]\ncurrency = "EUR"\nprice_per_kwh = 0.25\nco2_kg_per_kwh = 0.5\n'


def write_weekly_feed(folder, saturday="s1 ABC 09:00", **changes):
    """February 2026 has 20 weekdays with four trips, 4 Saturdays with one, and no Sundays."""
    weekday = ("out ABCD 07:00", "back DCBA 07:01", "out2 ABCD 07:04", "back2 DCBA 07:05")
    files = running(*weekday, saturday)
    files["trips"] = files["trips"].replace("s1,M,WK", "s1,M,SA")
    files["calendar"] = (
        CALENDAR + "WK,1,1,1,1,1,0,0,20260201,20260228\nSA,0,0,0,0,0,1,0,20260201,20260228\n"
    )
    return write_feed(folder, **files | changes)


class Counting:
    """A serial runner that counts its solves, and may be interrupted after some."""

    def __init__(self, interrupt_after=None):
        self.solved, self._most = 0, interrupt_after

    def __call__(self, jobs):
        for key, answer in run_serially(jobs):
            if isinstance(jobs[key][0], SolveDay):
                if self.solved == self._most:
                    raise KeyboardInterrupt
                self.solved += 1
            yield key, answer


def write_study(folder, text):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def run(folder, text, runner=run_serially, cache="cache"):
    study = load_study(write_study(folder, text))
    return run_study(study, runner, Store(folder / cache), Control())


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def scenario_rows(outcome):
    return rows(tables.scenarios_csv(outcome))
