"""The native clients against a plugin that tests their side of the protocol."""

import grpc
import pytest

from cscpp.v1.problem_pb2 import Notice, Problem
from cscpp.v1.result_pb2 import Result
from cscpp.v1.service_pb2 import EnergyNeed, EnergyRequest, Failure, PlanRequest, PlanResponse
from support.native import built, drive, output_lines
from support.scripted_plugin import PROGRESS, RESULT, VERIFICATION, ScriptedPlugin, chunk, says

MIB = 1 << 20
CANCELLED = "error cancelled: The call was cancelled."
BAD_TRAIN = Failure(code="bad_input", place="train 7", cause="it has one call.", grpc_status=3)


def probe(adapter, scenario, *scripts):
    with ScriptedPlugin(*scripts) as plugin:
        return output_lines(*adapter.probe, scenario, plugin.address)


def optimize_against(adapter, folder, *scripts, **files):
    with ScriptedPlugin(*scripts) as plugin:
        return drive(adapter, plugin.address, folder, ["optimize"] * len(scripts), files=files)


def until_last_chunk(requests):
    taken = [next(requests)]
    while not taken[-1].chunk.last:
        taken.append(next(requests))
    return taken


def joined(parts):
    return PlanRequest.FromString(b"".join(part.chunk.data for part in parts))


def test_large_messages_travel_both_ways_in_chunks(adapter, tmp_path):
    problem = Problem(name="é" * 3 * MIB)
    result = Result(warnings=[Notice(message="ü" * 3 * MIB)])
    upload = []

    def script(requests, context):
        upload.extend(until_last_chunk(requests))
        next(requests)
        data = PlanResponse(result=result).SerializeToString()
        for start in range(0, len(data), MIB):
            yield chunk(data[start : start + MIB], len(data), last=start + MIB >= len(data))

    assert optimize_against(adapter, tmp_path, script, problem=problem) == [result]
    assert joined(upload).problem == problem
    assert max(len(part.chunk.data) for part in upload) <= MIB
    assert {part.chunk.total_bytes for part in upload} == {joined(upload).ByteSize()}


def test_a_broken_answer_is_an_error_and_the_next_call_succeeds(adapter, tmp_path):
    data = RESULT.SerializeToString()
    size = len(data)

    def cut_off(requests, context):
        next(requests), next(requests)
        yield chunk(data, size + 1)

    faults = [
        (cut_off, "ended without an answer"),
        (says(chunk(data, size + 1, last=True)), "do not add up"),
        (says(chunk(data, size - 1)), "do not add up"),
        (says(chunk(data[:1], size), RESULT), "an unfinished message"),
        (says(chunk(data[:1], size), chunk(data[1:], size + 1, last=True)), "unfinished"),
        (says(chunk(b"\xff\xff", 2, last=True)), "no message"),
        (says(chunk(data, 2**64 - 1)), "more than 2 GiB"),
        (says(b"\xff\xff"), "no message"),
        (says(VERIFICATION), "did not ask for"),
        (says(PlanResponse(energy_request=EnergyRequest())), "did not ask for"),
    ]
    scripts = [script for script, _ in faults]
    *failures, result = optimize_against(adapter, tmp_path, *scripts, says(RESULT))

    for failure, (_, words) in zip(failures, faults, strict=True):
        assert failure.code == "internal"
        assert words in failure.cause
    assert result == RESULT.result


def test_a_message_of_a_newer_plugin_is_skipped(adapter, tmp_path):
    field_99 = PlanResponse.FromString(b"\x9a\x06\x00")
    assert optimize_against(adapter, tmp_path, says(field_99, RESULT)) == [RESULT.result]


def test_an_upload_that_is_refused_midway_gives_the_plugins_reason(adapter, tmp_path):
    too_large = Failure(code="over_limit", place="message", cause="too large.", grpc_status=8)

    def refuse_with(details):
        def script(requests, context):
            next(requests)
            context.set_trailing_metadata([("cscpp-failure-bin", details)])
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "plain text")
            yield

        return script

    scripts = refuse_with(too_large.SerializeToString()), refuse_with(b"\xff")
    problem = Problem(name="x" * 20 * MIB)
    detailed, plain = optimize_against(adapter, tmp_path, *scripts, problem=problem)

    assert detailed == too_large
    assert (plain.code, plain.grpc_status) == ("over_limit", 8)
    assert "plain text" in plain.cause


def test_a_failed_replan_leaves_the_plan_open_and_closing_ends_it_cleanly(adapter):
    heard = []

    def script(requests, context):
        heard.append(next(requests))
        for answer in (PlanResponse(failure=BAD_TRAIN), RESULT):
            heard.append(next(requests))
            yield answer
        heard.append(list(requests))

    lines = probe(adapter, "replan_twice", script)

    assert lines == ["error bad_input: train 7: it has one call.", "ok"]
    problem, first, second, rest = heard
    assert problem.HasField("problem")
    assert not first.replan.HasField("in_force")
    assert second.replan.in_force.trains[0].train_id == "in force"
    assert rest == []


def test_another_thread_can_stop_the_search(adapter):
    heard = []

    def script(requests, context):
        for answer in (None, PROGRESS, RESULT, VERIFICATION):
            heard.append(next(requests).WhichOneof("kind"))
            if answer is not None:
                yield answer

    assert probe(adapter, "stop_from_thread", script) == ["ok", "ok"]
    assert heard == ["problem", "optimize", "stop", "verify"]


def test_a_stop_never_comes_between_the_chunks_of_a_reply(adapter):
    heard = []

    def script(requests, context):
        next(requests), next(requests)
        need = EnergyNeed(track_id="A-B", rolling_stock_id="six cars")
        yield PlanResponse(energy_request=EnergyRequest(needs=[need]))
        heard.extend(until_last_chunk(requests))
        heard.append(next(requests))
        yield RESULT

    assert probe(adapter, "stop_during_reply", script) == ["ok"]
    kinds = "".join(request.WhichOneof("kind")[0] for request in heard)
    assert kinds.lstrip("s") == "c" * 8 + "s"
    (energy,) = joined(heard).energy_reply.run_energy
    assert (energy.track_id, energy.rolling_stock_id) == ("A-B", "six cars")


def test_another_thread_can_cancel(adapter):
    assert probe(adapter, "cancel_from_thread", says(PROGRESS)) == [CANCELLED] * 2


@pytest.mark.parametrize(
    ("scenario", "line"),
    [
        ("close_from_thread", CANCELLED),
        ("interrupt_from_thread", "error cancelled: The thread was interrupted."),
    ],
)
def test_closing_or_interrupting_cancels_in_java(scenario, line):
    assert probe(built("java"), scenario, says(PROGRESS)) == [line] * 2


def test_a_callbacks_exception_reaches_the_caller_and_ends_only_its_plan(adapter):
    lines = probe(adapter, "throwing_callback", says(PROGRESS), says(VERIFICATION))
    assert lines == ["thrown: my own", CANCELLED, "ok"]


def test_a_command_within_a_callback_is_refused_without_harm(adapter):
    inner, outer = probe(adapter, "nested_command", says(PROGRESS, RESULT))
    assert inner.startswith("error out_of_order: The plan is at work")
    assert outer == "ok"


def test_a_plan_ends_at_its_timeout(adapter):
    lines = probe(adapter, "timeout", says())
    assert lines == ["error timeout: The plugin did not finish within the timeout."]


def test_cpp_answers_pings_while_a_callback_blocks():
    def script(requests, context):
        next(requests), next(requests)
        yield from (PROGRESS, RESULT)
        next(requests)
        yield VERIFICATION
        list(requests)

    impatient = [
        ("grpc.keepalive_time_ms", 200),
        ("grpc.keepalive_timeout_ms", 1500),
        ("grpc.http2.ping_timeout_ms", 1500),
    ]
    with ScriptedPlugin(script, options=impatient) as plugin:
        assert output_lines(*built("cpp").probe, "blocked_callback", plugin.address) == ["ok", "ok"]


def test_a_missed_ping_is_explained(adapter, tmp_path):
    def hang_up(requests, context):
        context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "Received Goaway: ping_timeout")
        yield

    (failure,) = optimize_against(adapter, tmp_path, hang_up)
    assert failure.code == "unavailable"
    assert "--callback-timeout" in failure.cause
