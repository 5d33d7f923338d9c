"""The work that a worker does. Each task takes a bundle, and answers in plain values."""

import datetime
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.result_pb2 import STATUS_INFEASIBLE, Result
from regenrail.api.json_form import status_word
from regenrail.control import Control
from regenrail.pipeline.session import Session
from regenrail.study.bundle import Bundle, digest_of
from regenrail.study.figures import amounts_of
from regenrail.study.identity import identity
from regenrail.study.settings import Settings
from regenrail_adapters.formats.calendar import equal_days
from regenrail_adapters.formats.sources import read_problem
from regenrail_common.errors import RegenrailError

FAILED = "failed"

Answer = dict[str, Any]


@dataclass(frozen=True)
class GroupDates:
    """The task of grouping an input's dates into those that have the same trains."""

    dates: tuple[datetime.date, ...]

    def key(self, bundle: Bundle) -> str:
        return digest_of("group", bundle.digest, self.dates)

    def run(self, bundle: Bundle) -> Answer:
        with bundle.unpacked({}) as (path, config):
            groups = equal_days(path, self.dates, bundle.routes, config)
        return {"groups": groups and [list(map(str, group)) for group in groups]}


@dataclass(frozen=True)
class ReadDay:
    """The task of reading one date under some settings. It answers with the problem's identity."""

    date: datetime.date | None
    changes: Settings

    def key(self, bundle: Bundle) -> str:
        return digest_of("read", bundle.digest, self.date, self.changes)

    def read(self, bundle: Bundle) -> tuple[Problem, Options]:
        with bundle.unpacked(self.changes) as (path, config):
            problem = read_problem(path, date=self.date, routes=bundle.routes, config=config)
        config.options.threads = 1  # The other cores have days of their own.
        return problem, config.options

    def run(self, bundle: Bundle) -> Answer:
        problem, options = self.read(bundle)
        return {
            "identity": identity(problem, options),
            "date": problem.service_date,
            "calls": sum(len(train.platform_ids) for train in problem.trains),
            **_notes(problem),
        }


@dataclass(frozen=True)
class SolveDay:
    """The task of optimising a problem. Its answer serves every day with the same identity."""

    day: ReadDay
    identity: str

    def key(self, bundle: Bundle) -> str:
        return digest_of("solve", self.identity)

    def run(self, bundle: Bundle) -> Answer:
        problem, options = self.day.read(bundle)
        del problem.warnings[:], problem.assumptions[:]  # Those other days have their own.
        result = Session(problem).optimize(options, Control())
        if result.status == STATUS_INFEASIBLE:
            rules = " ".join(rule.message for rule in result.conflict.rules[:3])
            outcome: Answer = {"status": "infeasible", "message": f"The rules conflict. {rules}"}
        elif not result.HasField("optimized"):
            message = "Some tracks have neither a length nor power curves to simulate them from."
            outcome = {"status": "not_simulated", "message": message}
        else:
            outcome = {"status": status_word(result), "amounts": amounts_of(result)}
        return outcome | _notes(result)


Task = GroupDates | ReadDay | SolveDay


def attempt(task: Task, bundle: Bundle, client_version: str) -> Answer:
    """The task's answer, or a failure that says why there is none."""
    if (own := version("regenrail")) != client_version:
        return failure(f"A worker has regenrail {own}. Install {client_version} on every worker.")
    try:
        return task.run(bundle)
    except Exception as error:
        return failure(error)


def failure(cause: BaseException | str) -> Answer:
    """An answer that is reported and never stored, so that the next run tries again."""
    expected = isinstance(cause, RegenrailError | str)
    message = str(cause) if expected else f"{type(cause).__name__}: {cause}"
    return {"status": FAILED, "message": message}


def has_failed(answer: Answer) -> bool:
    """Whether the answer is one that ``failure`` made."""
    return answer.get("status") == FAILED


def _notes(message: Problem | Result) -> Answer:
    return {
        "warnings": [[notice.code, notice.message] for notice in message.warnings],
        "assumptions": [[each.name, each.value] for each in message.assumptions],
    }
