"""The clients against a regulator that is slow to answer."""

import pytest
from google.protobuf.empty_pb2 import Empty

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.service_pb2 import PlanResponse
from regenrail.service.client import Client
from support.native import built, drive
from support.regulation import ready
from support.scripted_plugin import VERIFICATION, ScriptedPlugin
from support.servers import wait_until

RING = {
    "id": "R1",
    "platform_ids": ["A1", "B1", "A1"],
    "departure_s": [100, 200, 300],
    "run_time_s": [70, 71],
    "profile_index": [0, 0],
    "turn_back": {"duration_s": 55, "profile_index": 1},
}
STARTED = pb.Regulation(
    cbtc={"vehicles": [{"trains": [RING]}], "profiles": [{"track_id": "on"}, {"track_id": "over"}]}
)


def test_a_slow_answer_gives_way_to_the_timetable_and_no_report_is_lost(adapter, tmp_path):
    reports, heard = [ready("R1", "B1", 210), ready("R1", "A1", 290)], []
    reports[1].call.visit = 1

    def slow(requests, context):
        next(requests), next(requests)
        yield PlanResponse(regulation=STARTED)
        for request in requests:
            wait_until((tmp_path / "3.pb").exists)
            heard.extend(request.report.reports)
            yield PlanResponse(guidance={"advice": [{"departure_s": len(heard)}]})

    commands = [pb.RegulateCommand(), *(pb.ReportCommand(reports=[each]) for each in reports)]
    files = {f"command{k}": each for k, each in enumerate([*commands, pb.ReportCommand()], 1)}
    with ScriptedPlugin(slow) as plugin:
        steps = ["regulate", "hurry", "hurry", "report"]
        _, *answers = drive(adapter, plugin.address, tmp_path, steps, files=files, answer=_Lenient)
    hurried = [
        (a.departure_s, a.run_time_s, a.profile.track_id) for g in answers[:2] for a in g.advice
    ]
    assert hurried == [(210, 71, "on"), (300, 55, "over")]
    assert [[w.code for w in each.warnings] for each in answers] == [["no_answer"]] * 2 + [[]]
    assert ([each.departure_s for each in answers[2].advice], heard) == ([1, 2], reports)


@pytest.fixture(params=["python", "cpp", "java"])
def hurried(request, tmp_path):
    """Gives a client's answers to commands, and what the plugin heard.

    The plugin answers the first command at once, and the others only when the last is sent.
    """

    def run(started, answer, *commands):
        heard, is_over = [], (tmp_path / f"{len(commands)}.pb").exists

        def slow(requests, context):
            next(requests), next(requests)
            yield PlanResponse(regulation=started)
            for each in requests:
                wait_until(lambda: not heard or is_over())
                heard.append(each.report)
                yield PlanResponse(guidance=answer if len(heard) == 1 else {})

        steps = ["report", *["hurry"] * (len(commands) - 2), "report"]
        with ScriptedPlugin(slow) as plugin:
            if request.param == "python":
                return list(_in_python(plugin.address, tmp_path, steps, commands)), heard
            files = {f"command{k}": c for k, c in enumerate([pb.RegulateCommand(), *commands], 1)}
            adapter = built(request.param)
            drive(
                adapter, plugin.address, tmp_path, ["regulate", *steps], files=files, answer=Empty
            )
        answers = [(tmp_path / f"{k + 2}.pb").read_bytes() for k in range(len(commands))]
        return [pb.Guidance.FromString(each) for each in answers], heard

    return run


def _in_python(address, folder, steps, commands):
    with Client(address).open(Problem()) as stream:
        stream.regulate()
        for number, (step, command) in enumerate(zip(steps, commands, strict=True), 2):
            within_s = 0.01 if step == "hurry" else 60
            yield stream.verify() if step == "verify" else stream.report(command, within_s=within_s)
            (folder / f"{number}.pb").touch()


ASKS = pb.ReportCommand(now_s=400, reports=[ready("R1", "B1", 210)])
HOLD = pb.ControlCommand(hold={"call": {"train_id": "R2"}})
AT_B1 = {"call": ASKS.reports[0].call, "departure_s": 220}
WAIT, ENERGY = pb.ADVICE_BASIS_WAIT, pb.ADVICE_BASIS_ENERGY
SINGLE_TRACK, NO_ANSWER = pb.WAIT_REASON_SINGLE_TRACK, pb.WAIT_REASON_NO_ANSWER


@pytest.mark.parametrize(
    ("guarded", "last", "expected"),
    [
        ([], {"advice": [{**AT_B1, "basis": ENERGY}]}, (ENERGY, 0)),
        (
            [],
            {"advice": [{**AT_B1, "basis": WAIT, "wait_reason": SINGLE_TRACK}]},
            (WAIT, SINGLE_TRACK),
        ),
        ([], {"off_plan": True}, (WAIT, NO_ANSWER)),
        (["on"], {}, (WAIT, NO_ANSWER)),
    ],
    ids=["advised", "waiting", "off plan", "guarded track"],
)
def test_with_no_answer_a_train_leaves_only_where_that_is_safe(hurried, guarded, last, expected):
    started = pb.Regulation(cbtc=STARTED.cbtc, guarded_track_ids=guarded)
    answers, _ = hurried(started, last, pb.ReportCommand(), ASKS, pb.ReportCommand())
    (advice,) = answers[1].advice
    assert (advice.basis, advice.wait_reason, advice.departure_s) == (*expected, 400)


def test_commands_are_kept_until_they_can_be_sent_and_trains_wait_meanwhile(hurried):
    decides = pb.ReportCommand(commands=[HOLD], wants_state=True)
    nothing = pb.ReportCommand()
    answers, heard = hurried(STARTED, {}, nothing, nothing, decides, ASKS, nothing)
    assert [each.wait_reason for each in answers[3].advice] == [NO_ANSWER]
    assert [each.off_plan for each in answers] == [False, False, True, True, False]
    assert heard[-1] == pb.ReportCommand(reports=ASKS.reports, commands=[HOLD], wants_state=True)


@pytest.mark.parametrize("language", ["python", "cpp", "java"])
@pytest.mark.parametrize(
    ("guarded", "commands", "expected"), [([], [], ENERGY), (["on"], [], WAIT), ([], [HOLD], WAIT)]
)
def test_a_late_answer_is_no_leave_where_newer_news_may_forbid_it(
    language, guarded, commands, expected, tmp_path
):
    """The plugin answers each message only when the client has given up waiting for it."""
    late = {"advice": [{**AT_B1, "basis": ENERGY, "profile": {"track_id": "on"}}]}

    def slow(requests, context):
        next(requests), next(requests)
        yield PlanResponse(regulation=pb.Regulation(cbtc=STARTED.cbtc, guarded_track_ids=guarded))
        for request in requests:
            if request.HasField("verify"):
                yield VERIFICATION
            else:
                wait_until((tmp_path / ("2.pb" if request.report.reports else "4.pb")).exists)
                yield PlanResponse(guidance=late if request.report.reports else {})

    news = pb.ReportCommand(now_s=410, commands=commands)
    with ScriptedPlugin(slow) as plugin:
        if language == "python":
            steps = ["hurry", "verify", "hurry"]
            *_, answer = _in_python(plugin.address, tmp_path, steps, [ASKS, None, news])
        else:
            files = {"command1": pb.RegulateCommand(), "command2": ASKS, "command4": news}
            steps = ["regulate", "hurry", "verify", "hurry"]
            drive(built(language), plugin.address, tmp_path, steps, files=files, answer=Empty)
            answer = pb.Guidance.FromString((tmp_path / "4.pb").read_bytes())
    assert [each.basis for each in answer.advice] == [expected]


class _Lenient:
    """The first step's answer is a Regulation, and the others' are Guidance."""

    @staticmethod
    def FromString(data):  # noqa: N802
        return STARTED if data == STARTED.SerializeToString() else pb.Guidance.FromString(data)
