"""What a study found."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field

from regenrail.study.definition import Study, Variant
from regenrail.study.figures import Amounts, Figures, total

NO_SERVICE = "no_service"


@dataclass(frozen=True)
class ServiceDay:
    """Dates of one scenario that share a result, or a reason for having none."""

    dates: tuple[datetime.date | None, ...]
    """None is the one day of an input that has no date."""
    status: str
    message: str = ""
    amounts: Amounts | None = None
    warnings: list[list[str]] = field(default_factory=list)  # [code, message]
    assumptions: list[list[str]] = field(default_factory=list)  # [name, value]

    @property
    def is_missing(self) -> bool:
        """Whether trains run on these dates, and yet there is no result."""
        return self.amounts is None and self.status != NO_SERVICE


@dataclass(frozen=True)
class Scenario:
    """One network under one variant."""

    network: str
    variant: Variant
    days: list[ServiceDay]

    @property
    def figures(self) -> Figures | None:
        """The totals over the days that have a result; None if none has."""
        return figures_of(self.days)

    @property
    def days_solved(self) -> int:
        return sum(len(day.dates) for day in self.days if day.amounts)

    @property
    def distinct_days(self) -> int:
        return sum(day.amounts is not None for day in self.days)

    @property
    def days_missing(self) -> int:
        return sum(len(day.dates) for day in self.days if day.is_missing)

    @property
    def days_without_service(self) -> int:
        return sum(len(day.dates) for day in self.days if day.status == NO_SERVICE)

    @property
    def status(self) -> str:
        """``complete``, ``partial`` if some days have no result, or ``failed`` if none has."""
        if not self.days_solved:
            return "failed"
        return "partial" if self.days_missing else "complete"

    @property
    def messages(self) -> list[str]:
        """The distinct reasons why days have no result."""
        return list(dict.fromkeys(day.message for day in self.days if day.is_missing))


@dataclass(frozen=True)
class StudyResult:
    """The scenarios, by network and then by variant."""

    study: Study
    scenarios: list[Scenario]
    problems: int
    """How many different problems there were: a service day under each variant is another."""
    problems_reused: int
    """How many of those an earlier run had solved."""

    @property
    def distinct_days(self) -> int:
        """How many different timetables the networks' dates have, whatever the variants."""
        counts: dict[str, int] = {}
        for scenario in self.scenarios:
            counts[scenario.network] = max(counts.get(scenario.network, 0), scenario.distinct_days)
        return sum(counts.values())


def figures_of(days: Iterable[ServiceDay]) -> Figures | None:
    """The sum over the days that have a result; None if none has."""
    counted = [(len(day.dates), day.amounts) for day in days if day.amounts]
    return total(counted) if counted else None
