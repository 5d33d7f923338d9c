import pytest

from regenrail.railway.checks.doubts import Doubts
from regenrail.railway.checks.heights import check_heights
from regenrail_adapters.formats.schedule import Schedule, Trip, to_problem


def doubts_of(journeys, slopes):
    """The warnings for runs of 1000 m. A journey is a route's letter and then its stations."""
    trips = [
        Trip(j, j[1:], range(1, len(j)), range(1, len(j)), j[0], run_lengths_m=[1000] * len(j))
        for j in journeys.split()
    ]
    problem = to_problem(Schedule("day", trips))
    for track in problem.tracks:
        if slope := slopes.get(track.from_platform_id[0] + track.to_platform_id[0]):
            track.gradients.add(start_m=0, slope_permil=slope)
    check_heights(problem, doubts := Doubts())
    return " ".join(notice.message for notice in doubts.notices())


@pytest.mark.parametrize(
    ("journeys", "slopes", "words"),
    [
        ("rABC rCBA", {"AB": -30}, "A to B: the heights do not close: the way there rises by -30"),
        ("rAB sBA", {"AB": 20, "BA": 20}, "rises by 20.0 m, and the way back by 20.0 m"),
        ("rABCA", {"AB": 10, "BC": 5}, "is 15.0 m"),
        ("rABC rAC", {"AB": 10}, "is 10.0 m"),
        ("rABC rCBA", {"AB": -30, "BA": 29.5}, ""),
        ("rABCA", {"AB": 10, "BC": 5, "CA": -15}, ""),
        pytest.param("rABC sAXC", {"AB": 10}, "", id="two lines at different depths"),
    ],
)
def test_heights_must_close_out_and_back_and_round_a_loop(journeys, slopes, words):
    message = doubts_of(journeys, slopes)
    assert words in message if words else not message
