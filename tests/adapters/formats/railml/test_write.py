import datetime as dt

import pytest
from lxml import etree

from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.railml import railml_of
from regenrail_adapters.formats.sources import read_problem
from support.railml import read, schema_in
from support.tables import AWKWARD_NAMES, journeys, lengths, shifted


@pytest.fixture(scope="module")
def schema(shared):
    return schema_in(shared)


@pytest.fixture
def problem():
    west, middle, east, out, back, branch, route, vehicle, stock = AWKWARD_NAMES
    problem = Problem(name="A & B", service_date="2026-02-04")
    for station in (west, middle, east):
        problem.platforms.add(id=f"{station} 1", station_id=station, name=f"]]>{station}")
    one, two, three = (platform.id for platform in problem.platforms)
    for start, end, length_m in ((one, two, 1200.5), (two, one, 1210), (two, three, 800)):
        problem.tracks.add(
            id=f"{start}>{end}", from_platform_id=start, to_platform_id=end, length_m=length_m
        )
    problem.tracks[0].speed_limits.add(start_m=100, limit_kmh=62.5)
    problem.tracks[0].gradients.add(start_m=300, slope_permil=-7.5)
    problem.rolling_stock.add(
        id=stock,
        mass_kg=212_500,
        rotating_mass_factor=1.08,
        max_speed_kmh=80,
        max_traction_power_kw=2400,
        max_acceleration_mps2=1.1,
        max_deceleration_mps2=0.85,
        regen_efficiency=0.7,
    )
    for train_id, called, start_s in (
        (out, [one, two], 86_300),
        (back, [two, one], 86_700),
        (branch, [two, three], 86_800),
    ):
        problem.trains.add(
            id=train_id,
            route_id=route,
            rolling_stock_id=stock,
            vehicle_id=vehicle if train_id != branch else "",
            platform_ids=called,
            arrival_s=[start_s, start_s + 120],
            departure_s=[start_s + 30, start_s + 150],
        )
    problem.turn_backs.add(from_train_id=out, to_train_id=back)
    problem.connections.add(
        feeder={"train_id": out, "platform_id": two},
        onward={"train_id": branch, "platform_id": two},
        window={"min_s": 90},
    )
    return problem


def test_it_reads_back_with_every_id_and_name(tmp_path, problem):
    again = read(tmp_path, railml_of(problem, shifted(problem)))
    assert (again.name, again.service_date) == (problem.name, problem.service_date)
    for field in ("trains", "platforms", "tracks", "rolling_stock", "turn_backs", "connections"):
        assert sorted(map(str, getattr(again, field))) == sorted(map(str, getattr(problem, field)))


def test_it_is_valid_railml(schema, problem):
    problem.platforms[0].name = "bell \x07"
    root = etree.fromstring(railml_of(problem, shifted(problem)))
    schema.assertValid(root)
    root.find(".//{*}times").set("arrival", "25:00:00")
    assert not schema.validate(root)


def test_a_real_feed_is_valid_and_reads_back(shared, schema, tmp_path):
    feed = shared / "feeds" / "kochi.zip"
    problem = read_problem(feed, date=dt.date(2018, 1, 3), routes=(), config=Config())
    content = railml_of(problem, shifted(problem))
    schema.assertValid(etree.fromstring(content))
    again = read(tmp_path, content)
    assert (journeys(again), lengths(again)) == (journeys(problem), lengths(problem))
