#!/usr/bin/env python3
"""How well the meter commands recover a known truth, from tests/support/metered.py.

scripts/benchmark_meter.py fit       `calibrate --meter` on Line 8, and the saving that it promises
scripts/benchmark_meter.py trials    how often the interval of `evaluate --meter` holds the truth
scripts/benchmark_meter.py plans     how often a trial of the length that it plans shows the saving
"""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import regenrail
from benchmark_tools import print_table
from regenrail.calibration.meter.sides import sides_of
from regenrail.calibration.meter.trial import Trial, measure, trial_length
from regenrail.examples.line8 import line8_in_service
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.readings.read import read_readings

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import command_line, metered

LINE8 = line8_in_service()
SUBSTATIONS = [each.id for each in LINE8.power_network.substations]
DEPOT_KW, TRIALS, SAVING = 400, 200, 0.05


@dataclass(frozen=True)
class Case:
    """What is true of the line, and how it is metered. 100 kW of auxiliaries are assumed."""

    name: str
    train: metered.Train = metered.Train(150)  # noqa: RUF009
    quarters: int = 1
    days: int = 28
    by_substation: bool = False
    stabled_kw: float = 0
    weekend_trains: int = 1000
    config: str = ""
    checks_promise: bool = False


CASES = (
    Case("Quarter-hours, by substation", by_substation=True, checks_promise=True),
    Case("Quarter-hours, whole line", metered.Train(60), checks_promise=True),
    Case("The same, with other weekends", metered.Train(60), weekend_trains=700),
    Case("Days", quarters=96, checks_promise=True),
    Case("Months", quarters=30 * 96, days=360),
    Case("Stabled trains, by substation", by_substation=True, stabled_kw=30),
    Case("Stabled trains, whole line", stabled_kw=30),
    Case("Trains that cruise", metered.Train(150, cruises=True)),
    Case(
        "Mass assumed too, and 10% off",
        metered.Train(150, mass_kg=265_900),
        config='[meter]\nfit = ["train.mass_kg"]',
        checks_promise=True,
    ),
)


@cache
def true_day(train: metered.Train, trains: int = 1000):
    return metered.day_of(line8_in_service(trains), train, SUBSTATIONS)


def fitted(case: Case, folder: Path) -> dict[str, str]:
    kwh = metered.quarter_hours_kwh(
        lambda date: true_day(case.train, case.weekend_trains if date.weekday() > 4 else 1000),
        case.days,
        DEPOT_KW,
        stabled_kw=case.stabled_kw,
    )
    kwh = kwh if case.by_substation else {"": sum(kwh.values())}
    readings = metered.write_readings(folder / "readings.csv", kwh, case.quarters)
    line, base, config = (
        command_line.saved(LINE8, folder / "line8.binpb"),
        folder / "base.toml",
        folder / "fit.toml",
    )
    base.write_text(case.config)
    ran = command_line.regenrail(
        "calibrate", line, "--meter", readings, "--config", base, "-o", config
    )
    assert ran.status == 0, ran.err
    found = json.loads((folder / "fit.meter.json").read_text())
    own = next(each for each in found["values"] if "auxiliary" in each["key"])
    doubts = [" and ".join(group) for group in found["cannot_tell_apart"]]
    doubts += [f"{each['key']} = {each['value']}" for each in found["alternatives"]]
    row = {
        "Readings": case.name,
        "True auxiliaries, kW": f"{case.train.auxiliary_kw:g}",
        "Fitted": "{:.0f} ({:.0f} to {:.0f})".format(own["fitted"], *own["interval"]),
        "Other load, kW": f"{found['other_load_kw']:.0f}",
        "Changed": ", ".join(f"{key} = {value}" for key, value in found["choices"].items()),
        "Left open": "; ".join(doubts),
    }
    return row | (promised(case, line, config) if case.checks_promise else {})


def promised(case: Case, line: Path, config: Path) -> dict[str, str]:
    result = regenrail.optimize(regenrail.read(line, config=config))
    service = result.message.energy.in_service
    before, after = (
        true_day(case.train),
        metered.day_of(LINE8, case.train, SUBSTATIONS, result.timetable),
    )
    true_kwh = (sum(before[0].values()) - sum(after[0].values())).sum() / 4
    return {
        "Promised kWh": f"{service.baseline_kwh - service.optimized_kwh:,.0f}",
        "True kWh": f"{true_kwh:,.0f}",
    }


def measured(
    folder: Path, seed: int, is_new, saving: float, knows_weather: bool, **errors
) -> Trial:
    kwh, degrees, train_km = metered.trial_days(seed, is_new, saving, **errors)
    columns = {"kwh": kwh, "train_km": train_km, "timetable": np.where(is_new, "new", "old")}
    columns |= {"temperature": degrees} if knows_weather else {}
    readings = read_readings([metered.write_trial(folder / "trial.csv", **columns)], Config())
    return measure(*sides_of(readings, None, None, None, 0), readings)


def coverage(folder: Path) -> list[dict[str, str]]:
    designs = {"28 days, then 28": np.arange(56) >= 28, "28 days in turn": np.arange(28) % 2 == 1}
    errors = {
        "independent": (False, {}),
        "correlation 0.7": (False, {"correlation": 0.7}),
        "and seasons": (False, {"correlation": 0.7, "season": 0.1}),
        "and seasons, temperature given": (True, {"correlation": 0.7, "season": 0.1}),
    }
    rows = []
    for design, is_new in designs.items():
        for name, (knows_weather, own) in errors.items():
            row = {"Design": design, "Errors of 2%": name}
            for first, saving in ((0, 0.0), (TRIALS, SAVING)):
                seeds = range(first, first + TRIALS)
                found = [
                    measured(folder, s, is_new, saving, knows_weather, **own).saving for s in seeds
                ]
                held = np.mean([each.low <= 100 * saving <= each.high for each in found])
                row[f"Holds a saving of {saving:.0%}"] = f"{held:.1%}"
            row["Half-width, points"] = f"{np.median([(e.high - e.low) / 2 for e in found]):.1f}"
            rows.append(row)
    return rows


def planned(folder: Path, saving: float = 0.015) -> list[dict[str, str]]:
    """Plan from 12 weeks of readings, run the trial for as long as planned, and see if it shows."""
    rows = []
    for correlation in (0.0, 0.7):
        lengths, shown = [], []
        for seed in range(TRIALS // 2):
            past = measured(folder, seed, np.zeros(84, bool), 0, False, correlation=correlation)
            lengths.append(trial_length(past, np.ones(len(past.is_new), bool), saving).alternating)
            is_new = np.arange(lengths[-1]) % 2 == 1
            trial = measured(folder, TRIALS + seed, is_new, saving, False, correlation=correlation)
            shown.append(trial.saving.low > 0)
        rows.append(
            {
                "Correlation": f"{correlation:g}",
                "Days planned, median": f"{np.median(lengths):.0f}",
                f"Trials that show {saving:.1%}": f"{np.mean(shown):.0%}",
            }
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=("fit", "trials", "plans"))
    what = parser.parse_args().what
    with tempfile.TemporaryDirectory() as name:
        if what == "fit":
            print_table("Fit to the meter", [fitted(case, Path(name)) for case in CASES])
        elif what == "trials":
            print_table("Coverage of the 95% interval", coverage(Path(name)))
        else:
            print_table("Alternating trials of the planned length", planned(Path(name)))


if __name__ == "__main__":
    main()
