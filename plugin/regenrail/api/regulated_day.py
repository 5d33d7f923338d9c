"""What ``regenrail regulate`` prints and writes."""

import json
from importlib.metadata import version

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.result_pb2 import Evaluation
from regenrail.api.json_form import plain, with_notes
from regenrail.railway.loading.timetables import timetable_of
from regenrail.regulate.regulated_day import RegulatedDay
from regenrail.report.first_page.lines import assumption_lines, paragraphs, step_lines
from regenrail.report.regulated import (
    figures_of,
    next_step_after,
    ranking_of,
    render_regulated,
    saving_percent,
    tables_of,
    warnings_of,
)
from regenrail.report.rows import table_lines
from regenrail.results.warning_ranks import warning_lines
from regenrail_adapters.formats.tables.needs_csv import needs_csv
from regenrail_adapters.formats.tables.timetable_csv import timetable_csv
from regenrail_common.wording import counted


def regulated_text(found: RegulatedDay) -> str:
    """The saving, both days side by side, what it rests on, and every warning."""
    problem, options, supplies = found.prepared.problem, found.options, found.prepared.supplies
    rows = [row for name, rows in tables_of(found).items() if name != "Windows" for row in rows]
    lines = [
        problem.name or counted(len(problem.trains), "train"),
        f"Regulation saves {saving_percent(found.unregulated, found.regulated):z.1f}% on this day, "
        f"simulated on {supplies.chosen.in_words}{', which is assumed' * supplies.is_assumed}.",
        f'The plain rule "leave when ready, and run to arrive on time" saves '
        f"{saving_percent(found.unregulated, found.plain):z.1f}%, with no regulator.",
    ]
    if found.baseline is not found.unregulated:
        both = saving_percent(found.baseline, found.regulated)
        lines.append(f"New timetable and regulation together: {both:z.1f}% less than today.")
    lines += [
        *table_lines("Unregulated", "Regulated", rows),
        f"It could choose times from {options.max_early_s} s before the timetable to "
        f"{options.max_late_s} s after, as far as the policy allows.",
        f"It made {counted(found.handovers, 'hand-over')} to replanning.",
        "Verified: trains stay apart, and no door is cut short.",
    ]
    return paragraphs(
        lines,
        assumption_lines(ranking_of(found)),
        warning_lines(warnings_of(found)),
        step_lines(next_step_after(found)),
    )


def regulated_files(found: RegulatedDay, needs_of: Problem | None) -> dict[str, bytes]:
    """Each output file's content, by its name. ``needs_of`` is the whole input, for needs.csv."""
    problem, railway = found.prepared.problem, found.prepared.railway
    texts = {
        "timetable.csv": timetable_csv(problem, timetable_of(railway, found.regulated.times_s)),
        "report.html": render_regulated(found),
    }
    if needs_of:
        texts["needs.csv"] = needs_csv(needs_of, found.needs_s.tolist())
    texts["summary.json"] = _summary_json(found, list(texts))
    return {name: text.encode() for name, text in texts.items()}


def _summary_json(found: RegulatedDay, files: list[str]) -> str:
    problem, supplies = found.prepared.problem, found.prepared.supplies
    notes = with_notes(Evaluation(warnings=found.warnings, assumptions=found.assumptions))
    days = {
        "unregulated": found.unregulated,
        "plain_rule": found.plain,
        "regulated": found.regulated,
    }
    summary = {
        "status": "regulated",
        "regenrail_version": version("regenrail"),
        "name": problem.name,
        "service_date": problem.service_date,
        "trains": len(problem.trains),
        "files": files,
        **{key: notes[key] for key in ("warnings", "warning_codes", "assumptions")},
        "energy": {
            "meter": supplies.chosen.meter_name,
            "supply": supplies.chosen.in_words,
            "supply_assumed": supplies.is_assumed,
            "regulation_saving_percent": saving_percent(found.unregulated, found.regulated),
            "plain_rule_saving_percent": saving_percent(found.unregulated, found.plain),
            "in_service": {
                "baseline_kwh": float(found.baseline.metering.energy_kwh),
                "optimized_kwh": float(found.regulated.metering.energy_kwh),
                "saving_percent": saving_percent(found.baseline, found.regulated),
            },
        },
        "regulation": {
            **plain(found.options, ("evaluation",)),
            "handovers": found.handovers,
            "events": found.events,
            "departures_overruled": found.overruled[0],
            "arrivals_overruled": found.overruled[1],
        },
        **{k: figures_of(day, found) | {"windows_missed": day.missed} for k, day in days.items()},
    }
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
