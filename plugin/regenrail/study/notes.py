"""A study's failures, warnings and assumptions, each said once."""

from collections import defaultdict
from collections.abc import Collection

from cscpp.v1.problem_pb2 import Assumption
from regenrail.report.first_page.assumptions import Ranking, leading_assumptions
from regenrail.report.first_page.next_step import TRIAL, next_step
from regenrail.study.outcome import StudyResult
from regenrail_common.wording import counted, some_of


def failures(outcome: StudyResult) -> list[str]:
    """A sentence for each cause that leaves days of a network without a result."""
    days_lost: dict[tuple[str, str], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for scenario in outcome.scenarios:
        for day in (day for day in scenario.days if day.is_missing):
            days_lost[scenario.network, day.message][scenario.variant.label] += len(day.dates)
    sentences = []
    for (network, message), days in days_lost.items():
        count, under = counted(max(days.values()), "day"), _under(days, outcome, "")
        sentences.append(f"{network} has no result for {count}{under}. {message}")
    return sentences


def warnings(outcome: StudyResult) -> list[tuple[str, str]]:
    """Each network's first warning of each code, after that code and with its variants."""
    found: dict[tuple[str, str], dict[str, dict[str, None]]] = defaultdict(dict)
    for scenario in outcome.scenarios:
        for code, message in (warning for day in scenario.days for warning in day.warnings):
            found[scenario.network, code].setdefault(message, {})[scenario.variant.label] = None
    sentences = [("encoding_guessed", message) for message in outcome.study.warnings]
    for (network, code), variants_of in found.items():
        first, *others = variants_of
        further = {label: None for each in others for label in variants_of[each]}
        sentence = (
            f"{network}{_under(variants_of[first], outcome, ' under every variant')}: {first}"
        )
        if further:
            sentence += f" There are more such warnings{_under(further, outcome, '')}."
        sentences.append((code, sentence))
    return sentences


def next_step_after(outcome: StudyResult) -> list[str]:
    """What to do with the study's figures."""
    if failures(outcome):
        return ["Mend what left days without a result, and run the study again."]
    choice = "choose a variant, then " if len(outcome.study.variants) > 1 else ""
    return next_step([code for code, _ in warnings(outcome)], ranking(outcome), choice + TRIAL)


def ranking(outcome: StudyResult) -> Ranking:
    """The assumptions that matter most, in the usual order."""
    return leading_assumptions(assumptions(outcome))


def _under(labels: Collection[str], outcome: StudyResult, everywhere: str) -> str:
    """Words such as `` under [neutral]`` for some variants; ``everywhere`` if they are all."""
    count = len(outcome.study.variants)
    if len(labels) < count:
        return f" under {some_of(f'[{label}]' for label in labels)}"
    return everywhere if count > 1 else ""


def assumptions(outcome: StudyResult) -> list[Assumption]:
    """Each assumption of the study, with up to three of the values that it took."""
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for day in (day for scenario in outcome.scenarios for day in scenario.days):
        for name, value in day.assumptions:
            values[name][value] = None
    return [
        Assumption(name=name, value=" or ".join(list(own)[:3]) + " or others" * (len(own) > 3))
        for name, own in values.items()
    ]
