"""Puts a template, its data, its scripts and the charting library into one offline file."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import jinja2

from regenrail.report import numbers
from regenrail.report.rows import Row
from regenrail_common.clock import format_clock
from regenrail_common.wording import counted

_REPORT = "regenrail.report"


def render_page(
    package: str,
    template: str,
    scripts: Sequence[str],
    chart_data: Mapping[str, object],
    **values: object,
) -> str:
    """A page from a package's ``templates`` and ``static`` folders, in the reports' common look.

    The page's content security policy lets these scripts run, and nothing else run or load.
    """
    own = [_text(_REPORT, "static/charts.js"), *(_text(package, f"static/{n}") for n in scripts)]
    sources = [_text("plotly", "package_data/plotly.min.js"), "\n".join(own)]
    return (
        _environment(package)
        .get_template(template)
        .render(
            style=_text(_REPORT, "static/style.css"),
            scripts=sources,
            script_hashes=[_sha256(source) for source in sources],
            chart_data=chart_data,
            version=version("regenrail"),
            **values,
        )
    )


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, _REPORT)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=numbers.number,
        rounded_up=numbers.rounded_up,
        signed=numbers.signed,
        quantity=numbers.quantity,
        energy=numbers.energy,
        mass=numbers.mass,
        change=numbers.change,
        percent=numbers.percent,
        longer_or_shorter=numbers.longer_or_shorter,
        clock=format_clock,
        counted=counted,
    )
    environment.globals["Row"] = Row
    return environment


def _text(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text(encoding="utf-8")


def _sha256(source: str) -> str:
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
