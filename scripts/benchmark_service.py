"""Measures a real server on loopback, and prints Markdown. Name sections to run only those.

Exits 1 if a call is lost or wrongly answered.
"""

import argparse
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing.connection import Connection

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

from cscpp.v1.options_pb2 import EFFORT_LP, EFFORT_THOROUGH, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.service_pb2 import ApprovalReply, OptimizeRequest
from cscpp.v1.service_pb2_grpc import CscppServiceStub
from regenrail.control import Control
from regenrail.service.client import Client, Credentials
from regenrail.service.client.child import Child
from regenrail.service.protocol.address import Address
from regenrail_common.errors import CancelledError, InputError, RegenrailError

CLIENTS = 8
KINDS = ("optimize", "refine", "unary", "approve", "replan", "verify", "evaluate", "bad input")
PROBE_INTERVAL_S = 0.02
REST_S = 3
LP = Options(effort=EFFORT_LP)


@dataclass(frozen=True)
class Setting:
    """How much to measure. The load is ``repeats`` rounds of every kind of call at every size."""

    repeats: int = 5
    load_trains: tuple[int, ...] = (24, 60, 150, 400, 1000)
    day_trains: int = 1000
    cancel_after_s: tuple[float, ...] = (0.1, 0.3, 0.6, 1.2, 2.5)


QUICK = Setting(repeats=2, load_trains=(24, 60), day_trains=200, cancel_after_s=(0.3,))


def connect(server: Child) -> Client:
    return Client(server.address, Credentials(token=server.token))


def memory_of_mb(server: Child) -> float:
    return int(psutil.Process(server.pid).memory_info().rss) / 1e6


def timed(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def print_table(title: str, head: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> None:
    print(f"### {title}\n")
    for row in (head, ("---", *["--:"] * (len(head) - 1)), *rows):
        print("|", " | ".join(row), "|")
    print(flush=True)


def probe_health(address: str, parent: Connection) -> None:
    """Times health checks until told to end. In a process of its own, no client delays it."""
    with Credentials().channel(Address.parse(address)) as channel:
        check, request = health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest()
        parent.send(check(request).status)
        waits_s = []
        while not parent.poll(PROBE_INTERVAL_S):
            waits_s.append(timed(check, request))
    parent.send(waits_s)


class Job:
    """One size of problem, and what the local API makes of it."""

    def __init__(self, trains: int) -> None:
        from regenrail.service.harness.cases import Case, first_trains

        self.case = Case(first_trains(trains))
        self.replanned = self.case.replanned
        fresh = Case(self.case.problem, Options())
        self.refined, self.undisturbed = fresh.result, fresh.session

    def is_answered(self, kind: str, name: str, client: Client, server: Child) -> bool:
        """Makes one call, on a problem with a name of its own that the answer must repeat."""
        case, problem = self.case, Problem()
        problem.CopyFrom(case.problem)
        problem.name = name
        expected = case.result
        if kind == "verify":
            broken = Timetable()
            broken.CopyFrom(expected.timetable)
            broken.trains[int(name) % len(broken.trains)].departure_s[2] += 30
            return client.verify(problem, broken) == self.undisturbed.verify(broken)
        if kind == "evaluate":
            evaluation = client.evaluate(problem, expected.timetable)
            return evaluation.effective_kwh == expected.optimized.effective_kwh
        if kind == "bad input":
            problem.trains[-1].platform_ids[0] = f"<{name}>"
            try:
                client.optimize(problem)
            except InputError as error:
                return f"<{name}>" in error.cause
            return False
        if kind == "unary":
            credentials = Credentials(token=server.token)
            with credentials.channel(Address.parse(server.address)) as channel:
                request = OptimizeRequest(problem=problem, options=LP)
                stub = CscppServiceStub(channel)
                result = stub.Optimize(request, metadata=credentials.metadata).result
        elif kind == "replan":
            result = client.replan(problem, case.disturbance, LP, in_force=expected.timetable)
            expected = self.replanned
        elif kind == "refine":
            result, expected = client.optimize(problem), self.refined
        else:
            approve = (lambda _: ApprovalReply(approved=True)) if kind == "approve" else None
            result = client.optimize(problem, LP, approve=approve)
        return bool(result.cbtc.name == name and result.timetable == expected.timetable)


def load(server: Child, setting: Setting) -> None:
    sizes = setting.load_trains
    calls = [(job, kind) for job in map(Job, sizes) for kind in KINDS]
    clients = [connect(server) for _ in range(CLIENTS)]

    def run_share(client: int, first_number: int) -> list[str]:
        outcomes = []
        for position in range(len(sizes)):
            index = position * CLIENTS + (client + position) % CLIENTS
            job, kind = calls[index]
            try:
                is_right = job.is_answered(kind, str(first_number + index), clients[client], server)
                outcomes.append("right" if is_right else "wrong")
            except (RegenrailError, grpc.RpcError) as error:
                print(error, file=sys.stderr)
                outcomes.append("lost")
        return outcomes

    spawn = multiprocessing.get_context("spawn")
    here, there = spawn.Pipe()
    prober = spawn.Process(target=probe_health, args=(server.address, there), daemon=True)
    prober.start()
    here.recv()
    fresh_mb = memory_of_mb(server)
    outcomes: list[str] = []
    memory_mb, started = [], time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as threads:
        for _ in range(setting.repeats):
            for share in threads.map(run_share, range(CLIENTS), [len(outcomes)] * CLIENTS):
                outcomes += share
            memory_mb.append(memory_of_mb(server))
    duration_s = time.perf_counter() - started
    here.send(None)
    waits_ms = sorted(1000 * wait_s for wait_s in here.recv())
    prober.join()
    time.sleep(REST_S)
    rested_mb = memory_of_mb(server)
    for client in clients:
        client.close()

    median, p99, slowest = (waits_ms[int(q * (len(waits_ms) - 1))] for q in (0.5, 0.99, 1))
    rows = [
        ("Calls", f"{len(outcomes)} in {duration_s:.1f} s"),
        ("Lost", str(outcomes.count("lost"))),
        ("Crossed, or unlike the local API's answer", str(outcomes.count("wrong"))),
        (
            f"Server's memory after every {len(calls)} calls, MB",
            ", ".join(f"{mb:.0f}" for mb in memory_mb),
        ),
        ("Memory after the last round / after the first", f"{memory_mb[-1] / memory_mb[0]:.2f}"),
        ("Memory at rest before and after, MB", f"{fresh_mb:.0f}, {rested_mb:.0f}"),
        (
            f"Health checks ({len(waits_ms)}): median, 99th percentile, slowest, ms",
            f"{median:.1f}, {p99:.1f}, {slowest:.1f}",
        ),
    ]
    title = f"{CLIENTS} clients, {len(KINDS)} kinds of call, {sizes[0]} to {sizes[-1]} trains"
    print_table(title, ("", "Measured"), rows)
    if set(outcomes) != {"right"}:
        sys.exit("Calls were lost or wrongly answered.")


def print_ratio(
    title: str, first: tuple[str, list[float]], second: tuple[str, list[float]]
) -> None:
    medians_s = [statistics.median(times_s) for _, times_s in (first, second)]
    rows = [
        (first[0], f"{medians_s[0]:.3f} s"),
        (second[0], f"{medians_s[1]:.3f} s"),
        ("Ratio", f"{medians_s[0] / medians_s[1]:.2f}"),
    ]
    print_table(title, ("", f"Median of {len(first[1])}"), rows)


def call(server: Child, setting: Setting) -> None:
    from regenrail.examples.line8 import line8
    from regenrail.lp.model.matrix import sparse_program
    from regenrail.pipeline.session import Session
    from regenrail_adapters.solvers import piqp

    problem = line8(setting.day_trains)
    matrix = sparse_program(Session(problem).program())
    calls_s, solves_s = [], []
    with connect(server) as client:
        if not client.optimize(problem, LP).verification.ok:
            sys.exit("The reply was not verified.")
        for _ in range(setting.repeats):
            calls_s.append(timed(client.optimize, problem, LP))
            solves_s.append(timed(piqp.solve_here, matrix))
    print_ratio(
        f"A whole call against PIQP's solve alone: Line 8, {setting.day_trains} trains",
        ("Request to verified reply, effort lp", calls_s),
        ("PIQP on the same linear program, already a matrix in its process", solves_s),
    )


def replan(server: Child, setting: Setting) -> None:
    from regenrail.examples.line8 import line8
    from regenrail.service.harness.cases import hold

    problem = line8(setting.day_trains)
    replans_s, days_s = [], []
    with connect(server) as client:
        for repeat in range(setting.repeats):
            with client.open(problem) as stream:
                days_s.append(timed(stream.optimize))
                train = len(problem.trains) * (2 * repeat + 1) // (2 * setting.repeats)
                disturbance, started = hold(problem, train), time.perf_counter()
                result = stream.replan(disturbance)
                replans_s.append(time.perf_counter() - started)
                if not (result.verification.ok and result.replan.max_lateness_s >= 150):
                    sys.exit("The reply was not a verified answer to the hold.")
    print_ratio(
        f"Replanning against optimising: Line 8, {setting.day_trains} trains, default effort",
        ("A 150 s hold in the open stream, each at another time of day", replans_s),
        ("Optimising the day", days_s),
    )


def cancel(server: Child, setting: Setting) -> None:
    from regenrail.examples.line8 import line8

    problem, rows = line8(1332), []
    with connect(server) as client:

        def time_to_idle_s(options: Options, after_s: float) -> float:
            control = Control()
            with ThreadPoolExecutor(1) as thread:
                running = thread.submit(client.optimize, problem, options, control=control)
                time.sleep(after_s)
                control.cancel()
                cancelled = time.perf_counter()
                if not isinstance(running.exception(), CancelledError):
                    sys.exit("The call ended before it was cancelled.")
            while client.info().running_solves:
                time.sleep(0.005)
            return time.perf_counter() - cancelled

        for name in ("glop", "piqp", "barrier"):
            options = Options(solver=f"SOLVER_{name.upper()}", effort=EFFORT_THOROUGH)
            waits_s = [time_to_idle_s(options, after_s) for after_s in setting.cancel_after_s]
            rows.append((name, f"{max(waits_s):.2f} s"))
    title = "From a cancel until the server is idle: Line 8, 1332 trains, effort thorough"
    print_table(title, ("Solver", f"Slowest of {len(setting.cancel_after_s)} moments"), rows)


def main() -> None:
    sections = {section.__name__: section for section in (load, call, replan, cancel)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help=", ".join(sections))
    parser.add_argument("--quick", action="store_true", help="a small trial, not for its figures")
    arguments = parser.parse_args()
    names = arguments.section or list(sections)
    if unknown := set(names) - set(sections):
        parser.error(f"no such section: {', '.join(unknown)}")
    server = Child()
    try:
        for name in names:
            sections[name](server, QUICK if arguments.quick else Setting())
    finally:
        server.close()


if __name__ == "__main__":
    main()
