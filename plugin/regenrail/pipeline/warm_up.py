"""Compiles every kernel, or loads it from disk, before the first real problem comes."""

from cscpp.v1.options_pb2 import SOLVER_BARRIER, SOLVER_GLOP, EvaluationOptions, Options
from cscpp.v1.regulation_pb2 import (
    REPORT_KIND_DEPARTED,
    REPORT_KIND_READY,
    RegulateCommand,
    ReportCommand,
    TrainReport,
)
from cscpp.v1.rules_pb2 import CallRef
from regenrail.control import Control
from regenrail.examples.line8 import line8
from regenrail.pipeline.session import Session


def warm_up() -> None:
    """Run a small problem through every part of the pipeline."""
    problem = line8(120)
    del problem.trains[12:], problem.turn_backs[:]
    problem.sections.add(id="all", platform_ids=[platform.id for platform in problem.platforms])
    problem.tracks[0].allowed_run_times_s.extend([78, 82])
    session = Session(problem)
    evaluation = EvaluationOptions(load_flow=True, dwell_noise_s=1, noise_days=1)
    session.optimize(Options(solver=SOLVER_BARRIER, evaluation=evaluation), Control())
    session.optimize(Options(solver=SOLVER_GLOP, traction_only=True), Control())
    problem.power_network.SetInParent()
    Session(problem).optimize(Options(evaluation=evaluation), Control())
    for each in (session, Session(problem)):
        each.optimize(Options(keep_patterns=True, evaluation=evaluation), Control())
    for each in (session, Session(problem)):
        _regulate(each)


def _regulate(session: Session) -> None:
    """One train's first call, and its run."""
    train = session.prepared.problem.trains[0]
    call, now_s = (
        CallRef(train_id=train.id, platform_id=train.platform_ids[0]),
        train.departure_s[0],
    )
    session.regulate(RegulateCommand(options={"evaluation": {"punctual": True}}), Control())
    for kind in (REPORT_KIND_READY, REPORT_KIND_DEPARTED):
        session.report(ReportCommand(reports=[TrainReport(call=call, kind=kind, time_s=now_s)]))
    session.report(ReportCommand(now_s=train.arrival_s[1] + 60))
