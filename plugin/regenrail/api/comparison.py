"""What ``regenrail compare`` prints and writes."""

import json
from collections.abc import Sequence

from regenrail.api.json_form import plain, with_notes
from regenrail.api.text import sensitivity_lines
from regenrail.energy.in_service import dwell_words
from regenrail.pipeline.compare import NAMES, Comparison
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.physical import ways_of_driving
from regenrail.railway.loading.timetables import times_of
from regenrail.report.comparison import comparison_rows
from regenrail.report.page import render_comparison
from regenrail.report.rows import table_lines
from regenrail.report.stations import run_and_dwell_csv, station_rows

# None is a name of a result's file, so a comparison can stand in a result's folder.
COMPARISON_NAMES = ("comparison.json", "comparison.csv", "comparison.html")


def comparison_text(prepared: PreparedProblem, comparison: Comparison, files: Sequence[str]) -> str:
    """A table with a column for each timetable, and every warning."""
    lines = [f"First:  {files[0]}", f"Second: {files[1]}"]
    if supply := comparison.change.energy.supply:
        assumed = ", which is assumed" if comparison.change.energy.supply_assumed else ""
        lines.append(f"Energy is simulated, on a supply of {supply}{assumed}.")
    lines += table_lines("First", "Second", comparison_rows(prepared.railway, comparison))
    if (service := comparison.change.energy.in_service).HasField("no_spare_saving_percent"):
        dwells = dwell_words(service.spare_dwell_s, service.dwell_noise_s)
        lines.append(
            f"In service, it is assumed that {dwells}."
            f"\nWith no spare dwell, the second saves {service.no_spare_saving_percent:z.1f}%."
        )
    if comparison.change.energy.HasField("driving"):
        baseline, new = (way.value for way in ways_of_driving(prepared.problem))
        lines.append(
            f"The way of driving is {new} for both. Apart from that, it saves "
            f"{comparison.change.energy.driving.saving_percent:z.1f}% against {baseline}, at the "
            "first's times."
        )
    lines += sensitivity_lines(service)
    return "\n".join([*lines, *(f"Warning: {each.message}" for each in comparison.change.warnings)])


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
