"""The parts of the first page as lines for the terminal, in characters that every one can show."""

from collections.abc import Iterable

from cscpp.v1.result_pb2 import InService
from regenrail.report.first_page.amounts import Year, saved_amounts
from regenrail.report.first_page.assumptions import Ranking

_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\N{SUBSCRIPT TWO}": "2"})

Line = tuple[str, str]
"""A label, and what stands beside it."""


def table(rows: Iterable[Line]) -> list[str]:
    """The rows indented, with their labels in one column."""
    plain = [(label.translate(_PLAIN), text.translate(_PLAIN)) for label, text in rows]
    width = max((len(label) for label, _ in plain), default=0)
    return [f"  {label:<{width}}  {text}" for label, text in plain]


def amount_rows(service: InService, year: Year) -> list[Line]:
    """What is saved in a day and in a year, and what that year is."""
    amounts = saved_amounts(service, year)
    rows = [(each.label, f"{each.a_day} a day, about {each.a_year} a year") for each in amounts]
    return [*rows, ("", year.words)]


def assumption_lines(ranking: Ranking) -> list[str]:
    """The assumptions that matter most, under their heading; no lines if there are none."""
    rows = [row for e in ranking.leading for row in ((e.title, e.taken), ("", e.effect))]
    return ["The assumptions that matter most:", *table(rows), f"  {ranking.basis}"] if rows else []


def step_lines(steps: Iterable[str]) -> list[str]:
    """What to do next, under its heading."""
    return ["What to do next:", *(f"  {step}" for step in steps)]


def paragraphs(*blocks: Iterable[str]) -> str:
    """The blocks that have any lines, with a blank line between them."""
    return "\n\n".join(filter(None, map("\n".join, blocks)))
