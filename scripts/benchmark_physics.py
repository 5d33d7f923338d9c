"""Print Markdown tables of the train-run simulator's accuracy, its ways of driving and its speed.

    python scripts/benchmark_physics.py [yizhuang_optimum.csv]

The table of optima has the columns from_stop, minimum_time_s, wheel_kwh_slack_8s and
wheel_kwh_slack_20s. TTOBench's Yizhuang track and Beijing train lie in the same folder.
"""

import argparse
import csv
import math
import statistics
import time
from pathlib import Path

import regenrail
from cscpp.v1.options_pb2 import EvaluationOptions
from regenrail.control import Control
from regenrail.energy.curves import CurveBank
from regenrail.energy.movements import movements_of
from regenrail.examples.line8 import line8, line8_in_service
from regenrail.physics.run import drives, minimum_time_s
from regenrail.physics.types import Driving
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.physical import line_of, stock_of
from regenrail_adapters.formats.ttobench import read_route, read_train

# By a simple simulation that shares no code with regenrail.
ROUND_TRIP_KWH = {Driving.COASTING: 490, Driving.CRUISE: 542, Driving.FLAT_OUT: 720}


def table(title, heads, rows):
    print(f"### {title}\n")
    for row in (heads, ["---"] * len(heads), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def accuracy_rows(optima):
    route = read_route(optima.with_name("CN_Songjiazhuang_Yizhuang.json"))
    stock = stock_of(read_train(optima.with_name("CN_Beijing_Subway.json"))[0])
    for row in csv.DictReader(optima.read_text(encoding="utf-8").splitlines()):
        stop, reference_s = int(row["from_stop"]), float(row["minimum_time_s"])
        line = line_of(route.track(stop, stop + 1))
        minimum_s = minimum_time_s(line, stock)
        cells = [f"{stop} to {stop + 1}", f"{minimum_s:.2f} ({minimum_s - reference_s:+.2f})"]
        for slack_s in (8, 20):
            kwh = drives(line, stock, [minimum_s + slack_s])[0].wheel_traction_kwh
            cells.append(f"{kwh:.3f} ({kwh / float(row[f'wheel_kwh_slack_{slack_s}s']) - 1:+.2%})")
        yield cells


def driving_rows():
    """Line 8 with both timetables driven in each way, and coasting's timetable driven so."""
    coasted = None
    for way, reference_kwh in ROUND_TRIP_KWH.items():
        plain, problem = line8(1000), line8_in_service(1000)
        plain.driving.baseline = problem.driving.baseline = f"DRIVING_STYLE_{way.name}"
        trip_kwh = (
            regenrail.evaluate(plain, options=EvaluationOptions(punctual=True)).drawn_kwh / 500
        )
        result = regenrail.optimize(problem)
        coasted, service = coasted or result.timetable, result.message.energy.in_service
        other_kwh = statistics.mean(regenrail.evaluate(problem, coasted).noisy.effective_kwh)
        yield (
            way.value,
            f"{trip_kwh:.0f} ({trip_kwh / reference_kwh - 1:+.1%})",
            f"{service.baseline_kwh:,.0f}",
            f"{service.saving_percent:.1f}%",
            f"{1 - other_kwh / service.baseline_kwh:.1%}",
        )


def least_cpu_s(work):
    """The best of four runs; the first loads the compiled code."""
    times_s = []
    for _ in range(4):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def speed_rows():
    prepared = PreparedProblem(line8_in_service(1000))
    railway, network = prepared.railway, prepared.supplies.chosen

    def tabulate():
        for kind in railway.kinds:
            usual_s = math.ceil(1.07 * kind.minimum_s)
            drives(kind.line, railway.stocks[0], range(usual_s - 3, usual_s + 9))

    yield "Drives for 30 tracks at 12 run times each", f"{least_cpu_s(tabulate):.3f}"
    day = movements_of(CurveBank(railway), railway.baseline_s, Control())
    seconds = least_cpu_s(lambda: network.meter(day, Control()))
    yield "Load flow of a day of 1000 trains", f"{seconds:.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("optima", nargs="?", type=Path, help="yizhuang_optimum.csv")
    if optima := parser.parse_args().optima:
        table(
            "The simulator on the Yizhuang line (and its difference from ms-eetc)",
            ["Stops", "Minimum time, s", "kWh with 8 s of slack", "kWh with 20 s of slack"],
            accuracy_rows(optima),
        )
        print("ms-eetc starts and ends at 1 m/s, which makes its runs about 2 s shorter.\n")
    table(
        "Ways of driving, on Line 8 in service with 1000 trains",
        ["Driving", "Round trip, kWh", "Baseline, kWh", "Saving", "Coasting's timetable saves"],
        driving_rows(),
    )
    table("Speed on Line 8", ["Work", "CPU seconds"], speed_rows())


if __name__ == "__main__":
    main()
