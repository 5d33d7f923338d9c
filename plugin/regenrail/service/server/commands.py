"""What the commands of a stream do, with the callbacks to the compiler."""

from collections.abc import Awaitable, Callable, Iterable
from copy import deepcopy
from functools import partial

from cscpp.v1.energy_pb2 import RunEnergy
from cscpp.v1.problem_pb2 import Notice, Problem, Timetable
from cscpp.v1.regulation_pb2 import Guidance, ReportCommand
from cscpp.v1.result_pb2 import STATUS_INFEASIBLE, Result
from cscpp.v1.rules_pb2 import TimeRule
from cscpp.v1.service_pb2 import (
    ApprovalReply,
    ApprovalRequest,
    EnergyNeed,
    EnergyRequest,
    EvaluateCommand,
    EvaluateRequest,
    OptimizeCommand,
    PlanRequest,
    PlanResponse,
    ReplanCommand,
    ReplanRequest,
    VerifyCommand,
    VerifyRequest,
)
from regenrail.control import Control
from regenrail.pipeline.session import Session, not_regulating
from regenrail.prepared.missing_energy_data import energy_needs
from regenrail.service.protocol.failures import ServiceError
from regenrail.service.server.limits import ServerLimits
from regenrail.service.server.workers import Workers
from regenrail_common.errors import InputError

Ask = Callable[[PlanResponse, str], Awaitable[PlanRequest]]
"""Sends a question to the compiler, and returns its reply of the named kind."""

_TRACKS_NAMED = 5
_REPORTS_IN_THE_LOOP = 100


def timetable_in(
    request: VerifyRequest | VerifyCommand | EvaluateRequest | EvaluateCommand,
) -> Timetable | None:
    """The timetable that a request is about; None for the baseline."""
    return request.timetable if request.HasField("timetable") else None


def replan(session: Session, request: ReplanRequest | ReplanCommand, control: Control) -> Result:
    """Answers a disturbance."""
    in_force = request.in_force if request.HasField("in_force") else None
    return session.replan(request.disturbance, request.options, control, in_force)


class _StreamState:
    """A problem, the session on it once one is needed, and what to say with each result."""

    def __init__(
        self, problem: Problem, notices: Iterable[Notice] = (), earlier: Session | None = None
    ) -> None:
        self.problem = problem
        self.notices = list(notices)
        self._session: Session | None = None
        self._earlier = earlier

    def session(self) -> Session:
        if self._session is None:
            earlier, self._earlier = self._earlier, None
            self._session = earlier.fork(self.problem) if earlier else Session(self.problem)
        return self._session

    def forked(self, problem: Problem) -> "_StreamState":
        """A new state for ``problem``, which keeps the disturbances that this one has had."""
        return _StreamState(problem, self.notices, self._session or self._earlier)

    def extended(
        self, *, run_energy: Iterable[RunEnergy] = (), time_rules: Iterable[TimeRule] = ()
    ) -> "_StreamState":
        problem = deepcopy(self.problem)
        problem.run_energy.extend(run_energy)
        problem.time_rules.extend(time_rules)
        return self.forked(problem)

    def optimize(self, command: OptimizeCommand, control: Control) -> Result:
        return self.annotated(self.session().optimize(command.options, control))

    def report(self, command: ReportCommand) -> Guidance:
        if self._session is None:
            raise not_regulating()
        return self._session.report(command)

    def annotated(self, result: Result) -> Result:
        result.warnings.extend(self.notices)
        return result


class Commands:
    """Carries out commands on one problem. One that fails or is infeasible changes nothing."""

    def __init__(self, problem: Problem, workers: Workers, limits: ServerLimits, ask: Ask) -> None:
        self._state = _StreamState(problem)
        self._workers = workers
        self._max_rounds = limits.max_approval_rounds
        self._ask = ask

    async def answer(self, request: PlanRequest, control: Control) -> PlanResponse:
        """The answer to any command but a report."""
        if request.HasField("optimize"):
            return PlanResponse(result=await self._optimize(request.optimize, control))
        return await self._workers.run(
            partial(self._answer_without_callbacks, request, control), control
        )

    async def guidance(self, command: ReportCommand) -> PlanResponse:
        """The regulator's answer to reports.

        A few reports are answered at once, since that takes less time than handing them to a
        thread.
        """
        if (
            len(command.reports) + len(command.commands) <= _REPORTS_IN_THE_LOOP
            and not command.wants_state
        ):
            return PlanResponse(guidance=self._state.report(command))
        with self._workers.admit(control := Control(), is_replan=True):
            work = partial(self._state.report, command)
            return PlanResponse(guidance=await self._workers.run(work, control))

    def _answer_without_callbacks(self, request: PlanRequest, control: Control) -> PlanResponse:
        session = self._state.session()
        if request.HasField("verify"):
            return PlanResponse(verification=session.verify(timetable_in(request.verify)))
        if request.HasField("regulate"):
            return PlanResponse(regulation=session.regulate(request.regulate, control))
        if request.HasField("evaluate"):
            timetable, options = timetable_in(request.evaluate), request.evaluate.options
            return PlanResponse(evaluation=session.evaluate(timetable, options, control))
        return PlanResponse(result=self._state.annotated(replan(session, request.replan, control)))

    async def _optimize(self, command: OptimizeCommand, control: Control) -> Result:
        state = self._state
        if command.offers_energy:
            state = await self._with_compilers_energy(state, control)
        if command.wants_approval:
            # A session remembers its last result, and a refused one must not come into force.
            state, result = await self._approved(state.forked(state.problem), command, control)
        else:
            result = await self._workers.run(partial(state.optimize, command, control), control)
        if result.status != STATUS_INFEASIBLE:
            self._state = state
        return result

    async def _with_compilers_energy(self, state: _StreamState, control: Control) -> _StreamState:
        needs = [
            EnergyNeed(
                track_id=need.track_id,
                rolling_stock_id=need.rolling_stock_id,
                run_times_s=need.run_times_s,
            )
            for need in await self._workers.run(partial(energy_needs, state.problem), control)
        ]
        if not needs:
            return state
        question = PlanResponse(energy_request=EnergyRequest(needs=needs))
        given = (await self._ask(question, "energy_reply")).energy_reply.run_energy
        declined = _declined(needs, given)
        state = state.extended(run_energy=given)
        state.notices = [_declined_notice(declined, len(needs))] if declined else []
        return state

    async def _approved(
        self, state: _StreamState, command: OptimizeCommand, control: Control
    ) -> tuple[_StreamState, Result]:
        """The first candidate that the compiler approves, or the conflict that its rules make."""
        for number in range(1, self._max_rounds + 1):
            result = await self._workers.run(partial(state.optimize, command, control), control)
            if result.status == STATUS_INFEASIBLE:
                return state, result
            question = ApprovalRequest(
                candidate=result, round=number, rounds_left=self._max_rounds - number
            )
            reply = await self._ask(PlanResponse(approval_request=question), "approval_reply")
            verdict = reply.approval_reply
            if verdict.approved and verdict.extra_rules:
                raise InputError(
                    "approval_reply", "an approval takes no extra rules. Refuse, to add them."
                )
            if verdict.approved:
                return state, result
            if not verdict.extra_rules:
                raise _refused(verdict, f"candidate {number}, and gave no rule to solve again with")
            state = state.extended(time_rules=verdict.extra_rules)
        raise _refused(verdict, f"all {self._max_rounds} candidates that this server offers")


def _declined(needs: list[EnergyNeed], given: Iterable[RunEnergy]) -> list[str]:
    """The tracks whose energy was asked of the compiler, and which its reply leaves out."""
    open_needs = dict.fromkeys((need.track_id, need.rolling_stock_id) for need in needs)
    for index, entry in enumerate(given):
        key = (entry.track_id, entry.rolling_stock_id)
        if key not in open_needs:
            raise InputError(
                f"energy_reply.run_energy[{index}]",
                f"track {key[0]!r} with rolling stock {key[1]!r} was not asked for, or is answered "
                "twice. Copy both ids from the need.",
            )
        del open_needs[key]
    return [track_id for track_id, _ in open_needs]


def _declined_notice(track_ids: list[str], asked: int) -> Notice:
    tracks = list(dict.fromkeys(track_ids))
    named = ", ".join(tracks[:_TRACKS_NAMED])
    if len(tracks) > _TRACKS_NAMED:
        named += f" and {len(tracks) - _TRACKS_NAMED} more"
    return Notice(
        code="energy_declined",
        message=f"The compiler gave no energy data for {len(track_ids)} of the {asked} runs asked "
        f"for, so the built-in simulator was used on {named}.",
    )


def _refused(verdict: ApprovalReply, what: str) -> ServiceError:
    reason = f" Its reason: {verdict.reason}" if verdict.reason else ""
    return ServiceError(
        "refused", f"No timetable is approved: the compiler refused {what}.{reason}"
    )
