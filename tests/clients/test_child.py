"""How the native clients own a child. A shell script stands in for the plugin's process."""

import signal
import subprocess

import grpc
import psutil
import pytest

from support.native import TIMEOUT_S, built, drive, environment, output_lines, run
from support.scripted_plugin import PROGRESS, RESULT, VERIFICATION, ScriptedPlugin, says

UNTIL_STDIN_CLOSES = "read -r _"


@pytest.fixture
def executable(tmp_path):
    """Makes the script, which notes its process id and its arguments beside itself."""

    def write(*lines):
        script = tmp_path / "the plugin"
        notes = ['echo $$ > "$0.pid"', 'printf "%s\\n" "$@" > "$0.arguments"']
        script.write_text("\n".join(["#!/bin/sh", *notes, *lines, ""]))
        script.chmod(0o755)
        return script

    return write


def note(script, what):
    return script.with_name(f"{script.name}.{what}").read_text().splitlines()


def announce(plugin):
    return f"echo a banner; echo listening on {plugin.address}"


def test_the_child_has_a_token_of_its_own_and_is_reaped(adapter, executable):
    with ScriptedPlugin(says(VERIFICATION)) as plugin:
        keep_token = 'echo "$REGENRAIL_TOKEN" > "$0.token"'
        script = executable(keep_token, announce(plugin), UNTIL_STDIN_CLOSES, 'touch "$0.clean"')
        variables = {"REGENRAIL_EXECUTABLE": script, "REGENRAIL_TOKEN": "for-another-server"}
        lines = output_lines(*adapter.probe, "child_ends_before_plan", **variables)

    assert lines == ["ok", "child gone"]
    assert note(script, "clean") == []
    (token,) = note(script, "token")
    assert len(token) == 32
    assert plugin.tokens == [f"Bearer {token}"]


def test_a_child_that_hangs_is_killed(adapter, executable):
    script = executable("exec sleep 100")
    (line,) = output_lines(*adapter.probe, "child_start_timeout", REGENRAIL_EXECUTABLE=script)

    assert line.startswith(f"error timeout: {script} was not ready in 500 ms.")
    assert not psutil.pid_exists(int(*note(script, "pid")))
    arguments = ["serve", "--child", "--listen", "127.0.0.1:0", "--extra", "two words"]
    assert note(script, "arguments") == arguments


def test_a_child_that_fails_to_start_shows_why(adapter, executable, tmp_path):
    script = executable("echo out of disk >&2", "exit 2")
    done = run(*adapter.example, tmp_path / "out.json", REGENRAIL_EXECUTABLE=script)

    assert done.returncode == 1
    assert done.stderr.startswith(f"out of disk\n{script} exited with status 2 before it was ready")


def test_a_missing_program_is_named(adapter, tmp_path):
    absent = tmp_path / "absent"
    (failure,) = drive(adapter, "child", tmp_path, ["info"], REGENRAIL_EXECUTABLE=absent)

    assert failure.code == "unavailable"
    assert str(absent) in failure.cause
    assert "REGENRAIL_EXECUTABLE" in failure.cause


def test_a_dead_childs_port_is_not_called_until_a_restart(adapter, executable, tmp_path):
    def dies(requests, context):
        next(requests), next(requests)
        yield PROGRESS
        context.abort(grpc.StatusCode.UNAVAILABLE, "Socket closed")

    with ScriptedPlugin(dies, says(RESULT)) as plugin:
        script = executable(announce(plugin), UNTIL_STDIN_CLOSES)
        steps = ["kill", "optimize", "restart", "optimize"]
        *failures, restart, result = drive(
            adapter, "child", tmp_path, steps, REGENRAIL_EXECUTABLE=script
        )

    for failure in failures:
        assert (failure.code, failure.grpc_status) == ("unavailable", 14)
        assert "was killed by signal 9. Call restart()" in failure.cause
    assert (restart, result) == (None, RESULT.result)
    assert len(set(plugin.tokens)) == len(plugin.tokens) == 2


def test_the_child_ends_when_the_compiler_is_killed(adapter, executable):
    with ScriptedPlugin() as plugin:
        script = executable(announce(plugin), UNTIL_STDIN_CLOSES, "echo let go >&2")
        with subprocess.Popen(
            [*adapter.probe, "child_kept"],
            env=environment(REGENRAIL_EXECUTABLE=script),
            text=True,
            **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
        ) as compiler:
            pid = compiler.stdout.readline()
            compiler.kill()
            compiler.wait()
            _, childs_last_words = compiler.communicate(timeout=TIMEOUT_S)

    assert [pid.strip()] == note(script, "pid")
    assert childs_last_words == "let go\n"


def test_a_cpp_compiler_may_ignore_sigchld(executable):
    with ScriptedPlugin(says(VERIFICATION)) as plugin:
        script = executable(announce(plugin), UNTIL_STDIN_CLOSES)
        command = ["env", f"--ignore-signal={signal.SIGCHLD}", *built("cpp").probe]
        lines = output_lines(*command, "child_ends_before_plan", REGENRAIL_EXECUTABLE=script)
    assert lines == ["ok", "child gone"]
