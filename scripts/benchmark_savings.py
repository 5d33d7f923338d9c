"""Prints Markdown tables of simulated savings. Times in them need a quiet machine.

    paper     the paper's table for the eleven sizes, on the reconstruction of Line 8
    efforts   each effort at those sizes, and its time against one PIQP solve
    judges    every method under both policies, by sections, by the load flow and under noise

A case for "judges" is a number of Line 8 trains, or PATH@YYYY-MM-DD for a feed.
"""

import argparse
import statistics
import time
from collections.abc import Iterator

import regenrail
from benchmark_tools import name_of, print_table, problem_of
from cscpp.v1.options_pb2 import EFFORT_LP, EFFORT_THOROUGH, EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.rules_pb2 import POLICY_PRESET_NEUTRAL, POLICY_PRESET_STANDARD
from regenrail.examples.line8 import PAPER_SIZES, line8
from regenrail.model.matrix import sparse_program
from regenrail.pipeline.session import Session
from regenrail.pipeline.warm_up import warm_up
from regenrail_adapters.solvers import piqp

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
NOISES_S = (3, 8)
NOISE_DAYS = 10


def paper_table(sizes: list[str]) -> None:
    rows = []
    for size in map(int, sizes):
        message = regenrail.optimize(line8(size), effort="lp").message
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


def efforts_at(size: int) -> dict[str, float]:
    figures, problem = {}, line8(size)
    for effort in ("lp", "fast", "thorough"):
        began = time.perf_counter()
        result = regenrail.optimize(problem, effort=effort)
        figures[f"{effort}, s"] = time.perf_counter() - began
        figures[f"{effort}, %"] = result.saving_percent
    lp = sparse_program(Session(problem).program())
    began = time.perf_counter()
    piqp.solve_here(lp)
    figures["PIQP solve, s"] = time.perf_counter() - began
    figures["fast / PIQP"] = figures["fast, s"] / figures["PIQP solve, s"]
    return figures


def efforts_table(sizes: list[str]) -> None:
    figures = {size: efforts_at(int(size)) for size in sizes}
    columns = sorted(figures[sizes[0]], key=lambda name: not name.endswith("%"))
    figures["Mean"] = {c: statistics.mean(row[c] for row in figures.values()) for c in columns}
    rows = [
        {"Trains": name} | {column: f"{row[column]:.2f}" for column in columns}
        for name, row in figures.items()
    ]
    print_table("Simulated saving, and seconds from the Problem to the verified Result", rows)


def methods(problem: Problem) -> Iterator[tuple[str, Timetable]]:
    wired = Problem()
    wired.CopyFrom(problem)
    wired.power_network.SetInParent()
    noise = EvaluationOptions(dwell_noise_s=NOISES_S[0], noise_days=1)
    for name, own, options in (
        ("traction only", problem, Options(traction_only=True)),
        ("the paper's LP", problem, Options(effort=EFFORT_LP)),
        ("`fast`", problem, Options()),
        ("`thorough`", problem, Options(effort=EFFORT_THOROUGH)),
        ("`fast`, for the network", wired, Options()),
        ("`fast`, for 3 s noise", problem, Options(evaluation=noise, refine_for_noise=True)),
    ):
        yield name, regenrail.optimize(own, options=options).timetable


def judged(problem: Problem, timetable: Timetable | None) -> dict[str, tuple[float, str]]:
    """For each judge: the energy in kWh, and the mean lateness where there is any."""
    calm = regenrail.evaluate(problem, timetable, options=EvaluationOptions(load_flow=True))
    figures = {
        "Sections": (calm.effective_kwh, ""),
        "Load flow": (calm.load_flow.substation_kwh, ""),
    }
    for noise_s in NOISES_S:
        options = EvaluationOptions(dwell_noise_s=noise_s, noise_days=NOISE_DAYS)
        noisy = regenrail.evaluate(problem, timetable, options=options).noisy
        late = f" ({noisy.mean_lateness_s:.1f} s)"
        figures[f"{noise_s} s noise"] = (statistics.mean(noisy.effective_kwh), late)
    return figures


def judges_table(cases: list[str]) -> None:
    rows = []
    for case in cases:
        for policy, preset in POLICIES.items():
            problem = problem_of(case)
            problem.policy.preset = preset
            before = judged(problem, None)
            rows.append(
                {"Line and policy": f"**{name_of(case)}**, {policy}", "Method": "baseline"}
                | {judge: f"{kwh:,.0f} kWh{late}" for judge, (kwh, late) in before.items()}
            )
            for method, timetable in methods(problem):
                after = judged(problem, timetable)
                savings = {
                    judge: f"{100 * (1 - kwh / before[judge][0]):.1f}%{late}"
                    for judge, (kwh, late) in after.items()
                }
                rows.append({"Method": method} | savings)
    print_table("Simulated saving by each judge, with the mean lateness under noise", rows)


MODES = {"paper": paper_table, "efforts": efforts_table, "judges": judges_table}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("mode", choices=MODES)
    parser.add_argument("cases", nargs="*", metavar="CASE")
    arguments = parser.parse_args()
    warm_up()
    usual = ["1000"] if arguments.mode == "judges" else list(map(str, PAPER_SIZES))
    MODES[arguments.mode](arguments.cases or usual)
