import pytest

from regenrail_adapters.formats.schedule import Schedule, Trip, to_problem
from regenrail_adapters.formats.schedule.similar_stations import warn_of_similar_stations


@pytest.mark.parametrize(
    ("other", "lengths_m", "words"),
    [
        ("Harbour Markte Zoo", [], "'Market' and 'Markte'"),
        ("Harbor Market Zoo", [], "'Harbor' and 'Harbour'"),
        ("Zoo Mkt Harbour", [1090, 1210], "'Market' and 'Mkt'"),
        ("Harbour Castle Zoo", [700, 1900], ""),
        ("Harbour Market Airport", [1200, 1120], ""),
        ("Harbour Zoo", [2300], ""),
    ],
)
def test_two_stations_that_nearly_share_a_name_or_a_place_are_named(other, lengths_m, words):
    journeys = {"Harbour Market Zoo": [1200, 1100], other: lengths_m}
    trips = [
        Trip(path, stops := path.split(), *[range(len(stops))] * 2, run_lengths_m=own_m)
        for path, own_m in journeys.items()
    ]
    problem = to_problem(Schedule("day", trips))
    warn_of_similar_stations(problem)
    message = "".join(each.message for each in problem.warnings if each.code == "similar_stations")
    assert words in message if words else not message
