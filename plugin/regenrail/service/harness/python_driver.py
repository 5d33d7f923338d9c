"""The harness's driver for the Python client: ``TARGET DIR STEP...``."""

import os
import signal
import sys
from pathlib import Path

from google.protobuf.message import Message

from cscpp.v1 import service_pb2 as pb
from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.regulation_pb2 import RegulateCommand, ReportCommand
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Result
from regenrail.control import Control
from regenrail.service.client import Client, Stream
from regenrail.service.harness.driver import CHILD
from regenrail.service.protocol.chunks import Parsed
from regenrail.service.protocol.failures import failure_of
from regenrail_common.errors import RegenrailError


class _Steps:
    def __init__(self, client: Client, folder: Path) -> None:
        self._client = client
        self._folder = folder
        self._stream: Stream | None = None
        self._energy = self._read("energy", pb.EnergyReply)
        self._refusal = self._read("refusal", pb.ApprovalReply)
        self._options = self._read("options", Options)

    def take(self, number: int, step: str) -> None:
        try:
            if step == "restart":
                self.drop_stream()
                self._client.restart()
            elif step == "crash":
                self._kill_child()
            else:
                self._write(f"{number}", self._answer(step, f"command{number}"))
        except RegenrailError as error:
            self._write(f"{number}.failure", failure_of(error))
            self.drop_stream()

    def drop_stream(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream = None

    def _answer(self, step: str, own: str) -> Message:
        if step == "info":
            return self._client.info()
        if self._stream is None:
            self._stream = self._client.open(self._read("problem", Problem) or Problem())
        match step:
            case "optimize" | "stop" | "kill":
                return self._optimize(self._stream, step)
            case "replan":
                disturbance = self._read("disturbance", Disturbance) or Disturbance()
                return self._stream.replan(disturbance, self._options)
            case "regulate":
                start = self._read(own, RegulateCommand) or RegulateCommand()
                in_force = start.in_force if start.HasField("in_force") else None
                return self._stream.regulate(
                    start.options if start.HasField("options") else None,
                    in_force=in_force,
                    present=start.present if start.HasField("present") else None,
                    state=start.state if start.HasField("state") else None,
                    new_day=start.new_day,
                )
            case "report":
                reports = self._read(own, ReportCommand) or ReportCommand()
                return self._stream.report(reports, within_s=60)
            case "verify":
                return self._stream.verify(self._read("timetable", Timetable))
            case "evaluate":
                return self._stream.evaluate(self._read("timetable", Timetable))
        raise ValueError(f"no such step: {step}")

    def _optimize(self, stream: Stream, step: str) -> Result:
        def on_progress(stage: str, _done: float) -> None:
            print("progress", stage)
            if step == "kill":
                self._kill_child()

        def on_interim(_timetable: Timetable, energy_kwh: float | None) -> None:
            print("interim", energy_kwh)
            if step == "stop":
                control.stop()

        control = Control(on_progress=on_progress, on_interim=on_interim)
        return stream.optimize(
            self._options,
            control=control,
            simulate=self._simulate if self._energy is not None else None,
            approve=self._approve if self._refusal is not None else None,
        )

    def _kill_child(self) -> None:
        if self._client.child_pid is not None:
            os.kill(self._client.child_pid, signal.SIGKILL)

    def _simulate(self, need: pb.EnergyNeed) -> RunEnergy | None:
        print("energy", need.track_id)
        for entry in self._energy.run_energy if self._energy else ():
            if (entry.track_id, entry.rolling_stock_id) == (need.track_id, need.rolling_stock_id):
                return entry
        return None

    def _approve(self, request: pb.ApprovalRequest) -> pb.ApprovalReply:
        print("approval", request.round)
        refusal = self._refusal if request.round == 1 else None
        return refusal or pb.ApprovalReply(approved=True)

    def _read(self, stem: str, kind: type[Parsed]) -> Parsed | None:
        path = self._folder / f"{stem}.pb"
        return kind.FromString(path.read_bytes()) if path.exists() else None

    def _write(self, stem: str, message: Message) -> None:
        (self._folder / f"{stem}.pb").write_bytes(message.SerializeToString())


def main(target: str, folder: str, *names: str) -> None:
    """Takes the steps in order."""
    with Client.start_child() if target == CHILD else Client.from_environment(target) as client:
        steps = _Steps(client, Path(folder))
        for number, name in enumerate(names, 1):
            steps.take(number, name)
        steps.drop_stream()


if __name__ == "__main__":
    main(*sys.argv[1:])
