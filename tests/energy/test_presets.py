import pytest

from regenrail.energy.network.presets import SupplyValues
from regenrail_common.errors import InputError


def volts(kind, **given):
    return tuple(SupplyValues(kind, given, "power_network").voltages)


@pytest.mark.parametrize(
    ("nominal_v", "least_v", "most_v"),
    [(600, 400, 720), (750, 500, 900), (1500, 1000, 1800), (3000, 2000, 3600)],
)
def test_any_dc_voltage_has_the_permanent_limits_of_en_50163(nominal_v, least_v, most_v):
    assert volts("dc", nominal_voltage_v=nominal_v) == pytest.approx(
        (least_v, 1.1 * nominal_v, most_v)
    )


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("ac", {"min_voltage_v": 19_000}, (19_000, 27_500, 29_000)),
        ("dc750", {"no_load_voltage_v": 790}, (500, 790, 900)),
        ("dc1500", {"max_voltage_v": 1950}, (1000, 1650, 1950)),
        (None, {"no_load_voltage_v": 790}, (500, 790, 900)),
        (None, {"no_load_voltage_v": 1320}, (800, 1320, 1440)),
        # With no headroom left the open voltage moves, but not past the non-permanent limit.
        ("dc750", {"no_load_voltage_v": 950}, (500, 950, 1000)),
        ("dc750", {"max_voltage_v": 780}, (500, 715, 780)),
    ],
)
def test_one_given_voltage_leaves_the_others_alone(kind, given, expected):
    assert volts(kind, **given) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        (
            "dc750",
            {"max_voltage_v": 1800},
            "max_voltage_v of 1800 V does not belong to the supply dc750",
        ),
        ("ac", {"no_load_voltage_v": 30_000}, r"max_voltage_v \(29000, assumed\) must rise"),
        ("dc", {}, "nominal_voltage_v: is missing"),
        ("dc750", {"nominal_voltage_v": 600}, "is 600, but the supply is dc750"),
    ],
)
def test_an_error_blames_the_voltage_that_was_given(kind, given, words):
    with pytest.raises(InputError, match=words):
        volts(kind, **given)
