"""What programs may rely on. Lines are added here, and never changed or taken away."""

import inspect

import pytest

import regenrail
from regenrail.examples import line8

SIGNATURES = {
    "read": "path, *, date=None, routes=(), config=None, policy=None, allow_early=False",
    "optimize": "problem, *, solver=None, effort=None, time_limit_s=None, seed=None, "
    "options=None, control=None",
    "replan": "problem, disturbance, *, in_force=None, options=None, control=None",
    "verify": "problem, timetable=None",
    "evaluate": "problem, timetable=None, *, options=None, control=None",
    "Result": "problem, message",
    "Result.summary": "self",
    "Result.write": "self, folder, *, source=None, config=None, railml=False",
    "Control": "*, on_progress=None, on_interim=None",
    "Control.stop": "self",
    "Control.stop_after": "self, seconds",
    "Control.cancel": "self",
    "InputError": "place, cause",
    "Regulator": "problem, options=None, *, in_force=None, present=None, control=None, state=None",
    "Regulator.state": "self",
    "Regulator.report": "self, command",
    "Regulator.replan": "self, disturbance, options=None, *, control=None",
}
ERRORS = {
    "RegenrailError": ("internal", Exception),
    "InputError": ("bad_input", regenrail.RegenrailError),
    "LimitError": ("over_limit", regenrail.InputError),
    "CancelledError": ("cancelled", regenrail.RegenrailError),
}


def signature_of(function):
    public = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]
    return str(inspect.Signature(public))[1:-1]


def test_the_public_names():
    names = {name.split(".")[0] for name in SIGNATURES} | set(ERRORS)
    assert set(regenrail.__all__) == names
    assert set(dir(regenrail)) == names | {"__version__"}
    assert regenrail.__version__[0].isdigit()


@pytest.mark.parametrize(("name", "signature"), SIGNATURES.items())
def test_signatures(name, signature):
    found = regenrail
    for step in name.split("."):
        found = getattr(found, step)
    assert signature_of(found) == signature
    assert found.__doc__


def test_a_results_properties():
    members = inspect.getmembers(regenrail.Result, lambda member: isinstance(member, property))
    assert set(dict(members)) == {
        "status",
        "feasible",
        "timetable",
        "warnings",
        "saving_percent",
        "in_service_saving_percent",
        "no_spare_saving_percent",
    }


@pytest.mark.parametrize(("name", "promise"), ERRORS.items())
def test_errors(name, promise):
    error = getattr(regenrail, name)
    assert (error.code, error.__base__) == promise


def test_the_example():
    assert signature_of(line8.line8) == "trains=1000"
    assert len(line8.PAPER_SIZES) == 11
