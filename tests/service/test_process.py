"""``regenrail serve`` as a process: its exits, its signals and its parent."""

import json
import signal
import subprocess
import sys

import psutil
import pytest

from cscpp.v1.options_pb2 import EFFORT_THOROUGH, Options
from regenrail.cli.serve import serve
from regenrail.control import Control
from regenrail.service.client import Client
from regenrail.service.client.child import plugin_command
from regenrail.service.harness.cases import first_trains
from regenrail.service.server.access import Access
from regenrail_common.errors import InputError
from support.servers import PATIENCE_S, wait_until

# The second child holds the first's standard input open, as a forked worker would.
DOOMED_PARENT = """
import subprocess, sys, threading
from regenrail.service.client.child import Child
child = Child()
pipe = child._process.stdin.fileno()
heir = subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], pass_fds=[pipe])
print(child.pid, flush=True)
threading.Event().wait()
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_answers_the_call_at_work_and_exits_0():
    command = [*plugin_command(), "serve", "--listen", "127.0.0.1:0", "--drain", "0.01"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            address = server.stdout.readline().decode().removeprefix("listening on ").strip()
            signals = iter([signal.SIGTERM])
            control = Control(on_interim=lambda *_: [server.send_signal(s) for s in signals])
            with Client(address) as client:
                options = Options(effort=EFFORT_THOROUGH)
                result = client.optimize(first_trains(400), options, control=control)
            output, log = server.communicate(timeout=PATIENCE_S)
        finally:
            server.kill()
    assert (server.returncode, output) == (0, b"")
    assert result.stopped_early
    assert result.verification.ok
    events = [json.loads(line)["event"] for line in log.splitlines()]
    assert events == ["starting", "serving", "draining", "command", "call", "stopped"]


def test_a_child_ends_when_its_parent_is_killed():
    command = [sys.executable, "-c", DOOMED_PARENT]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        try:
            child = psutil.Process(int(parent.stdout.readline()))
            assert not has_ended(child)
        finally:
            parent.kill()
        wait_until(lambda: has_ended(child))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--listen", "127.0.0.1:0", "--max-memory", "2000"], "with its unit"),
        (["--listen", "127.0.0.1:0", "--child"], "REGENRAIL_TOKEN"),
        (["--listen", "127.0.0.1:0", "--drain", "nan"], "--drain"),
    ],
)
def test_bad_flags_exit_2_with_the_cause(flags, cause):
    command = [*plugin_command(), "serve", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert cause in ended.stderr
    assert "Traceback" not in ended.stderr


def test_only_the_insecure_flag_passes_a_refusal_of_the_address(monkeypatch):
    def refuse(_access, address):
        raise InputError(str(address), "refused")

    started = []
    monkeypatch.setattr(Access, "check_exposure", refuse)
    monkeypatch.setattr(
        "regenrail.service.server.process.run_server", lambda *_, **__: started.append(1)
    )
    with pytest.raises(InputError, match="refused"):
        serve(listen="127.0.0.1:0")
    assert not started
    serve(listen="127.0.0.1:0", insecure=True)
    assert started
