from dataclasses import replace

import numpy as np
import pytest
from ortools.linear_solver.python import model_builder_helper

from regenrail.lp.model.matrix import mps_text, sparse_program
from regenrail.lp.solve import solve
from support.programs import random_program


def test_the_rows_are_the_rules_then_the_overlaps():
    program = random_program(0, pairs=60)
    sparse = sparse_program(program)
    rng = np.random.default_rng(0)
    shifts, overlap = rng.normal(size=len(program.cost)), rng.normal(size=60)
    pair_rows = overlap[:, None] - (program.pair_slope * shifts[program.pair_events][:, None]).sum(
        2
    )
    expected = np.append(shifts[program.rule_to] - shifts[program.rule_from], pair_rows)
    assert sparse.matrix @ np.append(shifts, overlap) == pytest.approx(expected)


def test_rounding_noise_is_dropped():
    program = random_program(0)
    noisy = replace(program, pair_slope=program.pair_slope + 1e-17)
    assert sparse_program(noisy).matrix.nnz == sparse_program(program).matrix.nnz


def by_ortools(path):
    model = model_builder_helper.ModelBuilderHelper()
    assert model.import_from_mps_file(str(path))
    solver = model_builder_helper.ModelSolverHelper("glop")
    solver.solve(model)
    return solver.objective_value()


def by_highs(path):
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("optimum", [by_ortools, by_highs])
@pytest.mark.parametrize("options", [{}, {"pairs": 0}, {"displaced": True}, {"fixed": 1}])
def test_other_readers_of_the_export_get_the_same_objective(tmp_path, optimum, options):
    program = random_program(0, **options)
    path = tmp_path / "day.mps"
    path.write_text(mps_text(program))
    ours = solve(program, "glop", should_stop=lambda: False, threads=1)
    assert optimum(path) == pytest.approx(ours.objective_kwh, rel=1e-12)
