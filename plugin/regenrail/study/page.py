"""A study's ``report.html``."""

from collections import defaultdict
from dataclasses import dataclass

from cscpp.v1.problem_pb2 import Assumption
from regenrail.report.labels import labelled
from regenrail.report.shell import render_page
from regenrail.results.warning_ranks import ranked
from regenrail.study import notes
from regenrail.study.definition import Variant, value_text
from regenrail.study.figures import Figures
from regenrail.study.outcome import Scenario, StudyResult, figures_of


@dataclass(frozen=True)
class _VariantTotal:
    """One variant's result for one network, or for all of them."""

    variant: Variant
    scenarios: list[Scenario]
    figures: Figures


def render_study(outcome: StudyResult) -> str:
    """The page of a study. Its headline is the range over the variants, and so favours none.

    Charts and headline take complete scenarios only, so that variants compare on equal days.
    """
    views = _views(outcome)
    dates = {d for s in outcome.scenarios for day in s.days for d in day.dates if d is not None}
    leading = next(iter(views.values()), [])
    charts = {
        "views": [{"name": name, "points": _chart_points(own)} for name, own in views.items()]
    }
    return render_page(
        "regenrail.study",
        "study.html",
        ("study.js",),
        charts,
        study=outcome.study,
        scenarios=outcome.scenarios,
        distinct_days=outcome.distinct_days,
        networks=len({scenario.network for scenario in outcome.scenarios}),
        period=sorted({min(dates), max(dates)}) if dates else [],
        has_months=len({(date.year, date.month) for date in dates}) > 1,
        points=leading,
        failures=notes.failures(outcome),
        warnings=ranked(notes.warnings(outcome)),
        ranking=notes.ranking(outcome),
        next_step=notes.next_step_after(outcome),
        variant_words=_variant_words,
        assumptions=notes.assumptions(outcome),
    )


def _variant_words(variant: Variant) -> str:
    """The variant's label with words in place of the config's keys."""
    settings = (labelled(Assumption(name=k, value=value_text(v))) for k, v in variant.parameters)
    parts = [f"{variant.policy} rules"] if variant.policy else []
    parts += [f"{each.words[0].lower()}{each.words[1:]}: {each.value}" for each in settings]
    return "; ".join(parts) or variant.label


def _views(outcome: StudyResult) -> dict[str, list[_VariantTotal]]:
    """What the chart can show: each network's totals by variant, led by those of all together.

    Only networks that are complete under every variant count towards the latter.
    """
    variants, complete = outcome.study.variants, defaultdict(list)
    for scenario in outcome.scenarios:
        if scenario.status == "complete":
            complete[scenario.network].append(scenario)
    views = {name: [[scenario] for scenario in own] for name, own in complete.items()}
    whole = [own for own in complete.values() if len(own) == len(variants)]
    if len(whole) > 1:
        together = [list(scenarios) for scenarios in zip(*whole, strict=True)]
        views = {f"{len(whole):,} networks together": together} | views
    return {
        name: [
            _VariantTotal(scenarios[0].variant, scenarios, figures)
            for scenarios in view
            if (figures := figures_of(day for scenario in scenarios for day in scenario.days))
        ]
        for name, view in views.items()
    }


def _chart_points(points: list[_VariantTotal]) -> list[dict[str, object]]:
    frontier = _frontier(points)
    return [
        {
            "label": _variant_words(point.variant),
            "policy": point.variant.policy,
            "circumstances": _fixed_parameters(point.variant),
            "onFrontier": point.variant in frontier,
            "passengerS": round(point.figures.passenger_s, 4),
            "percent": round(point.figures.energy_kwh.percent, 4),
            "months": _saved_by_month_kwh(point.scenarios),
        }
        for point in points
    ]


def _fixed_parameters(variant: Variant) -> str:
    """A label of the variant's parameters that are facts, such as a mass, and not rules.

    A planner can choose only among variants that have the same such label.
    """
    fixed = tuple(pair for pair in variant.parameters if not pair[0].startswith("policy."))
    return Variant("", fixed).label if fixed else ""


def _frontier(points: list[_VariantTotal]) -> set[Variant]:
    """The variants that save more than any in the same circumstances that costs passengers less."""
    best: dict[str, float] = defaultdict(lambda: float("-inf"))
    frontier = set()
    for point in sorted(points, key=lambda p: (p.figures.passenger_s, -p.figures.energy_kwh.saved)):
        group, percent = _fixed_parameters(point.variant), point.figures.energy_kwh.percent
        if percent > best[group]:
            best[group] = percent
            frontier.add(point.variant)
    return frontier


def _saved_by_month_kwh(scenarios: list[Scenario]) -> list[tuple[str, int]]:
    saved: dict[str, float] = defaultdict(float)
    for day in (day for scenario in scenarios for day in scenario.days):
        before, after = day.amounts["pairs"]["energy"] if day.amounts else (0, 0)
        for date in filter(None, day.dates):
            saved[date.isoformat()[:7]] += before - after
    return sorted((month, round(kwh)) for month, kwh in saved.items())
