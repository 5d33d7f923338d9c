"""Prints Markdown tables of simulated savings. Times in them need a quiet machine.

    paper     the paper's table for the eleven sizes, on the reconstruction of Line 8
    efforts   each effort at those sizes, by the paper's judge
    service   Line 8 in service: each method, with the supply described and left undescribed
    methods   every method in service, under both policies and three overruns
    rules     what the precautions and kept patterns cost in service
    steps     what moving in steps of 5 and 15 s costs in service, and its CPU time

A case for the last four is a number of Line 8 trains, or PATH@YYYY-MM-DD@SUPPLY for a feed.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import regenrail
from benchmark_tools import name_of, print_table, problem_of
from cscpp.v1.options_pb2 import EFFORT_LP, EFFORT_THOROUGH, EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, POLICY_PRESET_STANDARD
from regenrail.energy.in_service import DEFAULT_OVERRUN_S
from regenrail.examples.line8 import PAPER_SIZES, line8, line8_in_service
from regenrail.pipeline.session import Session
from regenrail.pipeline.warm_up import warm_up
from regenrail.railway.loading.timetables import times_of

# Das Gupta, Van Parys and Tobin, arXiv 2309.05489, table of results: the solution time in seconds
# on 16 cores, and the reduction in per cent as predicted and as simulated by SPSIM.
PAPER = {
    1000: (0.669, 28.68, 30.27),
    1032: (0.674, 27.83, 31.34),
    1066: (0.731, 27.84, 33.04),
    1100: (0.683, 26.36, 29.10),
    1132: (0.760, 25.18, 26.56),
    1166: (0.753, 26.00, 26.55),
    1198: (0.763, 20.93, 19.27),
    1232: (0.855, 25.14, 25.86),
    1266: (0.867, 24.14, 26.94),
    1298: (0.901, 25.71, 24.83),
    1332: (0.906, 26.24, 25.97),
}
POLICIES = {"standard": POLICY_PRESET_STANDARD, "neutral": POLICY_PRESET_NEUTRAL}
NOISES_S, USUAL_NOISE_S = (0, 3, 6), 3
PUNCTUAL = Options(evaluation={"punctual": True})


def paper_table(sizes: list[str]) -> None:
    rows = []
    for size in map(int, sizes):
        message = regenrail.optimize(line8(size), effort="lp", options=PUNCTUAL).message
        lp, energy = message.lp, message.energy
        predicted = 100 * (1 - energy.predicted_optimized_kwh / energy.predicted_baseline_kwh)
        rows.append(
            {
                "Trains": str(size),
                "Variables": f"{lp.columns:,}",
                "Constraints": f"{lp.rows:,}",
                "Solve, s": f"{lp.solve_time_s:.2f}",
                "Predicted before, kWh": f"{energy.predicted_baseline_kwh:,.0f}",
                "Predicted after, kWh": f"{energy.predicted_optimized_kwh:,.0f}",
                "Predicted saving": f"{predicted:.1f}%",
                "Simulated saving": f"{energy.saving_percent:.1f}%",
                "The paper's": "{} s, {:.1f}%, {:.1f}%".format(*PAPER[size]),
            }
        )
    print_table("The paper's model on a reconstruction of Line 8", rows)


def efforts_at(size: int, efforts: list[str]) -> dict[str, float]:
    figures, problem = {}, line8(size)
    for effort in efforts:
        began = time.perf_counter()
        result = regenrail.optimize(problem, effort=effort, options=PUNCTUAL)
        figures[f"{effort}, s"] = time.perf_counter() - began
        figures[f"{effort}, %"] = result.saving_percent
    return figures


def efforts_table(sizes: list[str], efforts: list[str]) -> None:
    figures = {size: efforts_at(int(size), efforts) for size in sizes}
    columns = sorted(figures[sizes[0]], key=lambda name: not name.endswith("%"))
    figures["Mean"] = {c: statistics.mean(row[c] for row in figures.values()) for c in columns}
    rows = [
        {"Trains": name} | {column: f"{row[column]:.2f}" for column in columns}
        for name, row in figures.items()
    ]
    print_table("Simulated saving, and seconds from the Problem to the verified Result", rows)


def in_service(case: str) -> Problem:
    return line8_in_service(int(case)) if case.isdigit() else problem_of(case)


def saving(result: regenrail.Result) -> float:
    return result.message.energy.in_service.saving_percent


def saving_of(session: Session, timetable: Timetable, options: EvaluationOptions) -> float:
    """In service, for a timetable that was made for something else."""
    prepared = session.prepared
    evaluator = prepared.evaluator(options, regenrail.Control(), default_noise_s=DEFAULT_OVERRUN_S)
    days = prepared.railway.baseline_s, times_of(prepared.railway, timetable)
    before_kwh, after_kwh = (evaluator.in_service(times_s).energy_kwh for times_s in days)
    return 100 * (1 - after_kwh / before_kwh)


def service_table(sizes: list[str]) -> None:
    figures = {}
    for size in sizes:
        problem, silent = in_service(size), in_service(size)
        silent.ClearField("power_network")
        silent.ClearField("transfer_loss_fraction")
        session, default = Session(problem), regenrail.optimize(problem)
        other_days = EvaluationOptions(noise_seed=1)
        figures[size] = {
            "Least traction": saving(
                regenrail.optimize(problem, options=Options(traction_only=True))
            ),
            "The paper's LP": saving(regenrail.optimize(problem, effort="lp")),
            "Default": saving(default),
            "Default, on other days": saving_of(session, default.timetable, other_days),
            "Supply undescribed": saving_of(
                session, regenrail.optimize(silent).timetable, other_days
            ),
            "`thorough`": saving(regenrail.optimize(problem, effort="thorough")),
            "Bound": default.message.energy.in_service.bound_percent,
        }
    columns = list(figures[sizes[0]])
    figures["Mean"] = {c: statistics.mean(row[c] for row in figures.values()) for c in columns}
    rows = [{"Trains": k} | {c: f"{row[c]:.2f}" for c in columns} for k, row in figures.items()]
    print_table("Line 8 in service: simulated saving at the substations, %", rows)


def methods_rows(case: str) -> Iterator[dict[str, str]]:
    problem, control = in_service(case), regenrail.Control()
    for policy, preset in POLICIES.items():
        problem.policy.preset = preset
        session = Session(problem)
        linear = {
            name: session.optimize(Options(evaluation={"punctual": True}, **own), control).timetable
            for name, own in (
                ("Least traction", {"traction_only": True}),
                ("The paper's LP", {"effort": EFFORT_LP}),
            )
        }
        days = {s: EvaluationOptions(dwell_noise_s=s, punctual=not s) for s in NOISES_S}
        default = {s: session.optimize(Options(evaluation=days[s]), control).energy for s in days}
        usual_days, usual = days.pop(USUAL_NOISE_S), default.pop(USUAL_NOISE_S)
        thorough = session.optimize(Options(effort=EFFORT_THOROUGH, evaluation=usual_days), control)
        figures = {name: saving_of(session, times, usual_days) for name, times in linear.items()}
        figures["Default"] = usual.in_service.saving_percent
        figures["`thorough`"] = thorough.energy.in_service.saving_percent
        figures["Bound"] = np.ceil(10 * usual.in_service.bound_percent) / 10
        figures |= {f"Default, {s} s": own.in_service.saving_percent for s, own in default.items()}
        yield {
            "Line": f"{name_of(case)} ({usual.supply})",
            "Policy": policy,
            "Baseline, MWh": f"{usual.in_service.baseline_kwh / 1000:,.1f}",
        } | {name: f"{percent:z.1f}" for name, percent in figures.items()}


def methods_table(cases: list[str]) -> None:
    rows = [row for case in cases for row in methods_rows(case)]
    print_table("Simulated saving in service at the substations, %", rows)


def rules_table(cases: list[str]) -> None:
    rows = []
    for case in cases:
        (path, date, _), problem = case.split("@"), problem_of(case)
        with tempfile.TemporaryDirectory() as folder:
            config = Path(folder, "free.toml")
            config.write_text("[layout]\ndouble_track = true\nfree_terminals = true\n")
            free = regenrail.read(path, date=date, config=config)
        early = regenrail.read(path, date=date, allow_early=True)
        free.supply = early.supply = problem.supply
        results = {
            "Default": regenrail.optimize(problem),
            "Double track, free terminals": regenrail.optimize(free),
            "`--allow-early`": regenrail.optimize(early),
            "`--keep-patterns`": regenrail.optimize(problem, options=Options(keep_patterns=True)),
        }
        rows.append({"Line": name_of(case)} | {k: f"{saving(r):.2f}" for k, r in results.items()})
    print_table("Simulated saving in service, %", rows)


def steps_table(cases: list[str]) -> None:
    rows = []
    for case in cases:
        problem, usual = in_service(case), None
        regenrail.optimize(problem, effort="lp")  # so that no step pays for the power curves
        for step_s in (1, 5, 15):
            began = time.process_time()
            percent = saving(regenrail.optimize(problem, options=Options(step_s=step_s)))
            cpu_s = time.process_time() - began
            usual = usual or (percent, cpu_s)
            rows.append(
                {
                    "Line": name_of(case),
                    "Step, s": str(step_s),
                    "Saving, %": f"{percent:.2f}",
                    "Share kept": f"{percent / usual[0]:.0%}",
                    "CPU time": f"{cpu_s / usual[1]:.2f}",
                }
            )
    print_table("Simulated saving in service, and CPU time against steps of 1 s", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "mode", choices=("paper", "efforts", "service", "methods", "rules", "steps")
    )
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--efforts", nargs="+", default=["lp", "fast"], metavar="LEVEL")
    arguments = parser.parse_args()
    warm_up()
    sizes = arguments.cases or list(map(str, PAPER_SIZES))
    match arguments.mode:
        case "paper":
            paper_table(sizes)
        case "efforts":
            efforts_table(sizes, arguments.efforts)
        case "service":
            service_table(arguments.cases or ["1000", "1166", "1332"])
        case "methods":
            methods_table(arguments.cases or ["1166"])
        case "rules":
            rules_table(arguments.cases)
        case "steps":
            steps_table(arguments.cases or ["1000"])
