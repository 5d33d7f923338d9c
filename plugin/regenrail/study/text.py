"""A study's outcome in a few lines for people."""

from regenrail.report.first_page.lines import assumption_lines, paragraphs, step_lines
from regenrail.results.warning_ranks import warning_lines
from regenrail.study import notes
from regenrail.study.outcome import Scenario, StudyResult
from regenrail_common.wording import counted

_MOST_LISTED = 20


def outcome_text(outcome: StudyResult) -> str:
    """The first scenarios, and what to know before relying on them."""
    work = (
        f"{counted(outcome.distinct_days, 'distinct day')}, {counted(outcome.problems, 'problem')}"
    )
    if outcome.problems_reused:
        work += f", of which {outcome.problems_reused:,} came from an earlier run"
    figures = [
        f"{outcome.study.name}: {counted(len(outcome.scenarios), 'scenario')}, {work}",
        *_range(outcome),
        *_first([_scenario_text(scenario) for scenario in outcome.scenarios]),
    ]
    return paragraphs(
        figures,
        assumption_lines(notes.ranking(outcome)),
        _first(warning_lines(notes.warnings(outcome))),
        _first([f"Failed: {message}" for message in notes.failures(outcome)]),
        step_lines(notes.next_step_after(outcome)),
    )


def _range(outcome: StudyResult) -> list[str]:
    complete = (each.figures for each in outcome.scenarios if each.status == "complete")
    percents = [figures.energy_kwh.percent for figures in complete if figures]
    if len(percents) < 2:
        return []
    return [f"Simulated savings from {min(percents):z.1f}% to {max(percents):z.1f}%"]


def _scenario_text(scenario: Scenario) -> str:
    head, figures = f"  {scenario.network}, {scenario.variant.label}:", scenario.figures
    if figures is None:
        return f"{head} no result"
    saved = [f"{figures.energy_kwh.saved:,.0f} kWh"]
    if figures.cost:
        saved.append(f"{figures.cost.saved:,.0f} {figures.currency or 'in money'}")
    if figures.co2_kg:
        saved.append(f"{figures.co2_kg.saved:,.0f} kg of CO2")
    days = "in service" if figures.noisy_kwh else "on punctual days"
    missing = f" ({scenario.days_missing:,} missing)" if scenario.days_missing else ""
    no_spare = (
        figures.no_spare_kwh and f"; {figures.no_spare_kwh.percent:z.1f}% with no spare dwell"
    )
    return (
        f"{head} simulated saving {figures.energy_kwh.percent:z.1f}% {days}, "
        f"at the {figures.meter}{no_spare or ''}\n"
        f"    {', '.join(saved)} in {counted(scenario.days_solved, 'day')}{missing}; "
        f"journeys {figures.journey_s:+z.1f} s, dwells {figures.dwell_s:+z.1f} s, "
        f"waits {figures.wait_s:+z.1f} s"
    )


def _first(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_LISTED
    return lines[:_MOST_LISTED] + [f"  ... and {rest:,} more in the report."] * (rest > 0)
