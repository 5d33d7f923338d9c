"""A value that would make the work endless is refused, and its place is named."""

import pytest

import regenrail
from cscpp.v1.options_pb2 import Options
from support.lines import by_sections, two_way


@pytest.mark.parametrize("is_own", [False, True])
def test_a_radius_that_pairs_every_train_with_every_other(is_own):
    problem, options = by_sections(two_way(400, 3)), Options(pairing_radius_s=90_000)
    for station in "ABC" * is_own:
        ends = {"first_platform_id": f"{station}1", "second_platform_id": f"{station}2"}
        problem.platform_pairs.add(**ends, radius_s=90_000)
    place = "platform_pairs, radius_s" if is_own else "options.pairing_radius_s"
    with pytest.raises(regenrail.LimitError, match=f"{place}: {3 * 400**2:,} train pairs"):
        regenrail.optimize(problem, options=options)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"line_overrun_s": [0, 86_400]}, "line_overrun_s: 86,400 seconds beyond"),
        ({"line_overrun_s": [700, 700]}, "line_overrun_s: 700 seconds too long on average"),
        (
            {"dwells": [{"platform_id": "B1", "needed_s": [30, 7230]}]},
            r"dwells\[0\].*7,200 seconds",
        ),
        (
            {"runs": [{"from_platform_id": "A1", "to_platform_id": "B1", "needed_s": [85, 3685]}]},
            r"runs\[0\].needed_s: 3,600 seconds",
        ),
    ],
)
def test_needs_that_would_stretch_a_day_over_weeks(given, words):
    problem = two_way(2, 3)
    problem.MergeFrom(type(problem)(calibration={"percentiles": [0, 99], **given}))
    with pytest.raises(regenrail.LimitError, match=words):
        regenrail.evaluate(problem)


def test_runs_that_nothing_keeps_from_lasting_hours():
    problem = by_sections(two_way(40, 5))
    for name in ("max_shift_s", "run_longer_s", "travel_longer_s"):
        setattr(problem.policy.limits, name, 1e6)
    with pytest.raises(regenrail.LimitError, match="run_longer_s"):
        regenrail.optimize(problem)
    problem.policy.limits.travel_longer_s = 15
    assert regenrail.optimize(problem, effort="lp").timetable.trains


def test_dwells_that_nothing_keeps_from_stretching_the_day():
    problem = two_way(3, 3)
    problem.power_network.SetInParent()
    for name in ("max_shift_s", "dwell_longer_s", "travel_longer_s"):
        setattr(problem.policy.limits, name, 1e9)
    with pytest.raises(regenrail.LimitError, match=r"max_shift_s.*the day would end later"):
        regenrail.optimize(problem, solver="glop")
    problem.policy.limits.max_shift_s = 60
    assert regenrail.optimize(problem, solver="glop", effort="lp").timetable.trains


def test_a_train_so_slow_that_every_run_takes_hours():
    problem = two_way(30, 3)
    stock = problem.rolling_stock[0] if problem.rolling_stock else problem.rolling_stock.add(id="s")
    stock.max_speed_kmh = 0.5
    with pytest.raises(regenrail.LimitError, match="120 runs that need an hour longer"):
        regenrail.evaluate(problem)
