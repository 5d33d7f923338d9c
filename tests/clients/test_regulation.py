"""The native clients against a regulator that is slow to answer."""

from cscpp.v1 import regulation_pb2 as pb
from cscpp.v1.service_pb2 import PlanResponse
from support.native import drive
from support.regulation import ready
from support.scripted_plugin import ScriptedPlugin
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


class _Lenient:
    """The first step's answer is a Regulation, and the others' are Guidance."""

    @staticmethod
    def FromString(data):  # noqa: N802
        return STARTED if data == STARTED.SerializeToString() else pb.Guidance.FromString(data)
