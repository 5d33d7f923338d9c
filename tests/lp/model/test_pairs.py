import pytest

from cscpp.v1.options_pb2 import Options
from regenrail import Control
from regenrail.prepared.problem import PreparedProblem
from support.lines import START_S, add_train, down, one_train, there_and_back, two_way, up


def pairs_of(problem, **options):
    """The train that accelerates and its platform, then those of the train that brakes."""
    day = PreparedProblem(problem)
    pairs, railway = day.model(Options(**options), Control()).pairs, day.railway

    def named(event):
        train = problem.trains[railway.call_train[event // 2]]
        return train.id, problem.platforms[railway.platform_of(event)].id

    ends = railway.runs.departure[pairs.accelerating], railway.runs.arrival[pairs.braking]
    return sorted(named(leaves) + named(comes) for leaves, comes in zip(*ends, strict=True))


def crossing_at_b(later_s):
    problem = one_train()
    add_train(problem, "D1", down(), START_S + later_s)
    return problem


@pytest.mark.parametrize(
    ("later_s", "expected"),
    [
        (41, []),
        (40, [("U1", "B1", "D1", "B2")]),
        (0, [("U1", "B1", "D1", "B2")]),
        (-1, [("D1", "B2", "U1", "B1")]),
        (-40, [("D1", "B2", "U1", "B1")]),
        (-41, []),
    ],
)
def test_of_two_calls_within_the_radius_the_earlier_accelerates(later_s, expected):
    assert pairs_of(crossing_at_b(later_s), pairing_radius_s=40) == expected


def test_the_default_radius_is_half_the_headway():
    def at_b(offset_s):
        return [(p[0], p[2]) for p in pairs_of(two_way(2, offset_s=offset_s)) if p[1][0] == "B"]

    assert at_b(89) == [("U1", "D1"), ("U2", "D2")]
    assert at_b(91) == [("D1", "U2")]


def test_only_the_default_radius_drops_pairs_that_can_never_overlap():
    far_apart, pair = crossing_at_b(400), ("U1", "B1", "D1", "B2")
    assert pair not in pairs_of(far_apart)
    assert pair in pairs_of(far_apart, pairing_radius_s=400)


def test_a_vehicle_is_not_paired_with_itself():
    assert pairs_of(there_and_back(), pairing_radius_s=1000) == []


def test_listed_pairs_and_their_radius_replace_the_defaults():
    problem = crossing_at_b(20)
    problem.platform_pairs.add(first_platform_id="B2", second_platform_id="A1", radius_s=135)
    assert pairs_of(problem, pairing_radius_s=20) == [("U1", "A1", "D1", "B2")]


def test_a_section_pairs_trains_of_one_direction_too():
    problem = one_train()
    add_train(problem, "U2", up(), START_S + 100)
    assert pairs_of(problem, pairing_radius_s=15) == []
    problem.sections.add(id="west", platform_ids=["A1", "B1"])
    assert pairs_of(problem, pairing_radius_s=15) == [("U2", "A1", "U1", "B1")]
