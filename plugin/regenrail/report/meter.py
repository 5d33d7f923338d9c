"""The pages of a fit to the meter and of a metered trial, each made from its findings."""

from regenrail.calibration.meter.findings import Findings, readings_lines, warnings_of
from regenrail.calibration.meter.fit_findings import amount
from regenrail.report.shell import render_page
from regenrail.results.warning_ranks import ranked


def render_fit(findings: Findings) -> str:
    """The page of ``calibrate --meter``."""
    return _render("meter_fit.html", findings)


def render_trial(findings: Findings) -> str:
    """The page of ``evaluate --meter``."""
    return _render("meter_trial.html", findings)


def _render(template: str, findings: Findings) -> str:
    charts = {name: findings.get(name) for name in ("by_day", "by_time_of_day")}
    charts["held_out_from"] = next((each["from"] for each in findings.get("held_out", ())), None)
    read = [line.strip() for line in readings_lines(findings)]
    return render_page(
        "regenrail.report",
        template,
        ("meter.js",),
        charts,
        found=findings,
        read=read,
        warnings=ranked(warnings_of(findings)),
        amount=amount,
    )
