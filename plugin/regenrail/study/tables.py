"""``study.csv``, with a row for each scenario, and ``days.csv``, with one for each of its dates."""

from collections.abc import Iterator

from regenrail.study.definition import value_text
from regenrail.study.figures import Change, Figures, total
from regenrail.study.outcome import Scenario, StudyResult
from regenrail_adapters.formats.tabular.delimited import csv_text

_IN_SERVICE = (
    *("baseline_kwh", "optimized_kwh", "saved_kwh", "saving_percent", "traction_saving_kwh"),
    *("braking_saving_kwh", "losses_saving_kwh", "bound_percent", "saved_cost", "saved_co2_kg"),
)
_FIGURES = (
    *(f"in_service_{name}" for name in _IN_SERVICE),
    *("baseline_kwh", "optimized_kwh", "saved_kwh", "saving_percent", "traction_saving_kwh"),
    *("meter", "baseline_cost", "optimized_cost", "saved_cost", "currency"),
    *("baseline_co2_kg", "optimized_co2_kg", "saved_co2_kg", "journey_change_s", "wait_change_s"),
    *("dwell_change_s", "load_flow_saving_percent", "noisy_saving_percent"),
    *("sections_saving_percent", "supply", "in_service_no_spare_saving_percent"),
)
_DAYS = ("days", "distinct_days", "days_missing", "days_without_service")


def scenarios_csv(outcome: StudyResult) -> str:
    """The text of study.csv. A partial scenario's figures are those of the days that it has."""
    rows = (
        [
            *_name(scenario),
            scenario.status,
            scenario.days_solved,
            scenario.distinct_days,
            scenario.days_missing,
            scenario.days_without_service,
            *_figures(scenario.figures),
            " ".join(scenario.messages),
        ]
        for scenario in outcome.scenarios
    )
    return csv_text([*_name_header(outcome), "status", *_DAYS, *_FIGURES, "message"], rows)


def days_csv(outcome: StudyResult) -> str:
    """The text of days.csv. ``same_as`` is the scenario's first date with the same timetable."""
    header = [*_name_header(outcome), "date", "same_as", "status", *_FIGURES, "message"]
    return csv_text(header, (row for scenario in outcome.scenarios for row in _day_rows(scenario)))


def _day_rows(scenario: Scenario) -> Iterator[list[object]]:
    name, cells = _name(scenario), dict[object, tuple[object, ...]]()
    for day in scenario.days:
        figures = _figures(total([(1, day.amounts)]) if day.amounts else None)
        same_as = day.dates[0] if day.amounts else None
        cells |= dict.fromkeys(day.dates, (same_as, day.status, *figures, day.message))
    for date in sorted(cells, key=str):
        yield [*name, date, *cells[date]]


def _name_header(outcome: StudyResult) -> list[str]:
    return ["network", "policy", *(key for key, _ in outcome.study.variants[0].parameters)]


def _name(scenario: Scenario) -> list[object]:
    values = (value_text(v) if isinstance(v, bool) else v for _, v in scenario.variant.parameters)
    return [scenario.network, scenario.variant.policy, *values]


def _figures(figures: Figures | None) -> list[object]:
    if figures is None:
        return [None] * len(_FIGURES)
    return [
        *_change(figures.energy_kwh),
        _percent(figures.energy_kwh),
        *map(_rounded, figures.causes_kwh),
        _percent(figures.bound_kwh),
        _change(figures.cost)[-1],
        _change(figures.co2_kg)[-1],
        *_change(figures.punctual_kwh),
        _percent(figures.punctual_kwh),
        _rounded(figures.traction_kwh),
        figures.meter,
        *_change(figures.punctual_cost),
        figures.currency,
        *_change(figures.punctual_co2_kg),
        *map(_rounded, (figures.journey_s, figures.wait_s, figures.dwell_s)),
        *map(_percent, (figures.load_flow_kwh, figures.noisy_kwh, figures.sections_kwh)),
        figures.supply,
        _percent(figures.no_spare_kwh),
    ]


def _percent(change: Change | None) -> float | None:
    return _rounded(change.percent) if change else None


def _change(change: Change | None) -> list[float | None]:
    if change is None:
        return [None] * 3
    return [_rounded(value) for value in (change.before, change.after, change.saved)]


def _rounded(value: float) -> float:
    return round(value, 3) + 0.0
