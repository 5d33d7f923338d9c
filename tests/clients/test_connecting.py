"""Addresses, tokens and certificates in the native clients."""

import select
import socket
import subprocess
import tempfile

import grpc
import pytest

from cscpp.v1.service_pb2 import GetInfoResponse
from support.certificates import certificates
from support.native import drive, environment, output_lines
from support.scripted_plugin import ScriptedPlugin

INFO = GetInfoResponse(version="scripted")


def info(adapter, address, folder, **variables):
    (outcome,) = drive(adapter, address, folder, ["info"], answer=GetInfoResponse, **variables)
    return outcome


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def guarded(files):
    pair = (files.server_key.read_bytes(), files.server_cert.read_bytes())
    tls = grpc.ssl_server_credentials([pair], files.ca.read_bytes(), require_client_auth=True)
    with ScriptedPlugin(tls=tls) as plugin:
        yield plugin


def mutual_tls(files):
    return {
        "REGENRAIL_TLS_CA": files.ca,
        "REGENRAIL_TLS_CERT": files.client_cert,
        "REGENRAIL_TLS_KEY": files.client_key,
    }


def test_mutual_tls_carries_the_token_only_when_both_sides_trust(adapter, guarded, files, tmp_path):
    token, others = {"REGENRAIL_TOKEN": "s3cret\n"}, certificates(tmp_path / "other")
    unknown_server = mutual_tls(files) | {"REGENRAIL_TLS_CA": others.ca}
    unknown_client = mutual_tls(others) | {"REGENRAIL_TLS_CA": files.ca}
    for variables in (unknown_server, unknown_client):
        failure = info(adapter, guarded.address, tmp_path, **variables, **token)
        assert failure.code == "unavailable"
        assert "TLS files" in failure.cause

    assert info(adapter, guarded.address, tmp_path, **mutual_tls(files), **token) == INFO
    assert guarded.tokens == ["Bearer s3cret"]


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"REGENRAIL_TLS_CERT": "{ca}", "REGENRAIL_TLS_KEY": "{ca}"}, "needs TLS"),
        ({"REGENRAIL_TOKEN": "two\nlines", "REGENRAIL_TLS_CA": "{ca}"}, "printable ASCII"),
        ({"REGENRAIL_TLS_CA": "{ca}.absent"}, "ca.pem.absent as a PEM file"),
        ({"REGENRAIL_TLS_CA": "{ca}", "REGENRAIL_TLS_CERT": "{ca}"}, "and its key"),
    ],
)
def test_bad_credentials_are_refused_before_a_call(adapter, files, tmp_path, variables, words):
    variables = {name: value.format(ca=files.ca) for name, value in variables.items()}
    with ScriptedPlugin() as plugin:
        failure = info(adapter, plugin.address, tmp_path, **variables)
    assert failure.code == "bad_input"
    assert words in failure.cause
    assert plugin.tokens == []


def test_a_token_needs_tls_beyond_loopback(adapter):
    """Only the pure check runs: there is no socket, channel or name look-up."""
    local = ["127.0.0.1:1", "127.8.9.10:1", "localhost:1", "[::1]:1", "unix:/a/b"]
    beyond = ["192.0.2.1:1", "[::]:1", "localhost.example:1", "127.0.0.1.example:1", "dns:///a:1"]
    assert output_lines(*adapter.guard, *local, *beyond) == beyond


def test_a_unix_socket_takes_a_token_without_tls(adapter, tmp_path):
    with (
        tempfile.TemporaryDirectory() as short_path,
        ScriptedPlugin(listen=f"unix:{short_path}/plugin.sock") as plugin,
    ):
        assert info(adapter, plugin.address, tmp_path, REGENRAIL_TOKEN="s3cret") == INFO
    assert plugin.tokens == ["Bearer s3cret"]


def test_a_loopback_call_goes_through_no_proxy(adapter, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as proxy, ScriptedPlugin() as plugin:
        port = proxy.getsockname()[1]
        flags = f"-Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort={port} -Dhttp.nonProxyHosts="
        variables = {"http_proxy": f"http://127.0.0.1:{port}", "JAVA_TOOL_OPTIONS": flags}
        assert info(adapter, plugin.address, tmp_path, **variables) == INFO
        assert select.select([proxy], [], [], 0)[0] == []


def test_the_first_call_after_a_server_comes_up_succeeds(adapter):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{not_listening.getsockname()[1]}"
        command = [*adapter.probe, "info_for_each_line", address]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=environment(), text=True, **pipes) as client:
            print(file=client.stdin, flush=True)
            refusal = client.stdout.readline()
            not_listening.close()
            with ScriptedPlugin(listen=address):
                answer, _ = client.communicate("\n")

    assert refusal.startswith(f"error unavailable: The call to regenrail at {address} failed")
    assert answer == "ok\n"
