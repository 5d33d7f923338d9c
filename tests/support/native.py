"""The programs that scripts/build-adapters builds on the C++ and the Java library."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.result_pb2 import Result
from cscpp.v1.service_pb2 import Failure
from support.toolchains import require

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT_S = 60
_CPP = ROOT / "adapters/cpp/build"
_JAVA = ROOT / "adapters/java"
_JVM = ("java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")


@dataclass(frozen=True)
class Adapter:
    example: tuple
    driver: tuple
    probe: tuple
    guard: tuple


_ADAPTERS = {
    "cpp": Adapter(
        example=(_CPP / "example/compiler",),
        driver=(_CPP / "testing/driver",),
        probe=(_CPP / "testing/probe",),
        guard=(_CPP / "testing/guard",),
    ),
    "java": Adapter(
        example=(*_JVM, "-jar", _JAVA / "example/target/compiler.jar"),
        driver=(*_JVM, "-jar", _JAVA / "testing/target/driver.jar"),
        probe=(*_JVM, "-cp", _JAVA / "testing/target/driver.jar", "regenrail.testing.Probe"),
        guard=(*_JVM, "-cp", _JAVA / "testing/target/driver.jar", "regenrail.cscpp.Guard"),
    ),
}


def missing(language):
    """What keeps a language from being tested. No test starts a first build: it is slow."""
    tool = {"cpp": "grpc_cpp_plugin", "java": "mvn"}[language]
    if not shutil.which(tool):
        return tool
    if not _ADAPTERS[language].driver[-1].exists():
        return f"the {language} adapter (run scripts/build-adapters)"
    return None


@cache
def built(language):
    """One language's programs, brought up to date."""
    require(not missing(language), missing(language))
    subprocess.run([ROOT / "scripts/build-adapters", language], check=True)
    return _ADAPTERS[language]


def environment(**variables):
    """This process's, without its regenrail and proxy settings, and with these."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("REGENRAIL_") and not name.lower().endswith("_proxy")
    }
    return kept | {name: str(value) for name, value in variables.items()}


def run(*command, timeout_s=TIMEOUT_S, **variables):
    return subprocess.run(
        command, env=environment(**variables), capture_output=True, text=True, timeout=timeout_s
    )


def output_lines(*command, **variables):
    """Of a program that must succeed."""
    done = run(*command, **variables)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def drive(adapter, target, folder, steps, *, files=None, answer=Result, **variables):
    """Runs a harness driver. Gives each step's answer or Failure, or None if it wrote neither."""
    for name, message in ({"problem": Problem()} | (files or {})).items():
        (folder / f"{name}.pb").write_bytes(message.SerializeToString())
    output_lines(*adapter.driver, target, folder, *steps, **variables)
    return [_outcome(folder, number + 1, answer) for number in range(len(steps))]


def _outcome(folder, number, answer):
    for file, kind in [(f"{number}.pb", answer), (f"{number}.failure.pb", Failure)]:
        if (folder / file).exists():
            return kind.FromString((folder / file).read_bytes())
    return None
