#!/usr/bin/env python3
"""The figures of docs/reference/benchmarks.md on records.

scripts/benchmark_records.py line8     records with a known truth
scripts/benchmark_records.py real      Sydney and Boston, from ../shared/records
scripts/benchmark_records.py scale     time and memory for 3,000,000 rows, as CSV and Parquet
scripts/benchmark_records.py limits    files past each limit, under a cap of 1 GB
"""

import argparse
import datetime as dt
import gzip
import os
import random
import resource
import subprocess
import sys
import tempfile
import zipfile
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions
from regenrail.calibration.learn import learn
from regenrail.calibration.matching import match
from regenrail.calibration.replay import replay, saving_between
from regenrail.control import Control
from regenrail.examples.line8 import line8_in_service
from regenrail.prepared.problem import PreparedProblem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.config.records import RecordSettings
from regenrail_adapters.formats.problem_file import problem_bytes
from regenrail_adapters.formats.records.days import Days
from regenrail_adapters.formats.records.read import read_records
from regenrail_adapters.formats.sources import read_problem

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support import records as made  # noqa: E402

SPREAD_PERCENTILES = (1, 5, 25, 75, 95, 99)
TRUE_DAYS = 8
OVERRUNS = {
    "few": ("1 s, and 8 s at a quarter", lambda chance: 8 if chance.random() < 0.25 else 1),
    "light": ("0.5 to 5 s", lambda chance: chance.uniform(0.5, 5)),
    "heavy": ("1 to 8 s", lambda chance: chance.uniform(1, 8)),
}


def calibrated(problem, records, settings):
    """A copy of the problem with what the records show."""
    prepared, control = PreparedProblem(problem), Control()
    learnt = learn(match(records, prepared.railway, control), prepared, settings, control)
    problem = type(problem).FromString(problem.SerializeToString())
    problem.calibration.CopyFrom(learnt.calibration)
    return problem, learnt


def true_kwh(problem, needs_s, timetable):
    """The mean of new days from the generator, each metered in full."""
    prepared = PreparedProblem(problem)
    evaluator = prepared.evaluator(EvaluationOptions(punctual=True), Control())
    days = (made.run_day(problem, needs_s, 10**6 + k, timetable) for k in range(TRUE_DAYS))
    times_s = (np.array([(call.came_s, call.left_s) for call in day]).ravel() for day in days)
    return np.mean([evaluator.meter(each).energy_kwh for each in times_s])


def line8(options, folder):
    print("| Trains | Overruns | Persistence | Error of need, s: mean, worst | Found | ", end="")
    print("Promised, % | True, % | Uncalibrated: promised, % | true, % |")
    print("|--:|---|--:|---|--:|--:|--:|--:|--:|")
    for case in options.cases:
        trains, kind, persistence = case.split(",")
        about, draw_s = OVERRUNS[kind]
        problem, chance = line8_in_service(int(trains)), random.Random(int(trains))
        means_s = {each.id: draw_s(chance) for each in problem.platforms}
        needs_s = made.overruns(
            lambda call, means_s=means_s: means_s[call.platform], float(persistence)
        )
        path = made.write_tides(folder / "stop_visits.csv", problem, needs_s, options.days)
        settings = RecordSettings(percentile=options.percentile)
        tuned, learnt = calibrated(problem, read_records([path], Config()), settings)
        errors_s = [
            period.tally.mean_s - (dwell.planned_s - 5 + means_s[dwell.platform_id])
            for dwell, period in zip(learnt.calibration.dwells, learnt.dwell_periods, strict=True)
        ]
        figures, before_kwh = [], true_kwh(problem, needs_s, None)
        for result in map(regenrail.optimize, (tuned, problem)):
            figures.append(result.message.energy.in_service.saving_percent)
            figures.append(100 * (1 - true_kwh(problem, needs_s, result.timetable) / before_kwh))
        print(
            f"| {trains} | {about} | {persistence} "
            f"| {np.mean(errors_s):+.2f}, {max(errors_s, key=abs):+.2f} "
            f"| {learnt.calibration.next_call_correlation:.2f} | "
            + " | ".join(f"{each:.2f}" for each in figures)
            + " |",
            flush=True,
        )


def about_medians_s(link, interval_s):
    return np.concatenate(
        [interval_s[link == k] - np.median(interval_s[link == k]) for k in set(link)]
    )


def recorded_spread_s(records, railway):
    """From departure to departure, about each link's median. A trip's end is no departure."""
    links, intervals_s = [], []
    for day in match(records, railway, Control()).days():
        visits = day.visits
        interval_s = np.diff(visits.departure_s, prepend=0)
        kept = (day.track >= 0) & ~np.isin(day.call + 1, railway.first_call) & ~np.isnan(interval_s)
        kept &= ~visits.is_posed & ~np.roll(visits.is_posed, 1)
        links.append(day.track[kept])
        intervals_s.append(interval_s[kept])
    return np.concatenate(links), np.concatenate(intervals_s)


def simulated_spread_s(problem, tracks):
    prepared = PreparedProblem(problem)
    railway, runs = prepared.railway, prepared.railway.runs
    kept = np.isin(runs.track, tracks) & ~np.isin(runs.arrival, railway.last_arrival)
    needs = prepared.needs(0, 3)
    days = prepared.running_with(needs).days(railway.baseline_s, needs, [0], 20)
    intervals_s = [(day[runs.arrival + 1] - day[runs.departure])[kept] for day in days]
    return about_medians_s(np.tile(runs.track[kept], 20), np.concatenate(intervals_s))


def real_line(name, stem, folder, learnt_from, held_out):
    """The two functions give a fresh copy of the records to learn from, and of the others."""
    settings = RecordSettings(stations=folder / f"{stem}_stations.csv")
    config = Config(records=settings, day="..2025-08-01" * (name == "Sydney"))
    problem = read_problem(folder / f"{stem}.csv", date=None, routes=(), config=config)
    problem.supply = "SUPPLY_KIND_DC1500" if name == "Sydney" else "SUPPLY_KIND_DC750"
    tuned, railway = (
        calibrated(problem, learnt_from(), settings)[0],
        PreparedProblem(problem).railway,
    )
    track, interval_s = recorded_spread_s(held_out(), railway)
    spreads_s = {
        "recorded, learnt from": about_medians_s(*recorded_spread_s(learnt_from(), railway)),
        "recorded, held out": about_medians_s(track, interval_s),
        "simulated, calibrated": simulated_spread_s(tuned, track),
        "simulated, uncalibrated": simulated_spread_s(problem, track),
    }
    for label, spread_s in spreads_s.items():
        cells = " | ".join(f"{each:+z.0f}" for each in np.percentile(spread_s, SPREAD_PERCENTILES))
        print(f"| {name} | {label} | {spread_s.std():.1f} | {cells} |")
    return name, problem, tuned


def alternate_trips(path, half):
    """Every second trip from each platform."""
    records = read_records([path], Config())
    starts = records.visits[~records.visits.follows]
    in_order = starts.trip[np.lexsort((starts.time_s, starts.place))]
    return replace(records, visits=records.visits[np.isin(records.visits.trip, in_order[half::2])])


def real(options, _):
    sydney, boston = options.records / "sydney_m1.csv", options.records / "boston_blue.csv"
    sets = [
        lambda days=days: read_records([sydney], Config(), Days(days))
        for days in ("..2025-08-01", "2025-08-04..")
    ]
    halves = [lambda half=half: alternate_trips(boston, half) for half in (0, 1)]
    print(
        "| Line | Departure to departure | SD, s | "
        + " | ".join(f"{p}%" for p in SPREAD_PERCENTILES)
        + " |"
    )
    print("|---|---|--:|" + "--:|" * len(SPREAD_PERCENTILES))
    lines = [
        real_line("Sydney", "sydney_m1", options.records, *sets),
        real_line("Boston", "boston_blue", options.records, *halves),
    ]
    print(
        "\n| Line | Days in service | Saving, % | Slower running alone, % | Punctual day, % "
        "| Lateness, s | Too loose |"
    )
    print("|---|---|--:|--:|--:|--:|---|")
    for name, *problems in lines:
        for label, problem in zip(("assumed", "calibrated"), problems, strict=True):
            message = regenrail.optimize(problem).message
            service, codes = message.energy.in_service, [each.code for each in message.warnings]
            slower = f"{service.slower_running_percent:z.1f}" * service.calibrated
            print(
                f"| {name} | {label} | {service.saving_percent:.1f} | {slower} "
                f"| {message.energy.saving_percent:.1f} "
                f"| {message.baseline.noisy.mean_lateness_s:.1f} -> "
                f"{message.optimized.noisy.mean_lateness_s:.1f} "
                f"| {('yes' if 'runs_too_loosely' in codes else 'no') * service.calibrated} |",
                flush=True,
            )
    railway, control = PreparedProblem(lines[0][1]).railway, Control()
    days = [replay(match(each(), railway, control), control, os.cpu_count()).days for each in sets]
    percent, (low, high) = saving_between(*days)
    print(f"\nSydney, 4 weekdays to 3: {percent:z.2f}% (95% interval {low:.2f}% to {high:.2f}%)")


def command(words, folder, python=sys.executable, cap_bytes=None):
    """One run, with Python's start: its status, CPU seconds, peak megabytes and last message."""

    def cap():
        if cap_bytes:
            resource.setrlimit(resource.RLIMIT_AS, (cap_bytes, cap_bytes))

    with (folder / "messages").open("w+") as messages:
        child = subprocess.Popen(
            [python, "-m", "regenrail", *words],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=messages,
            preexec_fn=cap,
        )
        _, status, usage = os.wait4(child.pid, 0)
        messages.seek(0)
        last = (messages.readlines() or [""])[-1].strip()
    cpu_s = usage.ru_utime + usage.ru_stime
    return os.waitstatus_to_exitcode(status), cpu_s, usage.ru_maxrss * 1024e-6, last


def scale(options, folder):
    from pyarrow import csv, parquet

    problem, chance = line8_in_service(550), random.Random(0)
    (folder / "line8.binpb").write_bytes(problem_bytes(problem, ".binpb"))
    means_s = {each.id: chance.uniform(1, 8) for each in problem.platforms}
    needs_s = made.overruns(lambda call: means_s[call.platform])
    kinds = [made.run_day(problem, needs_s, seed) for seed in range(10)]
    texts = ["\n".join([*made.tides_rows(day, made.MONDAY), ""]) for day in kinds]
    days = max(round(options.rows / len(kinds[0])), 1)
    with (folder / "log.csv").open("w") as file, ExitStack() as stack:
        file.write(made.TIDES + "\n")
        writer = None
        for day in range(days):
            date, text = made.MONDAY + dt.timedelta(day), texts[day % len(texts)]
            text = text.replace(f"{made.MONDAY + dt.timedelta(1)}", "<next>")
            text = text.replace(f"{made.MONDAY}", f"{date}")
            file.write(text := text.replace("<next>", f"{date + dt.timedelta(1)}"))
            (folder / "day.csv").write_text(f"{made.TIDES}\n{text}")
            rows = csv.read_csv(folder / "day.csv")
            new = partial(parquet.ParquetWriter, folder / "log.parquet", rows.schema)
            (writer := writer or stack.enter_context(new())).write_table(rows)
    runs = [("CSV, by --against", options.against, "log.csv")] if options.against else []
    runs += [("CSV", sys.executable, "log.csv"), ("Parquet", sys.executable, "log.parquet")]
    print(f"| {days * len(kinds[0]):,} rows | CPU time, s | As a ratio | Peak memory, MB |")
    print("|---|--:|--:|--:|")
    first_s, learnt = None, set()
    for label, python, name in runs:
        words = ["calibrate", "line8.binpb", name, "-o", "learnt.toml"]
        status, cpu_s, peak_mb, message = command(words, folder, python)
        if status:
            sys.exit(message)
        first_s = first_s or cpu_s
        learnt.add((folder / "learnt.toml").read_text().partition("\npercentiles =")[2])
        print(f"| {label} | {cpu_s:.1f} | {cpu_s / first_s:.2f} | {peak_mb:.0f} |", flush=True)
    print("\nAll learnt the same." if len(learnt) == 1 else "\nThey learnt different things.")


def endless_files(folder):
    """Each kind of file that is past a limit: its name, once it has been written."""
    import pyarrow.parquet

    head, row = f"{made.TIDES}\n".encode(), b"2025-03-03,U1,1,A1,V1,,,08:00:00,08:00:30\n"
    distinct = b"".join(b"%d,a\n" % k for k in range(200_000))
    for name, start, piece, pieces in (
        ("line.gz", head, b"x" * 2**20, 500),
        ("cell.gz", head + b'"', b"x\n" * 2**19, 500),
        ("columns.gz", b"", b"a," * 2**19, 500),
        ("wide-rows.gz", head + row * 400, b"," * 10**6 + b"\n", 500),
        ("blank-lines.gz", head, b"\n" * 2**20, 500),
        ("repeats.gz", head, row * 25_000, 500),
        ("repeats.csv", head, row * 25_000, 100),
        ("rows.csv", head, distinct, 101),
        ("line.jsonl.gz", b'{"trip": "', b"x" * 2**20, 500),
    ):
        pack = gzip.compress if name.endswith(".gz") else bytes
        with (folder / name).open("wb") as file:
            file.writelines([pack(start), *[pack(piece)] * pieces])
        yield name
    with (
        zipfile.ZipFile(folder / "expansion.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("log.csv", "w") as member,
    ):
        member.writelines([b"0" * 2**20] * 100)
    yield "expansion.zip"
    same = pyarrow.table({"trip": pyarrow.repeat(1, 10**6)})
    with pyarrow.parquet.ParquetWriter(folder / "repeats.parquet", same.schema) as writer:
        for _ in range(30):
            writer.write_table(same)
    yield "repeats.parquet"


def limits(_, folder):
    (folder / "line8.binpb").write_bytes(problem_bytes(line8_in_service(1000), ".binpb"))
    day_s = command(["optimize", "line8.binpb", "-o", "out"], folder)[1]
    print(f"A day of Line 8 takes {day_s:.1f} s of CPU time.\n")
    print("| File | Status | CPU time, as a share of that | Message |\n|---|--:|--:|---|")
    for name in endless_files(folder):
        words = ["calibrate", "line8.binpb", name, "-o", "learnt.toml"]
        status, cpu_s, _, message = command(words, folder, cap_bytes=10**9)
        print(f"| {name} | {status} | {cpu_s / day_s:.2f} | {message} |", flush=True)
        (folder / name).unlink()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=("line8", "real", "scale", "limits"))
    parser.add_argument(
        "--cases",
        nargs="+",
        metavar="TRAINS,OVERRUNS,PERSISTENCE",
        default=[
            "1000,few,0",
            "1166,few,0",
            "1332,few,0",
            "1066,light,0",
            "1000,heavy,0",
            "1332,heavy,0",
            "1100,few,0.5",
        ],
    )
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--percentile", type=float)
    parser.add_argument("--records", type=Path, default=ROOT.parent / "shared/records")
    parser.add_argument("--rows", type=int, default=3_000_000)
    parser.add_argument("--against", metavar="PYTHON", help="that of another release, for scale")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        jobs = {"line8": line8, "real": real, "scale": scale, "limits": limits}
        jobs[options.what](options, Path(folder))


if __name__ == "__main__":
    main()
