"""The client's end of a Plan stream."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import grpc

from cscpp.v1 import service_pb2 as pb
from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.options_pb2 import EvaluationOptions, Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.regulation_pb2 import (
    Guidance,
    RegulateCommand,
    Regulation,
    RegulationOptions,
    RegulatorState,
    ReportCommand,
)
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Evaluation, Result, Verification
from regenrail.control import Control
from regenrail.service.client.fallback import Fallback
from regenrail.service.protocol.chunks import Joiner, frames, parse
from regenrail.service.protocol.failures import ServiceError, error_of
from regenrail_common.errors import InputError, RegenrailError

Simulate = Callable[[pb.EnergyNeed], RunEnergy | None]
"""The compiler's simulator: samples or power curves for a need, or None to decline it.

The ids of what it returns are filled in from the need.
"""

Approve = Callable[[pb.ApprovalRequest], pb.ApprovalReply]
"""The compiler's verdict on a candidate."""

_POLL_S = 0.02
_CLOSE_S = 1.0
_MAX_RESPONSE_BYTES = 2**31 - 1  # the most that protobuf can hold
_ANSWERS = ("result", "verification", "evaluation", "regulation", "failure")
_MOST_UNSENT_REPORTS = 10_000


class Stream:
    """One problem, held by the plugin for one command after another. ``Client.open`` makes it.

    Use it from one thread at a time; callbacks run on that thread. Another thread can stop or
    cancel a command through its ``control``. A cancel, or an exception in a callback, closes the
    stream.
    """

    def __init__(
        self,
        start_call: Callable[[Iterator[bytes]], "grpc._CallIterator[bytes]"],
        hang_up: Callable[[], None],
        explain: Callable[[grpc.RpcError], RegenrailError],
        problem: Problem,
    ) -> None:
        self._hang_up = hang_up
        self._explain = explain
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._incoming: queue.SimpleQueue[pb.PlanResponse | Exception] = queue.SimpleQueue()
        self._closed = False
        self._fallback: Fallback | None = None
        self._unsent, self._late, self._is_owed = ReportCommand(), Guidance(), False
        self._send(pb.PlanRequest(problem=problem))
        self._call = start_call(iter(self._outgoing.get, None))
        self._reader = threading.Thread(target=self._read, name="regenrail stream", daemon=True)
        self._reader.start()

    def optimize(
        self,
        options: Options | None = None,
        *,
        control: Control | None = None,
        simulate: Simulate | None = None,
        approve: Approve | None = None,
    ) -> Result:
        """Optimises the day. An infeasible problem is a result, not an error.

        Args:
            options: How to optimise.
            control: Hears of progress and interim timetables, and can stop or cancel.
            simulate: Asked for the runs on which the problem has no energy data.
            approve: Asked about each candidate. A result with a timetable is then one that it
                approved; if it approves none, ``ServiceError`` is raised with the code "refused".
        """
        command = pb.OptimizeCommand(
            options=options,
            offers_energy=simulate is not None,
            wants_approval=approve is not None,
            wants_interim=control is not None and control.on_interim is not None,
        )
        result = self._command(pb.PlanRequest(optimize=command), control, simulate, approve).result
        return self._in_force(result)

    def replan(
        self,
        disturbance: Disturbance,
        options: Options | None = None,
        *,
        in_force: Timetable | None = None,
        control: Control | None = None,
    ) -> Result:
        """Answers a disturbance. In force by default is the last result, else the baseline."""
        command = pb.ReplanCommand(disturbance=disturbance, options=options, in_force=in_force)
        return self._in_force(self._command(pb.PlanRequest(replan=command), control).result)

    def regulate(
        self,
        options: RegulationOptions | None = None,
        *,
        in_force: Timetable | None = None,
        present: ReportCommand | None = None,
        control: Control | None = None,
        state: RegulatorState | None = None,
        new_day: bool = False,
    ) -> Regulation:
        """Starts to regulate.

        Args:
            options: How many seconds from the timetable it may go, and the delay to hand over.
            in_force: The timetable. By default the stream's last result, else the baseline.
            present: On a day under way, each vehicle's last report, or all since ``state``.
            control: Hears of progress, and can cancel.
            state: A ``Guidance.state`` of the same problem, to carry on from.
            new_day: Forget the day so far, and begin the next.
        """
        command = RegulateCommand(
            options=options, in_force=in_force, present=present, state=state, new_day=new_day
        )
        started = self._command(pb.PlanRequest(regulate=command), control).regulation
        if self._fallback is None or any(each.code == "new_day" for each in started.warnings):
            self._fallback = Fallback(started.cbtc, started.guarded_track_ids)
            self._unsent, self._late = ReportCommand(), Guidance()
        self._fallback.follow(started.cbtc)
        self._late.ClearField("advice")
        self._fallback.note(started.guidance)
        return started

    def report(self, command: ReportCommand, *, within_s: float = 0.5) -> Guidance:
        """Sends reports and commands to the regulator, and returns its advice within this time.

        With no answer by then, or a failure, a train gets its last advice, the timetable's or WAIT,
        and a warning says why. An answer that comes late is returned with the next.
        """
        if self._fallback is None:
            raise InputError("report", "no regulator is at work. Call regulate first.")
        deadline, unsent = time.monotonic() + within_s, self._unsent
        unsent.MergeFrom(command)
        unsent.now_s = command.now_s
        del unsent.reports[: -max(_MOST_UNSENT_REPORTS, len(command.reports))]
        try:
            self._collect(deadline)
            self._late.ClearField("handover")
            for late in self._late.advice:
                late.departure_s = max(late.departure_s, command.now_s)
            self._send(pb.PlanRequest(report=unsent))
            self._unsent, self._is_owed = ReportCommand(), True
            self._fallback.is_off_plan |= bool(unsent.commands)
            self._collect(deadline)
        except RegenrailError as error:
            self._fallback.is_off_plan |= bool(self._unsent.commands)
            self._late.off_plan = self._fallback.is_off_plan
            self._fallback.advise(command, self._late)
            self._late.warnings.add(code=error.code, message=str(error))
        guidance, self._late = self._late, Guidance()
        return guidance

    def verify(self, timetable: Timetable | None = None) -> Verification:
        """Checks a timetable, by default the baseline, against every rule."""
        command = pb.VerifyCommand(timetable=timetable)
        return self._command(pb.PlanRequest(verify=command), None).verification

    def evaluate(
        self,
        timetable: Timetable | None = None,
        options: EvaluationOptions | None = None,
        *,
        control: Control | None = None,
    ) -> Evaluation:
        """Simulates the energy of a timetable, by default the baseline."""
        command = pb.EvaluateCommand(timetable=timetable, options=options)
        return self._command(pb.PlanRequest(evaluate=command), control).evaluation

    def close(self) -> None:
        """Ends the stream; the plugin forgets the problem."""
        self._closed = True
        self._outgoing.put(None)
        self._reader.join(_CLOSE_S)
        self._hang_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _in_force(self, result: Result) -> Result:
        if self._fallback and result.HasField("cbtc"):
            self._fallback.follow(result.cbtc)
        return result

    def _collect(self, deadline: float) -> None:
        """Waits for the guidance that is owed, if any is."""
        if self._closed:
            raise ServiceError("unavailable", "This stream has ended. Open another.")
        while self._is_owed:
            try:
                item = self._incoming.get(timeout=max(deadline - time.monotonic(), 0))
            except queue.Empty:
                raise ServiceError("no_answer", "The plugin did not answer in time.") from None
            if isinstance(item, Exception):
                self.close()
                raise self._explain(item) if isinstance(item, grpc.RpcError) else item
            if self._takes_owed_guidance(item) and item.HasField("failure"):
                raise error_of(item.failure)

    def _takes_owed_guidance(self, response: pb.PlanResponse) -> bool:
        """Whether this is the answer that is owed to reports. Its advice is then kept."""
        if not (self._is_owed and response.WhichOneof("kind") in ("guidance", "failure")):
            return False
        self._is_owed = False
        if self._fallback and response.HasField("guidance"):
            self._fallback.note(guidance := response.guidance)
            if guidance.HasField("state"):
                self._late.ClearField("state")
            self._late.MergeFrom(guidance)
            self._late.off_plan = guidance.off_plan
        return True

    def _command(
        self,
        request: pb.PlanRequest,
        control: Control | None,
        simulate: Simulate | None = None,
        approve: Approve | None = None,
    ) -> pb.PlanResponse:
        if self._closed:
            raise ServiceError("unavailable", "This stream has ended. Open another.")
        control = control or Control()
        try:
            responses = self._responses(control)
            while self._is_owed:
                self._takes_owed_guidance(next(responses))
            self._send(request)
            while (response := next(responses)).WhichOneof("kind") not in _ANSWERS:
                self._call_back(response, control, simulate, approve)
        except BaseException:
            self._call.cancel()
            self.close()
            raise
        if response.HasField("failure"):
            raise error_of(response.failure)
        return response

    def _responses(self, control: Control) -> Iterator[pb.PlanResponse]:
        """What the plugin sends. While waiting, passes on what ``control`` is told."""
        stop_sent = False
        while True:
            control.check()
            if control.should_stop() and not stop_sent:
                self._send(pb.PlanRequest(stop=pb.Stop()))
                stop_sent = True
            try:
                item = self._incoming.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            if isinstance(item, Exception):
                raise self._explain(item) if isinstance(item, grpc.RpcError) else item
            yield item

    def _call_back(
        self,
        response: pb.PlanResponse,
        control: Control,
        simulate: Simulate | None,
        approve: Approve | None,
    ) -> None:
        match response.WhichOneof("kind"):
            case "progress":
                control.progress(response.progress.stage, response.progress.done_fraction)
            case "interim" if control.on_interim is not None:
                interim = response.interim
                energy_kwh = interim.energy_kwh if interim.HasField("energy_kwh") else None
                control.on_interim(interim.timetable, energy_kwh)
            case "energy_request" if simulate is not None:
                reply = _energy_reply(response.energy_request, simulate)
                self._send(pb.PlanRequest(energy_reply=reply))
            case "approval_request" if approve is not None:
                verdict = approve(response.approval_request)
                if not isinstance(verdict, pb.ApprovalReply):
                    raise TypeError(f"approve must return an ApprovalReply, not {verdict!r}")
                self._send(pb.PlanRequest(approval_reply=verdict))

    def _send(self, request: pb.PlanRequest) -> None:
        for frame in frames(request):
            self._outgoing.put(frame)

    def _read(self) -> None:
        joiner = Joiner(partial(parse, pb.PlanResponse), _MAX_RESPONSE_BYTES)
        ending: Exception = ServiceError("unavailable", "The plugin ended the stream unanswered.")
        try:
            for frame in self._call:
                if (response := joiner.add(frame)) is not None:
                    self._incoming.put(response)
        except Exception as error:
            ending = error
        self._incoming.put(ending)
        self._outgoing.put(None)


def _energy_reply(request: pb.EnergyRequest, simulate: Simulate) -> pb.EnergyReply:
    reply = pb.EnergyReply()
    for need in request.needs:
        if (answer := simulate(need)) is not None:
            reply.run_energy.append(answer)
            reply.run_energy[-1].track_id = need.track_id
            reply.run_energy[-1].rolling_stock_id = need.rolling_stock_id
    return reply
