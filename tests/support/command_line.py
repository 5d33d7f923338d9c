"""Runs the ``regenrail`` command in this process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import pytest

from regenrail.cli.app import main
from regenrail_adapters.formats.problem_file import problem_bytes


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def regenrail(*words):
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["regenrail", *map(str, words)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code or 0, out.getvalue(), err.getvalue())


def saved(problem, path):
    path.write_bytes(problem_bytes(problem, path.suffix))
    return path
