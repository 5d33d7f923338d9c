"""What the log says of each command: what went in, what came out and who approved it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from google.protobuf.message import Message

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.result_pb2 import Result, Status
from cscpp.v1.service_pb2 import ApprovalReply, ApprovalRequest
from regenrail.prepared.digest import sha256_of
from regenrail.service.server.calls import Call
from regenrail.service.server.log import log_event

_REASON_CHARACTERS = 200


class Audit:
    """Logs the commands of one call, each as it ends. The call's own line repeats the last."""

    def __init__(self, call: Call, problem: Problem) -> None:
        self._call = call
        self._problem_sha256 = sha256_of(problem)
        self._approvals: list[dict[str, object]] = []
        call.log_fields["trains"] = len(problem.trains)

    @contextmanager
    def command(self, kind: str, request: Message) -> Iterator[None]:
        """Writes the line of the command that the block carries out, however that ends."""
        started, code = time.monotonic(), ""
        self._approvals = []
        fields = self._call.log_fields
        fields.update(
            request_sha256=sha256_of(request),
            input_sha256=self._problem_sha256,
            result_sha256="",
            result_status="",
            approvals=self._approvals,
        )
        try:
            yield
        except BaseException as error:
            code = self._call.code_of(error)
            raise
        finally:
            duration_s = round(time.monotonic() - started, 4)
            log_event("command", command=kind, code=code, duration_s=duration_s, **fields)

    def note_verdict(self, question: ApprovalRequest, verdict: ApprovalReply) -> None:
        """Adds a round of approval to the command's line."""
        self._approvals.append(
            {
                "round": question.round,
                "candidate_sha256": question.candidate.cbtc.content_sha256,
                "approved": verdict.approved,
                "extra_rules": len(verdict.extra_rules),
                "reason": verdict.reason[:_REASON_CHARACTERS],
            }
        )

    def note_answer(self, response: Message) -> None:
        """Adds the answer's hashes. Those of a timetable are the ones in its cbtc.json."""
        ((_, answer),) = response.ListFields()
        fields = self._call.log_fields
        if isinstance(answer, Result):
            fields["result_status"] = Status.Name(answer.status).removeprefix("STATUS_").lower()
        if isinstance(answer, Result) and answer.HasField("cbtc"):
            cbtc = answer.cbtc
            fields.update(input_sha256=cbtc.input_sha256, result_sha256=cbtc.content_sha256)
        else:
            fields["result_sha256"] = sha256_of(answer)
