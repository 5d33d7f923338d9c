"""Pairs that can never meet become costs, and the objective stays what it was."""

from dataclasses import replace

import numpy as np
import pytest

from cscpp.v1.options_pb2 import Options
from regenrail import Control
from regenrail.prepared.problem import PreparedProblem
from support.lines import by_sections, two_way


def test_a_wide_radius_leaves_few_pairs_and_the_same_objective():
    day = PreparedProblem(by_sections(two_way(60, 4)))
    model = day.model(Options(pairing_radius_s=90_000), Control())
    rules, start = day.shift_rules, day.start
    small = model.program(rules, start)
    whole = replace(model, pairs=replace(model.pairs, may_be_far=False)).program(rules, start)
    assert 0 < len(small.pair_weight) < len(whole.pair_weight) / 10
    for at_top in np.random.default_rng(0).random((20, len(start))) < 0.5:
        shifts = np.where(at_top, whole.upper, whole.lower)
        assert small.objective_kwh(shifts) == pytest.approx(whole.objective_kwh(shifts), rel=1e-10)
