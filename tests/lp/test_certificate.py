import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from regenrail.lp.certificate import Answer, certify
from regenrail.lp.solve import solve
from support.programs import random_program


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-4, 1e-2, 1]))
def test_no_multipliers_prove_a_bound_above_the_optimum(seed, noise):
    program = random_program(seed, pairs=seed % 3)
    best = solve(program, "glop", should_stop=lambda: False, threads=1)
    rng = np.random.default_rng(seed)
    rule_duals = best.rule_duals + rng.normal(0, noise, len(best.rule_duals))
    pair_duals = rng.normal(0, 1, program.pair_constant.shape)
    proof = certify(program, Answer(program.start, rule_duals, pair_duals, 0))
    assert -np.inf < proof.least_possible_kwh <= best.objective_kwh + 1e-9
    assert proof.breach_s == 0
