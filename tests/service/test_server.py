"""Who may call a server, which addresses it takes, and how it drains."""

import socket
import stat

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from cscpp.v1.service_pb2 import PlanRequest
from regenrail.service.client import Client, Credentials, ServiceError
from regenrail.service.protocol.address import Address
from regenrail.service.server.access import Access
from regenrail_common.errors import InputError
from support.servers import PATIENCE_S, outcome, wait_until

OPTIMIZE = PlanRequest(optimize={"options": {"effort": "EFFORT_LP"}})


def health(served):
    return health_pb2_grpc.HealthStub(served.channel).Check(health_pb2.HealthCheckRequest()).status


def test_a_token_guards_everything_but_health(serve, small):
    served = serve(credentials=Credentials(token="sesame"))
    for token in (None, "sesam", "sesame2", "SESAME"):
        assert outcome(served, token=token) == "unauthenticated"
    with pytest.raises(ServiceError, match="token"):
        served.client.optimize(small.problem)
    with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
        ProtoReflectionDescriptorDatabase(served.channel).get_services()
    assert health(served) == health_pb2.HealthCheckResponse.SERVING
    assert outcome(served, token="sesame") == "ok"


def test_tls_needs_the_right_authority(serve, ours, theirs):
    served = serve(credentials=Credentials(cert=ours.server_cert, key=ours.server_key))
    assert outcome(served) == "unavailable"
    assert outcome(served, ca=theirs.ca) == "unavailable"
    assert outcome(served, ca=ours.ca) == "ok"


def test_mutual_tls_needs_the_right_client_certificate(serve, ours, theirs, monkeypatch, small):
    tls = Credentials(token="sesame", ca=ours.ca, cert=ours.server_cert, key=ours.server_key)
    served = serve(credentials=tls)
    assert outcome(served, token="sesame", ca=ours.ca) == "unavailable"
    stranger = {"cert": theirs.client_cert, "key": theirs.client_key}
    assert outcome(served, token="sesame", ca=ours.ca, **stranger) == "unavailable"

    monkeypatch.setenv("REGENRAIL_TOKEN", "sesame")
    monkeypatch.setenv("REGENRAIL_TLS_CA", str(ours.ca))
    monkeypatch.setenv("REGENRAIL_TLS_CERT", str(ours.client_cert))
    monkeypatch.setenv("REGENRAIL_TLS_KEY", str(ours.client_key))
    with Client.from_environment(served.address) as client:
        assert client.verify(small.problem).ok


def test_faulty_credentials_are_named(ours, theirs, tmp_path):
    faults = [
        ({"cert": ours.server_cert}, "Give both"),
        ({"cert": ours.server_cert, "key": theirs.server_key}, "is not the key of"),
        ({"cert": ours.server_key, "key": ours.server_key}, "no PEM certificate"),
        ({"cert": ours.server_cert, "key": tmp_path / "lost.key"}, "lost.key: cannot read"),
        ({"ca": tmp_path / "lost.pem"}, "lost.pem: cannot read"),
        ({"token": "two words"}, "no spaces"),
        ({"token": ""}, "one or more"),
    ]
    for credentials, cause in faults:
        with pytest.raises(InputError, match=cause):
            Credentials(**credentials)
    with pytest.raises(InputError, match="needs TLS"):
        Access(Credentials(ca=ours.ca)).tls()


@pytest.mark.parametrize("text", ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "localhost.example:1"])
def test_an_address_beyond_loopback_needs_encryption_and_authentication(text, ours):
    """Only the two pure checks run: there is no socket, channel or name look-up."""
    address, tls = Address.parse(text), {"cert": ours.server_cert, "key": ours.server_key}
    for guard in (Credentials, lambda **given: Access(Credentials(**given))):
        for too_little in ({}, {"token": "sesame"}, tls):
            with pytest.raises(InputError, match="--insecure"):
                guard(**too_little).check_exposure(address)
        guard(token="sesame", **tls).check_exposure(address)
        guard(ca=ours.ca, **tls).check_exposure(address)
        guard().check_exposure(Address.parse("127.0.0.1:1"))
    with pytest.raises(InputError, match="needs TLS"):
        Credentials(token="sesame").check_sending(address)
    Credentials(token="sesame", ca=ours.ca).check_sending(address)


@pytest.mark.parametrize("text", ["127.0.0.1:0", "[::1]:80", "localhost:9", "unix:/a/b", "unix:b"])
def test_local_addresses_are_read_and_written_alike(text):
    address = Address.parse(text)
    assert (address.is_local, str(address)) == (True, text)


@pytest.mark.parametrize(
    "text", ["", "50051", ":1", "a:b", "a:65536", "::1", "unix:", "http://a:1"]
)
def test_what_is_no_address_is_bad_input(text):
    with pytest.raises(InputError):
        Address.parse(text)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_port_is_never_shared(serve, served, host):
    with pytest.raises(InputError, match="cannot listen"):
        serve(f"{host}:{served.server.address.port}")
    assert outcome(served) == "ok"


def test_a_live_socket_is_never_taken_and_is_private(serve, socket_path):
    served = serve(f"unix:{socket_path}")
    with pytest.raises(InputError, match="a running server"):
        serve(f"unix:{socket_path}")
    assert outcome(served) == "ok"
    assert stat.S_IMODE(socket_path.stat().st_mode) == 0o600


def test_a_dead_servers_socket_is_taken_but_no_other_file(serve, socket_path):
    socket_path.write_text("precious")
    with pytest.raises(InputError, match="another file"):
        serve(f"unix:{socket_path}")
    assert socket_path.read_text() == "precious"

    socket_path.unlink()
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(socket_path))
    assert outcome(serve(f"unix:{socket_path}")) == "ok"


def test_a_drain_finishes_work_and_takes_no_more(served, small, held):
    problem = PlanRequest(problem=small.problem)
    idle = served.stream(problem, PlanRequest(verify={}))
    idle.until("verification")
    busy = served.stream(problem, OPTIMIZE)
    busy.until("progress")

    drained = served.loop.submit(served.server.drain(PATIENCE_S))
    wait_until(lambda: health(served) == health_pb2.HealthCheckResponse.NOT_SERVING)
    for stream in (idle, served.stream(problem, OPTIMIZE)):
        assert "shutting down" in stream.failure(grpc.StatusCode.UNAVAILABLE).cause
    assert not drained.done()
    held.set()
    assert busy.until("result").timetable == small.result.timetable
    drained.result(PATIENCE_S)


@pytest.mark.usefixtures("held")
def test_work_that_outlasts_a_drain_answers_with_its_best(served, small):
    busy = served.stream(PlanRequest(problem=small.problem), OPTIMIZE)
    busy.until("progress")
    served.loop.run(served.server.drain(0.01))
    result = busy.until("result")
    assert result.stopped_early
    assert result.verification.ok


@pytest.mark.usefixtures("held")
def test_a_drain_turns_away_what_is_queued(serve, small):
    served, problem = serve(max_solves=1), PlanRequest(problem=small.problem)
    at_work = served.stream(problem, OPTIMIZE)
    at_work.until("progress")
    queued = served.stream(problem, OPTIMIZE)
    assert queued.until("progress").stage == "queued"
    served.loop.run(served.server.drain(0.01))
    assert queued.failure(grpc.StatusCode.UNAVAILABLE).code == "unavailable"
    assert at_work.until("result").stopped_early


def test_no_search_begins_once_a_drain_has_run_out(served, small):
    asking = served.stream(
        PlanRequest(problem=small.problem), PlanRequest(optimize={"offers_energy": True})
    )
    asking.until("energy_request")

    async def run_out():
        served.server.workers.stop_all()

    served.loop.run(run_out())
    asking.send(PlanRequest(energy_reply={}))
    assert asking.failure(grpc.StatusCode.UNAVAILABLE).code == "unavailable"


def test_a_stream_that_still_awaits_its_approval_is_told_of_the_shutdown(served, small):
    command = PlanRequest(optimize={"options": small.options, "wants_approval": True})
    asking = served.stream(PlanRequest(problem=small.problem), command)
    asking.until("approval_request")
    served.loop.run(served.server.close())
    assert "shutting down" in asking.failure(grpc.StatusCode.UNAVAILABLE).cause


def test_a_drain_during_the_start_releases_the_calls_that_wait(serve, small):
    served = serve(ready=False)
    waiting = served.stream(PlanRequest(problem=small.problem), OPTIMIZE)
    served.client.info()
    served.loop.run(served.server.drain(PATIENCE_S))
    assert "shutting down" in waiting.failure(grpc.StatusCode.UNAVAILABLE).cause
