"""What every client must be able to do. Each scenario drives one, and checks what came back."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cached_property

from google.protobuf.message import Message
from grpc import StatusCode

from cscpp.v1.options_pb2 import EFFORT_THOROUGH, Options
from cscpp.v1.result_pb2 import STATUS_REPLANNED, Evaluation, Result, Verification
from cscpp.v1.service_pb2 import ApprovalReply, EnergyReply, GetInfoResponse
from regenrail.examples.line8 import line8
from regenrail.service.harness.cases import Case, first_trains, foreign_energy
from regenrail.service.harness.driver import CHILD, Driver, DriverExitedError, DriverOutput, expect
from regenrail.service.harness.regulation import (
    Script,
    commanded_morning,
    disorderly_morning,
    lost_plugin,
    lost_plugin_with_train_held,
    resumed_morning,
)
from regenrail.service.protocol.credentials import TOKEN_VARIABLE

_SMALL_TRAINS = 24
_STOPPED_TRAINS = 400
_LARGE_BYTES = 5 << 20


class NotApplicableError(Exception):
    """A scenario does not apply to this client or this server."""


class Scenarios:
    """The scenarios, against the server at ``target``.

    Args:
        target: The server's address.
        trains: The size of the Line 8 day.
        has_token: Whether the server demands a token.
        may_start_child: Whether drivers may start plugins of their own.
    """

    def __init__(self, target: str, trains: int, *, has_token: bool, may_start_child: bool) -> None:
        self._target = target
        self._has_token = has_token
        self._may_start_child = may_start_child
        self._day = Case(line8(trains))
        self._small = Case(first_trains(_SMALL_TRAINS))
        self._refined = Case(self._small.problem, Options())

    def by_name(self) -> dict[str, Callable[[Driver], None]]:
        """Every scenario by its name, in the order in which they run."""
        return {
            "info": self._info,
            "same-timetable": self._same_timetable,
            "replan": self._replan,
            "large": self._large,
            "energy": self._energy,
            "energy-declined": self._energy_declined,
            "extra-rule": self._extra_rule,
            "refused": self._refused,
            "stop": self._stop,
            "bad-input": self._bad_input,
            "wrong-token": self._wrong_token,
            "child-killed": self._child_killed,
            "regulate": self._regulate,
            "control-room": self._control_room,
            "regulator-lost": self._regulator_lost,
        }

    def _run(self, driver: Driver, steps: str, case: Case, **inputs: Message) -> DriverOutput:
        return driver.run(self._target, steps, problem=case.problem, options=case.options, **inputs)

    def _info(self, driver: Driver) -> None:
        info = self._run(driver, "info", self._small).answer(1, GetInfoResponse)
        expect(info.version and info.limits.max_calls, "the version or the limits are missing")

    def _same_timetable(self, driver: Driver) -> None:
        local = self._day.result
        outcome = self._run(
            driver, "optimize verify evaluate", self._day, timetable=local.timetable
        )
        _expect_same(outcome.answer(1, Result), local)
        expect(outcome.callbacks["progress"], "no progress was reported")
        expect(outcome.answer(2, Verification).ok, "the timetable did not verify")
        energy_kwh = outcome.answer(3, Evaluation).effective_kwh
        expect(
            abs(energy_kwh / local.optimized.effective_kwh - 1) < 1e-9,
            f"it evaluates to {energy_kwh} kWh, and locally to {local.optimized.effective_kwh}",
        )

    def _replan(self, driver: Driver) -> None:
        case = self._refined
        outcome = self._run(driver, "optimize replan", case, disturbance=case.disturbance)
        _expect_same(outcome.answer(1, Result), case.result)
        result = outcome.answer(2, Result)
        expect(result.status == STATUS_REPLANNED, "the status is not REPLANNED")
        expect(result.replan.total_lateness_s > 0, "the hold made nothing late")
        _expect_same(result, case.replanned)

    def _large(self, driver: Driver) -> None:
        """A problem padded with assumptions. Its result repeats them, and so is large too."""
        problem = deepcopy(self._small.problem)
        for index in range(_LARGE_BYTES // 1000):
            problem.assumptions.add(name=f"filler.{index}", value=f"{index:010}" * 100)
        result = self._run(driver, "optimize", Case(problem)).answer(1, Result)
        _expect_same(result, self._small.result)
        returned = {entry.name: entry.value for entry in result.assumptions}
        expect(
            all(returned.get(entry.name) == entry.value for entry in problem.assumptions),
            "part of the problem did not come back",
        )

    @cached_property
    def _with_energy(self) -> tuple[EnergyReply, Case]:
        energy = foreign_energy(self._small.problem)
        problem = deepcopy(self._small.problem)
        problem.run_energy.extend(energy.run_energy)
        return energy, Case(problem)

    def _energy(self, driver: Driver) -> None:
        energy, with_energy = self._with_energy
        result = self._run(driver, "optimize", self._small, energy=energy).answer(1, Result)
        expect(result.timetable != self._small.result.timetable, "the data changed nothing")
        _expect_same(result, with_energy.result)
        expect(not _says_declined(result), "it warns of a declined callback")

    def _energy_declined(self, driver: Driver) -> None:
        outcome = self._run(driver, "optimize", self._small, energy=EnergyReply())
        result = outcome.answer(1, Result)
        expect(outcome.callbacks["energy"], "the compiler was not asked")
        expect(_says_declined(result), "it does not warn of the declined callback")
        _expect_same(result, self._small.result)

    def _extra_rule(self, driver: Driver) -> None:
        rule, train = self._small.pin()
        refusal = ApprovalReply(extra_rules=[rule], reason="this departure is published")
        outcome = self._run(driver, "optimize", self._small, refusal=refusal)
        leaves_s = outcome.answer(1, Result).timetable.trains[train].departure_s[1]
        first_s = self._small.result.timetable.trains[train].departure_s[1]
        expect(leaves_s == rule.window.min_s != first_s, "the extra rule does not hold")
        expect(outcome.callbacks["approval"] == 2, "there were not two candidates")

    def _refused(self, driver: Driver) -> None:
        refusal = ApprovalReply(reason="not today")
        outcome = self._run(driver, "optimize verify", self._small, refusal=refusal)
        expect(outcome.failure(1, StatusCode.ABORTED).code == "refused", "the code is not refused")
        outcome.answer(2, Verification)

    @cached_property
    def _long(self) -> Case:
        return Case(first_trains(_STOPPED_TRAINS), Options(effort=EFFORT_THOROUGH))

    def _stop(self, driver: Driver) -> None:
        outcome = self._run(driver, "stop", self._long)
        result = outcome.answer(1, Result)
        expect(outcome.callbacks["interim"], "no interim timetable came")
        expect(result.stopped_early, "the search ran to its end")
        expect(self._long.session.verify(result.timetable).ok, "the timetable breaks a rule")

    def _bad_input(self, driver: Driver) -> None:
        problem = deepcopy(self._small.problem)
        problem.trains[2].platform_ids[1] = "Nørreport"
        outcome = self._run(driver, "optimize info", Case(problem))
        failure = outcome.failure(1, StatusCode.INVALID_ARGUMENT)
        expect(
            failure.code == "bad_input" and failure.place and "Nørreport" in failure.cause,
            f"the error does not name the place and the cause: {failure.cause}",
        )
        outcome.answer(2, GetInfoResponse)

    def _wrong_token(self, driver: Driver) -> None:
        if not self._has_token:
            raise NotApplicableError
        environment = {**driver.environment, TOKEN_VARIABLE: "not-the-right-token"}
        outcome = self._run(replace(driver, environment=environment), "info optimize", self._small)
        outcome.failure(1, StatusCode.UNAUTHENTICATED)
        outcome.failure(2, StatusCode.UNAUTHENTICATED)
        self._info(driver)

    def _child_killed(self, driver: Driver) -> None:
        if driver.in_json or not self._may_start_child:
            raise NotApplicableError
        case = self._long
        outcome = driver.run(
            CHILD, "kill restart verify", problem=case.problem, options=case.options
        )
        outcome.failure(1, StatusCode.UNAVAILABLE)
        expect(outcome.answer(3, Verification).ok, "the baseline did not verify after the restart")

    def _regulate(self, driver: Driver) -> None:
        for script in self._mornings:
            self._play(driver, self._target, script)

    @cached_property
    def _mornings(self) -> tuple[Script, Script]:
        return disorderly_morning(self._small), resumed_morning(self._small)

    def _control_room(self, driver: Driver) -> None:
        for script in self._commanded:
            self._play(driver, self._target, script)

    @cached_property
    def _commanded(self) -> tuple[Script, Script]:
        return commanded_morning(self._small)

    def _regulator_lost(self, driver: Driver) -> None:
        if driver.in_json or not self._may_start_child:
            raise NotApplicableError
        self._play(driver, CHILD, lost_plugin(self._small))
        self._play(driver, CHILD, lost_plugin_with_train_held(self._small))

    def _play(self, driver: Driver, target: str, script: Script) -> None:
        inputs = {"problem": self._small.problem, "options": self._small.options, **script.inputs}
        try:
            script.check(driver.run(target, " ".join(script.steps), **inputs))
        except DriverExitedError:
            try:
                driver.run(self._target, "regulate", **inputs)
            except DriverExitedError:  # It was written before these steps were.
                raise NotApplicableError from None
            raise


def _expect_same(result: Result, local: Result) -> None:
    expect(result.timetable.trains, "the result has no timetable")
    expect(result.timetable == local.timetable, "the timetable differs from the local API's")


def _says_declined(result: Result) -> bool:
    return any(notice.code == "energy_declined" for notice in result.warnings)
