import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from support.lines import START_S, add_train, baseline_of, empty_line
from support.paper import OptModel, give_coefficients, paper_problem


@pytest.mark.parametrize("seed", range(6))
def test_every_solver_finds_the_optimum_of_the_papers_own_model(seed):
    problem = paper_problem(seed)
    paper = OptModel(problem)
    optimum_kwh = paper.optimum_kwh()
    assert len(paper.events) >= 5
    for solver in ("glop", "piqp", "barrier"):
        result = regenrail.optimize(problem, solver=solver)
        lp, energy = result.message.lp, result.message.energy
        assert (lp.solver, lp.train_pairs) == (solver, len(paper.events))
        assert lp.objective_kwh == pytest.approx(optimum_kwh, rel=1e-6)
        assert paper.holds(result.timetable)
        assert energy.predicted_optimized_kwh == pytest.approx(
            paper.predicted_kwh(result.timetable)
        )
    assert energy.predicted_baseline_kwh == pytest.approx(paper.predicted_kwh(baseline_of(problem)))
    assert energy.predicted_optimized_kwh < energy.predicted_baseline_kwh


def meeting(braking_s):
    """U leaves A1 and accelerates from 10 s to 30 s later. D brakes into A2 in ``braking_s``."""
    problem = empty_line(2)
    add_train(problem, "U", ["A1", "B1"], START_S - 30)
    add_train(problem, "D", ["B2", "A2"], START_S + 50 - 85 - 30)
    for track in problem.tracks:
        give_coefficients(problem, track, phases=(10, 30, 50 - braking_s[0], 50 - braking_s[1]))
    pair = problem.platform_pairs.add(first_platform_id="A1", second_platform_id="A2", radius_s=100)
    pair.transfer_kwh.slope, pair.transfer_kwh.intercept = 0.25, 1
    return problem


@pytest.mark.parametrize(
    ("braking_s", "overlap_s"),
    [
        pytest.param((1, 4), -6, id="before"),
        pytest.param((4, 10), 0, id="meets"),
        pytest.param((4, 17), 7, id="overlaps"),
        pytest.param((4, 30), 20, id="finished by"),
        pytest.param((4, 38), 20, id="contains"),
        pytest.param((10, 19), 9, id="starts"),
        pytest.param((10, 30), 20, id="equals"),
        pytest.param((10, 38), 20, id="started by"),
        pytest.param((13, 24), 11, id="during"),
        pytest.param((17, 30), 13, id="finishes"),
        pytest.param((25, 38), 5, id="overlapped by"),
        pytest.param((30, 38), 0, id="met by"),
        pytest.param((33, 48), -3, id="after"),
    ],
)
def test_overlap_in_each_of_allens_interval_relations(braking_s, overlap_s):
    problem = meeting(braking_s)
    problem.policy.limits.max_shift_s = 0
    found = regenrail.optimize(problem).message
    transferred_kwh = 0.25 * overlap_s + 1
    assert found.lp.objective_kwh == pytest.approx(20 - transferred_kwh)
    assert found.energy.predicted_baseline_kwh == pytest.approx(20 - max(transferred_kwh, 0))


def test_trains_are_moved_until_the_shorter_phase_lies_within_the_longer():
    problem = meeting((33, 48))
    problem.policy.limits.run_longer_s = 0
    assert regenrail.optimize(problem).message.lp.objective_kwh == pytest.approx(20 - 15 / 4 - 1)


def test_traction_only_leaves_the_transfer_out_of_the_aim():
    found = regenrail.optimize(meeting((13, 24)), options=Options(traction_only=True)).message
    assert found.lp.objective_kwh == pytest.approx(20 - 2 * 8 * 0.1)
