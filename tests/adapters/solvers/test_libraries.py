import contextlib
import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from ortools.linear_solver.python import model_builder_helper

from regenrail_adapters.solvers import glop, piqp
from regenrail_adapters.solvers.mps import mps_text
from regenrail_adapters.solvers.program import SolverError, SparseProgram, never
from regenrail_adapters.solvers.stopping import solve_in_child
from regenrail_common.sparse import SparseRows

MATRIX = np.array([[1.0, 0, 0, 0], [1, 1, 0, 0], [0, 1, -1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
# One row and one column of each kind. The optimum is (1, 3, 2, 1/3).
PROGRAM = SparseProgram(
    cost=np.array([1.0, -2.0, 0.5, 1 / 7]),
    offset=10.0,
    lower=np.array([0, -np.inf, -np.inf, 1 / 3]),
    upper=np.array([np.inf, 5, np.inf, 1 / 3]),
    rows=SparseRows.of_entries(*np.nonzero(MATRIX), MATRIX[MATRIX != 0], MATRIX.shape),
    row_lower=np.array([1, 2, 1, -np.inf, -np.inf]),
    row_upper=np.array([np.inf, 4, 1, 9, np.inf]),
)
every_way = pytest.mark.parametrize(
    "solve",
    [glop.solve, piqp.solve, lambda program: solve_in_child(piqp.solve_here, program, never)],
    ids=["glop", "piqp", "child"],
)


@every_way
def test_values_and_duals_of_a_program_solved_by_hand(solve):
    solution = solve(PROGRAM)
    assert solution.values == pytest.approx([1, 3, 2, 1 / 3], abs=1e-6)
    assert solution.row_duals == pytest.approx([2.5, -1.5, -0.5, 0, 0], abs=1e-6)


@every_way
def test_an_infeasible_program_is_an_error(solve):
    with pytest.raises(SolverError, match="ended with the status"):
        solve(replace(PROGRAM, upper=np.array([0.5, 5, np.inf, 1 / 3])))


def test_mps_keeps_every_digit():
    model = model_builder_helper.ModelBuilderHelper()
    assert model.import_from_mps_string(mps_text(PROGRAM, name="n", columns="abcd", rows="vwxyz"))
    assert [model.var_objective_coefficient(j) for j in range(5)] == [*PROGRAM.cost, 10]
    assert [model.var_lower_bound(j) for j in range(5)] == [*PROGRAM.lower, 1]
    assert [model.var_upper_bound(j) for j in range(5)] == [*PROGRAM.upper, 1]
    assert [model.constraint_lower_bound(i) for i in range(4)] == [*PROGRAM.row_lower[:4]]
    assert [model.constraint_upper_bound(i) for i in range(4)] == [*PROGRAM.row_upper[:4]]


def test_a_child_that_crashes_is_an_error():
    with pytest.raises(SolverError, match="exit status 3"):
        solve_in_child(os._exit, 3, never)


def test_what_a_child_prints_does_not_spoil_its_reply():
    assert solve_in_child(os.system, "echo noise", never) == 0


def test_a_stopped_child_is_gone():
    before = psutil.Process().children()
    assert solve_in_child(time.sleep, 600, lambda: True) is None
    assert psutil.Process().children() == before


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a parent's death")
def test_a_child_dies_with_a_script_that_has_no_main_guard(tmp_path):
    (tmp_path / "stuck.py").write_text(
        "import os, time\n"
        "def solve(path):\n"
        "    with open(path, 'w') as pipe:\n"
        "        pipe.write(str(os.getpid()))\n"
        "    time.sleep(60)\n"
    )
    (tmp_path / "script.py").write_text(
        "import stuck\n"
        "from regenrail_adapters.solvers.stopping import solve_in_child\n"
        "solve_in_child(stuck.solve, 'pipe', lambda: False)\n"
    )
    os.mkfifo(tmp_path / "pipe")
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as parent:
        child = psutil.Process(int((tmp_path / "pipe").read_text()))
        assert child.ppid() == parent.pid
        parent.kill()
    deadline = time.monotonic() + 30
    with contextlib.suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.01)
