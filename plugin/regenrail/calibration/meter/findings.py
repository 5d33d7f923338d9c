"""What the findings of a fit and of a trial have in common."""

from collections.abc import Iterable, Iterator
from typing import Any

from cscpp.v1.problem_pb2 import Problem
from regenrail.energy.tariff import DAY_S
from regenrail.results import warning_ranks
from regenrail_adapters.formats.readings.types import Readings, clock_text
from regenrail_common.wording import counted

Findings = dict[str, Any]
"""The JSON that is written. The printed summary and the page are made from it alone."""


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits, and never minus zero."""
    return float(f"{value:.{digits}g}") + 0.0


def dates_of(days: Iterable[int]) -> list[str]:
    """Days since 1970 as ISO dates."""
    return [clock_text(day * DAY_S) for day in days]


def readings_findings(readings: Readings, problem: Problem) -> Findings:
    """How the files were read, and every warning so far."""
    meters = readings.meters.values()
    warnings = [*readings.warnings, *((each.code, each.message) for each in problem.warnings)]
    return {
        "name": problem.name,
        "readings": {
            "files": readings.name,
            "understood": readings.understood,
            "count": sum(len(each.kwh) for each in meters),
            "meters": len(meters),
            "step_s": min(each.step_s for each in meters),
            "start": clock_text(min(each.start_s[0] for each in meters)),
            "end": clock_text(max(each.end_s[-1] for each in meters)),
            "kwh": round(sum(float(each.kwh.sum()) for each in meters), 1),
        },
        "warnings": [message for _, message in warnings],
        "warning_codes": [code for code, _ in warnings],
    }


def readings_lines(findings: Findings) -> Iterator[str]:
    """What was read, for the user to check against the file."""
    read = findings["readings"]
    step_s = read["step_s"]
    step = f"{step_s / 60:g} min" if step_s < DAY_S else counted(round(step_s / DAY_S), "day")
    count, meters = counted(read["count"], "reading"), counted(read["meters"], "meter")
    span = f"{read['start']} to {read['end']}"
    yield f"Read {count} of {step} from {meters}, {span}: {read['kwh']:,.0f} kWh"
    yield from (f"  {line}" for line in read["understood"])


def warnings_of(findings: Findings) -> list[tuple[str, str]]:
    """Each warning's code and message."""
    return list(zip(findings["warning_codes"], findings["warnings"], strict=True))


def warning_lines(findings: Findings) -> list[str]:
    """Every warning, as the commands print them."""
    return warning_ranks.warning_lines(warnings_of(findings))
