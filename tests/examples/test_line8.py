import csv

import pytest

import regenrail
from regenrail.examples.line8 import PAPER_SIZES, line8


@pytest.mark.parametrize(
    ("trains", "fleet", "checksum_s", "baseline_kwh"),
    [
        (1000, 32, 1_625_801_600, 242_775),
        (1166, 37, 1_895_354_044, 266_000),
        (1332, 42, 2_164_970_448, 308_635),
    ],
)
def test_the_baseline_is_the_benchmarks(trains, fleet, checksum_s, baseline_kwh):
    """The energies are from a separate, simpler simulation, and good to about 2%."""
    problem = line8(trains)
    assert trains in PAPER_SIZES
    assert len({train.vehicle_id for train in problem.trains}) == fleet
    assert sum(sum(t.arrival_s) + sum(t.departure_s) for t in problem.trains) == checksum_s
    found = regenrail.evaluate(problem)
    assert found.effective_kwh == pytest.approx(baseline_kwh, rel=0.02)
    assert not found.warnings


def test_the_speed_limits_are_the_published_ones(shared):
    with (shared / "line8" / "speed_limits.csv").open() as file:
        published = [
            (float(row["start_m"]), float(row["limit_kmh"])) for row in csv.DictReader(file)
        ]
    limits = [limit for track in line8(2).tracks for limit in track.speed_limits]
    assert [(limit.start_m, limit.limit_kmh) for limit in limits] == published


def test_the_linear_program_alone_saves_a_fifth():
    problem = line8(1000)
    result = regenrail.optimize(problem, effort="lp")
    assert result.saving_percent >= 20.5
    assert not result.warnings
    assert regenrail.verify(problem, result.timetable).ok
    after_kwh = regenrail.evaluate(problem, result.timetable).effective_kwh
    assert after_kwh == result.message.energy.optimized_kwh


@pytest.mark.parametrize("trains", [2, 2000])
def test_the_smallest_and_the_largest_day_keep_their_rules(trains):
    assert regenrail.verify(line8(trains)).ok


@pytest.mark.parametrize("trains", [-2, 0, 41, 2002])
def test_other_sizes_are_refused(trains):
    with pytest.raises(regenrail.InputError, match="even number from 2 to 2000"):
        line8(trains)
