import numpy as np
import pytest

from regenrail.lp.model.phases import half_maximum_span_s

MIDDLES_S = np.arange(60) + 0.5


def test_a_bell_curve_has_its_textbook_width():
    start_s, end_s = half_maximum_span_s(np.exp(-((MIDDLES_S - 30.5) ** 2) / (2 * 6**2)))
    assert end_s - start_s == pytest.approx(2 * np.sqrt(2 * np.log(2)) * 6, abs=0.02)
    assert (start_s + end_s) / 2 == pytest.approx(30.5)


@pytest.mark.parametrize(
    ("power_kw", "span_s"),
    [
        ([0, 0, 8, 8, 8, 0], (2, 5)),
        ([8, 8], (0, 2)),
        ([9, 0, 0, 6, 6, 6, 0], (3.25, 5.75)),
        ([0, -5, 0], (0, 0)),
        ([], (0, 0)),
    ],
)
def test_the_span_is_the_stretch_with_most_energy(power_kw, span_s):
    assert half_maximum_span_s(np.array(power_kw, dtype=float)) == pytest.approx(span_s)
