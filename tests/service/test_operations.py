"""What an operator sees: the log, the metrics, the failure codes and the systemd unit."""

import hashlib
import json
import re
import shutil
import signal
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path

import grpc
import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.main import get_command

from cscpp.v1 import service_pb2 as pb
from cscpp.v1.service_pb2_grpc import CscppServiceStub
from regenrail.cli.app import app
from regenrail.cli.serve import metrics_address
from regenrail.service.client import Client, Credentials, ServiceError
from regenrail.service.client.child import plugin_command
from regenrail_common.errors import InputError
from support.native import ROOT
from support.servers import PATIENCE_S, logged, wait_until
from support.toolchains import require


def sha256(message):
    return hashlib.sha256(message.SerializeToString()).hexdigest()


def test_the_log_ties_a_timetable_to_its_input_and_its_approvals(served, small, caplog):
    caplog.set_level("INFO", "regenrail.service")
    refusal = pb.ApprovalReply(extra_rules=[small.pin()[0]], reason="it is published")
    with served.client.open(small.problem) as stream:
        verification = stream.verify()
        result = stream.optimize(
            small.options,
            approve=lambda asked: refusal if asked.round == 1 else pb.ApprovalReply(approved=True),
        )
        with pytest.raises(ServiceError):
            stream.optimize(small.options, approve=lambda _: pb.ApprovalReply())
    wait_until(lambda: logged(caplog, "call"))
    verified, optimized, refused = logged(caplog, "command")

    assert verified["input_sha256"] == sha256(small.problem)
    assert verified["result_sha256"] == sha256(verification)
    assert optimized["input_sha256"] == result.cbtc.input_sha256 != verified["input_sha256"]
    first, second = optimized["approvals"]
    assert (first["approved"], first["extra_rules"], first["reason"]) == (False, 1, refusal.reason)
    assert second["approved"]
    assert second["candidate_sha256"] == optimized["result_sha256"] == result.cbtc.content_sha256
    assert (refused["code"], refused["result_sha256"]) == ("refused", "")
    assert len({json.loads(line)["request_id"] for line in caplog.messages}) == 1


def test_a_request_id_is_taken_or_made_and_comes_back(served, small, caplog):
    caplog.set_level("INFO", "regenrail.service")
    verify = CscppServiceStub(served.channel).Verify
    _, call = verify.with_call(pb.VerifyRequest(problem=small.problem))
    made = dict(call.initial_metadata())["x-request-id"]
    with pytest.raises(grpc.RpcError) as caught:
        verify(pb.VerifyRequest(), metadata=[("x-request-id", "night-run-7")])
    assert dict(caught.value.trailing_metadata())["x-request-id"] == "night-run-7"
    wait_until(lambda: len(logged(caplog, "call")) == 2)
    assert [line["request_id"] for line in logged(caplog, "call")] == [made, "night-run-7"]


def scrape(address):
    connection = HTTPConnection(address, timeout=PATIENCE_S)
    connection.request("GET", "/metrics")
    families = text_string_to_metric_families(connection.getresponse().read().decode())
    connection.close()
    samples = (sample for family in families for sample in family.samples)
    return {(s.name, *sorted(s.labels.values())): s.value for s in samples}


def test_a_server_has_metrics_and_logs_only_json_whatever_grpc_prints(ours, small):
    flags = ["--tls-cert", ours.server_cert, "--tls-key", ours.server_key, "--metrics", "0"]
    command = [*plugin_command(), "serve", "--listen", "127.0.0.1:0", "--max-memory", "2G", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            started = json.loads(server.stderr.readline())
            assert server.stdout.readline().startswith(b"listening on")
            server.send_signal(signal.SIGHUP)
            with Client(started["address"]) as without_tls, pytest.raises(ServiceError):
                without_tls.info()
            with Client(started["address"], Credentials(ca=ours.ca)) as client:
                stream = client.open(small.problem)
                stream.verify()
                with pytest.raises(InputError):
                    stream.verify(pb.VerifyCommand(timetable={"trains": [{}]}).timetable)
                metrics = scrape(started["metrics_address"])
            server.terminate()
            log = server.stderr.read()
            assert server.wait(PATIENCE_S) == 0
        finally:
            server.kill()
    assert started["metrics_address"].startswith("127.0.0.1:")
    assert metrics["regenrail_commands_total", "ok", "verify"] == 1
    assert metrics["regenrail_commands_total", "bad_input", "verify"] == 1
    assert metrics["regenrail_command_duration_seconds_count", "verify"] == 2
    assert metrics["regenrail_streams_open",] == 1
    assert (
        0 < metrics["regenrail_memory_bytes",] < metrics["regenrail_memory_limit_bytes",] == 2**31
    )
    lines = [json.loads(line) for line in log.splitlines()]
    assert any("andshake" in line["message"] for line in lines if line["event"] == "library")


@pytest.mark.parametrize("text", ["0.0.0.0:9464", "[::]:9464", "192.0.2.1:1", "example.org:1"])
def test_metrics_stay_on_loopback_unless_told(text):
    """Only the pure check runs: there is no socket or name look-up."""
    with pytest.raises(InputError, match="--metrics-insecure"):
        metrics_address(text, insecure=False)
    assert str(metrics_address(text, insecure=True)) == text
    assert str(metrics_address("9464", insecure=True)) == "127.0.0.1:9464"


def test_every_failure_code_in_the_source_is_documented():
    folders = ("plugin", "adapters/regenrail_adapters", "common")
    source = "".join(path.read_text() for name in folders for path in (ROOT / name).rglob("*.py"))
    raised = re.findall(r'ServiceError\(\s*"(\w+)"|^    code = "(\w+)"', source, re.MULTILINE)
    codes = {first or second for first, second in raised}
    assert {"solver_failed", "busy"} <= codes
    page = (ROOT / "docs/reference/service.md").read_text()
    assert set(re.findall(r"^\| `(\w+)` \| [A-Z_]+ \|", page, re.MULTILINE)) == codes
    schema = (ROOT / "proto/cscpp/v1/service.proto").read_text()
    assert codes <= set(re.findall(r"\w+", schema.partition("message Failure")[2]))


def test_systemd_accepts_the_unit_and_the_server_has_its_flags(tmp_path):
    require(shutil.which("systemd-analyze"), "systemd-analyze")
    unit = (ROOT / "examples/systemd/regenrail.service").read_text()
    installed = tmp_path / "regenrail.service"
    installed.write_text(unit.replace("/opt/regenrail/bin", str(Path(sys.executable).parent)))
    ended = subprocess.run(["systemd-analyze", "verify", installed], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout + ended.stderr) == (0, "")

    flags = set(re.findall(r"--[\w-]+", unit.partition("ExecStart=")[2].partition("\n\n")[0]))
    known = {flag for option in get_command(app).commands["serve"].params for flag in option.opts}
    assert flags
    assert flags <= known
