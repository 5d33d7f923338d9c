"""The harness's problems, and the answers that the local API gives to them."""

from functools import cached_property

from cscpp.v1.energy_pb2 import RunEnergy, RunSample
from cscpp.v1.options_pb2 import EFFORT_LP, Options
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.replan_pb2 import Delay, Disturbance
from cscpp.v1.result_pb2 import Result
from cscpp.v1.rules_pb2 import EVENT_KIND_DEPARTURE, CallRef, EventRef, TimeRule, Window
from cscpp.v1.service_pb2 import EnergyReply
from regenrail.control import Control
from regenrail.examples.line8 import line8
from regenrail.pipeline.session import Session
from regenrail.prepared.missing_energy_data import energy_needs


def first_trains(count: int) -> Problem:
    """The start of Line 8's day, at its real headway."""
    problem = line8(1000)
    del problem.trains[count:]
    kept = {train.id for train in problem.trains}
    turn_backs = [link for link in problem.turn_backs if link.to_train_id in kept]
    problem.ClearField("turn_backs")
    problem.turn_backs.extend(turn_backs)
    return problem


def departure(problem: Problem, train: int, call: int) -> EventRef:
    """A departure, by the positions of its train and its call."""
    ids = problem.trains[train]
    return EventRef(
        call=CallRef(train_id=ids.id, platform_id=ids.platform_ids[call]), kind=EVENT_KIND_DEPARTURE
    )


def hold(problem: Problem, train: int, delay_s: int = 150) -> Disturbance:
    """A train is held at its fourth call, which is known two minutes before it is due to leave."""
    return Disturbance(
        now_s=problem.trains[train].departure_s[3] - 120,
        delays=[Delay(event=departure(problem, train, 3), delay_s=delay_s)],
    )


def foreign_energy(problem: Problem) -> EnergyReply:
    """Made-up samples, unlike the built-in simulator's: slack pays on every other track only."""
    reply = EnergyReply()
    for index, need in enumerate(energy_needs(problem)):
        shortest_s, exponent = min(need.run_times_s), (0.1, 4.0)[index % 2]
        samples = [
            RunSample(run_time_s=time_s, consumed_kwh=25 * (shortest_s / time_s) ** exponent)
            for time_s in need.run_times_s
        ]
        reply.run_energy.append(
            RunEnergy(
                track_id=need.track_id, rolling_stock_id=need.rolling_stock_id, samples=samples
            )
        )
    return reply


class Case:
    """A problem with options, solved in this process when its answer is first wanted."""

    def __init__(self, problem: Problem, options: Options | None = None) -> None:
        self.problem = problem
        self.options = options or Options(effort=EFFORT_LP)

    @cached_property
    def session(self) -> Session:
        """The session that solves the problem in this process."""
        return Session(self.problem)

    @cached_property
    def result(self) -> Result:
        """The result that the local API gives."""
        return self.session.optimize(self.options, Control())

    @cached_property
    def disturbance(self) -> Disturbance:
        """A hold in the middle of the day."""
        return hold(self.problem, len(self.problem.trains) // 2)

    @cached_property
    def replanned(self) -> Result:
        """The local answer to the disturbance."""
        return self.session.replan(self.disturbance, self.options, Control(), self.result.timetable)

    def pin(self) -> tuple[TimeRule, int]:
        """A rule that the baseline keeps and the local answer breaks, and the train that it binds.

        It fixes that train's second departure.
        """
        moves_s = [
            abs(times.departure_s[1] - train.departure_s[1])
            for times, train in zip(self.result.timetable.trains, self.problem.trains, strict=True)
        ]
        train = moves_s.index(max(moves_s))
        due_s = self.problem.trains[train].departure_s[1]
        rule = TimeRule(
            to_event=departure(self.problem, train, 1),
            window=Window(min_s=due_s, max_s=due_s),
            label="a published departure",
        )
        return rule, train
