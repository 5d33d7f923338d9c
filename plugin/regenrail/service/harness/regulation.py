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
_EXTRA_LATER_S = 3600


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

    def tell(self, session: Session, command: pb.ReportCommand) -> pb.Guidance:
        """A report step, which must be answered as this session answers it."""
        guidance = session.report(command)
        for warning in guidance.warnings:
            warning.ClearField("message")
        self.add("report", command, guidance)
        return guidance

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
        return script.tell(session, pb.ReportCommand(now_s=now_s, reports=reports))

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


def commanded_morning(case: Case) -> tuple[Script, Script]:
    """Every command of the control room, and a new stream that carries on from the kept state."""
    session, script, train = Session(case.problem), Script(), case.problem.trains[0]
    script.add("regulate", start := pb.RegulateCommand(), session.regulate(start, Control()))
    script.tell(session, asks := _at_second_call(case))
    for command in _commands(case):
        guidance = script.tell(session, pb.ReportCommand(commands=[command]))
        expect(not guidance.refused, f"{command.WhichOneof('kind')} was refused")
    unknown = pb.ReportCommand(commands=[pb.ControlCommand()], wants_state=True)
    expect((last := script.tell(session, unknown)).refused, "an empty command was not refused")

    session, resumed = Session(case.problem), Script()
    resume = pb.RegulateCommand(state=last.state)
    resumed.add("regulate", resume, session.regulate(resume, Control()))
    (held,) = resumed.tell(session, asks).advice
    expect(held.wait_reason == pb.WAIT_REASON_HELD, "the kept state has lost a hold")
    release = pb.ReportCommand(commands=[pb.ControlCommand(release_train_id=train.id)])
    expect(resumed.tell(session, release).advice, "the released train got no advice")
    resumed.add(
        "regulate", anew := pb.RegulateCommand(new_day=True), session.regulate(anew, Control())
    )
    return script, resumed


def _commands(case: Case) -> list[pb.ControlCommand]:
    """One of each kind but a release. They leave the first train held."""
    first, *others = case.problem.trains
    *_, turning, ahead, behind, last = [t for t in others if t.platform_ids == first.platform_ids]
    back = [each for each in others if each.platform_ids != first.platform_ids][-1]
    extra = Train(id="extra", platform_ids=first.platform_ids[-2:])
    extra.arrival_s.extend(time_s + _EXTRA_LATER_S for time_s in last.arrival_s[-2:])
    extra.departure_s.extend(time_s + _EXTRA_LATER_S for time_s in last.departure_s[-2:])
    track_id = case.problem.tracks[-1].id
    station = {platform.id: platform.station_id for platform in case.problem.platforms}
    opposite = [station[each] for each in back.platform_ids].index(
        station[turning.platform_ids[-3]]
    )
    turn = pb.TurnShort(last_call=_call(turning, -3), first_call=_call(back, opposite))
    return [
        pb.ControlCommand(retract=_at_second_call(case).reports[0]),
        pb.ControlCommand(hold={"call": {"train_id": first.id}}),
        pb.ControlCommand(go_first={"call": _call(behind, 0), "ahead_of_train_id": ahead.id}),
        pb.ControlCommand(skip_stop=_call(first, 4)),
        pb.ControlCommand(turn_short=turn),
        pb.ControlCommand(withdraw={"call": {"train_id": last.id}}),
        pb.ControlCommand(close_track_id=track_id),
        pb.ControlCommand(reopen_track_id=track_id),
        pb.ControlCommand(extra_train=extra),
    ]


def lost_plugin_with_train_held(case: Case) -> Script:
    """The plugin dies, and a train that it has told to wait still waits."""
    session, script, asks = Session(case.problem), Script(), _at_second_call(case)
    script.add("regulate", start := pb.RegulateCommand(), session.regulate(start, Control()))
    hold = pb.ControlCommand(hold={"call": asks.reports[0].call})
    waits = script.tell(session, pb.ReportCommand(reports=asks.reports, commands=[hold])).advice
    script.add("crash")
    still = pb.Guidance(advice=waits, warnings=[{"code": "unavailable"}], off_plan=True)
    script.add("report", asks, still)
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
    return pb.TrainReport(call=_call(train, call), kind=kind, time_s=time_s)


def _call(train: Train, call: int) -> CallRef:
    return CallRef(train_id=train.id, platform_id=train.platform_ids[call])
