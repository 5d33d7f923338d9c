"""The harness, with every client that is built. tests/clients says which are not, and why."""

import os
import shlex
import subprocess
import sys

from regenrail.service.client.child import plugin_command
from support.native import built, missing


def test_every_client_passes_every_scenario():
    """One test, so that all the clients share one server and one set of local answers."""
    native = [language for language in ("cpp", "java") if not missing(language)]
    flags = [f"--client={name}={shlex.join(map(str, built(name).driver))}" for name in native]
    flags.append(f"--trains={1332 if os.environ.get('CI') else 40}")
    ended = subprocess.run([*plugin_command(), "harness", *flags], capture_output=True, text=True)

    assert ended.returncode == 0, ended.stdout + ended.stderr
    head, *rows = map(str.split, ended.stdout.splitlines())
    assert head == ["scenario", "python", "json", *native]
    assert len(rows) == 15
    for name, *verdicts in rows:
        needs_child = name in ("child-killed", "regulator-lost")
        assert verdicts == ["ok", "n/a" if needs_child else "ok", *["ok"] * len(native)]


def test_a_client_that_loses_the_compilers_answers_fails(served):
    forgetful = (
        "import pathlib, sys; from regenrail.service.harness.python_driver import main;"
        "[p.unlink() for p in pathlib.Path(sys.argv[2]).glob('[er]*.pb')]; main(*sys.argv[1:])"
    )
    client = f"forgetful={shlex.join([sys.executable, '-c', forgetful])}"
    command = [*plugin_command(), "harness", "--server", served.address, "--client", client]
    ended = subprocess.run([*command, "--scenario", "extra-rule"], capture_output=True, text=True)
    assert ended.returncode == 1, ended.stderr
    assert ended.stdout.splitlines()[1].split() == ["extra-rule", "ok", "ok", "FAILED"]
    assert "extra-rule, forgetful: the extra rule does not hold" in ended.stdout


def test_a_driver_that_knows_no_regulation_is_not_failed_for_it(served):
    older = f"older={shlex.join([sys.executable, '-c', 'raise SystemExit(2)'])}"
    command = [*plugin_command(), "harness", "--server", served.address, "--client", older]
    ended = subprocess.run([*command, "--scenario", "regulate"], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout
    assert ended.stdout.splitlines()[1].split() == ["regulate", "ok", "ok", "n/a"]
