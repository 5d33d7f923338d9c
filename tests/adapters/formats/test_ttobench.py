import pytest

from regenrail.railway.physical import line_of
from regenrail_adapters.formats.ttobench import read_route, read_train
from regenrail_common.errors import InputError
from support.ttobench import TRACK, TRAIN, saved


def steps(column, unit, *rows):
    return {"units": {"position": "m", column: unit}, "values": rows}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_track_is_counted_from_its_own_first_stop(tmp_path, encoding):
    content = TRACK | {"gradients": steps("slope", "%", [0, 1], [1000, -0.5], [2500, 3])}
    track = read_route(saved(tmp_path / "a.json", content, encoding)).track(1, 2)
    assert track.length_m == 1500
    assert [(one.start_m, one.limit_kmh) for one in track.speed_limits] == [(0, 72), (400, 54)]
    assert [(one.start_m, one.slope_permil) for one in track.gradients] == [(0, -5)]


def test_a_curve_resists_like_a_gradient(tmp_path):
    units = {"position": "m", "radius at start": "m", "radius at end": "m"}
    values = [[0, "infinity", "infinity"], [100, "infinity", -352.5], [200, 280, 280]]
    content = TRACK | {
        "curvatures": {"units": units, "values": values},
        "gradients": steps("slope", "permil", [150, 10]),
    }
    track = read_route(saved(tmp_path / "a.json", content)).track(0, 1)
    assert line_of(track).gradient_starts_m == (0, 100, 150, 200)
    assert line_of(track).gradients_permil == pytest.approx([0, 1, 11, 12])


def test_a_train_is_converted_to_the_schema_s_units(tmp_path):
    content = TRAIN | {
        "rho": {"unit": "%", "value": 6},
        "rolling resistance r1": {"unit": "kN/(km/h)", "value": 0.02},
        "rolling resistance r2": {"unit": "kN/(km/h)^2", "value": 0.001},
    }
    stock, warnings = read_train(saved(tmp_path / "a.json", content))
    assert (stock.mass_kg, stock.rotating_mass_factor) == (200_000, 1.06)
    assert (stock.max_traction_force_kn, stock.max_deceleration_mps2) == (200, 0.5)
    assert stock.resistance_b_n_per_mps == pytest.approx(72)
    assert stock.resistance_c_n_per_mps2 == pytest.approx(12.96)
    assert not stock.HasField("max_regen_force_kn")
    assert not warnings


def test_what_is_simplified_or_ignored_is_reported(tmp_path):
    units = {"load": "%", "velocity": "km/h", "losses": "kW"}
    content = TRAIN | {
        "max traction power": {"unit": "MW", "value": 4},
        "efficiency traction": {"units": units, "values": [[100, 80, 1000], [50, 80, 300]]},
        "tunnel resistance": {},
    }
    stock, warnings = read_train(saved(tmp_path / "a.json", content))
    assert stock.traction_efficiency == pytest.approx(0.8)
    assert [one.code for one in warnings] == ["key_ignored", "loss_map_simplified"]


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (read_route, TRAIN, "no TTOBench track"),
        (read_train, [1], "no TTOBench train"),
        (read_route, {"stops": {"unit": "miles", "values": [0, 1]}}, "unknown unit 'miles'"),
        (read_route, {"stops": {"unit": "m", "values": [5]}}, "fewer than two"),
        (read_route, {"stops": {"unit": "m", "values": [0, 9, 4]}}, "4 m after 9 m"),
        (read_route, TRACK | {"speed limits": steps("velocity", "km/h", [0, 0])}, "from 0.1"),
        (read_route, TRACK | {"gradients": steps("slope", "%", [0])}, "needs 2 numbers"),
        (read_route, TRACK | {"gradients": {"values": [[0, 1]]}}, "no unit"),
        (read_train, {"mass": 5}, "'mass': has no unit"),
        (read_train, {"mass": {"unit": "kg", "value": float("nan")}}, "'mass': has nan"),
        (read_train, {"mass": {"unit": "kg", "value": True}}, "'mass': has True"),
    ],
)
def test_bad_input_is_named(tmp_path, read, content, words):
    with pytest.raises(InputError, match=words) as caught:
        read(saved(tmp_path / "a.json", content))
    assert caught.value.place.startswith("a.json")


def test_broken_json_is_named_by_line(tmp_path):
    (tmp_path / "a.json").write_text('{\n"stops": ,\n}')
    with pytest.raises(InputError, match="line 2"):
        read_route(tmp_path / "a.json")
