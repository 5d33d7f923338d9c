import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from cscpp.v1.result_pb2 import Result
from regenrail.control import Control
from regenrail.service.client import Client, Credentials, ServiceError, write_cbtc
from regenrail.service.client.child import plugin_command
from regenrail.service.harness.cases import first_trains
from support.servers import PATIENCE_S, wait_until


def test_the_client_loads_no_numerical_library():
    code = "import sys, regenrail.service.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "grpc" in loaded.split()
    assert not {"scipy", "ortools", "piqp"} & set(loaded.split())


def test_interim_timetables_verify_and_arrive_on_the_callers_thread(served, small):
    interims, threads = [], set()
    control = Control(
        on_progress=lambda *_: threads.add(threading.current_thread()),
        on_interim=lambda *interim: interims.append(interim),
    )
    result = served.client.optimize(small.problem, Options(), control=control)
    assert threads == {threading.current_thread()}
    assert interims
    for timetable, energy_kwh in interims:
        assert small.session.verify(timetable).ok
        assert energy_kwh >= result.energy.optimized_kwh - 1e-6


@pytest.mark.usefixtures("held")
def test_a_controls_time_limit_reaches_the_server(served, small):
    control = Control()
    control.stop_after(0.05)
    assert served.client.optimize(small.problem, control=control).stopped_early


@pytest.mark.parametrize(
    ("approve", "raised"), [(lambda _: 1 / 0, ZeroDivisionError), (lambda _: True, TypeError)]
)
def test_a_faulty_callback_raises_in_the_caller_and_ends_the_stream(served, small, approve, raised):
    with served.client.open(small.problem) as stream:
        with pytest.raises(raised):
            stream.optimize(small.options, approve=approve)
        with pytest.raises(ServiceError, match="has ended"):
            stream.verify()
    assert served.client.verify(small.problem).ok


def test_threads_that_share_a_client_get_their_own_answers(served, small):
    problems = [first_trains(count) for count in range(2, 18, 2)]
    with ThreadPoolExecutor(8) as threads:
        results = threads.map(lambda p: served.client.optimize(p, small.options), problems)
        assert [len(result.timetable.trains) for result in results] == list(range(2, 18, 2))


def test_a_client_leaves_no_thread_or_socket_behind(served, small):
    served.client.verify(small.problem)
    before, files = threading.active_count(), psutil.Process().num_fds()
    for _ in range(10):
        served.client.verify(small.problem)
    wait_until(lambda: threading.active_count() <= before + 1)  # the server's second worker
    wait_until(lambda: psutil.Process().num_fds() <= files)


def test_a_server_that_has_gone_is_named_and_found_as_soon_as_it_is_back(serve, socket_path):
    served = serve(f"unix:{socket_path}")
    served.loop.run(served.server.close())
    with pytest.raises(ServiceError, match=f"at {served.address} does not answer"):
        served.client.info()
    serve(served.address)
    assert served.client.info().version


@pytest.mark.usefixtures("held")
def test_closing_a_client_cancels_its_calls(served, small):
    client = Client(served.address)
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(client.optimize, small.problem)
        wait_until(lambda: served.client.info().running_solves)
        client.close()
        assert isinstance(call.exception(PATIENCE_S), regenrail.CancelledError)
    wait_until(lambda: not served.client.info().running_solves)


def test_a_child_ignores_ctrl_c_ends_with_its_client_and_is_missed(small):
    with Client.start_child() as client:
        child = psutil.Process(client.child_pid)
        os.kill(child.pid, signal.SIGINT)
        assert client.verify(small.problem).ok
        child.kill()
        with pytest.raises(ServiceError, match=r"killed by signal 9\. Call restart"):
            client.verify(small.problem)
        client.restart()
        child = psutil.Process(client.child_pid)
        assert client.verify(small.problem).ok
    assert not child.is_running()


@pytest.mark.parametrize(
    ("executable", "cause"),
    [("/no/such/regenrail", "Cannot start"), (shutil.which("false"), "exited with status 1")],
)
def test_a_child_that_cannot_start_says_why(monkeypatch, executable, cause):
    monkeypatch.setenv("REGENRAIL_EXECUTABLE", executable)
    with pytest.raises(ServiceError, match=cause):
        Client.start_child()


def test_optimize_with_a_server_writes_what_it_writes_alone(serve, small, tmp_path, caplog):
    caplog.set_level("INFO", "regenrail.service")
    served, source = serve(credentials=Credentials(token="sesame")), tmp_path / "problem.pb"
    source.write_bytes(small.problem.SerializeToString())

    def optimize(folder, token):
        flags = ["-o", tmp_path / folder, "--effort", "lp", "--server", served.address]
        command = [*plugin_command(), "optimize", source, *flags]
        environment = os.environ | {"REGENRAIL_TOKEN": token}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    refused = optimize("refused", "wrong")
    assert (refused.returncode, refused.stdout) == (3, "")
    assert "Error: The token is missing or wrong" in refused.stderr
    assert not (tmp_path / "refused").exists()

    done = optimize("remote", "sesame")
    assert done.returncode == 0, done.stderr
    wait_until(lambda: '"commands": {"optimize": 1}' in caplog.text)
    regenrail.optimize(small.problem, effort="lp").write(tmp_path / "local")
    for name in ("timetable.csv", "cbtc.json"):
        assert (tmp_path / "remote" / name).read_text() == (tmp_path / "local" / name).read_text()


def test_a_result_with_no_timetable_replaces_no_file(tmp_path):
    file = tmp_path / "cbtc.json"
    file.write_text("yesterday's")
    with pytest.raises(regenrail.InputError, match="no timetable to write"):
        write_cbtc(Result(status="STATUS_INFEASIBLE"), file)
    assert file.read_text() == "yesterday's"
