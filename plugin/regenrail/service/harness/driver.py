"""Runs a driver: a small program that takes one client through steps.

docs/reference/service.md has the contract.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import grpc
from google.protobuf import json_format
from google.protobuf.message import DecodeError, Message

from cscpp.v1.service_pb2 import Failure
from regenrail.service.protocol.chunks import Parsed

CHILD = "child"
"""The target that tells a driver to start a plugin of its own."""

_TIMEOUT_S = 900.0


class ScenarioFailedError(Exception):
    """A client or the server did not do what a scenario expects."""


class DriverExitedError(ScenarioFailedError):
    """A driver ended with an error of its own."""


def expect(condition: object, otherwise: str) -> None:
    """Fails the scenario unless the condition holds."""
    if not condition:
        raise ScenarioFailedError(otherwise)


@dataclass(frozen=True)
class DriverOutput:
    """The files that a driver wrote, and how often it printed each kind of callback."""

    files: Mapping[str, bytes]
    callbacks: Counter[str]
    in_json: bool

    def answer(self, step: int, kind: type[Parsed]) -> Parsed:
        """The answer to a step, counted from 1, that must have succeeded."""
        if (failure := self._read(f"{step}.failure", Failure)) is not None:
            raise ScenarioFailedError(f"step {step} failed: {failure.place} {failure.cause}")
        if (answer := self._read(str(step), kind)) is None:
            raise ScenarioFailedError(f"step {step} wrote no answer")
        return answer

    def failure(self, step: int, status: grpc.StatusCode) -> Failure:
        """The failure of a step that must have ended with this status, and with no answer."""
        expect(str(step) not in self.files, f"step {step} gave an answer, and should have failed")
        if (failure := self._read(f"{step}.failure", Failure)) is None:
            raise ScenarioFailedError(f"step {step} wrote no failure")
        expect(
            failure.grpc_status == status.value[0] and failure.cause,
            f"step {step} should fail with {status.name} and a cause, "
            f"and gave status {failure.grpc_status}: {failure.cause}",
        )
        return failure

    def _read(self, stem: str, kind: type[Parsed]) -> Parsed | None:
        if (data := self.files.get(stem)) is None:
            return None
        try:
            if self.in_json:  # by reflection, it has the fields of a later server too
                return json_format.Parse(data, kind(), ignore_unknown_fields=True)
            return kind.FromString(data)
        except (DecodeError, json_format.ParseError):
            raise ScenarioFailedError(f"file {stem} is not a {kind.__name__}") from None


@dataclass(frozen=True)
class Driver:
    """A client's driver. One with ``in_json`` has only reflection, and starts no child."""

    name: str
    command: Sequence[str]
    in_json: bool = False
    environment: Mapping[str, str] = field(default_factory=dict)

    def run(self, target: str, steps: str, **inputs: Message) -> DriverOutput:
        """Takes the client through steps, with each input in the file of its name."""
        suffix = ".json" if self.in_json else ".pb"
        with tempfile.TemporaryDirectory(prefix="regenrail-harness-") as name:
            folder = Path(name)
            for stem, message in inputs.items():
                (folder / stem).with_suffix(suffix).write_bytes(self._encode(message))
            output = self._execute([target, name, *steps.split()])
            files = {path.stem: path.read_bytes() for path in folder.glob(f"[0-9]*{suffix}")}
        words = (line.split()[0] for line in output.splitlines() if line.strip())
        return DriverOutput(files, Counter(words), self.in_json)

    def _encode(self, message: Message) -> bytes:
        if self.in_json:
            return json_format.MessageToJson(message, indent=None).encode()
        return message.SerializeToString()

    def _execute(self, arguments: list[str]) -> str:
        try:
            ended = subprocess.run(
                [*self.command, *arguments],
                env={**os.environ, **self.environment},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                errors="replace",
                timeout=_TIMEOUT_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise ScenarioFailedError(f"the driver did not run to its end: {error}") from None
        last_line = ended.stderr.strip().rpartition("\n")[2]
        if ended.returncode:
            raise DriverExitedError(f"the driver exited with {ended.returncode}: {last_line}")
        return ended.stdout


def built_in_drivers() -> list[Driver]:
    """The Python client, and one that knows the schemas only by reflection."""
    run_module = (sys.executable, "-P", "-m")
    return [
        Driver("python", (*run_module, f"{__package__}.python_driver")),
        Driver("json", (*run_module, f"{__package__}.json_driver"), in_json=True),
    ]
