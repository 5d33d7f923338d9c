"""Puts a template, its data, its scripts and the charting library into one offline file."""

import base64
import hashlib
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from importlib.util import cache_from_source
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from regenrail.report import labels, numbers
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


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Keeps compiled templates beside this module's own bytecode, where that can be written.

    Compiling them is a tenth of a small problem's time. Jinja notices a change to a template, and
    the files' names change with its version and with the options below.
    """

    def __init__(self) -> None:
        made_by = hashlib.sha256(Path(__file__).read_bytes() + jinja2.__version__.encode())
        folder = Path(cache_from_source(__file__)).parent
        super().__init__(str(folder), f"template-{made_by.hexdigest()[:8]}-%s.cache")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # a damaged file is made anew
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, _REPORT)]),
        bytecode_cache=_CompiledTemplates(),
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
        seconds=numbers.seconds,
        key_words=labels.key_words,
        labelled=labels.labelled,
        in_words=labels.value_words,
    )
    environment.globals.update(Row=Row, setting_groups=labels.GROUPS)
    return environment


def _text(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text(encoding="utf-8")


def _sha256(source: str) -> str:
    return base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
