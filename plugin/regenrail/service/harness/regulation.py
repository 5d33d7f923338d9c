"""What a driver is to tell the regulator, with the answers that the local API gives."""

from dataclasses import dataclass, field

from google.protobuf.message import Message

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.problem_pb2 import Train
from cscpp.v1.result_pb2 import Result
from cscpp.v1.rules_pb2 import CallRef
from regenrail.control import Control
from regenrail.pipeline.session import Session
from regenrail.service.harness.cases import Case
from regenrail.service.harness.driver import DriverOutput, expect

_ARRIVED, _READY, _DEPARTED = pb.REPORT_KIND_ARRIVED, pb.REPORT_KIND_READY, pb.REPORT_KIND_DEPARTED
_HOLD_S = 200


@dataclass
class Script:
    """Steps, their input files, and by each step's number what it must answer."""

    steps: list[str] = field(default_factory=list)
    inputs: dict[str, Message] = field(default_factory=dict)
    answers: dict[int, Message] = field(default_factory=dict)

    def add(self, step: str, command: Message | None = None, answer: Message | None = None) -> None:
        """One more step."""
        self.steps.append(step)
        if command is not None:
            self.inputs[f"command{len(self.steps)}"] = command
        if answer is not None:
            self.answers[len(self.steps)] = answer

    def check(self, outcome: DriverOutput) -> None:
        """Fails the scenario at the first answer that differs."""
        for number, expected in self.answers.items():
            given = outcome.answer(number, type(expected))
            if isinstance(given, Result):
                given = Result(timetable=given.timetable)
            if isinstance(given, pb.Guidance):
                for warning in given.warnings:
                    warning.ClearField("message")
            step = self.steps[number - 1]
            expect(given == expected, f"step {number}, {step}, differs from the local API's")


def disorderly_morning(case: Case) -> Script:
    """Reports that are repeated, missing, out of order and wrong, and then a hand-over."""
    session, script, train = Session(case.problem), Script(), case.problem.trains[0]
    script.add("regulate", start := pb.RegulateCommand(), session.regulate(start, Control()))

    def tell(*reports: pb.TrainReport, now_s: int = 0) -> pb.Guidance:
        guidance = session.report(command := pb.ReportCommand(now_s=now_s, reports=reports))
        for warning in guidance.warnings:
            warning.ClearField("message")
        script.add("report", command, guidance)
        return guidance

    ready = _report(train, 0, _READY, train.departure_s[0] - 4)
    tell(_report(train, 0, _ARRIVED, train.arrival_s[0]))
    (advice,) = tell(ready).advice
    expect(
        advice.profile.phases and tell(ready).advice[:] == [advice], "a repeat changed the advice"
    )
    ready_s = train.departure_s[1] - 2
    tell(_report(train, 1, _READY, ready_s), pb.TrainReport(kind=_READY, time_s=ready_s))
    tell(_report(train, 0, _DEPARTED, advice.departure_s), now_s=ready_s)
    held = _report(train, 2, _READY, train.departure_s[2] + _HOLD_S)
    script.inputs["disturbance"] = handover = tell(held).handover
    expect(handover.delays, "a long hold was not handed over")
    replanned = session.replan(handover, case.options, Control())
    script.add("replan", answer=Result(timetable=replanned.timetable))
    expect(not tell(held).HasField("handover"), "the new timetable is not followed")
    return script


def resumed_morning(case: Case) -> Script:
    """A new stream takes up a day that has begun."""
    script, resume = Script(), pb.RegulateCommand(present=_at_second_call(case))
    started = Session(case.problem).regulate(resume, Control())
    expect(started.guidance.advice, "the train that is ready got no advice")
    script.add("regulate", resume, started)
    return script


def lost_plugin(case: Case) -> Script:
    """The plugin dies, and the timetable's advice stands in."""
    script, train, command = Script(), case.problem.trains[0], _at_second_call(case)
    started = Session(case.problem).regulate(start := pb.RegulateCommand(), Control())
    script.add("regulate", start, started)
    script.add("crash")
    advice = pb.Advice(
        call=command.reports[0].call,
        basis=pb.ADVICE_BASIS_TIMETABLE,
        departure_s=train.departure_s[1],
        run_time_s=train.arrival_s[2] - train.departure_s[1],
        profile=started.cbtc.profiles[started.cbtc.vehicles[0].trains[0].profile_index[1]],
    )
    script.add("report", command, pb.Guidance(advice=[advice], warnings=[{"code": "unavailable"}]))
    return script


def _at_second_call(case: Case) -> pb.ReportCommand:
    train = case.problem.trains[0]
    return pb.ReportCommand(reports=[_report(train, 1, _READY, train.departure_s[1] - 3)])


def _report(train: Train, call: int, kind: pb.ReportKind, time_s: int) -> pb.TrainReport:
    ref = CallRef(train_id=train.id, platform_id=train.platform_ids[call])
    return pb.TrainReport(call=ref, kind=kind, time_s=time_s)
