"""Regulation in the stream, and what the Python client does when no answer comes."""

import threading

import pytest

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.service_pb2 import PlanResponse
from regenrail import InputError, Regulator
from regenrail.service.client import Client
from support import lines
from support.lines import START_S
from support.regulation import advice_for, arrived, as_run, door_times, meet, ready, report, tell
from support.scripted_plugin import VERIFICATION, ScriptedPlugin


@pytest.fixture
def problem():
    return lines.by_sections(lines.two_way())


class Patient:
    def __init__(self, stream):
        self.replan = stream.replan
        self.report = lambda command: stream.report(command, within_s=60)


def test_a_day_on_the_stream_is_the_day_in_process(served, problem):
    needs_s = door_times(problem, 0)
    needs_s[1] += 200
    with served.client.open(problem) as stream:
        stream.regulate()
        remote, handovers = as_run(problem, needs_s, lambda _: Patient(stream))
    assert handovers >= 1
    assert (remote.times_s == as_run(problem, needs_s)[0].times_s).all()


def test_reports_are_answered_while_every_worker_is_busy(serve, problem, held):
    client = serve(max_solves=1).client
    with client.open(problem) as stream:
        stream.regulate()
        (solving := threading.Thread(target=client.optimize, args=[problem])).start()
        held.reached.wait()
        for repeats in (1, 500):
            guidance = tell(Patient(stream), *[ready("U1", "A1", START_S + 26)] * repeats)
            assert [each.basis for each in guidance.advice] == [pb.ADVICE_BASIS_ENERGY]
        held.set()
        solving.join()


def test_optimising_ends_the_regulation(served, problem):
    with served.client.open(problem) as stream:
        with pytest.raises(InputError, match="regulate first"):
            tell(stream)
        stream.regulate()
        planned = stream.optimize().timetable.trains[0]
        guidance = tell(Patient(stream), ready("U1", "A1", START_S - 60))
        assert [each.code for each in guidance.warnings] == ["bad_input"]
        assert guidance.advice[0].departure_s == planned.departure_s[0]
        assert stream.verify().ok


def test_a_slow_answer_gives_way_to_the_timetable_and_no_report_is_lost(problem):
    release, heard = threading.Event(), []
    reports = ready("U1", "A1", START_S + 26), arrived("D1", "C2", START_S + 50)

    def slow(requests, context):
        next(requests), next(requests)
        yield PlanResponse(regulation=Regulator(problem).started)
        for request in requests:
            release.wait()
            heard.extend(request.report.reports)
            answer = PlanResponse(guidance={"advice": [{"departure_s": len(heard)}]})
            yield answer if request.HasField("report") else VERIFICATION

    with ScriptedPlugin(slow) as plugin, Client(plugin.address).open(problem) as stream:
        stream.regulate()
        first, second = (
            stream.report(pb.ReportCommand(reports=[r]), within_s=0.01) for r in reports
        )
        release.set()
        assert stream.verify().ok
        third = tell(Patient(stream))
    (advice,) = first.advice
    assert advice.basis == pb.ADVICE_BASIS_TIMETABLE
    assert (advice.departure_s, advice.run_time_s) == (START_S + 30, 85)
    assert [each.code for each in (*first.warnings, *second.warnings)] == ["no_answer"] * 2
    assert ([each.departure_s for each in third.advice], tuple(heard)) == ([1, 2], reports)


def test_no_answer_never_turns_a_wait_into_leave():
    """DOWN has its WAIT, UP has no advice for the single track, and the hold is not answered."""
    problem, release, heard = meet(("LATER", "A1 B1", 600)), threading.Event(), []
    regulator = Regulator(problem)

    def answers_once(requests, context):
        next(requests), next(requests)
        yield PlanResponse(regulation=regulator.started)
        for number, request in enumerate(requests):
            if number:
                release.wait()
            heard.extend(request.report.commands)
            yield PlanResponse(guidance=regulator.report(request.report))

    def ask(words, within_s=0.01, **more):
        command = pb.ReportCommand(reports=[report(words)], **more)
        return advice_for(words.split()[0], stream.report(command, within_s=within_s))

    hold = pb.ControlCommand(hold={"call": {"train_id": "LATER"}})
    with ScriptedPlugin(answers_once) as plugin, Client(plugin.address).open(problem) as stream:
        stream.regulate()
        given = [ask("DOWN ready C2 295", 60), ask("DOWN ready C2 300"), ask("UP ready B1 301")]
        given += [ask("LATER ready A1 630"), ask("LATER ready A1 631", commands=[hold])]
        release.set()
        given.append(ask("LATER ready A1 632", 60))
    reasons = [pb.WaitReason.Name(each.wait_reason).removeprefix("WAIT_REASON_") for each in given]
    assert reasons == [*["SINGLE_TRACK"] * 2, "NO_ANSWER", "UNSPECIFIED", "NO_ANSWER", "HELD"]
    assert heard == [hold]


def test_a_stream_carries_on_from_the_state_of_another(served):
    with served.client.open(meet()) as stream:
        stream.regulate()
        command = pb.ReportCommand(reports=[report("UP left B1 290"), report("DOWN ready C2 295")])
        command.wants_state = True
        kept = stream.report(command, within_s=60).state
    with served.client.open(meet()) as stream:
        (advice,) = stream.regulate(state=kept).guidance.advice
    assert (advice.call.train_id, advice.wait_reason) == ("DOWN", pb.WAIT_REASON_SINGLE_TRACK)
