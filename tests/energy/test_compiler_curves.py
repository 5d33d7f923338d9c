import pytest

import regenrail
from support.lines import one_train


def evaluated(run_s, **data):
    problem = one_train(2)
    problem.trains[0].arrival_s[1] += run_s - 85
    problem.trains[0].departure_s[1] += run_s - 85
    problem.run_energy.add(track_id="A1-B1", **data)
    return regenrail.evaluate(problem)


CURVES = [
    {"power_kw": [3600] * 20 + [0] * 50 + [-3600] * 10},
    {"power_kw": [3600] * 14 + [0] * 70 + [-3600] * 6},
]
SAMPLES = [{"run_time_s": 80, "consumed_kwh": 20}, {"run_time_s": 90, "consumed_kwh": 14}]


@pytest.mark.parametrize(
    ("run_s", "drawn_kwh", "regenerated_kwh"),
    [(80, 20, 10), (85, 17, 8), (90, 14, 6), (110, 14, 6), (75, 23, 10)],
)
def test_curves_are_interpolated_and_make_up_no_saving_beyond(run_s, drawn_kwh, regenerated_kwh):
    found = evaluated(run_s, power_curves=CURVES)
    assert (found.drawn_kwh, found.regenerated_kwh) == pytest.approx((drawn_kwh, regenerated_kwh))


@pytest.mark.parametrize(("run_s", "drawn_kwh"), [(75, 23), (85, 17), (110, 14)])
def test_samples_scale_the_simulators_curves(run_s, drawn_kwh):
    found, simulated = evaluated(run_s, samples=SAMPLES), evaluated(run_s)
    assert found.drawn_kwh == pytest.approx(drawn_kwh)
    assert found.regenerated_kwh / drawn_kwh == pytest.approx(
        simulated.regenerated_kwh / simulated.drawn_kwh
    )


def test_coefficients_scale_the_simulators_curves():
    found = evaluated(85, consumption_kwh={"slope": -0.2, "intercept": 30})
    assert found.drawn_kwh == pytest.approx(13)
    assert "power_curves" in [assumption.name for assumption in found.assumptions]


def test_one_problems_data_does_not_reach_the_next_problem():
    before_kwh = evaluated(86).drawn_kwh
    evaluated(86, samples=SAMPLES)
    assert evaluated(86).drawn_kwh == before_kwh
