"""Held-up runs on random lines, checked against kinematics."""

import random

import numpy as np
import pytest

from cscpp.v1.infrastructure_pb2 import RollingStock, Track
from regenrail.physics.halting import Way
from regenrail.physics.queueing import held_up_under_way, standing_places_m
from regenrail.physics.types import Driving
from regenrail.railway.physical import line_of, stock_of


def random_way(dice):
    track = Track(length_m=dice.choice((40, 250, 900, 1500, 6000)))
    if dice.random() < 0.5:
        track.gradients.add(start_m=0.3 * track.length_m, slope_permil=dice.uniform(-35, 35))
    if dice.random() < 0.5:
        start_m = dice.uniform(0, 0.98) * track.length_m
        track.speed_limits.add(start_m=start_m, limit_kmh=dice.uniform(15, 60))
    stock = RollingStock(max_acceleration_mps2=1, max_deceleration_mps2=0.9, max_speed_kmh=80)
    stock.length_m = dice.choice((0, 90))
    return track, Way(line_of(track), stock_of(stock, dice.choice(list(Driving))), 100)


@pytest.mark.parametrize("seed", range(60))
def test_a_held_run_is_one_that_the_train_can_drive(seed):
    dice = random.Random(seed)
    track, way = random_way(dice)
    pace_s = int(way.hop(0, track.length_m).time_s * dice.uniform(1, 1.3)) + 1
    run, time_s, driven_s = way.unhindered(pace_s), pace_s, 0
    for _ in range(3):
        earlier = way.drive(run, time_s)
        driven_s = dice.choice((driven_s, dice.randint(driven_s, time_s - 1)))
        time_s += dice.choice((1, 7, 20, 400))
        run = held_up_under_way(way, run, driven_s, time_s, np.zeros(0))
        drive = way.drive(run, time_s)

        assert run.time_s <= time_s + 0.01
        assert drive.position_m[:driven_s] == pytest.approx(earlier.position_m[:driven_s], abs=0.2)
        assert drive.position_m[-1] == pytest.approx(track.length_m, abs=0.2)
        assert -0.91 <= np.diff(drive.speed_mps).min() <= np.diff(drive.speed_mps).max() <= 1.01
        means_mps = (drive.speed_mps[1:] + drive.speed_mps[:-1]) / 2
        assert np.diff(drive.position_m) == pytest.approx(means_mps, abs=0.26)
        for limit in track.speed_limits:
            within = drive.position_m > limit.start_m
            assert drive.speed_mps[within].max() <= limit.limit_kmh / 3.6 + 0.01
        if not driven_s:
            assert run.time_s == pytest.approx(time_s, abs=0.02)


def test_trains_stand_clear_of_both_platforms_and_of_each_other():
    assert standing_places_m(450, 100) == [350, 250, 150]
    assert standing_places_m(150, 100) == [75]
    assert len(standing_places_m(50_000, 100)) == 30
