"""What ``regenrail compare`` prints and writes."""

import json
from collections.abc import Sequence

from regenrail.api.json_form import plain, with_notes
from regenrail.api.text import closing_text
from regenrail.pipeline.compare import NAMES, Comparison
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of
from regenrail.railway.physical import ways_of_driving
from regenrail.report.comparison import comparison_rows
from regenrail.report.first_page.amounts import year_of
from regenrail.report.first_page.lines import amount_rows, paragraphs, table
from regenrail.report.page import render_comparison
from regenrail.report.rows import table_lines
from regenrail.report.stations import run_and_dwell_csv, station_rows

# None is a name of a result's file, so a comparison can stand in a result's folder.
COMPARISON_NAMES = ("comparison.json", "comparison.csv", "comparison.html")


def comparison_text(prepared: PreparedProblem, comparison: Comparison, files: Sequence[str]) -> str:
    """Both timetables side by side, what that rests on, every warning, and the next step."""
    lines = [f"First:  {files[0]}", f"Second: {files[1]}"]
    if supply := comparison.change.energy.supply:
        assumed = ", which is assumed" if comparison.change.energy.supply_assumed else ""
        lines.append(f"Energy is simulated, on a supply of {supply}{assumed}.")
    lines += table_lines("First", "Second", comparison_rows(prepared.railway, comparison))
    if (service := comparison.change.energy.in_service).HasField("no_spare_saving_percent"):
        lines.append(
            f"With no spare dwell, the second saves {service.no_spare_saving_percent:z.1f}%."
        )
    if comparison.change.energy.HasField("driving"):
        baseline, new = (way.value for way in ways_of_driving(prepared.problem))
        lines.append(
            f"The way of driving is {new} for both. Apart from that, it saves "
            f"{comparison.change.energy.driving.saving_percent:z.1f}% against {baseline}, at the "
            "first's times."
        )
    saved = []
    if comparison.change.HasField("optimized"):
        rows = amount_rows(service, year_of(prepared.problem.service_date))
        saved = ["With the second in place of the first:", *table(rows)]
    return paragraphs(lines, saved, [closing_text(comparison.change, is_comparison=True)])


def comparison_json(comparison: Comparison, files: Sequence[str]) -> str:
    """Each timetable's figures, and the change from the first to the second."""
    change = with_notes(comparison.change, ("timetable",))
    fields = {key: change[key] for key in ("warnings", "warning_codes", "assumptions")}
    fields |= {"energy": change["energy"], "passengers": change["passengers"]}
    evaluations = change["baseline"], change["optimized"]
    for name, file, side, evaluation in zip(
        NAMES, files, comparison.sides, evaluations, strict=True
    ):
        fields[name] = {
            "file": file,
            "verification": with_notes(side.verification),
            "passengers": plain(side.passengers),
            "evaluation": evaluation,
        }
    return json.dumps(fields, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def comparison_files(
    prepared: PreparedProblem, comparison: Comparison, files: Sequence[str]
) -> dict[str, bytes]:
    """The content of each of ``COMPARISON_NAMES``."""
    times_s = (times_of(prepared.railway, side.timetable) for side in comparison.sides)
    texts = (
        comparison_json(comparison, files),
        run_and_dwell_csv(station_rows(prepared, *times_s), NAMES),
        render_comparison(prepared, comparison, files),
    )
    return dict(zip(COMPARISON_NAMES, map(str.encode, texts), strict=True))
