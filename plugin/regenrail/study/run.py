"""A study's three rounds: group the dates, read one day of each group, solve each problem once."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from regenrail.control import Control
from regenrail.study.bundle import Bundle, pack
from regenrail.study.definition import Input, Study, Variant
from regenrail.study.outcome import NO_SERVICE, Scenario, ServiceDay, StudyResult
from regenrail.study.runner import Runner
from regenrail.study.store import Store
from regenrail.study.tasks import FAILED, Answer, GroupDates, ReadDay, SolveDay, Task, has_failed
from regenrail_common.errors import InputError
from regenrail_common.wording import counted


@dataclass(frozen=True)
class _DateGroup:
    """Dates on which an input runs the same trains."""

    entry: Input
    bundle: Bundle
    dates: tuple[datetime.date, ...]
    has_calendar: bool

    def reading(self, variant: Variant) -> ReadDay:
        return ReadDay(self.dates[0] if self.has_calendar else None, variant.settings)


class _Answers:
    """Each task's answer: from the store where it is there, and else from the runner."""

    def __init__(self, runner: Runner, store: Store, control: Control) -> None:
        self._runner, self._store, self._control = runner, store, control
        self._known: dict[str, Answer] = {}

    def obtain(self, stage: str, asked: Iterable[tuple[Task, Bundle]]) -> int:
        """Answer the tasks, equal ones once, and return how many came from the store."""
        jobs: dict[str, tuple[Task, Bundle]] = {}
        for task, bundle in asked:
            jobs.setdefault(task.key(bundle), (task, bundle))
        stored = {key: answer for key in jobs if (answer := self._store.get(key))}
        self._known |= stored
        if missing := {key: job for key, job in jobs.items() if key not in stored}:
            self._control.progress(stage, len(stored) / len(jobs))
            for count, (key, answer) in enumerate(self._runner(missing), len(stored) + 1):
                self._known[key] = answer
                if not has_failed(answer):
                    self._store.put(key, answer)
                self._control.progress(stage, count / len(jobs))
        return len(stored)

    def to(self, task: Task, bundle: Bundle) -> Answer:
        return self._known[task.key(bundle)]


def run_study(study: Study, runner: Runner, store: Store, control: Control) -> StudyResult:
    """Solve every scenario. Whatever fails is recorded in its scenario, and the rest goes on."""
    answers = _Answers(runner, store, control)
    groups, unsolved = _groups(study, answers)
    cases = [(group, variant) for group in groups for variant in study.variants]
    answers.obtain("Reading the service days", ((g.reading(v), g.bundle) for g, v in cases))

    reads = [answers.to(group.reading(variant), group.bundle) for group, variant in cases]
    solves = {
        case: (SolveDay(group.reading(variant), read["identity"]), group.bundle)
        for case, ((group, variant), read) in enumerate(zip(cases, reads, strict=True))
        if not has_failed(read)
    }
    distinct = len({task.identity for task, _ in solves.values()})
    largest_first = sorted(solves, key=lambda case: -reads[case]["calls"])
    stage = f"Solving {counted(distinct, 'problem')}"
    reused = answers.obtain(stage, (solves[case] for case in largest_first))

    days: dict[tuple[str, Variant], dict[object, ServiceDay]] = defaultdict(dict)
    for case, ((group, variant), read) in enumerate(zip(cases, reads, strict=True)):
        day = _service_day(group, read, answers.to(*solves[case]) if case in solves else read)
        own, key = days[group.entry.name, variant], read.get("identity", case)
        own[key] = _joined(own[key], day) if key in own else day
    scenarios = [
        Scenario(name, variant, [*days[name, variant].values(), *unsolved[name]])
        for name in dict.fromkeys(entry.name for entry in study.inputs)
        for variant in study.variants
    ]
    return StudyResult(study, scenarios, distinct, reused)


def _groups(
    study: Study, answers: _Answers
) -> tuple[list[_DateGroup], dict[str, list[ServiceDay]]]:
    """The days to solve, and by network those that cannot be, under any variant."""
    unsolved, bundles = defaultdict(list), {}
    for entry in study.inputs:
        try:
            bundles[entry] = pack(study, entry)
        except InputError as error:
            unsolved[entry.name].append(ServiceDay(entry.dates or (None,), FAILED, str(error)))
    dated = [(GroupDates(entry.dates), bundle) for entry, bundle in bundles.items() if entry.dates]
    answers.obtain("Reading the calendars", dated)

    groups = []
    for entry, bundle in bundles.items():
        answer = answers.to(GroupDates(entry.dates), bundle) if entry.dates else {}
        if has_failed(answer):
            unsolved[entry.name].append(ServiceDay(entry.dates, FAILED, answer["message"]))
        elif answer.get("groups") is None:
            groups.append(_DateGroup(entry, bundle, entry.dates, has_calendar=False))
        else:
            served = [tuple(map(datetime.date.fromisoformat, group)) for group in answer["groups"]]
            groups += [_DateGroup(entry, bundle, dates, has_calendar=True) for dates in served]
            unsolved[entry.name] += _without_service(entry, served)
    return groups, unsolved


def _without_service(entry: Input, served: list[tuple[datetime.date, ...]]) -> Iterator[ServiceDay]:
    idle = tuple(sorted(set(entry.dates).difference(*served)))
    if not served:
        message = (
            f"{entry.path.name}: there is no service on any date from {idle[0]} to {idle[-1]}. "
            "Choose dates that its calendar covers."
        )
        yield ServiceDay(idle, FAILED, message)
    elif idle:
        message = (
            f"{entry.path.name} has no service on {counted(len(idle), 'date')} (first {idle[0]}, "
            f"last {idle[-1]}). The totals count nothing for them."
        )
        yield ServiceDay(idle, NO_SERVICE, warnings=[[NO_SERVICE, message]])


def _service_day(group: _DateGroup, read: Answer, solved: Answer) -> ServiceDay:
    warnings = read.get("warnings", []) + solved.get("warnings", [])
    if len(group.dates) > 1 and not group.has_calendar:
        message = (
            f"{group.entry.path.name} has no calendar, so its one day counts for each of "
            f"{len(group.dates):,} dates."
        )
        warnings.append(["no_calendar", message])
    own_date = None
    with suppress(ValueError):
        own_date = datetime.date.fromisoformat(read.get("date", ""))
    return ServiceDay(
        dates=group.dates or (own_date,),
        status=solved["status"],
        message=solved.get("message", ""),
        amounts=solved.get("amounts"),
        warnings=warnings,
        assumptions=read.get("assumptions", []) + solved.get("assumptions", []),
    )


def _joined(first: ServiceDay, second: ServiceDay) -> ServiceDay:
    return replace(
        first,
        dates=tuple(sorted(first.dates + second.dates, key=str)),
        warnings=first.warnings + [each for each in second.warnings if each not in first.warnings],
    )
