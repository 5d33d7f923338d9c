"""Prints Markdown tables on live regulation. Those with times need a quiet machine.

    savings   unregulated, regulated, optimised and both, under three kinds of day
    limits    what the room to move is worth on Line 8, and what passengers see of it
    restart   a day that is restarted from its kept state at random moments, against one that is not
    stream    a decision against a health check on loopback, and the server's memory over a day
    pace      a whole day in this process, against the clock

A case is a number of Line 8 trains, in service, or PATH@YYYY-MM-DD[@SUPPLY] for a feed.
"""

import argparse
import statistics
import time

import grpc
import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import regenrail
from benchmark_tools import name_of, print_table, problem_of
from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem
from regenrail.arrays import IntArray
from regenrail.examples.line8 import line8_in_service
from regenrail.pipeline.session import Session
from regenrail.pipeline.warm_up import warm_up
from regenrail.prepared.problem import PreparedProblem
from regenrail.regulate.regulated_day import RegulatedDay, door_times_s, regulated_day, run_day
from regenrail.report.regulated import figures_of, saving_percent
from regenrail.service.client import Client, Credentials, Stream
from regenrail.service.client.child import Child

LINE_8 = ["1000", "1166", "1332"]
# Each kind of day: the mean overrun, and the share of calls at which a train is also held.
DAYS = {"3 s": (3, 0.0), "6 s": (6, 0.0), "3 s, holds": (3, 0.002)}
HOLD_S = 60
# The optimiser is judged on the days of seed 0, so these are others.
SEED = 1
LIMITS_S = (0, 8, 15, 30, 60)
DECISIONS_A_HEALTH_CHECK = 4
RESTARTS = 3


def problem_in_service(case: str) -> Problem:
    if case.isdigit():
        return line8_in_service(int(case))
    path, date, *supply = case.split("@")
    problem = problem_of(f"{path}@{date}")
    problem.MergeFrom(Problem(supply=f"SUPPLY_KIND_{supply[0].upper()}" if supply else None))
    return problem


def day_of(
    problem: Problem, kind: str, timetable=None, session=None, **limits: int
) -> RegulatedDay:
    (overrun_s, held), session = DAYS[kind], session or Session(problem)
    evaluation = EvaluationOptions(dwell_noise_s=overrun_s, noise_seed=SEED)
    needs_s = door_times_s(session.prepared, evaluation, None)
    needs_s += HOLD_S * (np.random.default_rng(SEED + 1).random(len(needs_s)) < held)
    options = pb.RegulationOptions(evaluation=evaluation, **limits)
    return regulated_day(session, timetable, options, needs_s, regenrail.Control())


def seen_by_passengers(day: RegulatedDay) -> dict[str, str]:
    """Each figure unregulated, and regulated."""
    before, after = (figures_of(each, day) for each in (day.unregulated, day.regulated))
    return {
        "Late, mean, s": "{:.1f} → {:.1f}".format(*(f["mean_lateness_s"] for f in (before, after))),
        "95%, s": "{:.0f} → {:.0f}".format(*(f["p95_lateness_s"] for f in (before, after))),
        "Journey, s": f"{after['mean_journey_s'] - before['mean_journey_s']:+.1f}",
    }


def savings_table(cases: list[str]) -> None:
    rows, line_8 = [], {kind: [] for kind in DAYS}
    for case in cases:
        problem, timetables = problem_in_service(case), {}
        for kind, (overrun_s, _) in DAYS.items():
            if overrun_s not in timetables:
                options = Options(evaluation=EvaluationOptions(dwell_noise_s=overrun_s))
                timetables[overrun_s] = regenrail.optimize(problem, options=options).timetable
            alone, both = day_of(problem, kind), day_of(problem, kind, timetables[overrun_s])
            days = alone.plain, alone.regulated, both.unregulated, both.regulated
            savings = [saving_percent(alone.baseline, each) for each in days]
            line_8[kind] += [savings] * case.isdigit()
            unregulated = {"Unregulated, kWh": f"{alone.baseline.metering.energy_kwh:,.0f}"}
            overruled = np.add(alone.overruled, both.overruled)
            rows.append(
                {"Line": name_of(case), "Overruns": kind}
                | unregulated
                | saving_cells(savings)
                | seen_by_passengers(alone)
                | {"Overruled": "{}, {}".format(*overruled)}
                | {"Hand-overs": str(alone.handovers + both.handovers)}
            )
    for kind, savings in line_8.items():
        if len(savings) > 1:
            means = saving_cells(np.mean(savings, axis=0))
            rows.append({"Line": "Line 8, mean", "Overruns": kind} | means)
    print_table("Simulated saving at the meter, against the baseline unregulated", rows)


def saving_cells(savings: list[float]) -> dict[str, str]:
    names = "Plain rule", "Regulated", "Optimised", "Both"
    return {name: f"{each:.1f}%" for name, each in zip(names, savings, strict=True)}


def limits_table(cases: list[str]) -> None:
    rows, problems = [], [problem_in_service(case) for case in cases]
    for limit_s in LIMITS_S:
        days = [day_of(p, "3 s", max_early_s=limit_s, max_late_s=limit_s) for p in problems]
        figures = [figures_of(day.regulated, day) for day in days]
        saving = statistics.mean(saving_percent(day.baseline, day.regulated) for day in days)
        row = {"Either way, s": str(limit_s), "Saving": f"{saving:.1f}%"}
        for name, key in (
            ("Late, mean, s", "mean_lateness_s"),
            ("95%, s", "p95_lateness_s"),
            ("Uneven headways, s", "headway_irregularity_s"),
        ):
            row[name] = f"{statistics.mean(each[key] for each in figures):.1f}"
        rows.append(row)
    print_table(f"The baseline regulated: {', '.join(map(name_of, cases))}", rows)


class Restarting:
    """A session that is thrown away at these times, and set up again from its kept state alone."""

    def __init__(self, problem: Problem, moments_s: list[int]) -> None:
        self._problem, self._moments_s, self._session = problem, sorted(moments_s), Session(problem)
        self.prepared, self.kept_bytes = self._session.prepared, 0

    def regulate(self, command: pb.RegulateCommand, control: regenrail.Control) -> pb.Regulation:
        return self._session.regulate(command, control)

    def replan(self, *arguments) -> object:
        return self._session.replan(*arguments)

    def report(self, command: pb.ReportCommand) -> pb.Guidance:
        if not self._moments_s or command.now_s < self._moments_s[0]:
            return self._session.report(command)
        kept = self._session.kept_state().SerializeToString()
        self._session, self.kept_bytes = Session(self._problem), max(self.kept_bytes, len(kept))
        del self._moments_s[0]
        start = pb.RegulateCommand(state=pb.RegulatorState.FromString(kept), present=command)
        return self.regulate(start, regenrail.Control()).guidance


def restart_table(cases: list[str]) -> None:
    """``regulated_day`` raises if the verifier finds separation lost on either day."""
    rows = []
    for case in cases:
        problem = problem_in_service(case)
        straight = day_of(problem, "3 s, holds")
        moments_s = np.random.default_rng(SEED).choice(straight.timetable_s, RESTARTS).tolist()
        session = Restarting(problem, moments_s)
        restarted = day_of(problem, "3 s, holds", session=session)
        row = {"Line": name_of(case)}
        for name, day in (("Straight", straight), (f"{RESTARTS} restarts", restarted)):
            row[name] = f"{saving_percent(day.unregulated, day.regulated):.2f}%"
        row["Departures overruled"] = f"{straight.overruled[0]}, {restarted.overruled[0]}"
        rows.append(row | {"Kept state, kB": f"{session.kept_bytes / 1000:,.0f}"})
    print_table("Simulated saving at the meter", rows)


class Timed:
    """Times each decision of a stream, and between them a health check of the same server."""

    def __init__(self, stream: Stream, channel: grpc.Channel, server: psutil.Process) -> None:
        self._stream, self._server, self.replan = stream, server, stream.replan
        self._check = health_pb2_grpc.HealthStub(channel).Check
        self.decisions_s: list[float] = []
        self.checks_s: list[float] = []
        self.resident_mb: list[float] = []

    def report(self, command: pb.ReportCommand) -> pb.Guidance:
        began = time.perf_counter()
        guidance = self._stream.report(command, within_s=60)
        ended = time.perf_counter()
        if guidance.advice:
            self.decisions_s.append(ended - began)
            if len(self.decisions_s) % DECISIONS_A_HEALTH_CHECK == 0:
                self._check(health_pb2.HealthCheckRequest())
                self.checks_s.append(time.perf_counter() - ended)
                self.resident_mb.append(self._server.memory_info().rss / 1e6)
        return guidance


def simulated_doors(problem: Problem) -> tuple[PreparedProblem, IntArray]:
    prepared = PreparedProblem(problem)
    return prepared, door_times_s(prepared, EvaluationOptions(noise_seed=SEED), None)


def stream_table(cases: list[str]) -> None:
    rows = []
    for case in cases:
        problem, child = problem_in_service(case), Child()
        prepared, needs_s = simulated_doors(problem)
        client = Client(child.address, Credentials(token=child.token))
        try:
            with grpc.insecure_channel(child.address) as channel, client.open(problem) as stream:
                stream.regulate()
                timed = Timed(stream, channel, psutil.Process(child.pid))
                run_day(prepared, timed, prepared.railway.baseline_s, needs_s, regenrail.Control())
        finally:
            child.close()
        decision_ms, check_ms = (
            1000 * np.percentile(each, [50, 99]) for each in (timed.decisions_s, timed.checks_s)
        )
        quarters_mb = [each[-1] for each in np.array_split(timed.resident_mb, 4)]
        rows.append(
            {
                "Line": name_of(case),
                "Decisions": f"{len(timed.decisions_s):,}",
                "Decision: median, 99%, ms": "{:.2f}, {:.2f}".format(*decision_ms),
                "Health check, ms": "{:.2f}, {:.2f}".format(*check_ms),
                "Ratio at 99%": f"{decision_ms[1] / check_ms[1]:.1f}",
                "Server after each quarter of the day, MB": ", ".join(
                    f"{each:.0f}" for each in quarters_mb
                ),
            }
        )
    print_table("On loopback, through the Python client", rows)


def pace_table(cases: list[str]) -> None:
    rows = []
    warm_up()
    for case in cases:
        problem = problem_in_service(case)
        prepared, needs_s = simulated_doors(problem)
        began = time.perf_counter()
        regulator, baseline_s = regenrail.Regulator(problem), prepared.railway.baseline_s
        started = time.perf_counter()
        _, handovers = run_day(prepared, regulator, baseline_s, needs_s, regenrail.Control())
        ended = time.perf_counter()
        rows.append(
            {
                "Line": name_of(case),
                "Calls": f"{len(needs_s):,}",
                "Start, s": f"{started - began:.1f}",
                "Day, s": f"{ended - started:.1f}",
                "Hand-overs": str(handovers),
                "Times as fast as the clock": f"{np.ptp(baseline_s) / (ended - began):,.0f}",
                "Memory, MB": f"{psutil.Process().memory_info().rss / 1e6:,.0f}",
            }
        )
    print_table("A whole day, with its start and the simulated railway", rows)


TABLES = {
    "savings": savings_table,
    "limits": limits_table,
    "restart": restart_table,
    "stream": stream_table,
    "pace": pace_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("cases", nargs="*", default=LINE_8)
    arguments = parser.parse_args()
    TABLES[arguments.table](arguments.cases)


if __name__ == "__main__":
    main()
